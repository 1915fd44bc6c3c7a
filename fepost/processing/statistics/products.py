"""Sums over time of the products of two, three and four modal coordinates."""

from collections.abc import Callable

import numpy as np

from fepost.model.common.arrays import Array
from fepost.processing.statistics.pairs import pair_index
from fepost.runtime.kernels import kernel
from fepost.runtime.threads import spans
from fepost.runtime.vectors import aligned_zeros

SHORT_WORK = 1e9  # Multiplications that plain matrix products do sooner than a kernel is compiled.
_TILE = 288  # Samples at a time. Not a power of two, whose rows would share cache sets.
_CACHED_ROWS = 128


def tensor_work(modes: int, samples: int) -> float:
    """The multiplications for all distinct products of four."""
    return samples * (modes + 2.5) ** 4 / 24


def second_products(block: Array, shift: Array, is_short: bool) -> Array:
    """Σ x xᵀ over the samples of (samples, modes), with x = (1, q − shift)."""
    if is_short:
        values = _with_ones(block, shift)
        return values @ values.T
    size = block.shape[1] + 1
    rows = np.arange(-(-size // 4) * 4)
    sums = np.zeros((len(rows), len(rows)))
    _second(block, shift, aligned_zeros((len(rows), _TILE), float), rows, sums)
    return np.triu(sums[:size, :size]) + np.triu(sums[:size, :size], 1).T


def fourth_products(
    shift: Array, transform: Array, samples: int, single: bool
) -> tuple[Callable[[Array], Array], Callable[[Array], Array]]:
    """Two functions for Σ x_i x_j x_k x_l over a record of so many samples, with x = transform @ (1, q − shift).

    The first gives the sums of one block. The second turns the total into the (pairs, pairs) matrix.
    With `single`, the products are in single precision, and a tile has twice the samples.
    """
    size = len(transform)
    first, second = pair_index(size)

    def all_products(block: Array) -> Array:
        tiles = (transform @ _with_ones(block[span], shift) for span in spans(len(block), 8 * _TILE))
        return np.sum([(pairs := values[first] * values[second]) @ pairs.T for values in tiles], axis=0)

    if samples * len(first) ** 2 < SHORT_WORK and not single:
        return all_products, lambda total: total

    # Only i ≤ j ≤ k ≤ l: with the pairs (i, j) ordered by j, and the pairs (k, l) by k, these form a staircase.
    order = np.pad(np.argsort(second, kind="stable"), (0, -len(second) % 4), "edge")
    first_column = (second * size - second * (second - 1) // 2)[order]
    width, precision = (2 * _TILE, np.float32) if single else (_TILE, np.float64)

    def staircase(block: Array) -> Array:
        tile, values = (aligned_zeros((rows, width), float) for rows in transform.shape[::-1])
        pairs, sums = aligned_zeros((len(order), width), precision), np.zeros((len(order), len(order)))
        _fourth(block, shift, transform, order, first_column, tile, values, pairs, sums)
        return sums

    def symmetric(total: Array) -> Array:
        full = np.empty((len(first), len(first)))
        _fill_symmetric(total, size, first, second, full)
        return full

    return staircase, symmetric


def _with_ones(block: Array, shift: Array) -> Array:
    values = np.ones((block.shape[1] + 1, len(block)))
    np.subtract(block.T, shift[:, None], out=values[1:])
    return values


@kernel
def _load(block: Array, start: int, shift: Array, tile: Array) -> None:
    """Fill `tile` with (1, q − shift) of the samples from `start`, and with zeros past the end."""
    part = block[start : start + tile.shape[1]]
    for mode in range(block.shape[1] + 1):
        for sample in range(len(part), tile.shape[1]):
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
                s0 = s1 = s2 = s3 = t0 = t1 = t2 = t3 = u0 = u1 = u2 = u3 = v0 = v1 = v2 = v3 = table.dtype.type(0)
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
def _second(block: Array, shift: Array, tile: Array, diagonal: Array, sums: Array) -> None:
    for start in range(0, len(block), _TILE):
        _load(block, start, shift, tile)
        _add_staircase(tile, diagonal, diagonal, sums)


@kernel
def _fourth(
    block: Array,
    shift: Array,
    transform: Array,
    order: Array,
    first_column: Array,
    tile: Array,
    values: Array,
    pairs: Array,
    sums: Array,
) -> None:
    size, width = values.shape
    for start in range(0, len(block), width):
        _load(block, start, shift, tile)
        for i in range(size):
            for sample in range(width):
                values[i, sample] = 0.0
            for j in range(len(tile) if i else 1):
                weight = transform[i, j]
                for sample in range(width):
                    values[i, sample] += weight * tile[j, sample]
        column = 0
        for i in range(size):
            for j in range(i, size):
                for sample in range(width):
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
