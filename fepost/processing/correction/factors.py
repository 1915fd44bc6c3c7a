"""Correction factors from kurtosis and skewness (Palmieri, Slavič and Cianetti, 2025, Eqs. 16 to 19)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import gamma

from fepost.model.common.arrays import Array, ratio
from fepost.model.material.curve import SNCurve
from fepost.processing.correction.envelope import CycleDamage
from fepost.processing.correction.hermite import Hermite
from fepost.processing.damage.amplitudes import Cycles, damage_rate, rayleigh
from fepost.processing.damage.curve import LocalCurve
from fepost.processing.damage.methods import require_one_slope


@dataclass(frozen=True)
class NonGaussian:
    """What a factor may depend on. `hermite` is the cubic with this skewness and kurtosis."""

    skewness: Array
    kurtosis: Array
    hermite: Hermite
    rms: Array
    curve: LocalCurve
    ultimate_strength: float | None


@dataclass(frozen=True)
class Factor:
    """Non-Gaussian over Gaussian damage. One with `one_slope` is fitted for a single k, and cannot follow a knee."""

    formula: Callable[[NonGaussian], Array]
    one_slope: bool = False
    uses_cubic: bool = False
    uses_ultimate: bool = False

    def check(self, name: str, curve: SNCurve) -> None:
        """Refuse a curve that the factor cannot follow."""
        if self.one_slope:
            others = [other for other, factor in FACTORS.items() if not factor.one_slope]
            require_one_slope("correction", name, curve, " or ".join(others))

    def at(self, stress: NonGaussian) -> tuple[Array, Array]:
        """The factor, and where it is outside its range, so that STAND_IN takes its place."""
        with np.errstate(invalid="ignore", over="ignore"):
            factor = self.formula(stress)
        outside = ~(np.isfinite(factor) & (factor > 0))
        if self.uses_cubic or not outside.any():
            return factor, np.zeros_like(outside)
        return np.where(outside, FACTORS[STAND_IN].formula(stress), factor), outside


def _softening(stress: NonGaussian) -> tuple[Array, Array]:
    """Winterstein's β and h4, which are NaN below kurtosis 7/3."""
    h4 = (np.sqrt(1 + 1.5 * (stress.kurtosis - 3)) - 1) / 18
    h3 = stress.skewness / (6 * (1 + 6 * h4))
    return 1 / np.sqrt(1 + 2 * h3**2 + 6 * h4**2), h4


def _winterstein(stress: NonGaussian) -> Array:
    """His factor is that of a Weibull amplitude, so it follows any curve."""
    beta, h4 = _softening(stress)
    power = np.sqrt(4 / np.pi * (1 + (stress.kurtosis - 3) / 24 + h4) - 1)
    one, rms, curve = np.ones(1), stress.rms, stress.curve
    if curve.is_power_law:
        rms, curve = one, LocalCurve(SNCurve(curve.line.slope))
    weibull = Cycles(one, beta * rms * (np.pi / 2) ** 0.5 / gamma(1 + power), power)
    factor = ratio(damage_rate([weibull], curve), damage_rate([rayleigh(one, rms)], curve), 1.0)
    return np.where(np.isnan(power), np.nan, factor)


def _wang(stress: NonGaussian) -> Array:
    k, beta, ultimate = stress.curve.line.slope, _softening(stress)[0], stress.ultimate_strength
    asymmetry = k * (k + 1) * beta * stress.skewness / 6 * stress.rms / ultimate if ultimate else 0.0
    return beta**k * (1 + k * (k - 1) * (stress.kurtosis - 3) / 24 + asymmetry)


def _braccesi(stress: NonGaussian) -> Array:
    k = stress.curve.line.slope
    return np.exp(k**1.5 / np.pi * ((stress.kurtosis - 3) / 5 - stress.skewness**2 / 4))


def _cianetti(stress: NonGaussian) -> Array:
    k = stress.curve.line.slope
    return np.exp(k**1.5 / (np.pi * (0.156 + 0.416 * stress.kurtosis)) * (stress.kurtosis - 3) / 5)


def _hermite(stress: NonGaussian) -> Array:
    transformed = CycleDamage.of(stress.rms, stress.curve, stress.hermite)
    return ratio(transformed.mean, CycleDamage.of(stress.rms, stress.curve, None).mean, 1.0)


FACTORS = {
    "winterstein": Factor(_winterstein),
    "wang": Factor(_wang, one_slope=True, uses_ultimate=True),
    "braccesi": Factor(_braccesi, one_slope=True),
    "cianetti": Factor(_cianetti, one_slope=True),
    "hermite": Factor(_hermite, uses_cubic=True),
}
STAND_IN = "hermite"
