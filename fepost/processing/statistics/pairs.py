"""Symmetric mode-by-mode matrices, packed as their upper triangle row by row."""

from functools import cache

import numpy as np

from fepost.model.common.arrays import Array
from fepost.runtime.kernels import kernel
from fepost.runtime.threads import spans

_CACHED_VALUES = 1 << 16
_CACHED_POINTS = 288


@cache
def pair_index(modes: int) -> tuple[Array, Array]:
    """The two modes (i ≤ j) of each pair."""
    first, second = np.triu_indices(modes)
    return first.copy(), second.copy()


def pack(matrices: Array) -> Array:
    """(..., modes, modes) as (..., pairs)."""
    first, second = pair_index(matrices.shape[-1])
    return np.ascontiguousarray(matrices[..., first, second])


def pair_weights(shapes: Array) -> Array:
    """Weights g of shape (points, pairs) with |shapes @ q|² = Σ g q_i q_j, for (points, rank, modes).

    Any statistic that is linear in that square is then one matrix product with a packed modal table.
    """
    first, second = pair_index(shapes.shape[2])
    weights = np.empty((len(first), len(shapes)))
    _pair_weights(np.ascontiguousarray(shapes.transpose(1, 2, 0)), first, second, weights)
    return weights.T


def pair_products(shapes: Array, table: Array) -> Array:
    """`table @ pair_weights(shapes).T` for a (rows, pairs) table, with few weights at a time, to stay in cache."""
    first, second = pair_index(shapes.shape[2])
    products, size = np.zeros((len(table), len(shapes))), min(len(shapes), _CACHED_POINTS)
    room = np.empty(_CACHED_VALUES)
    for points in spans(len(shapes), size):
        own = np.ascontiguousarray(shapes[points].transpose(1, 2, 0))
        for pairs in spans(len(first), _CACHED_VALUES // size):
            weights = room[: len(first[pairs]) * own.shape[2]].reshape(-1, own.shape[2])
            _pair_weights(own, first[pairs], second[pairs], weights)
            products[:, points] += table[:, pairs] @ weights
    return products


def quadratic_forms(shapes: Array, matrix: Array) -> Array:
    """shapes @ matrix @ shapesᵀ at each point."""
    forms = np.empty((len(shapes), shapes.shape[1], shapes.shape[1]))
    for span in spans(len(shapes), max(64, _CACHED_VALUES // 2 // shapes[0].size)):
        own = shapes[span]
        np.matmul((own.reshape(-1, len(matrix)) @ matrix).reshape(own.shape), own.swapaxes(1, 2), out=forms[span])
    return forms


@kernel
def _pair_weights(shapes: Array, first: Array, second: Array, weights: Array) -> None:
    """Points are on the last axes."""
    rank, _, points = shapes.shape
    for at in range(len(first)):
        i, j = first[at], second[at]
        times = 1.0 if i == j else 2.0
        for point in range(points):
            weights[at, point] = times * shapes[0, i, point] * shapes[0, j, point]
        for row in range(1, rank):
            for point in range(points):
                weights[at, point] += times * shapes[row, i, point] * shapes[row, j, point]
