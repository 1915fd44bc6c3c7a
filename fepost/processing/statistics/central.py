"""Variance, skewness and kurtosis of stress at each point, from a modal history."""

from dataclasses import dataclass

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.processing.statistics.history import History
from fepost.processing.statistics.pairs import pair_weights
from fepost.processing.statistics.powers import third_and_fourth
from fepost.runtime.kernels import kernel


@dataclass(frozen=True)
class EquivalentHistory:
    """The scalar stress `weights @ (q − mean)` of each point.

    It is the leading principal component of Y = W^½ σ, which lies along `axis`, scaled to the whole variance tr WC.
    `share` is the part of that variance which the component carries by itself, and `covariance` is that of Y.
    """

    weights: Array
    axis: Array
    covariance: Array
    variance: Array
    share: Array


def equivalent_history(history: History, shapes: Array, sign_shapes: Array) -> EquivalentHistory:
    """For Y = shapes @ q of shape (points, rank, modes), so that V² = σᵀWσ = |Y|².

    The history correlates positively with `sign_shapes @ q`, of shape (points, modes).
    """
    principal = shapes @ history.basis
    weighted = principal @ history.covariance
    covariance = weighted @ principal.swapaxes(1, 2)
    variance = np.maximum(np.trace(covariance, axis1=1, axis2=2), 0)
    axis = leading_axes(covariance)[:, None]
    share = np.clip(ratio((axis @ covariance @ axis.swapaxes(1, 2))[:, 0, 0], variance, 1.0), 1e-3, 1)
    leading = (axis @ shapes)[:, 0]
    sign = _sign(leading, (axis @ weighted)[:, 0], sign_shapes @ history.basis, history)[:, None]
    return EquivalentHistory(leading * sign / np.sqrt(share)[:, None], axis[:, 0] * sign, covariance, variance, share)


def skewness_and_kurtosis(history: History, shapes: Array, equivalent: EquivalentHistory) -> tuple[Array, Array]:
    """The skewness of the equivalent history, and the kurtosis 3 E[V⁴] / ((tr WC)² + 2 tr (WC)²)."""
    third, fourth = higher_moments(history, shapes, equivalent.weights)
    gaussian = equivalent.variance**2 + 2 * (equivalent.covariance**2).sum(axis=(1, 2))
    return ratio(third, equivalent.variance**1.5), ratio(3 * fourth, gaussian, 3.0)


def leading_axes(covariance: Array) -> Array:
    """The unit eigenvector of each small matrix's largest eigenvalue."""
    axes = np.zeros(covariance.shape[:2])
    power, square = np.empty((2, *covariance.shape[1:]))
    _by_squaring(np.ascontiguousarray(covariance), power, square, axes)
    return axes


@kernel
def _by_squaring(matrices: Array, power: Array, square: Array, axes: Array) -> None:
    """A high power of a matrix has rank one, which is when its trace squared equals the trace of its square."""
    size = matrices.shape[1]
    for point in range(len(matrices)):
        trace = 0.0
        for i in range(size):
            trace += matrices[point, i, i]
            for j in range(size):
                square[i, j] = matrices[point, i, j]
        if not trace > 0:
            axes[point, 0] = 1
            continue
        for _ in range(40):
            for i in range(size):
                for j in range(size):
                    power[i, j] = square[i, j] / trace
            trace = 0.0
            for i in range(size):
                for j in range(i + 1):
                    total = 0.0
                    for k in range(size):
                        total += power[i, k] * power[j, k]
                    square[i, j] = square[j, i] = total
                trace += square[i, i]
            if trace > 1 - 1e-9:
                break
        best = 0
        for i in range(size):
            best = i if square[i, i] > square[best, best] else best
        length = 0.0
        for i in range(size):
            length += square[best, i] ** 2
        for i in range(size):
            axes[point, i] = square[best, i] / np.sqrt(length)


def _sign(leading: Array, weighted: Array, reference: Array, history: History) -> Array:
    """±1 from the correlation with the reference; without one, from the mode that contributes most."""
    product = (weighted * reference).sum(axis=1)
    parts = leading * history.deviations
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
