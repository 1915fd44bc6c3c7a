"""The one way from cycles to damage: that of an event at a chunk of points, under any factor on its loads.

The safety factor, the chance of failure and the life at a reliability all ask this function, and nothing else.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.cached import cached_property
from fepost.model.material.properties import Material
from fepost.processing.damage.amplitudes import Cycles, damage_rate
from fepost.processing.damage.curve import LocalCurve, local_curve
from fepost.processing.damage.own_means import curve_at, same_damage
from fepost.runtime.threads import spans

# A value at each point, as a function of the factor on the dynamic loads at each point.
ByFactor = Callable[[Array], Array]
UNSCALED = np.ones(1)
_CACHED_VALUES = 1 << 15


def uncorrected(factor: Array) -> Array:
    return UNSCALED


@dataclass(frozen=True)
class Loading:
    """`cycles` act for this `time`, about the `mean` stress. `correction` multiplies their damage.

    `offset` is the part of the mean that comes of the dynamic loads. A factor on those loads multiplies it, the
    amplitudes and the cycles' own means. Static stress stays as it is.
    """

    cycles: list[Cycles]
    time: float
    material: Material
    mean: Array | None = None
    offset: Array | None = None
    correction: ByFactor = uncorrected

    @cached_property
    def _curve_and_overload(self) -> tuple[LocalCurve, Array]:
        return local_curve(self.material, self.mean)

    @property
    def overloaded(self) -> Array:
        """Where the mean stress alone uses up the strength."""
        return self._curve_and_overload[1]

    @cached_property
    def damage(self) -> Array:
        """Under the loads as they are. It is infinite where the mean stress alone uses up the strength."""
        curve, overloaded = self._curve_and_overload
        damage = damage_rate(self.cycles, curve) * self.time * self.correction(UNSCALED)
        return np.where(overloaded, np.inf, damage)

    @property
    def is_power_law(self) -> bool:
        """Whether damage grows as the factor to the power of the curve's slope."""
        has_own_means = self.offset is not None or any(term.mean is not None for term in self.cycles)
        if has_own_means and self.material.mean_stress != "none":
            return False
        return self._curve_and_overload[0].is_power_law

    def damage_at(self, factor: Array) -> Array:
        mean = self.mean
        if mean is not None and self.offset is not None:
            mean = mean + (factor - 1) * self.offset
        curve, overloaded = local_curve(self.material, mean)
        rate = damage_rate([term for term in self.cycles if term.mean is None], curve, factor)
        for rates, amplitudes, own_means in self._with_own_means:
            means = factor * own_means + (0 if mean is None else mean)
            rate = rate + (rates * curve_at(self.material, means).damage(factor * amplitudes)).sum(axis=0)
        return np.where(overloaded, np.inf, rate * self.time * self.correction(factor))

    @cached_property
    def _with_own_means(self) -> list[tuple[Array, Array, Array]]:
        """The rates, true amplitudes and own means of the counted terms, in blocks that fit the cache."""
        mean = np.zeros(1) if self.mean is None else self.mean
        blocks = []
        for term in self.cycles:
            if term.mean is None:
                continue
            for rows in spans(len(term.mean), 1 + _CACHED_VALUES // term.mean.shape[1]):
                rates, means = np.ascontiguousarray(term.rate[rows]), np.ascontiguousarray(term.mean[rows])
                if rates.any():
                    blocks.append((rates, same_damage(self.material, term.scale[rows], mean, mean + means), means))
        return blocks

    def corrected(self, correction: ByFactor) -> "Loading":
        return replace(self, correction=correction)


@dataclass(frozen=True)
class Damage:
    """An event's damage on the worst plane or direction, which may be another one under another factor.

    `loadings` pairs each one's loading with the points that it belongs to. A power law needs none of them.
    """

    nominal: Array
    slope: float
    loadings: tuple[tuple[Array, Loading], ...] = ()

    @classmethod
    def worst_of(cls, loadings: list[tuple[Array, Loading]]) -> "Damage":
        """The first loading is that of all points."""
        first = loadings[0][1]
        nominal = _largest(len(first.damage), [(points, own.damage) for points, own in loadings])
        if all(own.is_power_law for _, own in loadings):
            return cls(nominal, first.material.curve.slope)
        return cls(nominal, first.material.curve.slope, tuple(loadings))

    @property
    def is_power_law(self) -> bool:
        return not self.loadings

    def at(self, factor: Array) -> Array:
        if self.is_power_law:
            return self.nominal * factor**self.slope
        return _largest(len(self.nominal), [(points, own.damage_at(factor[points])) for points, own in self.loadings])


def _largest(count: int, damages: list[tuple[Array, Array]]) -> Array:
    if len(damages) == 1:
        return damages[0][1]
    largest = np.zeros(count)
    for points, damage in damages:
        np.maximum.at(largest, points, damage)
    return largest
