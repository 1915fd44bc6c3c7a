"""Sums over time of the products of two, three and four modal coordinates."""

import numpy as np

from fepost.model.arrays import Array
from fepost.processing.statistics.pairs import pair_index
from fepost.runtime.kernels import kernel

_TILE = 288  # Samples at a time. Not a power of two, whose rows would share cache sets.
_CACHED_ROWS = 128


def second_products(block: Array, shift: Array) -> Array:
    """Σ x xᵀ over the samples of (samples, modes), with x = (1, q − shift)."""
    size = block.shape[1] + 1
    sums = np.zeros((_padded(size), _padded(size)))
    _second(block, shift, sums)
    return np.triu(sums[:size, :size]) + np.triu(sums[:size, :size], 1).T


def fourth_products(block: Array, shift: Array, transform: Array) -> Array:
    """Σ x_i x_j x_k x_l for i ≤ j ≤ k ≤ l only, with x = transform @ (1, q − shift).

    The rows of the result are the pairs (i, j) ordered by j, and its columns the pairs (k, l) ordered
    by k. The wanted entries then form a staircase.
    """
    size = len(transform)
    second = pair_index(size)[1]
    order = np.pad(np.argsort(second, kind="stable"), (0, -len(second) % 4), "edge")
    sums = np.zeros((len(order), len(order)))
    _fourth(block, shift, transform, order, (second * size - second * (second - 1) // 2)[order], sums)
    return sums


def symmetric_products(sums: Array, size: int) -> Array:
    """The full (pairs, pairs) matrix, both axes in packed order, from the result of `fourth_products`."""
    first, second = pair_index(size)
    full = np.empty((len(first), len(first)))
    _fill_symmetric(sums, size, first, second, full)
    return full


def _padded(count: int) -> int:
    return -(-count // 4) * 4


@kernel
def _aligned(rows: int) -> Array:
    """Zeros whose rows start on cache lines, so that no vector straddles two."""
    raw = np.zeros(rows * _TILE + 8)
    skip = -np.int64(raw.ctypes.data) % 64 // 8
    return raw[skip : skip + rows * _TILE].reshape(rows, _TILE)


@kernel
def _load(block: Array, start: int, shift: Array, tile: Array) -> None:
    """Fill `tile` with (1, q − shift) of the samples from `start`, and with zeros past the end."""
    part = block[start : start + _TILE]
    for mode in range(block.shape[1] + 1):
        for sample in range(len(part), _TILE):
            tile[mode, sample] = 0.0
    for sample in range(len(part)):
        tile[0, sample] = 1.0
    for mode in range(block.shape[1]):
        offset = shift[mode]
        for sample in range(len(part)):
            tile[mode + 1, sample] = part[sample, mode] - offset


@kernel
def _add_staircase(table: Array, order: Array, first_column: Array, sums: Array) -> None:
    """sums += table[order] @ table.T, from each row's first column on, in blocks of 4 × 4 that stay in registers."""
    for top in range(0, len(table), _CACHED_ROWS):
        for c in range(0, len(table), 4):
            for r in range(top, min(top + _CACHED_ROWS, len(table)), 4):
                if first_column[r] > c + 3:
                    break
                r0, r1, r2, r3 = order[r], order[r + 1], order[r + 2], order[r + 3]
                s0 = s1 = s2 = s3 = t0 = t1 = t2 = t3 = u0 = u1 = u2 = u3 = v0 = v1 = v2 = v3 = 0.0
                for at in range(table.shape[1]):
                    s, t, u, v = table[r0, at], table[r1, at], table[r2, at], table[r3, at]
                    b0, b1, b2, b3 = table[c, at], table[c + 1, at], table[c + 2, at], table[c + 3, at]
                    s0, s1, s2, s3 = s0 + s * b0, s1 + s * b1, s2 + s * b2, s3 + s * b3
                    t0, t1, t2, t3 = t0 + t * b0, t1 + t * b1, t2 + t * b2, t3 + t * b3
                    u0, u1, u2, u3 = u0 + u * b0, u1 + u * b1, u2 + u * b2, u3 + u * b3
                    v0, v1, v2, v3 = v0 + v * b0, v1 + v * b1, v2 + v * b2, v3 + v * b3
                for at, value in enumerate((s0, s1, s2, s3, t0, t1, t2, t3, u0, u1, u2, u3, v0, v1, v2, v3)):
                    sums[r + at // 4, c + at % 4] += value


@kernel
def _second(block: Array, shift: Array, sums: Array) -> None:
    tile, diagonal = _aligned(len(sums)), np.arange(len(sums))
    for start in range(0, len(block), _TILE):
        _load(block, start, shift, tile)
        _add_staircase(tile, diagonal, diagonal, sums)


@kernel
def _fourth(block: Array, shift: Array, transform: Array, order: Array, first_column: Array, sums: Array) -> None:
    size = len(transform)
    tile, values = _aligned(size), _aligned(size)
    pairs = _aligned(len(sums))
    for start in range(0, len(block), _TILE):
        _load(block, start, shift, tile)
        for i in range(size):
            for sample in range(_TILE):
                values[i, sample] = 0.0
            for j in range(size if i else 1):
                weight = transform[i, j]
                for sample in range(_TILE):
                    values[i, sample] += weight * tile[j, sample]
        column = 0
        for i in range(size):
            for j in range(i, size):
                for sample in range(_TILE):
                    pairs[column, sample] = values[i, sample] * values[j, sample]
                column += 1
        _add_staircase(pairs, order, first_column, sums)


@kernel
def _fill_symmetric(sums: Array, size: int, first: Array, second: Array, full: Array) -> None:
    for row in range(len(first)):
        for column in range(len(first)):
            lowest, highest = min(first[row], first[column]), max(second[row], second[column])
            one, other = max(first[row], first[column]), min(second[row], second[column])
            low, high = min(one, other), max(one, other)
            full[row, column] = sums[
                low * (low + 1) // 2 + lowest, high * size - high * (high - 1) // 2 + highest - high
            ]
