"""All sources of scatter at a chunk of points, and the chance of failure that they give together.

Stress, load, damping and frequency move the stress, and reach damage through the curve: `mixture` has the result. The
material, the record and the critical damage multiply damage by lognormal factors of median 1. So does the load's own
randomness, which shrinks as time goes on.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from fepost.model.common.arrays import Array, ratio
from fepost.model.material.properties import CriticalDamage
from fepost.processing.scatter.probability import probability_of_failure

_REACH = 4.0  # Of the frequency's nodes, in standard deviations.
_MOST_NODES = 40  # To each side.
TAIL = 2.0  # Slopes are secants over so many standard deviations towards more damage, where failures happen.


def log_deviation(cov: float) -> float:
    """Of a lognormal factor with this CoV."""
    return float(np.sqrt(np.log1p(cov**2)))


@dataclass(frozen=True)
class Variation:
    """Factors on all frequencies and damping ratios, or only on the frequency of the resonance at `stiffened` Hz."""

    frequency: float = 1.0
    damping: float = 1.0
    stiffened: float | None = None


@dataclass(frozen=True)
class Uncertainty:
    """The standard deviations of the logarithms. `finest` is the least damping ratio, which sets a peak's width."""

    damping: float
    frequency: float
    stress: float
    load: float
    finest: float

    @property
    def on_stress(self) -> float:
        """Of all that multiplies the stress alone."""
        return float(np.hypot(self.stress, self.load))

    @property
    def nodes(self) -> tuple[Array, Array]:
        """The logarithms of the frequency factors, and their weights."""
        if not self.frequency:
            return np.zeros(1), np.ones(1)
        step = max(min(self.frequency / 2.5, 0.6 * self.finest), _REACH * self.frequency / _MOST_NODES)
        count = int(_REACH * self.frequency / step)
        nodes = step * np.arange(-count, count + 1)
        weights = np.exp(-(nodes**2) / (2 * (self.frequency**2 - step**2 / 12)))  # Each node is spread over its step.
        return nodes, weights / weights.sum()

    @property
    def variations(self) -> list[Variation]:
        """The model as it is, then each node, then each node with other damping. Empty if neither is uncertain.

        More damping does more damage only where modes cancel. Among many frequencies, those are not the ones that fail.
        """
        if not (self.frequency or self.damping):
            return []
        sides = [0]
        if self.damping:
            sides += [-1] if self.frequency else [-1, 1]
        dampings = np.exp(TAIL * self.damping * np.array(sides))
        return [Variation(), *(Variation(np.exp(node), damping) for damping in dampings for node in self.nodes[0])]


@dataclass(frozen=True)
class Shifts:
    """(variations, points): the logarithms of the factors on the size and on the rate of the damaging cycles."""

    stress: Array
    rate: Array


@dataclass(frozen=True)
class Mixture:
    """Damage is `damage` times a lognormal factor, whose logarithm has one of these `shifts` and `variances`.

    Each has the mixture's terms first. The `weights` add up to the chance that there is any damage.
    """

    damage: Array
    weights: Array
    shifts: Array
    variances: Array


@dataclass(frozen=True)
class Sources:
    """`cov` is that of the load's randomness, and `variance` that of the logarithm of all other factors on damage."""

    mixture: Mixture
    cov: Array
    critical: CriticalDamage
    distribution: str
    variance: Array | float

    def probability(self, repeats: Array | float = 1.0) -> Array:
        """Of failure within so many duty cycles."""
        return self.probability_with(repeats, self.cov / np.sqrt(repeats))

    def probability_with(self, multiple: Array | float, cov: Array) -> Array:
        """Of failure, if the damage were so many times higher and the load's randomness had this CoV."""
        mixture = self.mixture
        damage = mixture.damage * multiple
        chance = np.zeros(len(damage))
        for weight, shift, variance in zip(mixture.weights, mixture.shifts, mixture.variances + self.variance):
            if np.any(weight):
                median = damage * np.exp(shift)
                chance += weight * probability_of_failure(median, cov, self.critical, self.distribution, variance)
        return np.minimum(chance, 1)

    def repeats_until(self, chance: float) -> Array:
        """How often the duty cycle can be repeated until the chance of failure is this."""
        return self._inverse(self.probability, chance)

    def multiple_for(self, chance: float) -> Array:
        """How many times higher the damage of one duty cycle may be until the chance of failure is this."""
        return self._inverse(lambda multiple: self.probability_with(multiple, self.cov), chance)

    def _inverse(self, probability: Callable[[Array], Array], chance: float) -> Array:
        damage = self.mixture.damage
        known = np.clip(damage, 1e-250, 1e150)

        def reached(level: Array) -> Array:
            """At this logarithm of the damage over the critical median."""
            return probability(self.critical.median * np.exp(level) / known)

        # A mixture is smooth, so its last steps are one of interpolation.
        level, step = np.zeros(known.shape), 64.0
        for _ in range(38 if len(self.mixture.weights) == 1 else 13):
            level, step = level + np.where(reached(level) < chance, step, -step), step / 2
        low, high = (ndtri(np.clip(reached(level + side * 2 * step), 1e-300, 1 - 1e-16)) for side in (-1, 1))
        level = level + 2 * step * (2 * np.clip(ratio(ndtri(chance) - low, high - low, 0.5), 0, 1) - 1)
        is_reached = self.mixture.weights.sum(axis=0) > chance
        return ratio(self.critical.median * np.exp(level), damage * is_reached, np.inf)
