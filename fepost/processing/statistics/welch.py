"""Spectra of sampled records, by Welch's method."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from operator import iadd

import numpy as np
from scipy import fft

from fepost.model.common.arrays import Array, mean_and_deviation, ratio
from fepost.model.common.rows import ArrayRows, StackedRows
from fepost.model.loads.signals import Coordinates, Record
from fepost.processing.statistics.modal_spectrum import ModalSpectrum
from fepost.processing.statistics.spectra import line_edges
from fepost.runtime.threads import parallel_map, spans

_TABLE_VALUES = 1 << 23
_LONG_VALUES = 1 << 23
_TAPER_CYCLES = 10


@dataclass(frozen=True)
class Periodogram:
    """`cross` (lines, channels, channels) holds the variance between each two `edges`."""

    frequencies: Array
    edges: Array
    cross: Array

    @property
    def auto(self) -> Array:
        return self.cross.diagonal(axis1=1, axis2=2).real

    @property
    def psd(self) -> Array:
        """Auto-spectra per Hz, (lines, channels)."""
        return self.auto / np.diff(self.edges)[:, None]

    def modal_spectrum(self, orders: Iterable[float]) -> ModalSpectrum:
        return ModalSpectrum.of_lines(self.frequencies, self.edges, self.cross, orders)


def welch(coordinates: Coordinates, mean: Array) -> Periodogram:
    """Average over half-overlapping segments of about a sixteenth of the record.

    The window's squares add up to one, so a burst counts the same wherever it falls, and its side lobes
    fall fast enough for the fourth moment. High lines are pooled, about a thousandth of f wide.
    The segments of a long record overlap by an eighth, unless a channel is too slow for so short a taper.
    """
    samples, channels = coordinates.samples, coordinates.modes
    length = min(samples, fft.next_fast_len(min(max(samples // 16, 256), (1 << 21) // channels), real=True))
    if coordinates.rows.size >= _LONG_VALUES:
        found = _averaged(coordinates, mean, length, length // 8)
        typical = ratio(found.frequencies @ found.auto, found.auto.sum(axis=0), np.inf)
        if typical.min() * (length // 8) / coordinates.sample_rate >= _TAPER_CYCLES:
            return found
    return _averaged(coordinates, mean, length, length / 2)


def after_rest(coordinates: Coordinates) -> Coordinates:
    """A transient with a time of rest before it. Otherwise the first segment's taper would hide its start."""
    rest = np.broadcast_to(coordinates.block(0, 1), (max(coordinates.samples // 12, 256), coordinates.modes))
    return Coordinates(StackedRows(ArrayRows(rest), coordinates.rows), coordinates.sample_rate)


def _averaged(coordinates: Coordinates, mean: Array, length: int, taper: float) -> Periodogram:
    """Over segments of this length that rise and fall, and overlap, for `taper` samples."""
    samples, channels = coordinates.samples, coordinates.modes
    starts = np.linspace(0, samples - length, int(np.ceil((samples - length) / (length - taper))) + 1).astype(int)
    if taper < length / 2 and len(starts) > 1:
        taper = min(length - (samples - length) / (len(starts) - 1), length / 2)
    window = window_of(length, taper)
    lines = fft.rfftfreq(length, 1 / coordinates.sample_rate)
    pools = _pools(len(lines), channels)
    firsts = np.concatenate([np.arange(first, last, size) for first, last, size in pools])

    def transform(start: int) -> Array:
        values = np.subtract(coordinates.block(start, start + length).T, mean[:, None], order="C")
        values *= window
        amplitudes = fft.rfft(values)
        amplitudes[:, [0, -1] if length % 2 == 0 else [0]] *= 0.5**0.5
        return amplitudes

    def products(group: slice) -> Array:
        found = [transform(start) for start in starts[group]]
        amplitudes = found[0] if len(found) == 1 else np.stack(found, axis=2)
        cross, done = np.empty((len(firsts), channels, channels), complex), 0
        for first, last, size in pools:
            part = amplitudes[:, first:last].reshape(channels, -1, size * len(found)).swapaxes(0, 1)
            np.matmul(part, part.conj().swapaxes(1, 2), out=cross[done : done + len(part)])
            done += len(part)
        return cross

    # With many channels the table outweighs a segment, so several segments share one.
    groups = spans(len(starts), max(1, len(firsts) * channels // len(lines) // 2))
    cross = reduce(iadd, parallel_map(products, groups, "Spectrum of the record"))
    centres = np.add.reduceat(lines, firsts) / np.diff(firsts, append=len(lines))
    edges = line_edges(lines)
    return Periodogram(
        centres, np.append(edges[firsts], edges[-1]), cross * (2 / (length * (window**2).sum() * len(starts)))
    )


def window_of(length: int, taper: float) -> Array:
    """It rises and falls for `taper` samples. The squares of two that overlap by as many add up to one."""
    inwards = np.minimum(np.arange(length), np.arange(length)[::-1]) + 0.5
    window = np.ones(length)
    window[inwards < taper] = np.sin(np.pi / 2 * np.sin(np.pi / 2 * inwards[inwards < taper] / taper) ** 2)
    return window


def record_psd(record: Record) -> Periodogram:
    """The periodogram of one channel with two samples or more, scaled to the record's own variance."""
    values = record.values[:, None]
    mean, deviation = mean_and_deviation(record.values)
    found = welch(Coordinates(ArrayRows(values), record.sample_rate), np.array([mean]))
    return Periodogram(found.frequencies, found.edges, found.cross * ratio(deviation**2, found.auto.sum()))


def _pools(lines: int, channels: int) -> list[tuple[int, int, int]]:
    """(first line, last line, lines to a pool) runs: the pool size doubles with each octave."""
    per_octave = int(np.clip(_TABLE_VALUES / channels**2 / np.log2(lines + 1), 16, 1024))
    runs, first, size = [], 0, 1
    while first < lines:
        size = min(size, lines - first)
        last = first + size * min(per_octave * (2 if first == 0 else 1), (lines - first) // size)
        runs.append((first, last, size))
        first, size = last, 2 * size
    return runs
