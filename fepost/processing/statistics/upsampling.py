"""Band-limited interpolation of modal coordinates, so that no peak is missed between samples."""

from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fepost.model.common.arrays import Array
from fepost.processing.statistics.history import History
from fepost.runtime.threads import check_cancelled, spans

PIECE_SAMPLES = 1 << 14
_SAMPLES_PER_PEAK = 16
_NEGLIGIBLE_CLIPPING = 0.002
TAPS = 24
_LONG_SAMPLES = 1 << 21  # From so many, stress is upsampled in single precision.
_FRAME = 32  # Samples that one row of a matrix product upsamples.


def upsampling(peaks_per_sample: Array, slope: float) -> Array:
    """By how much to upsample before peaks are refined by parabolas; 0 where samples serve as they are.

    Samples miss the top of a peak by (2π νp Δt)² / 24 of its height on average, and its damage by
    `slope` times that.
    """
    needed = np.maximum(_SAMPLES_PER_PEAK * peaks_per_sample, 1)
    clipping = slope * (2 * np.pi * peaks_per_sample) ** 2 / 24
    return np.where(clipping < _NEGLIGIBLE_CLIPPING, 0, 2 ** np.ceil(np.log2(needed))).astype(int)


def upsampled_pieces(history: History, factor: int, weights: Array | None = None) -> Iterator[tuple[Array, bool]]:
    """The centred coordinates as (modes, samples) pieces that overlap by two samples, and whether each is the last.

    With `weights`, the rows are those of `weights @ q`.
    """
    left = (history.coordinates.samples - 1) * factor + 1
    overlap = np.empty((history.coordinates.modes if weights is None else len(weights), 0))
    margin = TAPS if factor > 1 else 0
    is_single = factor > 1 and weights is not None and left > _LONG_SAMPLES
    for block in history.blocks(margin, margin, weights):
        block = block.astype(np.float32) if is_single else block
        for span in spans(block.shape[1] - 2 * margin, PIECE_SAMPLES // factor):
            check_cancelled()
            part = upsampled(block[:, span.start : span.stop + 2 * margin], factor)[:, :left]
            left -= part.shape[1]
            piece = np.concatenate([overlap, part], axis=1)
            overlap = piece[:, -2:]
            yield piece, left == 0


def upsampled(block: Array, factor: int) -> Array:
    """Of (rows, samples). A margin of TAPS samples at each end is used up."""
    if factor == 1:
        return block
    count, width = block.shape[1] - 2 * TAPS, _FRAME + 2 * TAPS
    padded = np.pad(block, ((0, 0), (0, -count % _FRAME))) if count % _FRAME else block
    frames = sliding_window_view(padded, width, axis=1)[:, ::_FRAME].copy().reshape(-1, width)
    return (frames @ _filter(factor, block.dtype)).reshape(len(block), -1)[:, : count * factor]


@cache
def _filter(factor: int, dtype: np.dtype) -> Array:
    """From a frame with its margins to its upsampled values, by a Kaiser-windowed sinc."""
    distance = np.arange(-TAPS, TAPS + 1)[:, None] - np.arange(factor) / factor
    taps = np.sinc(distance) * np.i0(8 * np.sqrt(1 - (distance / (TAPS + 1)) ** 2))
    taps = (taps / taps.sum(axis=0)).astype(dtype)
    return np.hstack([np.pad(taps, ((at, _FRAME - 1 - at), (0, 0))) for at in range(_FRAME)])
