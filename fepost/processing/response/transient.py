"""The modal response to loads given as histories."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from fepost.model.arrays import Array
from fepost.model.rows import ArrayRows, Rows
from fepost.processing.response.continuation import continuation
from fepost.processing.response.system import ModalSystem
from fepost.runtime.threads import parallel_map, spans

_RESIDENT_VALUES = 1 << 25
_MARGIN = 8192
_LONGEST_RINGING = 1 << 25
_LEAD_IN = 32  # Samples of rest before a transient, so that its first one is like any other.


@dataclass(frozen=True)
class Response(Rows):
    """Modal coordinates, computed for each window by a padded FFT.

    That is exact for a band-limited load, also for modes near or above half the sample rate. `loads` has shape
    (samples, loads). Its `wanted` rows are answered, and the others are their past and future. The constant loads
    `steady` act throughout.
    """

    system: ModalSystem
    loads: Array
    sample_rate: float
    wanted: range
    steady: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.wanted), self.system.size

    def window(self, start: int, stop: int) -> Array:
        start, stop, ringing = (
            start + self.wanted.start,
            stop + self.wanted.start,
            _memory(self.system, self.sample_rate),
        )
        first, last = max(start - ringing, 0), min(stop + _MARGIN, len(self.loads))
        length = fft.next_fast_len(last - start + ringing + _MARGIN, real=True)
        loads = fft.rfft(_faded(self.loads[first:last], start - first, last - stop), length, axis=0)
        lines = fft.rfftfreq(length, 1 / self.sample_rate)
        response = np.empty((self.system.size, len(lines)), complex)
        for span in spans(len(lines), 8192):
            response[:, span] = self.system.respond(lines[span], loads[span])
        out = np.empty((stop - start, len(response)))
        for mode, spectrum in enumerate(response):
            out[:, mode] = fft.irfft(spectrum, length)[start - first : stop - first]
        return out + self.system.transfer(np.zeros(1))[0].real @ self.steady


def _faded(loads: Array, before: int, after: int) -> Array:
    """With so many samples at each end not wanted, the outer ones fade out. A cut would ripple into the rest."""
    faded = loads.copy()
    for end, length in ((faded, min(before, _MARGIN) // 2), (faded[::-1], min(after, _MARGIN) // 2)):
        end[:length] *= np.sin(np.pi / 2 * np.arange(length) / length)[:, None] ** 2
    return faded


def _ringing(system: ModalSystem, sample_rate: float, decades: float) -> int:
    """Samples until the slowest mode has decayed by so many powers of ten."""
    damping = system.damping
    decay = 2 * np.pi * system.frequencies * (damping - np.sqrt(np.maximum(damping**2 - 1, 0)))
    return min(int(np.log(10) * decades / decay.min() * sample_rate), _LONGEST_RINGING)


def _memory(system: ModalSystem, sample_rate: float) -> int:
    """How many samples of the past the response depends on."""
    return _ringing(system, sample_rate, 6) + _MARGIN


def continuing_response(system: ModalSystem, loads: Array, sample_rate: float, keeps_mean: Array) -> Rows:
    """To a piece of a continuing process, (samples, loads). A load's mean acts only where `keeps_mean` says so."""
    means, past = loads.mean(axis=0), _memory(system, sample_rate)
    columns = [
        np.concatenate([continuation(column[::-1], past)[::-1], column, continuation(column, _MARGIN)])
        for column in (loads - means).T
    ]
    wanted = range(past, past + len(loads))
    return _kept(Response(system, np.column_stack(columns), sample_rate, wanted, means * keeps_mean))


def transient_response(system: ModalSystem, loads: Array, sample_rate: float, keeps_mean: Array) -> Rows:
    """From equilibrium with the first sample, until the ringing after the last has decayed to a thousandth.

    The first sample acts only where `keeps_mean` says so; elsewhere it is a sensor's offset.
    """
    ring_out = _ringing(system, sample_rate, 3) + _LEAD_IN
    changes = np.pad(loads - loads[0], ((_LEAD_IN, ring_out + _MARGIN), (0, 0)), "edge")
    return _kept(Response(system, changes, sample_rate, range(len(changes) - _MARGIN), loads[0] * keeps_mean))


def _kept(response: Response) -> Rows:
    """In memory, unless it is long."""
    if len(response) * response.system.size > _RESIDENT_VALUES:
        return response
    values = np.empty(response.shape)

    def fill(span: slice) -> None:
        values[span] = response.window(span.start, span.stop)

    list(parallel_map(fill, spans(len(response), max(1 << 18, 4 * _memory(response.system, response.sample_rate)))))
    return ArrayRows(values)
