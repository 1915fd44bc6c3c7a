"""Rainflow of each point's own history, streamed: a matrix product, then a count."""

from collections.abc import Iterable, Iterator

import numpy as np

from fepost.model.arrays import Array, ratio
from fepost.processing.counting.histogram import Histogram
from fepost.processing.counting.rainflow import COUNT, END, MEAN, RANGE, Counter
from fepost.processing.counting.signals import Recording, Signals, Tally
from fepost.processing.counting.upsampling import upsampled_pieces, upsampling
from fepost.runtime.kernels import kernel
from fepost.runtime.threads import spans

_TILE_POINTS = 8


def count_exactly(recording: Recording, signals: Signals) -> Tally:
    """The cycles are rates over the record's duration."""
    history, ledger = recording.history, Ledger(recording, signals)
    factors = upsampling(signals.peak_rate / history.coordinates.sample_rate, signals.material.steepest_slope)
    for factor in map(int, np.unique(factors[signals.rms > 0])):
        points = np.flatnonzero((factors == factor) & (signals.rms > 0))
        pieces = upsampled_pieces(history, max(factor, 1))
        for owners, cycles in stream_cycles(pieces, signals.weights[points], bool(factor), recording.closed):
            ledger.add(points[owners], cycles, max(factor, 1))
    return ledger.tally()


def stream_cycles(
    pieces: Iterable[tuple[Array, bool]], weights: Array, refine: bool, closed: bool
) -> Iterator[tuple[Array, Array]]:
    """The cycles of `weights @ piece` as they close, each with its row of `weights`."""
    tiles = spans(len(weights), _TILE_POINTS)
    counters = [Counter(tile.stop - tile.start, refine, closed) for tile in tiles]
    for piece, last in pieces:
        for tile, counter in zip(tiles, counters):
            rows, cycles = counter.feed(weights[tile] @ piece, last)
            yield rows + tile.start, cycles


class Ledger:
    """Keeps what matters of counted cycles, in constant memory."""

    def __init__(self, recording: Recording, signals: Signals) -> None:
        self._recording, self._signals = recording, signals
        self._histogram = Histogram(signals.rms, signals.curve, len(recording.parts))
        self._extremes = np.zeros((2, len(signals.rms)))

    def add(self, points: Array, cycles: Array, factor: int) -> None:
        """`factor` is that by which the record was upsampled."""
        amplitudes, parts = np.empty(len(points)), np.empty(len(points), np.int32)
        _unpack(points, cycles, self._recording.parts.edges[:-1] * float(factor), amplitudes, parts, self._extremes)
        if self._signals.uses_means:
            amplitudes = self._signals.at_static_mean(points, amplitudes, cycles[:, MEAN])
        self._histogram.add(points, amplitudes, cycles[:, COUNT], parts)

    def tally(self) -> Tally:
        cycles = self._histogram.cycles(self._recording.history.coordinates.duration)
        damages, flat_damages = self._histogram.parts
        cov = self._recording.parts.cov(damages, flat_damages, self._histogram.slope)
        return Tally(
            [cycles], self._extremes[0], self._extremes[1], cov, ratio(damages.max(axis=1), damages.sum(axis=1))
        )


@kernel
def _unpack(points: Array, cycles: Array, edges: Array, amplitudes: Array, parts: Array, extremes: Array) -> None:
    """A cycle belongs to the part in which it ends. Cycles close nearly in the order of time."""
    part = 0
    for at in range(len(points)):
        while part + 1 < len(edges) and cycles[at, END] >= edges[part + 1]:
            part += 1
        while part > 0 and cycles[at, END] < edges[part]:
            part -= 1
        amplitude, point = cycles[at, RANGE] / 2, points[at]
        amplitudes[at], parts[at] = amplitude, part
        extremes[0, point] = max(extremes[0, point], cycles[at, MEAN] + amplitude)
        extremes[1, point] = min(extremes[1, point], cycles[at, MEAN] - amplitude)
