"""The damage of one cycle as a function of the Rayleigh envelope x of the underlying Gaussian process."""

from dataclasses import dataclass

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.processing.correction.hermite import Hermite
from fepost.processing.damage.amplitudes import gauss_panels
from fepost.processing.damage.curve import LocalCurve

_FARTHEST = 36.0  # Beyond this the Rayleigh density underflows.


@dataclass(frozen=True)
class CycleDamage:
    """Quadrature over x: arrays of shape (nodes, points), or (nodes, 1) where all points share them."""

    x: Array
    weights: Array
    damage: Array

    @classmethod
    def of(cls, rms: Array, curve: LocalCurve, hermite: Hermite | None) -> "CycleDamage":
        """On a power law the damage is given for unit RMS, since only ratios of it are used."""
        line = curve.line
        steepest = line.lower_slope if line.slope < line.lower_slope < np.inf else line.slope
        ends: list[Array | float] = [0.0, 2.5, 5.0, 8.5, (6 * steepest) ** 0.5 + 7]
        for amplitude in [curve.knee_amplitude, *curve.further_knees] if line.has_knee else ():
            knee = np.minimum(ratio(amplitude, rms, np.inf), 1e9)
            knee = hermite.gaussian_amplitude(knee, _FARTHEST) if hermite else np.minimum(knee, _FARTHEST)
            ends += [knee, np.sqrt(knee**2 + 80)]
        x, weights = gauss_panels(ends)
        amplitude = np.maximum(hermite.amplitude(x), 0) if hermite else x
        damage = amplitude**line.slope if curve.is_power_law else curve.damage(amplitude * rms)
        return cls(x, weights * x * np.exp(-x * x / 2), damage)

    @property
    def mean(self) -> Array:
        return (self.weights * self.damage).sum(axis=0)
