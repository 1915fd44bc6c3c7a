"""Band-limited interpolation of modal coordinates, so that no peak is missed between samples."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fepost.model.arrays import Array
from fepost.processing.statistics.history import History
from fepost.runtime.threads import spans

PIECE_SAMPLES = 8192
_SAMPLES_PER_PEAK = 16
_NEGLIGIBLE_CLIPPING = 0.002
_TAPS = 24


def upsampling(peaks_per_sample: Array, slope: float) -> Array:
    """By how much to upsample before peaks are refined by parabolas; 0 where samples serve as they are.

    Samples miss the top of a peak by (2π νp Δt)² / 24 of its height on average, and its damage by
    `slope` times that.
    """
    needed = np.maximum(_SAMPLES_PER_PEAK * peaks_per_sample, 1)
    clipping = slope * (2 * np.pi * peaks_per_sample) ** 2 / 24
    return np.where(clipping < _NEGLIGIBLE_CLIPPING, 0, 2 ** np.ceil(np.log2(needed))).astype(int)


def upsampled_pieces(history: History, factor: int) -> Iterator[tuple[Array, bool]]:
    """The centred coordinates as (modes, samples) pieces that overlap by two samples, and whether each is the last."""
    left = (history.coordinates.samples - 1) * factor + 1
    overlap = np.empty((history.coordinates.modes, 0))
    margin = _TAPS if factor > 1 else 0
    for block in history.blocks(margin, margin):
        for span in spans(block.shape[1] - 2 * margin, PIECE_SAMPLES // factor):
            part = _upsampled(block[:, span.start : span.stop + 2 * margin], factor)[:, :left]
            left -= part.shape[1]
            piece = np.concatenate([overlap, part], axis=1)
            overlap = piece[:, -2:]
            yield piece, left == 0


def _upsampled(block: Array, factor: int) -> Array:
    """With a Kaiser-windowed sinc; the margins are used up."""
    if factor == 1:
        return block
    distance = np.arange(-_TAPS, _TAPS + 1)[:, None] - np.arange(factor) / factor
    taps = np.sinc(distance) * np.i0(8 * np.sqrt(1 - (distance / (_TAPS + 1)) ** 2))
    taps /= taps.sum(axis=0)
    return np.array([(sliding_window_view(row, len(taps)).copy() @ taps).ravel() for row in block])
