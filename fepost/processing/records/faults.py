"""What a measuring chain does to a record: clipping, spikes and dropouts. Each function gives sample indices."""

import numpy as np

from fepost.model.common.arrays import Array, mean_and_deviation

_NONE = np.empty(0, int)
_NEIGHBOURS = 100
_SPIKE_WIDTH = 2
_SAME_HEIGHT = 1e-9  # Of the range. The peaks of a computed wave differ by their rounding.


def clipped_samples(values: Array) -> Array:
    """Those that sit on a rail.

    A rail is the largest or the smallest value, if it is hit far more often than any of the next peaks. A periodic
    signal repeats all its peaks alike, and a square wave has no others.
    """
    return np.union1d(_on_a_rail(values, 1), _on_a_rail(values, -1))


def _on_a_rail(values: Array, sign: int) -> Array:
    at_top = np.flatnonzero(values == (values.max() if sign > 0 else values.min()))
    hits = 1 + int((np.diff(at_top) > 1).sum())
    if hits < 4:
        return _NONE
    values = sign * values
    if (top := values[at_top[0]]) - values.mean() < values.std():
        return _NONE
    inner = values[1:-1]
    peaks = inner[(inner > values[:-2]) & (inner >= values[2:]) & (inner < top)]
    steps = np.round((top - peaks) / (_SAME_HEIGHT * np.ptp(values)))
    heights, repeats = np.unique(-steps[steps > 0], return_counts=True)
    return at_top if len(heights) >= 10 and hits >= 4 * np.median(repeats[-10:]) + 2 * (repeats.max() > 1) else _NONE


def spikes(values: Array) -> Array:
    """Samples that are over three times as large as all around them, but for their next neighbours, and rare."""
    mean, deviation = mean_and_deviation(values)
    suspects = np.flatnonzero((values > mean + 8 * deviation) | (values < mean - 8 * deviation))
    if not 0 < len(suspects) <= 1000:
        return _NONE
    steps = np.arange(_SPIKE_WIDTH + 1, _NEIGHBOURS)
    around = values[np.clip(suspects[:, None] + np.concatenate([-steps, steps]), 0, len(values) - 1)]
    reach = np.abs(around - mean).max(axis=1)
    # A lone pulse in a silent record is a shock that somebody made.
    lone = suspects[(np.abs(values[suspects] - mean) > 3 * reach) & (np.ptp(around, axis=1) > 0)]
    if len(lone) == 0:
        return _NONE
    sizes = np.abs(values - mean)
    # Those of a heavy tail are no larger than other samples of the record.
    beside = np.clip(lone[:, None] + np.arange(-_SPIKE_WIDTH, _SPIKE_WIDTH + 1), 0, len(values) - 1)
    return lone[sizes[lone] > 2 * np.delete(sizes, beside.ravel()).max(initial=0)]


def longest_dropout(values: Array) -> range:
    """The longest stretch of one constant value."""
    ends = np.flatnonzero(np.diff(values[1:] == values[:-1], prepend=False, append=False)).reshape(-1, 2)
    start, last = ends[np.diff(ends).argmax()] if len(ends) else (0, 0)
    return range(start, last + 1)
