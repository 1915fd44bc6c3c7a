"""Spectra of sampled records, by Welch's method."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import fft

from fepost.model.arrays import Array, ratio
from fepost.model.rows import ArrayRows
from fepost.model.signals import Coordinates, Record
from fepost.processing.statistics.modal_spectrum import ModalSpectrum
from fepost.processing.statistics.spectra import line_edges
from fepost.runtime.threads import parallel_map

_TABLE_VALUES = 1 << 23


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
        return ModalSpectrum.of_lines(self.frequencies, self.edges, self.auto, self.cross.__getitem__, orders)


def welch(coordinates: Coordinates, mean: Array) -> Periodogram:
    """Average over half-overlapping segments of about a sixteenth of the record.

    The window's squares add up to one, so a burst counts the same wherever it falls, and its side lobes
    fall fast enough for the fourth moment. High lines are pooled, about a thousandth of f wide.
    """
    samples, channels = coordinates.samples, coordinates.modes
    length = min(samples, fft.next_fast_len(min(max(samples // 16, 256), (1 << 21) // channels), real=True))
    starts = np.linspace(0, samples - length, int(np.ceil(2 * (samples - length) / length)) + 1).astype(int)
    window = np.sin(np.pi / 2 * np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 2)
    lines = fft.rfftfreq(length, 1 / coordinates.sample_rate)
    weight = np.full(len(lines), 2 / (length * (window**2).sum() * len(starts)))
    weight[[0, -1] if length % 2 == 0 else [0]] /= 2
    pools = _pools(len(lines), channels)

    def segment(start: int) -> Array:
        values = (coordinates.block(start, start + length) - mean) * window[:, None]
        amplitudes = fft.rfft(values, axis=0) * np.sqrt(weight)[:, None]
        parts = [amplitudes[first:last].reshape(-1, size, channels) for first, last, size in pools]
        return np.concatenate([part.swapaxes(1, 2) @ part.conj() for part in parts])

    cross = np.asarray(sum(parallel_map(segment, starts)))
    firsts = np.concatenate([np.arange(first, last, size) for first, last, size in pools])
    centres = np.add.reduceat(lines, firsts) / np.diff(firsts, append=len(lines))
    edges = line_edges(lines)
    return Periodogram(centres, np.append(edges[firsts], edges[-1]), cross)


def record_psd(record: Record) -> Periodogram:
    """The periodogram of one channel with two samples or more, scaled to the record's own variance."""
    values = record.values[:, None]
    found = welch(Coordinates(ArrayRows(values), record.sample_rate), values.mean(axis=0))
    return Periodogram(found.frequencies, found.edges, found.cross * ratio(values.var(), found.auto.sum()))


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
