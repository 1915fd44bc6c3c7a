"""The modal response to loads given as histories."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from fepost.model.common.arrays import Array
from fepost.model.common.rows import ArrayRows, Rows
from fepost.processing.response.continuation import continuation
from fepost.processing.response.decimation import LONG_VALUES, SEGMENT, largest_stride
from fepost.processing.response.spilled import spilled
from fepost.processing.response.system import ModalSystem
from fepost.runtime.threads import parallel_map, spans

_RESIDENT_VALUES = 1 << 25
_CACHED_VALUES = 1 << 15
_MARGIN = 8192
_LONGEST_RINGING = 1 << 25
_LEAD_IN = 32  # Samples of rest before a transient, so that its first one is like any other.


@dataclass(frozen=True)
class Response(Rows):
    """Modal coordinates, computed for each window by a padded FFT.

    That is exact for a band-limited load, also for modes near or above half the sample rate. `loads` has shape
    (samples, loads). Its `wanted` rows are answered, and the others are their past and future. The constant loads
    `steady` act throughout. With a `stride`, only every such sample is answered, after an ideal low-pass.
    """

    system: ModalSystem
    loads: Array
    sample_rate: float
    wanted: range
    steady: Array
    stride: int = 1

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.wanted[:: self.stride]), self.system.size

    def window(self, start: int, stop: int) -> Array:
        stride, memory, count = self.stride, _memory(self.system, self.sample_rate), stop - start
        start, stop = (self.wanted.start + stride * end for end in (start, stop))
        first, last = start - min(start, memory) // stride * stride, min(stop + _MARGIN, len(self.loads))
        length = fft.next_fast_len((last - start + memory + _MARGIN) // stride + 1, real=True)
        lines = fft.rfftfreq(length, stride / self.sample_rate)
        faded = _faded(self.loads[first:last], start - first, max(last - stop, 0))
        loads = fft.rfft(faded, length * stride, axis=0)[: len(lines)] / stride
        response = np.empty((self.system.size, len(lines)), complex)
        for span in spans(len(lines), max(64, _CACHED_VALUES // len(response))):
            response[:, span] = self.system.respond(lines[span], loads[span])
        values = fft.irfft(response, length, overwrite_x=True)[:, (start - first) // stride :][:, :count]
        return np.add(values.T, self.system.transfer(np.zeros(1))[0].real @ self.steady, order="C")

    def largest_stride(self) -> int:
        """That loses nothing notable. A short response is not thinned."""
        if self.size < LONG_VALUES:
            return 1
        loads = self.loads[max(self.wanted.start - SEGMENT, 0) :]
        lead = np.zeros((max(SEGMENT - self.wanted.start, 0), loads.shape[1]))  # A transient starts from rest.
        return largest_stride(self.system, np.vstack([lead, loads]) if len(lead) else loads, self.sample_rate)

    def kept(self, stride: int = 1) -> Rows:
        """Computed once, into memory or, if it is long, into a temporary file."""
        own = replace(self, stride=stride)
        margins = (_memory(self.system, self.sample_rate) + 2 * _MARGIN) // stride
        parts = spans(len(own), max(min((1 << 21) // self.system.size, (1 << 19) // stride), 3 * margins))
        windows = parallel_map(lambda span: own.window(span.start, span.stop), parts, "Modal response")
        if own.size > _RESIDENT_VALUES:
            return spilled(own, windows)
        values = np.empty(own.shape)
        for window, span in zip(windows, parts):
            values[span] = window
        return ArrayRows(values)


def _faded(loads: Array, before: int, after: int) -> Array:
    """With so many samples at each end not wanted, the outer ones fade out. A cut would ripple into the rest."""
    faded = loads.copy()
    for end, length in ((faded, min(before, _MARGIN) // 2), (faded[::-1], min(after, _MARGIN) // 2)):
        end[:length] *= np.sin(np.pi / 2 * np.arange(length) / length)[:, None] ** 2
    return faded


def _ringing(system: ModalSystem, sample_rate: float, decades: float) -> int:
    """Samples until the slowest mode has decayed by so many powers of ten."""
    frequencies, damping = system.resonances
    decay = 2 * np.pi * frequencies * (damping - np.sqrt(np.maximum(damping**2 - 1, 0)))
    return min(int(np.log(10) * decades / decay.min(initial=np.inf) * sample_rate), _LONGEST_RINGING)


def _memory(system: ModalSystem, sample_rate: float) -> int:
    """How many samples of the past the response depends on."""
    return _ringing(system, sample_rate, 6) + _MARGIN


def continuing_response(system: ModalSystem, loads: Array, sample_rate: float, keeps_mean: Array) -> Response:
    """To a piece of a continuing process, (samples, loads). A load's mean acts only where `keeps_mean` says so."""
    means, past = loads.mean(axis=0), _memory(system, sample_rate)
    extended, wanted = np.empty((past + len(loads) + _MARGIN, len(means))), range(past, past + len(loads))
    for column, own in zip(np.subtract(loads, means, out=extended[past : wanted.stop]).T, extended.T):
        own[:past], own[wanted.stop :] = continuation(column[::-1], past)[::-1], continuation(column, _MARGIN)
    return Response(system, extended, sample_rate, wanted, means * keeps_mean)


def transient_response(
    system: ModalSystem, loads: Array, sample_rate: float, keeps_mean: Array, decades: float = 3
) -> Response:
    """From equilibrium with the first sample, until the ringing after the last has decayed by so many `decades`.

    The first sample acts only where `keeps_mean` says so; elsewhere it is a sensor's offset.
    """
    ring_out = _ringing(system, sample_rate, decades) + _LEAD_IN
    changes = np.pad(loads - loads[0], ((_LEAD_IN, ring_out + _MARGIN), (0, 0)), "edge")
    return Response(system, changes, sample_rate, range(len(changes) - _MARGIN), loads[0] * keeps_mean)
