"""The loads of a test spec beside its PSD: tones, sweeps and shocks."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from fepost.model.common.arrays import Array
from fepost.model.common.cached import cached_property
from fepost.model.loads.signals import Labelled, Psd, Record

SHOCK_SHAPES = ("half-sine", "sawtooth", "trapezoid")
_LINE = 1e-4  # The half width with which a tone stands in a PSD, as a share of its frequency.
_RAMP = 0.1  # Of a trapezoid's length, at each end.
_FEWEST_SAMPLES, _MOST_SAMPLES = 100, 600  # Of a pulse. Between these, the highest mode gets 16 a cycle.
_RINGING_SAMPLES = 7  # For each cycle of a mode that an edge rings.
# An edge rings a mode notably up to so many of its cycles in the pulse. A jump rings every mode alike.
_RUNG_CYCLES = {"half-sine": 0.0, "sawtooth": np.inf, "trapezoid": 1000.0}
# A sampled jump is too strong by x / sin x, with x = π f Δt. These terms of a series in differences take that out.
_FINER, _ROUNDING = 4, 0.7  # The factor on the samples of a rounded jump, and its width in those.
_AT_A_JUMP = np.array([0, -1, 1, 0]) / 24 + np.array([1, -3, 3, -1]) * 17 / 5760


@dataclass(frozen=True)
class Tones(Labelled):
    """Steady sines, by frequency and peak amplitude."""

    frequencies: Array
    amplitudes: Array

    @property
    def psd(self) -> Psd:
        """A narrow line with each tone's variance."""
        lines = np.unique(self.frequencies)
        amplitudes = np.bincount(np.searchsorted(lines, self.frequencies), self.amplitudes)
        widths = np.minimum(_LINE * lines, np.diff(lines).min(initial=np.inf) / 3)
        corners = lines[:, None] + widths[:, None] * [-1, 0, 1]
        return Psd(corners.ravel(), np.outer(amplitudes**2 / 2 / widths, [0, 1, 0]).ravel())


@dataclass(frozen=True)
class Sweep(Labelled):
    """A sine that sweeps over the `levels`, its peak amplitudes, at `rate` octaves or hertz a second.

    With a `bandwidth` in Hz it is a band of noise, and the levels are its PSD. A position runs from 0 to 1 in one pass.
    """

    levels: Psd
    rate: float
    is_logarithmic: bool
    descends: bool = False
    bandwidth: float | None = None

    def _along(self, frequencies: Array) -> Array:
        return np.log2(frequencies) if self.is_logarithmic else frequencies

    @property
    def _ends(self) -> Array:
        return self._along(self.levels.frequencies[[-1, 0] if self.descends else [0, -1]])

    @property
    def duration(self) -> float:
        """Of one pass."""
        return float(np.ptp(self._ends) / self.rate)

    def frequency_at(self, positions: Array) -> Array:
        along = np.interp(positions, [0, 1], self._ends)
        return np.clip(2**along if self.is_logarithmic else along, *self.levels.frequencies[[0, -1]])

    def position_of(self, frequencies: Array) -> Array:
        return np.clip((self._along(frequencies) - self._ends[0]) / np.diff(self._ends), 0, 1)

    def speed_at(self, frequencies: Array) -> Array:
        """In Hz a second."""
        return self.rate * (np.log(2) * frequencies if self.is_logarithmic else np.ones_like(frequencies))

    @cached_property
    def psd(self) -> Psd:
        """The mean over a pass."""
        lines = self.levels.frequencies
        variances = self.levels.values**2 / 2 if self.bandwidth is None else self.levels.values * self.bandwidth
        return Psd(lines, variances / (self.speed_at(lines) * self.duration))


def shock_samples(shapes: Collection[str], length: float, frequencies: Array, inputs: Array, is_stress: bool) -> int:
    """How many samples these pulses need, on modes of these frequencies and (modes, loads) inputs.

    A jump that `is_stress` is rounded, and needs more of them for the modes to feel it as a jump.
    """
    cycles, sizes = frequencies * length, np.abs(inputs)
    is_driven = (sizes > 1e-6 * sizes.max(axis=0, initial=0)).any(axis=1)
    rung = min(cycles[is_driven].max(initial=0), max(_RUNG_CYCLES[shape] for shape in shapes))
    smooth = np.clip(16 * cycles.max(initial=0), _FEWEST_SAMPLES, _MOST_SAMPLES)
    samples = 10 * int(max(smooth, _RINGING_SAMPLES * rung) / 10)
    return _FINER * samples if is_stress and "sawtooth" in shapes else samples


def shock_record(shape: str, peak: float, length: float, samples: int, is_stress: bool = False) -> Record:
    """A pulse of so many samples, between zeros. A sawtooth has its peak at the end.

    A static vector makes the pulse itself a stress. If it `is_stress`, its jump is rounded, or it would overshoot
    between the samples.
    """
    times = (np.arange(samples) + 0.5) / samples
    pulses = {
        "half-sine": np.sin(np.pi * times),
        "sawtooth": times,
        "trapezoid": np.minimum(np.minimum(times, 1 - times) / _RAMP, 1),
    }
    values = np.pad(pulses[shape], (1, 3))
    if shape == "sawtooth" and is_stress:
        places = np.maximum(np.arange(len(values)) - 0.5, 0)
        values = places / samples * ndtr((samples - places) / _ROUNDING)
    elif shape == "sawtooth":
        values[-5:-1] += _AT_A_JUMP
    return Record(peak * values, samples / length, shape)
