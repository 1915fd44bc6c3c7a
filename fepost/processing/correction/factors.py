"""Correction factors from kurtosis and skewness (Palmieri, Slavič and Cianetti, 2025, Eqs. 16 to 19)."""

import numpy as np
from scipy.special import gamma

from fepost.model.arrays import Array, ratio
from fepost.model.material import SNCurve
from fepost.processing.correction.envelope import CycleDamage
from fepost.processing.correction.hermite import Hermite
from fepost.processing.damage.amplitudes import Cycles, damage_rate, rayleigh
from fepost.processing.damage.curve import LocalCurve
from fepost.processing.damage.methods import require_one_slope

FACTORS = ("winterstein", "wang", "braccesi", "cianetti", "hermite")
CORRECTIONS = (*FACTORS, "moment", "none")


def check_correction(name: str, curve: SNCurve) -> None:
    """Refuse the factors that cannot follow this curve."""
    if name in ("wang", "braccesi", "cianetti"):
        require_one_slope("correction", name, curve, "winterstein, hermite or moment")


def kurtosis_factor(
    name: str,
    skewness: Array,
    kurtosis: Array,
    rms: Array,
    curve: LocalCurve,
    hermite: Hermite,
    ultimate: float | None,
) -> tuple[Array, Array]:
    """The factor, and where it is outside its range, so that `hermite` stands in."""
    k = curve.line.slope
    with np.errstate(invalid="ignore", over="ignore"):
        if name == "winterstein":
            factor = _winterstein(skewness, kurtosis, rms, curve)
        elif name == "wang":
            beta = _softening(skewness, kurtosis)[0]
            asymmetry = k * (k + 1) * beta * skewness / 6 * rms / ultimate if ultimate else 0.0
            factor = beta**k * (1 + k * (k - 1) * (kurtosis - 3) / 24 + asymmetry)
        elif name == "braccesi":
            factor = np.exp(k**1.5 / np.pi * ((kurtosis - 3) / 5 - skewness**2 / 4))
        elif name == "cianetti":
            factor = np.exp(k**1.5 / (np.pi * (0.156 + 0.416 * kurtosis)) * (kurtosis - 3) / 5)
        else:
            return _hermite(rms, curve, hermite), np.zeros(1, bool)
    outside = ~(np.isfinite(factor) & (factor > 0))
    return (np.where(outside, _hermite(rms, curve, hermite), factor) if outside.any() else factor), outside


def _softening(skewness: Array, kurtosis: Array) -> tuple[Array, Array]:
    """Winterstein's β and h4, which are NaN below kurtosis 7/3."""
    h4 = (np.sqrt(1 + 1.5 * (kurtosis - 3)) - 1) / 18
    h3 = skewness / (6 * (1 + 6 * h4))
    return 1 / np.sqrt(1 + 2 * h3**2 + 6 * h4**2), h4


def _winterstein(skewness: Array, kurtosis: Array, rms: Array, curve: LocalCurve) -> Array:
    """His factor is that of a Weibull amplitude, so it follows any curve."""
    beta, h4 = _softening(skewness, kurtosis)
    power = np.sqrt(4 / np.pi * (1 + (kurtosis - 3) / 24 + h4) - 1)
    one = np.ones(1)
    if curve.is_power_law:
        rms, curve = one, LocalCurve(SNCurve(curve.line.slope))
    weibull = Cycles(one, beta * rms * (np.pi / 2) ** 0.5 / gamma(1 + power), power)
    factor = ratio(damage_rate([weibull], curve), damage_rate([rayleigh(one, rms)], curve), 1.0)
    return np.where(np.isnan(power), np.nan, factor)


def _hermite(rms: Array, curve: LocalCurve, hermite: Hermite) -> Array:
    return ratio(CycleDamage.of(rms, curve, hermite).mean, CycleDamage.of(rms, curve, None).mean, 1.0)
