"""All sources of scatter at a chunk of points, and the chance of failure that they give together.

Each source multiplies damage by a lognormal factor of median 1, except two. The load's own randomness shrinks as time
goes on. And frequency acts through a table of nodes, since beside a step or a tone of the load no slope describes it.
"""

from dataclasses import dataclass, field

import numpy as np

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
    """Factors on all of a model's frequencies and damping ratios."""

    frequency: float = 1.0
    damping: float = 1.0


@dataclass(frozen=True)
class Uncertainty:
    """The standard deviations of the logarithms. `finest` is the least damping ratio, which sets a peak's width."""

    damping: float
    frequency: float
    stress: float
    load: float
    finest: float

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
        """The model as it is, then each node, then each node with less damping. Empty if neither is uncertain."""
        if not (self.frequency or self.damping):
            return []
        dampings = [1.0, np.exp(-TAIL * self.damping)] if self.damping else [1.0]
        return [Variation(), *(Variation(np.exp(node), damping) for damping in dampings for node in self.nodes[0])]


@dataclass(frozen=True)
class Sources:
    """`variances` are those of log damage, by the source's name. The last three have the frequency's nodes first."""

    damage: Array
    cov: Array
    critical: CriticalDamage
    distribution: str
    variances: dict[str, Array | float] = field(default_factory=dict)
    weights: Array = field(default_factory=lambda: np.ones(1))
    shifts: Array = field(default_factory=lambda: np.zeros((1, 1)))
    by_damping: Array = field(default_factory=lambda: np.zeros((1, 1)))

    def with_model(self, uncertainty: Uncertainty, ratios: Array) -> "Sources":
        """`ratios` holds the damage under each of its variations but the first, over that under the first."""
        weights = uncertainty.nodes[1]
        logs = np.log(np.clip(ratios, 1e-30, 1e30)).reshape(-1, len(weights), len(self.damage))
        by_damping = ((logs[-1] - logs[0]) / TAIL) ** 2
        return Sources(
            self.damage, self.cov, self.critical, self.distribution, self.variances, weights, logs[0], by_damping
        )

    @property
    def _within_nodes(self) -> Array:
        """A node stands for all frequencies up to halfway to the next."""
        return np.gradient(self.shifts, axis=0) ** 2 / 12 if len(self.shifts) > 1 else np.zeros((1, 1))

    def probability(self, repeats: Array | float = 1.0) -> Array:
        """Of failure within so many duty cycles."""
        damage, cov = self.damage * repeats, self.cov / np.sqrt(repeats)
        variances = sum(self.variances.values()) + self.by_damping + self._within_nodes
        chances = (
            weight * probability_of_failure(damage * np.exp(shift), cov, self.critical, self.distribution, variance)
            for weight, shift, variance in zip(self.weights, self.shifts, variances)
        )
        return np.minimum(sum(chances, np.zeros(1)), 1)

    def repeats_until(self, chance: float) -> Array:
        """How often the duty cycle can be repeated until the chance of failure is this."""
        known = np.clip(self.damage, 1e-250, 1e150)
        level, step = np.zeros(known.shape), 16.0  # Logarithm of the mean damage over the critical median.
        for _ in range(36):
            reached = self.probability(self.critical.median * np.exp(level) / known)
            level, step = level + np.where(reached < chance, step, -step), step / 2
        return ratio(self.critical.median * np.exp(level), self.damage, np.inf)

    def budget(self) -> dict[str, Array | float]:
        """The variance of log damage from each source."""
        centred = self.shifts - self.weights @ self.shifts
        return {
            "randomness": np.log1p(self.cov**2),
            "critical_damage": (self.critical.log_deviation * np.log(10)) ** 2,
            **self.variances,
            "damping": self.weights @ self.by_damping,
            "frequency": self.weights @ (centred**2 + self._within_nodes),
        }
