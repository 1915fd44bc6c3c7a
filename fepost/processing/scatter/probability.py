"""The probability that damage exceeds the critical damage (Marques and Benasciutti, Eq. 34)."""

import numpy as np
from scipy.special import ndtr

from fepost.model.common.arrays import Array, ratio
from fepost.model.material.properties import CriticalDamage
from fepost.processing.damage.amplitudes import gauss_panels

DISTRIBUTIONS = ("lognormal", "normal")


def probability_of_failure(
    damage: Array, cov: Array, critical: CriticalDamage, distribution: str, variance: Array | float = 0.0
) -> Array:
    """For damage of this mean and CoV. Normal damage is the paper's; it can be negative at a large CoV.

    `variance` is that of the logarithm of further factors on the damage.
    """
    deviation = np.sqrt((critical.log_deviation * np.log(10)) ** 2 + variance)
    relative = np.clip(damage / critical.median, 1e-300, 1e150)
    if distribution == "lognormal":
        spread = np.log1p(cov**2)
        chance = _below(np.log(relative) - spread / 2, np.sqrt(spread + deviation**2))
    elif not deviation.any():
        chance = _below(relative - 1, relative * cov)
    else:
        zero = -np.minimum(ratio(1.0, cov, 9.0), 9)
        even = np.clip(ratio(1 - relative, relative * cov), zero, 9)
        z, weights = gauss_panels([zero, even, 0.0, 4.0, 9.0])
        reached = ndtr(np.log(np.maximum(relative * (1 + cov * z), 1e-300)) / np.maximum(deviation, 1e-9))
        chance = (weights * np.exp(-z * z / 2) * reached).sum(axis=0) / (2 * np.pi) ** 0.5
    return np.where(damage == 0, 0.0, chance)


def _below(margin: Array, deviation: Array) -> Array:
    return np.where(deviation > 0, ndtr(ratio(margin, deviation)), np.where(margin >= 0, 1.0, 0.0))
