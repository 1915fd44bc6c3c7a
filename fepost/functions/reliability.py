"""The scatter of damage, and the probability of failure."""

import numpy as np

from fepost.functions.arguments import as_hermite, as_spectra, warn_where
from fepost.model.common.arrays import Array, finite_array, positive_array
from fepost.model.common.errors import InputError, require_choice
from fepost.model.material.curve import SNCurve, as_curve
from fepost.model.material.properties import CriticalDamage
from fepost.processing.damage.curve import LocalCurve
from fepost.processing.scatter.models import EMPIRICAL_FITS, SCOPES, Scatter
from fepost.processing.scatter.probability import DISTRIBUTIONS, probability_of_failure


def damage_cov(
    frequencies: object,
    psd: object,
    curve: SNCurve | float,
    duration: float,
    model: str = "envelope",
    *,
    kurtosis: object = 3.0,
    skewness: object = 0.0,
    damping: float | None = None,
    empirical_fit: str = "all",
) -> Array:
    """Standard deviation over mean of the damage done in `duration` seconds, for (..., lines) PSDs.

    `model` is envelope, low, madsen, mark-crandall, bendat, empirical or multimodal. Without `damping`,
    the two oscillator models take the ratio that fits the spectrum's width.
    """
    require_choice("variance model", model, SCOPES)
    require_choice("empirical_fit", empirical_fit, EMPIRICAL_FITS)
    scatter = Scatter(model, None if damping is None else float(positive_array("damping", damping)), empirical_fit)
    line, (spectra, shape) = as_curve(curve), as_spectra(frequencies, psd)
    scatter.check(line)
    moments = finite_array("skewness", skewness), finite_array("kurtosis", kurtosis)
    if np.broadcast_shapes(shape, *(values.shape for values in moments)) != shape:
        raise InputError(f"kurtosis and skewness must be single numbers or have the PSDs' shape {shape}.")
    third, fourth = (np.broadcast_to(values, shape).ravel() for values in moments)
    hermite = as_hermite(third, fourth) if third.any() or (fourth != 3).any() else None
    cov, outside = scatter.cov(spectra, float(positive_array("duration", duration)), LocalCurve(line), hermite)
    warn_where(outside, f"Variance '{model}' is outside its range ({SCOPES[model]})")
    warn_where(hermite is not None and ~hermite.reached, "No Hermite cubic reaches the moments")
    return cov.reshape(shape)[()]


def failure_probability(
    damage: object,
    cov: object,
    critical_damage: float | str | tuple[float, float] = 1.0,
    distribution: str = "lognormal",
) -> Array:
    """The chance that a damage of this mean and CoV, lognormal or normal, exceeds the critical damage.

    That is a fixed number, (median, standard deviation of log10), or one of steel, aluminium,
    welded-steel and welded-aluminium.

    >>> float(failure_probability(0.44, 0.0, "welded-steel"))
    0.5
    """
    require_choice("distribution", distribution, DISTRIBUTIONS)
    mean, spread = np.broadcast_arrays(finite_array("damage", damage), finite_array("cov", cov))
    if (mean < 0).any() or (spread < 0).any():
        raise InputError("damage or cov is negative. Give zero or more.")
    chance = probability_of_failure(mean.ravel(), spread.ravel(), CriticalDamage.of(critical_damage), distribution)
    return chance.reshape(mean.shape)[()]
