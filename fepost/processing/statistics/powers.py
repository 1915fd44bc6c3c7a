"""Mean powers of each point's own history, built a tile at a time and never stored."""

import numpy as np
from scipy.special import gamma

from fepost.model.common.arrays import Array
from fepost.processing.statistics.history import History
from fepost.runtime.kernels import allocating_kernel, helper
from fepost.runtime.threads import spans

_TILE = 288
_WHOLE_POWERS = 16


def gaussian_moment(order: float) -> float:
    """E[|x|^order] of a standard Gaussian."""
    return float(2 ** (order / 2) * gamma((order + 1) / 2) / np.pi**0.5)


def third_and_fourth(history: History, weights: Array, shapes: Array) -> tuple[Array, Array]:
    """E[s³] of s = weights @ q, and E[|Y|⁴] of Y = shapes @ q; with one component, Y is ±s."""
    rows = weights[:, None] if shapes.shape[1] == 1 else np.concatenate([weights[:, None], shapes], axis=1)
    means = _means(history, rows, 0)
    return means[:, 0], means[:, 1]


def absolute_moment(history: History, weights: Array, order: float) -> Array:
    """E[|s|^order] of s = weights @ q."""
    if order.is_integer() and order < _WHOLE_POWERS:
        return _means(history, weights[:, None], int(order))[:, 0]
    sums = np.zeros(len(weights))
    for block in history.blocks():
        for points in spans(len(weights), 8):
            values = weights[points] @ block
            sums[points] += np.power(np.abs(values, out=values), order, out=values).sum(axis=1)
    return sums / history.coordinates.samples


def _means(history: History, rows: Array, order: int) -> Array:
    padded = np.ascontiguousarray(np.pad(rows, ((0, -len(rows) % 4), (0, 0), (0, -rows.shape[2] % 4))))
    sums = np.zeros((len(padded), 2))
    for block in history.blocks():
        _add_powers(padded, block, order, sums)
    return sums[: len(rows)] / history.coordinates.samples


@helper
def _project(rows: Array, point: int, row: int, part: Array, out: Array) -> None:
    """One row's history at four points, four modes at a time: thin products are too small for BLAS."""
    for m in range(0, len(part), 4):
        a, b, c, d = rows[point, row, m:], rows[point + 1, row, m:], rows[point + 2, row, m:], rows[point + 3, row, m:]
        a0, a1, a2, a3, b0, b1, b2, b3 = a[0], a[1], a[2], a[3], b[0], b[1], b[2], b[3]
        c0, c1, c2, c3, d0, d1, d2, d3 = c[0], c[1], c[2], c[3], d[0], d[1], d[2], d[3]
        keep = 1.0 if m else 0.0
        for at in range(_TILE):
            q0, q1, q2, q3 = part[m, at], part[m + 1, at], part[m + 2, at], part[m + 3, at]
            out[at] = keep * out[at] + a0 * q0 + a1 * q1 + a2 * q2 + a3 * q3
            out[at + _TILE] = keep * out[at + _TILE] + b0 * q0 + b1 * q1 + b2 * q2 + b3 * q3
            out[at + 2 * _TILE] = keep * out[at + 2 * _TILE] + c0 * q0 + c1 * q1 + c2 * q2 + c3 * q3
            out[at + 3 * _TILE] = keep * out[at + 3 * _TILE] + d0 * q0 + d1 * q1 + d2 * q2 + d3 * q3


@allocating_kernel
def _add_powers(rows: Array, block: Array, order: int, sums: Array) -> None:
    """Of each point's row 0: Σ|s|^order, or for order 0, Σs³ and Σ|Y|⁴ with the other rows as Y."""
    part, values, squares = np.zeros((rows.shape[2], _TILE)), np.zeros(4 * _TILE), np.zeros(4 * _TILE)
    for first in range(0, block.shape[1], _TILE):
        for mode in range(len(block)):
            for at in range(_TILE):
                part[mode, at] = block[mode, first + at] if first + at < block.shape[1] else 0.0
        for point in range(0, len(rows), 4):
            for row in range(rows.shape[1] - 1, -1, -1):
                _project(rows, point, row, part, values)
                if order == 0 and (row > 0 or rows.shape[1] == 1):
                    keep = 1.0 if row < rows.shape[1] - 1 else 0.0
                    for at in range(4 * _TILE):
                        squares[at] = keep * squares[at] + values[at] * values[at]
            for lane in range(4):
                odd = even = 0.0
                if order == 0:
                    for at in range(lane * _TILE, (lane + 1) * _TILE):
                        odd, even = odd + values[at] * values[at] * values[at], even + squares[at] * squares[at]
                else:
                    for at in range(lane * _TILE, (lane + 1) * _TILE):
                        one = abs(values[at])
                        two = one * one
                        four = two * two
                        low = (one if order & 1 else 1.0) * (two if order & 2 else 1.0)
                        odd += low * (four if order & 4 else 1.0) * (four * four if order & 8 else 1.0)
                sums[point + lane, 0] += odd
                sums[point + lane, 1] += even
