"""How far a load could drive a mode that lies above the kept ones, in units of the load."""

from dataclasses import dataclass

import numpy as np

from fepost.job.setup.events.base import Event
from fepost.job.setup.loads import Load
from fepost.model.common.arrays import Array, ratio
from fepost.model.loads.signals import Record
from fepost.model.loads.spec_loads import Sweep, Tones
from fepost.processing.counting.rainflow import rainflow
from fepost.processing.response.random import integration_grid
from fepost.processing.response.system import ModalSystem
from fepost.processing.response.transient import transient_response
from fepost.processing.response.variants import PsdLoads, RecordLoads

_TRIALS = 8  # Frequencies at which the missing mode is tried.
_LEVELS = 48  # Of amplitude.
_SHORT_TRANSIENT = 1 << 16  # Samples.


@dataclass(frozen=True)
class Swings:
    """So many `counts` of cycles of these `amplitudes` in the whole event, and the largest value."""

    amplitudes: Array
    counts: Array
    peak: float

    def times(self, factor: float) -> "Swings":
        return Swings(self.amplitudes * factor, self.counts, self.peak * factor)


def is_past_modes(load: Load) -> bool:
    return bool(load.reach > load.system.frequencies.max())


def is_transient(event: Event) -> bool:
    return bool(event.record and event.record.is_transient)


def are_independent(event: Event) -> bool:
    """Whether its loads are random, and unrelated to each other."""
    drive = event.drive
    if isinstance(drive, PsdLoads):
        return not drive.correlations
    if not isinstance(drive, RecordLoads) or is_transient(event) or len(event.loads) == 1:
        return False
    products = np.cov(drive.values[:: 1 + len(drive.values) // _SHORT_TRANSIENT].T)
    return bool((np.triu(products, 1) ** 2 <= 0.01 * np.outer(products.diagonal(), products.diagonal())).all())


def following(load: Load, event: Event) -> Swings:
    """Of a mode that is far above the load, and follows it."""
    return _swings(load, event, None)


def worst_response(load: Load, event: Event) -> Swings:
    """Of the missing mode that would be worst. With the same mass, a higher one has less stress, as 1 / f.

    A static vector shows the stress itself, and that holds at any frequency.
    """
    falls = 0 if load.static else 1
    lowest = load.system.frequencies.max()
    trials = np.array([lowest])
    if is_past_modes(load) or is_transient(event):
        trials = np.geomspace(lowest, max(load.reach, 1.5 * lowest), _TRIALS)
    if is_past_modes(load) and not is_transient(event):
        lines, levels = load.psd.frequencies, load.psd.values
        if (is_above := lines > lowest).any():
            trials = np.append(
                trials, lines[is_above][(levels[is_above] / lines[is_above] ** (2 * falls - 1)).argmax()]
            )
    if isinstance(load.signal, Record) and len(load.signal.values) > _SHORT_TRANSIENT:
        trials = trials[[np.argmax([_spectrum(load, trial)[0] / trial**falls for trial in trials])]]
    responses = (_swings(load, event, trial).times((lowest / trial) ** falls) for trial in trials)
    return max(responses, key=lambda swings: swings.peak)


def in_phase_coordinates(load: Load) -> Array:
    """The RMS of that part of each kept mode's response which moves with the load."""
    lines, widths, _ = integration_grid(load.system, [load.psd])
    power, relative = widths * load.psd.at(lines), lines[:, None] / load.system.frequencies
    real = 1 - relative**2
    gains = power @ (real / (real**2 + (2 * load.system.damping * relative) ** 2))
    if isinstance(load.signal, Sweep):  # Its phase turns at a resonance, and the two sides do not cancel.
        gains = np.maximum(np.abs(gains), power.sum())
    return load.system.static_response[:, load.column] * ratio(gains, power.sum() ** 0.5)


def _mode(load: Load, frequency: float) -> ModalSystem:
    """Its static response is 1, and its damping that of the highest kept mode."""
    damping = load.system.damping[[load.system.frequencies.argmax()]]
    return ModalSystem(np.array([frequency]), damping, np.array([[(2 * np.pi * frequency) ** 2]]))


def _gains(load: Load, frequency: float | None, lines: Array) -> Array:
    if frequency is None:
        return np.ones(len(lines))
    return np.abs(_mode(load, frequency).transfer(lines)[:, 0, 0])


def _swings(load: Load, event: Event, frequency: float | None) -> Swings:
    signal = load.signal
    if isinstance(signal, Record):
        return _recorded(load, event, signal, frequency)
    if isinstance(signal, Tones):
        amplitudes = signal.amplitudes * _gains(load, frequency, signal.frequencies)
        rate = ratio(amplitudes @ signal.frequencies, amplitudes.sum())
        return Swings(amplitudes.sum(keepdims=True), np.array([rate * event.duration]), float(amplitudes.sum()))
    if isinstance(signal, Sweep):
        return _swept(load, event, signal, frequency)
    return _random(*_spectrum(load, frequency), event)


def _spectrum(load: Load, frequency: float | None) -> tuple[float, float]:
    """The RMS of the response, and its rate of cycles."""
    lines, widths, _ = integration_grid(_mode(load, frequency or 2 * load.psd.frequencies[-1]), [load.psd])
    power = widths * load.psd.at(lines) * _gains(load, frequency, lines) ** 2
    return float(power.sum() ** 0.5), float(ratio(power @ lines**2, power.sum()) ** 0.5)


def _random(rms: float, rate: float, event: Event) -> Swings:
    """Rayleigh's amplitudes. A stated kurtosis widens them as it does the fourth moment."""
    cycles, edges = rate * event.duration, np.linspace(0, 8, _LEVELS + 1)
    rms *= max(event.stated[1] / 3, 1) ** 0.25 if event.stated else 1
    crest = np.sqrt(2 * np.log(max(2 * cycles, 3)))
    return Swings(rms * (edges[1:] + edges[:-1]) / 2, -cycles * np.diff(np.exp(-(edges**2) / 2)), rms * crest)


def _swept(load: Load, event: Event, sweep: Sweep, frequency: float | None) -> Swings:
    positions = np.union1d(np.linspace(0, 1, _LEVELS), sweep.position_of(sweep.levels.frequencies))
    if frequency:
        near = frequency * (1 + _mode(load, frequency).damping * np.linspace(-6, 6, 25))
        positions = np.union1d(positions, sweep.position_of(near[near > 0]))
    lines = sweep.frequency_at(positions)
    amplitudes, times = sweep.levels.at(lines), np.gradient(positions) * event.duration
    if sweep.bandwidth is None:
        amplitudes = amplitudes * _gains(load, frequency, lines)
        return Swings(amplitudes, lines * times, float(amplitudes.max()))
    rms = np.sqrt(amplitudes * sweep.bandwidth) * _gains(load, frequency, lines)
    return _random(
        float(rms.max()), float((rms / max(rms.max(), 1e-300)) ** 4 @ (lines * times)) / event.duration, event
    )


def _recorded(load: Load, event: Event, record: Record, frequency: float | None) -> Swings:
    values, repeats = record.values, event.repeats or event.duration / record.duration
    if is_transient(event) and frequency and len(values) <= _SHORT_TRANSIENT:
        is_force = np.array([not load.is_base])
        rows = transient_response(_mode(load, frequency), values[:, None], record.sample_rate, is_force).kept()
        return _counted(rows.window(0, len(rows))[:, 0], repeats)
    if load.is_base:
        values = values - (values[0] if is_transient(event) else values.mean())
    if frequency is None:
        return _counted(values, repeats)
    rms, rate = _spectrum(load, frequency)
    steady, steady_rate = _spectrum(load, None)
    swings = _counted(values, repeats * _quotient(rate, steady_rate))
    return swings.times(max(_quotient(rms, steady), 1.0))


def _quotient(first: float, second: float) -> float:
    return first / second if second else 1.0


def _counted(values: Array, repeats: float) -> Swings:
    cycles = rainflow(values)
    counts, edges = np.histogram(
        cycles.ranges / 2, _LEVELS, (0, max(np.ptp(values) / 2, 1e-300)), weights=cycles.counts
    )
    return Swings(edges[1:], repeats * counts, float(np.abs(values).max()))
