"""The covariance of two cycles' damage as a power series in κ², their envelopes' correlation."""

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.processing.correction.envelope import CycleDamage

_TERMS = 24
POWERS = np.array([*range(1, _TERMS + 1), 64])


def covariance_series(cycle: CycleDamage) -> Array:
    """(points or 1, 25) coefficients b with Cov(d₀, d_l) / E[d]² = Σ b κ^(2·POWERS).

    b_j = c_j² / c_0², with c_j = E[d L_j(x²/2)] and L_j Laguerre's polynomial. This is Low's (2012) double
    integral; for a Gaussian stress and one slope it is ₂F₁(−k/2, −k/2; 1; κ²) − 1. The last coefficient
    holds the rest of the variance, which only a knee leaves; 64 is the mean power of such a rest.
    """
    relative = ratio(cycle.damage, cycle.mean, 1.0)
    weighted, half = relative * cycle.weights, cycle.x**2 / 2
    series = np.empty((relative.shape[1], len(POWERS)))
    polynomials = [np.ones_like(half), 1 - half]
    for j in range(1, _TERMS):
        polynomials.append(((2 * j + 1 - half) * polynomials[j] - j * polynomials[j - 1]) / (j + 1))
    if half.shape[1] == 1:
        series[:, :-1] = (weighted.T @ np.hstack(polynomials[1:])) ** 2
    else:
        series[:, :-1] = np.column_stack([np.einsum("np,np->p", weighted, p) for p in polynomials[1:]]) ** 2
    series[:, -1] = np.maximum(np.einsum("np,np->p", weighted, relative) - 1 - series[:, :-1].sum(axis=1), 0)
    return series
