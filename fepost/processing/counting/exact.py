"""Rainflow of each point's own history, streamed: a matrix product, then a count."""

from collections.abc import Iterator

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.processing.counting.companions import Companions
from fepost.processing.counting.rainflow import COUNT, END, MEAN, RANGE, Counter
from fepost.processing.counting.signals import PlaneMeans, Recording, Signals, Tally
from fepost.processing.damage.histogram import Histogram
from fepost.processing.statistics.upsampling import upsampled_pieces
from fepost.runtime.kernels import kernel
from fepost.runtime.progress import task
from fepost.runtime.threads import parallel_map, spans, thread_count

_TILE_POINTS = 8
_MANY_MODES = 16


def count_exactly(recording: Recording, signals: Signals) -> Tally:
    """The cycles are rates over the record's duration."""
    history, ledger = recording.history, Ledger(recording, signals)
    factors = recording.upsampling(signals.peak_rate, signals.material.steepest_slope)
    groups = []
    for factor in map(int, np.unique(factors[signals.rms > 0])):
        alike = np.flatnonzero((factors == factor) & (signals.rms > 0))
        groups += [(factor, points) for points in np.array_split(alike, min(thread_count(), len(alike)))]
    samples = history.coordinates.samples
    with task("Counting cycles", sum(samples * max(factor, 1) * len(points) for factor, points in groups)) as advance:

        def count(group: tuple[int, Array]) -> None:
            """Few points are projected before they are upsampled, and many after."""
            factor, points = max(group[0], 1), group[1]
            own = signals.take(points)
            weights = own.all_weights
            is_few = len(weights) <= max(history.coordinates.modes, _TILE_POINTS)
            pieces = upsampled_pieces(history, factor, weights if is_few else None)
            counters = Counters(len(points), bool(group[0]), recording.closed, own.planes)
            for piece, last in pieces:
                for owners, cycles, means in counters.feed(piece, last, None if is_few else weights):
                    ledger.add(points[owners], cycles, means, factor)
                advance(len(points) * (piece.shape[1] - 2))

        list(parallel_map(count, sorted(groups, key=lambda group: -max(group[0], 1) * len(group[1]))))
    return ledger.tally()


class Counters:
    """Counts many signals, a few at a time so that they stay in cache.

    With `planes`, the signals of those follow them, as in `Signals.all_weights`.
    """

    def __init__(self, signals: int, refine: bool, closed: bool, planes: PlaneMeans | None = None) -> None:
        self._tiles = [(tile, Counter(tile.stop - tile.start, refine, closed)) for tile in spans(signals, _TILE_POINTS)]
        self._companions = [Companions(counter, planes.gaps[tile]) for tile, counter in self._tiles] if planes else []
        self._signals, self._planes = signals, planes.gaps.shape[1] if planes else 0

    def feed(self, piece: Array, last: bool, weights: Array | None) -> Iterator[tuple[Array, Array, Array]]:
        """The cycles that close in `weights @ piece`, or in the piece itself, each with its row and its mean."""

        def values_of(start: int, stop: int) -> Array:
            return piece[start:stop] if weights is None else (weights[start:stop] @ piece).astype(float, copy=False)

        together = 4 if len(piece) > _MANY_MODES else 1  # Tiles of one product, which reads the whole piece.
        for group in spans(len(self._tiles), together):
            first, stop = self._tiles[group][0][0].start, self._tiles[group][-1][0].stop
            values = values_of(first, stop)
            for number, (tile, counter) in enumerate(self._tiles[group], group.start):
                rows, cycles = counter.feed(values[tile.start - first : tile.stop - first], last)
                means = cycles[:, MEAN]
                if self._companions:
                    others = values_of(*(self._signals + self._planes * end for end in (tile.start, tile.stop)))
                    means = self._companions[number].means(others, rows, cycles)
                yield rows + tile.start, cycles, means


class Ledger:
    """Keeps what matters of counted cycles, in constant memory. Threads may add those of different points."""

    def __init__(self, recording: Recording, signals: Signals) -> None:
        self._recording, self._signals = recording, signals
        self._histogram = Histogram(signals.rms, signals.curve, len(recording.parts), signals.uses_means)
        self._extremes = np.zeros((2, len(signals.rms)))

    def add(self, points: Array, cycles: Array, means: Array, factor: int) -> None:
        """`factor` is that by which the record was upsampled."""
        points = points.astype(np.int64, copy=False)
        amplitudes, parts = np.empty(len(points)), np.empty(len(points), np.int32)
        _unpack(points, cycles, self._recording.parts.edges[:-1] * float(factor), amplitudes, parts, self._extremes)
        if self._signals.planes:
            means = self._signals.planes.relieved(points, means)
        if self._signals.uses_means:
            amplitudes = self._signals.at_static_mean(points, amplitudes, means)
        self._histogram.add(points, amplitudes, cycles[:, COUNT], parts, means if self._signals.uses_means else None)

    def tally(self) -> Tally:
        cycles = self._histogram.cycles(self._recording.history.coordinates.duration)
        damages, flat_damages = self._histogram.parts
        cov = self._recording.parts.cov(damages, flat_damages, self._histogram.line.working_slope)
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
