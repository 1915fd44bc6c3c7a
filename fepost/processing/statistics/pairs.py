"""Symmetric mode-by-mode matrices, packed as their upper triangle row by row."""

from functools import cache

import numpy as np

from fepost.model.arrays import Array
from fepost.runtime.kernels import kernel


@cache
def pair_index(modes: int) -> tuple[Array, Array]:
    """The two modes (i ≤ j) of each pair."""
    first, second = np.triu_indices(modes)
    return first, second


def pack(matrices: Array) -> Array:
    """(..., modes, modes) as (..., pairs)."""
    first, second = pair_index(matrices.shape[-1])
    return np.ascontiguousarray(matrices[..., first, second])


def pair_weights(shapes: Array) -> Array:
    """Weights g of shape (points, pairs) with |shapes @ q|² = Σ g q_i q_j, for (points, rank, modes).

    Any statistic that is linear in that square is then one matrix product with a packed modal table.
    """
    points, _, modes = shapes.shape
    weights = np.empty((points, modes * (modes + 1) // 2))
    _pair_weights(np.ascontiguousarray(shapes), weights)
    return weights


@kernel
def _pair_weights(shapes: Array, weights: Array) -> None:
    points, rank, modes = shapes.shape
    for point in range(points):
        at = 0
        for i in range(modes):
            for j in range(i, modes):
                total = 0.0
                for row in range(rank):
                    total += shapes[point, row, i] * shapes[point, row, j]
                weights[point, at] = total if i == j else 2 * total
                at += 1
