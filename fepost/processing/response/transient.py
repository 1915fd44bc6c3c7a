"""The modal response to loads given as histories."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from fepost.model.arrays import Array
from fepost.model.rows import ArrayRows, Rows
from fepost.model.signals import Coordinates
from fepost.processing.response.system import ModalSystem
from fepost.runtime.threads import spans

_RESIDENT_VALUES = 1 << 25
_MARGIN = 8192
_LONGEST_RINGING = 1 << 25


@dataclass(frozen=True)
class Response(Rows):
    """Modal coordinates, from rest, computed for each window by a padded FFT.

    That is exact for a band-limited load, also for modes near or above half the sample rate.
    `loads` has shape (samples, loads).
    """

    system: ModalSystem
    loads: Array
    sample_rate: float

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.loads), self.system.size

    @property
    def ringing(self) -> int:
        """Samples until the slowest mode has decayed to 1e-6."""
        damping = self.system.damping
        decay = 2 * np.pi * self.system.frequencies * (damping - np.sqrt(np.maximum(damping**2 - 1, 0)))
        return min(int(14 / decay.min() * self.sample_rate), _LONGEST_RINGING) + _MARGIN

    def window(self, start: int, stop: int) -> Array:
        first, last = max(start - self.ringing, 0), min(stop + _MARGIN, len(self.loads))
        length = fft.next_fast_len(last - start + self.ringing + _MARGIN, real=True)
        loads = fft.rfft(self.loads[first:last], length, axis=0)
        lines = fft.rfftfreq(length, 1 / self.sample_rate)
        response = np.empty((self.system.size, len(lines)), complex)
        for span in spans(len(lines), 8192):
            response[:, span] = np.einsum("fml,fl->mf", self.system.transfer(lines[span]), loads[span])
        out = np.empty((stop - start, len(response)))
        for mode, spectrum in enumerate(response):
            out[:, mode] = fft.irfft(spectrum, length)[start - first : stop - first]
        return out


def history_response(system: ModalSystem, loads: Array, sample_rate: float) -> Coordinates:
    """The response to (samples, loads), less their means. A long one is not kept in memory."""
    response = Response(system, loads - loads.mean(axis=0), sample_rate)
    if len(response) * system.size > _RESIDENT_VALUES:
        return Coordinates(response, sample_rate)
    values = np.empty(response.shape)
    for span in spans(len(response), max(1 << 19, 4 * response.ringing)):
        values[span] = response.window(span.start, span.stop)
    return Coordinates(ArrayRows(values), sample_rate)
