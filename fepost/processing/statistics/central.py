"""Variance, skewness and kurtosis of stress at each point, from a modal history."""

from dataclasses import dataclass

import numpy as np

from fepost.model.arrays import Array, ratio
from fepost.processing.statistics.history import History
from fepost.processing.statistics.pairs import pair_weights
from fepost.processing.statistics.powers import third_and_fourth


@dataclass(frozen=True)
class EquivalentHistory:
    """The scalar stress `weights @ (q − mean)` of each point.

    It is the leading principal component of W^½ σ, scaled to the whole variance tr WC.
    `share` is the part of that variance which the component carries by itself.
    """

    weights: Array
    variance: Array
    share: Array
    skewness: Array
    kurtosis: Array


def equivalent_history(history: History, shapes: Array, sign_shapes: Array) -> EquivalentHistory:
    """For Y = shapes @ q of shape (points, rank, modes), so that V² = σᵀWσ = |Y|².

    kurtosis = 3 E[V⁴] / ((tr WC)² + 2 tr (WC)²). The history correlates positively with
    `sign_shapes @ q`, of shape (points, modes).
    """
    principal = shapes @ history.basis
    weighted = principal @ history.covariance
    covariance = weighted @ principal.swapaxes(1, 2)
    variance = np.maximum(np.trace(covariance, axis1=1, axis2=2), 0)
    values, vectors = np.linalg.eigh(covariance)
    axis = vectors[:, None, :, -1]
    share = np.clip(ratio(values[:, -1], variance, 1.0), 1e-3, 1)
    leading = (axis @ shapes)[:, 0]
    sign = _sign(leading, (axis @ weighted)[:, 0], sign_shapes @ history.basis, history)
    weights = leading * (sign / np.sqrt(share))[:, None]
    third, fourth = higher_moments(history, shapes, weights)
    gaussian = variance**2 + 2 * (covariance**2).sum(axis=(1, 2))
    skewness, kurtosis = ratio(third, variance**1.5), ratio(3 * fourth, gaussian, 3.0)
    return EquivalentHistory(weights, variance, share, skewness, kurtosis)


def _sign(leading: Array, weighted: Array, reference: Array, history: History) -> Array:
    """±1 from the correlation with the reference; without one, from the mode that contributes most."""
    product = (weighted * reference).sum(axis=1)
    spread = np.linalg.norm(history.basis, axis=1)
    parts = leading * spread
    largest = np.take_along_axis(parts, np.abs(parts).argmax(axis=1)[:, None], axis=1)[:, 0]
    correlated = np.abs(product) > 1e-12 * (weighted**2).sum(axis=1)
    return np.where(np.where(correlated, product, largest) < 0, -1.0, 1.0)


def higher_moments(history: History, shapes: Array, weights: Array) -> tuple[Array, Array]:
    """E[s³] of s = weights @ q and E[|Y|⁴] of Y = shapes @ q, with q centred."""
    if history.third is None or history.fourth is None:
        return third_and_fourth(history, weights, shapes)
    scalar = weights @ history.basis
    third = np.einsum("pm,pm->p", pair_weights(scalar[:, None]) @ history.third, scalar)
    pairs = pair_weights(shapes @ history.basis)
    return third, np.einsum("pm,pm->p", pairs @ history.fourth, pairs)
