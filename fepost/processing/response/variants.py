"""The response of a model whose frequencies and damping are a little different."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Protocol

import numpy as np
from scipy import fft

from fepost.model.common.arrays import Array
from fepost.model.common.cached import cached_property
from fepost.model.common.rows import ArrayRows
from fepost.model.loads.signals import Coordinates, Psd
from fepost.processing.response.correlation import Correlation, load_factor
from fepost.processing.response.random import integration_grid
from fepost.processing.response.system import ModalSystem
from fepost.processing.statistics.line_sums import line_moments, real_columns
from fepost.processing.statistics.pairs import pack
from fepost.processing.statistics.spectra import BASIC_ORDERS
from fepost.processing.statistics.welch import Periodogram, welch
from fepost.runtime.threads import spans

_BLOCK_VALUES = 1 << 20
_LONG_RECORD = 1 << 22  # Samples.
_POOL = 0.002  # The width of the pools of a record's lines, as a share of their frequency.


class Drive(Protocol):
    """What an event's loads do, as a spectrum."""

    def lines(self, system: ModalSystem) -> tuple[Array, Array]: ...

    def densities(self, system: ModalSystem) -> tuple[Array, Array]: ...


@dataclass(frozen=True)
class PsdLoads:
    psds: Sequence[Psd]
    correlations: Sequence[Correlation]

    def lines(self, system: ModalSystem) -> tuple[Array, Array]:
        """Frequencies, and (lines, loads, loads) matrices L with L Lᴴ the loads' covariance in each line."""
        lines, widths, _ = integration_grid(system, self.psds, [c.breakpoints for c in self.correlations])
        return lines, load_factor(lines, self.psds, self.correlations) * np.sqrt(widths)[:, None, None]

    def densities(self, system: ModalSystem) -> tuple[Array, Array]:
        """The same for the loads' PSD matrix."""
        lines = integration_grid(system, self.psds)[0]
        return lines, load_factor(lines, self.psds, self.correlations)


@dataclass(frozen=True)
class RecordLoads:
    """`values` is (samples, loads). A long record is known by its Welch `periodogram`, if that is at hand."""

    values: Array
    sample_rate: float
    periodogram: Periodogram | None = None

    @cached_property
    def _pooled(self) -> tuple[Array, Array]:
        lines, cross_with = self._by_welch() if len(self.values) > _LONG_RECORD else self._by_periodogram()
        starts = np.flatnonzero(np.diff(np.log(lines) // _POOL, prepend=-np.inf))
        cross = np.stack([np.add.reduceat(column, starts) for column in cross_with], axis=2)
        sizes, axes = np.linalg.eigh(cross)
        centres = np.add.reduceat(lines, starts) / np.diff(starts, append=len(lines))
        return centres, axes * np.sqrt(np.maximum(sizes, 0))[:, None]

    def _by_periodogram(self) -> tuple[Array, Iterable[Array]]:
        """The lines above zero, and for each load its (lines, loads) covariances with all."""
        count = len(self.values)
        fade = np.minimum(np.minimum(np.arange(count), np.arange(count)[::-1]) / (0.05 * count), 1)
        window = np.sin(np.pi / 2 * fade) ** 2
        faded = (self.values - self.values.mean(axis=0)) * window[:, None] / np.sqrt((window**2).mean())
        length = fft.next_fast_len(max(count, 1 << 16), real=True)
        amplitudes = fft.rfft(faded, length, axis=0)[1:] * np.sqrt(2 / (length * count))
        lines = fft.rfftfreq(length, 1 / self.sample_rate)[1:]
        return lines, (amplitudes * other.conj()[:, None] for other in amplitudes.T)

    def _by_welch(self) -> tuple[Array, Iterable[Array]]:
        found = self.periodogram or welch(Coordinates(ArrayRows(self.values), self.sample_rate), self.values.mean(0))
        return found.frequencies[1:], np.moveaxis(found.cross[1:], 2, 0)

    def lines(self, system: ModalSystem) -> tuple[Array, Array]:
        """As those of PSDs, from the record's periodogram."""
        return self._pooled

    def densities(self, system: ModalSystem) -> tuple[Array, Array]:
        lines, factors = self._pooled
        return lines, factors / np.sqrt(np.gradient(lines))[:, None, None]


def packed_moments(system: ModalSystem, loads: Drive) -> Array:
    """(BASIC_ORDERS, pairs): the real spectral moments of the modal coordinates."""
    return reduce(np.add, (pack(line_moments(*block, BASIC_ORDERS)) for block in _responses(system, loads)))


def point_moments(system: ModalSystem, loads: Drive, shapes: Array) -> Array:
    """(BASIC_ORDERS, points): the spectral moments of the stress with these (points, rank, coordinates) shapes."""
    moments = np.zeros((len(BASIC_ORDERS), len(shapes)))
    for lines, amplitudes in _responses(system, loads):
        stress = shapes.reshape(-1, system.size) @ real_columns(amplitudes)
        powers = (stress**2).reshape(*shapes.shape[:2], len(lines), -1).sum(axis=1).sum(axis=2)
        moments += lines ** np.array(BASIC_ORDERS)[:, None] @ powers.T
    return moments


def _responses(system: ModalSystem, loads: Drive) -> Iterator[tuple[Array, Array]]:
    """Blocks of lines, with their (lines, coordinates, sources) amplitudes."""
    lines, factors = loads.lines(system)
    for at in spans(len(lines), max(256, _BLOCK_VALUES // (system.size * factors.shape[1]))):
        yield lines[at], system.amplitudes(lines[at], factors[at])
