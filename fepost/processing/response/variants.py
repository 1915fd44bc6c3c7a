"""The response of a model whose frequencies and damping are a little different."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import fft

from fepost.model.arrays import Array
from fepost.model.cached import cached_property
from fepost.model.signals import Psd
from fepost.processing.response.correlation import Correlation, load_factor
from fepost.processing.response.random import integration_grid
from fepost.processing.response.system import ModalSystem
from fepost.processing.statistics.pairs import pack
from fepost.processing.statistics.spectra import BASIC_ORDERS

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
    """(samples, loads)."""

    values: Array
    sample_rate: float

    @cached_property
    def _pooled(self) -> tuple[Array, Array]:
        count = len(self.values)
        fade = np.minimum(np.minimum(np.arange(count), np.arange(count)[::-1]) / (0.05 * count), 1)
        window = np.sin(np.pi / 2 * fade) ** 2
        faded = (self.values - self.values.mean(axis=0)) * window[:, None] / np.sqrt((window**2).mean())
        length = fft.next_fast_len(max(count, 1 << 16), real=True)
        amplitudes = fft.rfft(faded, length, axis=0)[1:] * np.sqrt(2 / (length * count))
        lines = fft.rfftfreq(length, 1 / self.sample_rate)[1:]
        starts = np.flatnonzero(np.diff(np.log(lines) // _POOL, prepend=-np.inf))
        cross = np.stack(
            [np.add.reduceat(amplitudes * other.conj()[:, None], starts) for other in amplitudes.T], axis=2
        )
        sizes, axes = np.linalg.eigh(cross)
        centres = np.add.reduceat(lines, starts) / np.diff(starts, append=len(lines))
        return centres, axes * np.sqrt(np.maximum(sizes, 0))[:, None]

    def lines(self, system: ModalSystem) -> tuple[Array, Array]:
        """As those of PSDs, from the record's periodogram."""
        return self._pooled

    def densities(self, system: ModalSystem) -> tuple[Array, Array]:
        lines, factors = self._pooled
        return lines, factors / np.sqrt(np.gradient(lines))[:, None, None]


def packed_moments(system: ModalSystem, loads: Drive) -> Array:
    """(BASIC_ORDERS, pairs): the real spectral moments of the modal coordinates."""
    lines, factors = loads.lines(system)
    amplitudes = (system.transfer(lines) @ factors).swapaxes(0, 1)
    parts = np.concatenate([amplitudes.real, amplitudes.imag], axis=2)
    weighted = [(parts * lines[:, None] ** (order / 2)).reshape(len(parts), -1) for order in BASIC_ORDERS]
    return pack(np.array([part @ part.T for part in weighted]))
