"""The envelope model's sum over lags for a large model, from one table of correlations for all its points.

A point's histogram is a sum of a few curves, so its transform z(τ) is the same sum of theirs. These are tabulated at
lags whose steps grow with the lag, since only slow parts of a response last long. A lag takes the nearest row.
"""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.processing.scatter.lags import ENVELOPE, lag_sum
from fepost.processing.statistics.spectra import Curves, Spectra
from fepost.runtime.kernels import kernel
from fepost.runtime.threads import spans
from fepost.runtime.vectors import LANES, aligned_zeros, row_dots

_COARSEST, _FINEST = 9, 12  # An octave of lags has two to such a power of rows.
_MOST_VALUES = 1 << 23
_ONE = 127 << 23  # The bits of 1 in single precision.
_GROUP = LANES  # Lags between two looks at whether κ has died out.
_EXACT_LAGS = 512  # Later lags are sampled, as in `lag_sum`.
_MINOR, _TOLERANCE = 0.01, 4e-3
_MOST_SAMPLES = 1 << 12


@dataclass(frozen=True)
class _Table:
    """`parts` is (real and imaginary, lags, curves). The bits of a lag over `first` give its row.

    For a point's amounts a of the curves, a @ `totals` is ∫ S df and a @ `overlaps` @ a is ∫ S² df.
    """

    parts: Array
    first: float
    bits: int
    totals: Array
    overlaps: Array


_tables: WeakKeyDictionary[Curves, _Table | None] = WeakKeyDictionary()


def tabulated_lag_sum(spectra: Spectra, half_cycles: Array, series: Array) -> Array | None:
    """As `lag_sum` for ENVELOPE. None where the spectra have no curves, or their table would be too large."""
    if (curves := spectra.curves) is None:
        return None
    if curves not in _tables:
        _tables[curves] = _table(curves)
    if (table := _tables[curves]) is None:
        return None
    amounts, rates = spectra.amounts, spectra.crossing_rate
    shares = aligned_zeros((len(amounts), table.parts.shape[2]), np.float32)
    own = np.multiply(amounts, ratio(1.0, amounts @ table.totals)[:, None], out=shares[:, : amounts.shape[1]])
    whole = rates * np.einsum("pc,pc->p", own @ table.overlaps, own)
    steps, sums = ratio(0.5 / table.first, rates), np.zeros(len(rates))
    order = np.argsort(rates)  # Points of like rates share rows in the cache.
    scratch = aligned_zeros((4, _MOST_SAMPLES), np.float32), np.empty(_GROUP, np.int32)
    _sums(table.parts, shares, order, table.bits, steps, half_cycles, whole, series.astype(np.float32), *scratch, sums)
    if len(rest := np.flatnonzero(np.isnan(sums))):
        own_series = series[rest] if len(series) > 1 else series
        powers = amounts[rest] @ curves.values
        sums[rest] = lag_sum(curves.edges, powers, rates[rest], half_cycles[rest], own_series, ENVELOPE)
    return sums


def _table(curves: Curves) -> _Table | None:
    widths, centres = np.diff(curves.edges), (curves.edges[1:] + curves.edges[:-1]) / 2
    first, count = 0.49 / curves.edges[-1], len(curves.values)
    narrow = np.quantile(widths, 0.02)  # A step of the load may have a few bands that are far narrower.
    octaves = max(int(np.ceil(np.log2(4 / narrow / first))), 1)
    bits = int(np.clip(np.ceil(np.log2(1 / np.quantile(widths / centres, 0.02))), _COARSEST, _FINEST))
    padded = -(-count // LANES) * LANES
    if (octaves << bits) * 2 * padded > _MOST_VALUES:
        return None
    lags = first * np.outer(2.0 ** np.arange(octaves), 1 + (np.arange(1 << bits) + 0.5) / (1 << bits)).reshape(-1, 1)
    parts, values = aligned_zeros((2, len(lags), padded), np.float32), curves.values.T.astype(np.float32)
    for span in spans(len(lags), 128):
        turns = lags[span] * centres
        phases = (turns - np.rint(turns)).astype(np.float32) * np.float32(2 * np.pi)
        fading = np.sinc((lags[span] * widths).astype(np.float32))
        for part, wave in enumerate((np.cos, np.sin)):
            parts[part, span, :count] = (fading * wave(phases)) @ values
    overlaps = (curves.values / widths) @ curves.values.T
    return _Table(parts, first, bits, curves.values.sum(axis=1), overlaps.astype(np.float32))


@kernel
def _sums(
    parts: Array,
    shares: Array,
    order: Array,
    bits: int,
    steps: Array,
    half_cycles: Array,
    whole: Array,
    series: Array,
    scratch: Array,
    rows: Array,
    sums: Array,
) -> None:
    """`steps` is one lag over the table's first, and `whole` the sum of κ². NaN marks a κ that outlasts the table."""
    kappas, weights, reals, imaginaries = scratch[0], scratch[1], scratch[2], scratch[3]
    last, one = (1 << (parts.shape[1] >> bits)) * 0.999, np.float32(1)
    for point in order:
        step, count, terms = steps[point], half_cycles[point], series[min(point, len(series) - 1)]
        if not (step > 0 and whole[point] > 0):
            continue
        lag, stride, left, seen, loud, taken = 1.0, 1.0, _EXACT_LAGS, 0.5, 0.0, 0
        while lag < count:
            if step < 1 or (lag + _GROUP * stride) * step > last or taken == _MOST_SAMPLES:
                sums[point] = np.nan
                break
            place, move = np.float32(lag * step), np.float32(stride * step)
            for at in range(len(rows)):
                rows[at] = (np.float32(place + np.float32(at) * move).view(np.int32) - _ONE) >> (23 - bits)
            row_dots(parts[0], rows, shares[point], reals)
            row_dots(parts[1], rows, shares[point], imaginaries)
            level, weight, fall = np.float32(0), np.float32(stride * (1 - lag / count)), np.float32(stride**2 / count)
            for at in range(len(rows)):
                kappa = min(reals[at] * reals[at] + imaginaries[at] * imaginaries[at], one)
                kappas[np.uint32(taken + at)] = kappa
                weights[np.uint32(taken + at)] = max(weight - np.float32(at) * fall, np.float32(0))
                level += kappa
            taken += _GROUP
            lag, left, seen = lag + _GROUP * stride, left - _GROUP, seen + float(level) * stride
            if level / _GROUP * lag > _TOLERANCE * seen * (1 if seen > 0.97 * whole[point] else 0.02):
                loud = lag - _GROUP * stride
            if lag > 1.25 * loud + 1.5 * _GROUP * stride:
                break
            if left == 0 or (level * stride < _MINOR * seen and lag > 64 * stride):
                lag, stride, left = lag + stride, 3 * stride, _EXACT_LAGS // 2
        padded, total = (taken + 63) // 64 * 64, np.float32(0)  # So that the vector loop has no remainder.
        for at in range(taken, padded):
            kappas[at] = weights[at] = 0
        for at in range(padded):  # The powers are those of `covariance_series`: 1 to 24, and 64.
            kappa = kappas[at]
            high = max(kappa * kappa, np.float32(0.2))  # A smaller one's power adds nothing, and is slow to underflow.
            high = high * high * high * high * high
            value = terms[24] * (high * high) * (high * high) + terms[23]
            for power in range(23):
                value = value * kappa + terms[22 - power]
            total += weights[at] * value * kappa
        sums[point] += total
