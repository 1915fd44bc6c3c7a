"""Thinning a long modal response that is sampled far more finely than it moves.

A mean spectrum proposes the stride. It would overlook one sharp impact, so every part of the record must agree.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from fepost.model.common.arrays import Array
from fepost.model.common.rows import ArrayRows
from fepost.model.loads.signals import Coordinates
from fepost.processing.response.system import ModalSystem
from fepost.processing.statistics.upsampling import TAPS, upsampled
from fepost.processing.statistics.welch import window_of
from fepost.runtime.threads import parallel_map, spans

LONG_VALUES = 1 << 24  # Samples times coordinates. A shorter response is left as it is.
SEGMENT = 4096
_MOST_HELD = 1 << 26
_STRIDES = np.array([64, 32, 16, 8, 4, 2])
_KEPT = 0.4  # Of the new sample rate: up to here, a count can restore what lies between the samples.
_LOST_PEAK = 1e-2  # Of a coordinate's RMS.
_LOST_AT_ENDS = 0.3  # Of the range there, where restoring lacks the samples of one side.
_LOST_MOMENT = 1e-3
_SAMPLED_SEGMENTS = 64


def largest_stride(system: ModalSystem, loads: Array, sample_rate: float) -> int:
    """For the response to (samples, loads) that reach half a SEGMENT beyond what matters, at both ends.

    No segment may lose enough energy to make a notable peak.
    """
    lines = fft.rfftfreq(SEGMENT, 1 / sample_rate)
    # More damping lowers a resonance that the lines would miss, and so errs on the safe side.
    blunt = system.blunted(lines[1])
    gains, sharp = (np.abs(own.transfer(lines)).transpose(1, 2, 0) ** 2 for own in (blunt, system))
    is_lost = (lines >= _KEPT * sample_rate / _STRIDES[:, None])[:, None, None]
    # Loads may be correlated, which at most multiplies the sum of their parts by their number.
    losses = len(loads.T) * (np.maximum(gains, sharp) * is_lost).reshape(len(_STRIDES) * len(gains), -1)
    segments, window = sliding_window_view(loads, SEGMENT, axis=0)[:: SEGMENT // 2], window_of(SEGMENT, SEGMENT / 2)

    def energies(span: slice) -> tuple[Array, Array]:
        """Their sum in each line, and the most that a segment loses."""
        own = _energies(segments[span] * window)
        return own.sum(axis=0), (own.reshape(len(own), -1) @ losses.T).max(axis=0)

    sums, most = zip(*parallel_map(energies, spans(len(segments), 16), "Band of the load"))
    powers = np.einsum("ckl,kl->cl", gains, np.sum(sums, axis=0) / len(loads))
    peaks = 2 * np.max(most, axis=0).reshape(len(_STRIDES), -1)
    keeps_peaks = (peaks <= _LOST_PEAK**2 * powers.sum(axis=1)).all(axis=1)
    return int(_STRIDES[keeps_peaks & _keeps_moments(powers)].max(initial=1))


def thinned(coordinates: Coordinates) -> Coordinates:
    """Every so many samples, if all the others can be restored from them. Otherwise the coordinates as they are."""
    samples, modes = coordinates.rows.shape
    if coordinates.rows.size < LONG_VALUES:
        return coordinates
    starts = np.linspace(0, samples - SEGMENT, _SAMPLED_SEGMENTS).astype(int)
    with np.errstate(invalid="ignore", over="ignore"):
        parts = (coordinates.block(start, start + SEGMENT).T for start in starts)
        window = window_of(SEGMENT, SEGMENT / 2)
        powers = sum(_energies((part - part.mean(axis=1, keepdims=True)) * window) for part in parts)
        powers = np.asarray(powers) / (len(starts) * SEGMENT / 2)
        stride = int(_STRIDES[_keeps_moments(powers)].max(initial=1))
    if stride == 1 or coordinates.rows.size > stride * _MOST_HELD:
        return coordinates
    kept, deviations = np.empty((-(-samples // stride), modes)), np.sqrt(powers.sum(axis=1))

    def keep(span: slice) -> bool:
        """Whether these kept samples restore the others."""
        first, last = max(span.start - TAPS, 0), min(span.stop + TAPS, len(kept))
        block = coordinates.block(first * stride, last * stride).T
        kept[span] = block.T[::stride][span.start - first : span.stop - first]
        margins = TAPS - (span.start - first), TAPS - (last - span.stop)
        with np.errstate(invalid="ignore", over="ignore"):
            values = np.empty(block.shape, np.float32)
            np.subtract(block, block[:, :1], out=values)
            known = np.pad(values[:, ::stride], ((0, 0), margins), "reflect", reflect_type="odd")
            actual = values[:, (span.start - first) * stride : (span.stop - first) * stride]
            errors = upsampled(known, stride)[:, : actual.shape[1]]
            errors -= actual
            np.abs(errors, out=errors)
            for end in (slice(margins[0] * stride), slice(max(errors.shape[1] - margins[1] * stride, 0), None)):
                if errors[:, end].size:
                    errors[:, end] -= _LOST_AT_ENDS * np.ptp(actual[:, end], axis=1, keepdims=True)
        return bool((errors.max(axis=1) <= _LOST_PEAK * deviations).all())

    blocks = spans(len(kept), max((1 << 18) // (stride * modes) // 32 * 32, 16 * TAPS))
    if not all(parallel_map(keep, blocks, "Thinning the record")):
        return coordinates
    return Coordinates(ArrayRows(kept), coordinates.sample_rate / stride)


def _energies(segments: Array) -> Array:
    """The sum of squares in each line of (..., SEGMENT) windowed samples."""
    spectra = fft.rfft(segments)
    return (spectra.real**2 + spectra.imag**2) * (2 / SEGMENT)


def _keeps_moments(powers: Array) -> Array:
    """For each stride, from the (coordinates, lines) variances of segments.

    Every coordinate must keep nearly all its λ4, and have hardly any variance above a quarter of the new rate, from
    where fourth powers alias.
    """
    lines = fft.rfftfreq(SEGMENT)[:, None]
    steep = powers * lines.T**4
    lost = steep @ (lines * _STRIDES >= _KEPT) <= _LOST_MOMENT * steep.sum(axis=1, keepdims=True)
    aliased = powers @ (lines * _STRIDES >= 0.25) <= _LOST_MOMENT * powers.sum(axis=1, keepdims=True)
    return (lost & aliased).all(axis=0)
