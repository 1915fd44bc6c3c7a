"""Sums over time of the products of two, three and four modal coordinates."""

import numpy as np

from fepost.model.arrays import Array
from fepost.processing.statistics.pairs import pair_index
from fepost.runtime.kernels import kernel
from fepost.runtime.threads import spans

_LOOP_MODES = 9  # Up to here plain loops beat BLAS, whose matrices would be too thin.
_LOOP_TILE = 256
_BLAS_TILE = 384
_BLAS_ROWS = 32


def second_products(block: Array, shift: Array) -> Array:
    """Σ x xᵀ over the samples of (samples, modes), with x = (1, q − shift)."""
    size = block.shape[1] + 1
    sums = np.zeros((size, size))
    if block.shape[1] <= _LOOP_MODES:
        _second_by_loops(block, shift, sums)
        return sums + np.triu(sums, 1).T
    centred = block - shift
    sums[0, 0] = len(block)
    sums[0, 1:] = sums[1:, 0] = centred.sum(axis=0)
    sums[1:, 1:] = centred.T @ centred
    return sums


def fourth_products(block: Array, shift: Array, transform: Array) -> Array:
    """Σ x_i x_j x_k x_l for i ≤ j ≤ k ≤ l only, with x = transform @ (1, q − shift).

    The rows of the result are the pairs (i, j) ordered by j, and its columns the pairs (k, l) ordered
    by k. The wanted entries then form a staircase, which a few matrix products cover.
    """
    size = len(transform)
    pairs = size * (size + 1) // 2
    sums = np.zeros((pairs, pairs))
    if size - 1 <= _LOOP_MODES:
        _fourth_by_loops(block, shift, transform, sums)
        return sums
    by_second, by_first = np.empty((2, pairs, _BLAS_TILE))
    steps = _staircase(size)
    parts = [np.zeros((rows.stop - rows.start, pairs - column)) for rows, column in steps]
    for span in spans(len(block), _BLAS_TILE):
        values = np.zeros((size, _BLAS_TILE))
        values[:, : span.stop - span.start] = transform[:, 1:] @ (block[span] - shift).T + transform[:, :1]
        _both_pair_orders(values, by_second, by_first)
        for (rows, column), part in zip(steps, parts):
            part += by_second[rows] @ by_first[column:].T
    for (rows, column), part in zip(steps, parts):
        sums[rows, column:] = part
    return sums


def symmetric_products(sums: Array, size: int) -> Array:
    """The full (pairs, pairs) matrix, both axes in packed order, from the result of `fourth_products`."""
    full = np.empty_like(sums)
    _fill_symmetric(sums, size, *pair_index(size), full)
    return full


def _staircase(size: int) -> list[tuple[slice, int]]:
    """(rows, first column) of each step."""
    steps, low = [], 0
    for high in range(1, size + 1):
        rows = slice(low * (low + 1) // 2, high * (high + 1) // 2)
        if rows.stop - rows.start >= _BLAS_ROWS or high == size:
            steps.append((rows, low * size - low * (low - 1) // 2))
            low = high
    return steps


@kernel
def _load(block: Array, start: int, shift: Array, tile: Array) -> None:
    """Fill `tile` with (1, q − shift) of the samples from `start`, and with zeros past the end."""
    count = min(tile.shape[1], len(block) - start)
    for mode in range(len(tile)):
        for sample in range(count, tile.shape[1]):
            tile[mode, sample] = 0.0
    for sample in range(count):
        tile[0, sample] = 1.0
    part = block[start : start + count]
    for mode in range(block.shape[1]):
        offset = shift[mode]
        for sample in range(count):
            tile[mode + 1, sample] = part[sample, mode] - offset


@kernel
def _second_by_loops(block: Array, shift: Array, sums: Array) -> None:
    tile = np.empty((len(sums), _LOOP_TILE))
    for start in range(0, len(block), _LOOP_TILE):
        _load(block, start, shift, tile)
        for i in range(len(sums)):
            for j in range(i, len(sums)):
                total = 0.0
                for sample in range(_LOOP_TILE):
                    total += tile[i, sample] * tile[j, sample]
                sums[i, j] += total


@kernel
def _fourth_by_loops(block: Array, shift: Array, transform: Array, sums: Array) -> None:
    size = len(transform)
    tile = np.empty((size, _LOOP_TILE))
    values = np.empty((size, _LOOP_TILE))
    by_second = np.empty((len(sums), _LOOP_TILE))
    by_first = np.empty((len(sums), _LOOP_TILE))
    for start in range(0, len(block), _LOOP_TILE):
        _load(block, start, shift, tile)
        for i in range(size):
            for sample in range(_LOOP_TILE):
                values[i, sample] = 0.0
            for j in range(size):
                weight = transform[i, j]
                for sample in range(_LOOP_TILE):
                    values[i, sample] += weight * tile[j, sample]
        _both_pair_orders(values, by_second, by_first)
        for j in range(size):
            for row in range(j * (j + 1) // 2, (j + 1) * (j + 2) // 2):
                for column in range(j * size - j * (j - 1) // 2, len(sums)):
                    total = 0.0
                    for sample in range(_LOOP_TILE):
                        total += by_second[row, sample] * by_first[column, sample]
                    sums[row, column] += total


@kernel
def _both_pair_orders(values: Array, by_second: Array, by_first: Array) -> None:
    size, samples = values.shape
    column = 0
    for i in range(size):
        for j in range(i, size):
            row = j * (j + 1) // 2 + i
            for sample in range(samples):
                product = values[i, sample] * values[j, sample]
                by_second[row, sample] = product
                by_first[column, sample] = product
            column += 1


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
