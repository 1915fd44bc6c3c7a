"""What kind of signal a record is: random, periodic, swept or a single event."""

import numpy as np
from scipy import fft

from fepost.model.common.arrays import Array, ratio
from fepost.processing.counting.rainflow import rainflow
from fepost.runtime.threads import spans

_FEW_CYCLES = 3
_EXAMINED = 1 << 19  # Samples.
_REACH, _TOP_BAND = 24, 0.05  # Of a high-pass filter: samples to each side, and its band over the sample rate.
_JAGGED = 0.015  # Of the range.


def has_few_cycles(values: Array) -> bool:
    """Whether at most a few cycles are notable beside the largest, and the rest are no more than ripples on them."""
    if len(values) > _EXAMINED:
        values = values[:: -(-len(values) // _EXAMINED)]
    ranges, _, counts = rainflow(values)
    notable = ranges > 0.1 * ranges.max(initial=0)
    squares = counts * ranges**2
    return bool(counts[notable].sum() <= _FEW_CYCLES and squares[~notable].sum() <= squares[notable].sum())


def is_one_event(values: Array) -> bool:
    """Whether it is quiet but for one short stretch, as a measured shock is."""
    step = 1 + len(values) // _EXAMINED
    rest, parts = np.median(values[::step]), spans(len(values), 4096 * step)
    squares = (np.square(values[part] - rest) for part in parts)
    energy = np.cumsum(np.concatenate([np.add.reduceat(part, np.arange(0, len(part), step)) for part in squares]))
    first, last = np.searchsorted(energy, np.array([0.005, 0.995]) * energy[-1])
    return bool(last - first < 0.4 * len(energy))


def is_random(values: Array) -> bool:
    """Whether a longer record would bring new extremes. One of few cycles, a periodic one and a sweep would not."""
    if has_few_cycles(values):
        return False
    examined = values[:_EXAMINED] - values[:_EXAMINED].mean()
    return not (examined.any() and (_recurs(examined) or _is_sinusoidal(examined)))


def _recurs(values: Array) -> bool:
    """Whether it matches itself again, after between a tenth and a half of its length."""
    count = len(values)
    length = fft.next_fast_len(2 * count, real=True)
    lags = np.arange(count // 10, count // 2 + 1)
    products = fft.irfft(np.abs(fft.rfft(values, length)) ** 2, length)[lags]
    energy = np.cumsum(values**2)
    overlaps = np.sqrt(energy[count - 1 - lags] * np.maximum(energy[-1] - energy[lags - 1], 0))
    return bool(ratio(products, np.where(overlaps > 0.2 * energy[-1], overlaps, 0)).max() > 0.97)


def _is_sinusoidal(values: Array) -> bool:
    """Whether most stretches have the kurtosis of a sine, 1.5, as those of a sweep do."""
    squares = values[: len(values) // 8 * 8].reshape(8, -1) ** 2
    return bool(np.median(ratio((squares**2).mean(axis=1), squares.mean(axis=1) ** 2, 3.0)) < 1.65)


def is_jagged(values: Array) -> bool:
    """Whether it has notable content at half its sample rate, which a logger's filter would have removed."""
    offsets = np.arange(-_REACH, _REACH + 1)
    taps = (-1.0) ** offsets * 2 * _TOP_BAND * np.sinc(2 * _TOP_BAND * offsets) * np.kaiser(len(offsets), 6)
    if len(values) < len(taps):
        return True
    return bool(np.abs(np.convolve(values - values.mean(), taps, "valid")).max() > _JAGGED * np.ptp(values))
