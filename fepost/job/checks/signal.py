"""Checks of each load's own record or PSD."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from fepost.job.checks.case import Case, Said, check
from fepost.job.checks.event_errors import at_worst, breaks, cycles_can_turn, event_array, less_can_pass, more_can_fail
from fepost.job.setup.loads import Load
from fepost.model.common.arrays import Array, ratio
from fepost.model.common.findings import DOUBT
from fepost.model.common.tensors import von_mises
from fepost.model.loads.signals import Psd, Record
from fepost.model.loads.units import ACCELERATIONS
from fepost.processing.records.faults import clipped_samples, longest_dropout, spikes
from fepost.processing.records.stationarity import FEWEST_CYCLES
from fepost.processing.response.random import integration_grid

_GRAVITY = ACCELERATIONS["g"]
_LEVELS = (2e-3, 300.0)  # RMS in g. Below is a quiet floor, and above no shaker reaches.
_AROUND_A_SPIKE = 1 << 13  # Samples to each side.
_FEW_CLIPPED = 0.005  # Of a record's samples.
_TONE_WIDTH = 0.005  # Of its frequency, to each side.
_LOWEST_IN_HERTZ = 0.2  # A table that starts lower looks like kHz, whatever acts beside it.


def _records(case: Case) -> Iterator[tuple[Load, Record]]:
    loads = [load for load in case.setup.loads if not load.section.shock]
    return ((load, load.signal) for load in loads if isinstance(load.signal, Record))


def _is_vibration(load: Load, record: Record) -> bool:
    """Whether it has many cycles, unlike a pulse or a stroke."""
    return load.psd.frequency_at(0.5) * record.duration >= FEWEST_CYCLES


def _first_resonance(load: Load) -> float:
    """The lowest mode that takes a notable part of the load. A static case has none, and so NaN."""
    if load.own:
        return float(min(load.resonances.frequencies, default=np.nan))
    inputs = np.abs(load.system.inputs[:, load.column])
    return float(load.system.frequencies[inputs >= 0.1 * inputs.max()].min())


def _listing(samples: Array, record: Record) -> str:
    first = ", ".join(str(sample + 1) for sample in samples[:5]) + (", …" if len(samples) > 5 else "")
    return f"sample{'s' if len(samples) > 1 else ''} {first} (from {samples[0] / record.sample_rate:.6g} s)"


@check("slow-sampling", DOUBT)
def slow_sampling(case: Case) -> Iterator[Said]:
    """A record that is still lively near half its sample rate was cut off there; the load itself went on."""
    for load, record in _records(case):
        end, first = record.sample_rate / 2, _first_resonance(load)
        if first > 0.8 * end and load.reach > 0.35 * end:
            yield Said(
                f"{load.label} is sampled at {record.sample_rate:.4g} Hz, so it ends below the first mode that it "
                f"would excite, at {first:.4g} Hz. Measure at {2.5 * first:.4g} Hz or more. If its time is in ms, "
                "head that column 'time [ms]'.",
                load.label,
            )


@check("load-below-modes", DOUBT)
def load_below_modes(case: Case) -> Iterator[Said]:
    """A slow load on a stiff part is usually a fast one in ms or kHz. A static vector says that it is meant."""
    for load in case.setup.loads:
        first, signal = _first_resonance(load), load.signal
        if isinstance(signal, Record):
            unsure = signal.time_unit_assumed and signal.sample_rate <= 200 and _is_vibration(load, signal)
            advice = "If its time is in ms, head that column 'time [ms]'; if not, 'time [s]'."
        else:
            unsure, advice = load.is_shaking and not _has_its_own_lines(load), "Give its frequencies in Hz, not kHz."
        if unsure and not load.static and _is_slow(load) and not _rides_on_another(load, case.setup.loads):
            message = f"{load.label} ends at {load.reach:.3g} Hz, far below the first mode at {first:.4g} Hz. {advice}"
            yield Said(message, load.label)


def _has_its_own_lines(load: Load) -> bool:
    """Whether its frf was solved at such frequencies."""
    if load.fitted is None:
        return False
    lines = load.fitted.fit.response.lines.frequencies
    first = lines[lines > 0.002 * lines[:2].max()][0]  # A lower one stands for 0 Hz.
    return bool(first <= 1.01 * load.psd.frequency_at(1e-6))


def _is_slow(load: Load) -> bool:
    return 0 < load.reach < 5.0 and load.reach < _first_resonance(load) / 20


def _rides_on_another(load: Load, loads: Sequence[Load]) -> bool:
    """Whether a faster load of its event shows that the unit is right, as the noise under a rotor's tone does."""
    if not any(other.event == load.event and other.reach > 0 and not _is_slow(other) for other in loads):
        return False
    return isinstance(load.signal, Record) or load.psd.frequencies[0] >= _LOWEST_IN_HERTZ


@check("clipped-record", DOUBT)
def clipped_record(case: Case) -> Iterator[Said]:
    """The true load is higher. Only a few clipped samples leave a bound on it: that of an exponential tail."""
    found, errors = [], []
    for load, record in _records(case):
        if len(samples := clipped_samples(record.values)):
            share = len(samples) / len(record.values)
            found.append((load, record, samples, share))
            if share < _FEW_CLIPPED:
                errors.append((load.event, math.log(1 / len(record.values)) / math.log(share)))
    can_fail = more_can_fail(case, errors)
    for load, record, samples, share in found:
        yield Said(
            f"{load.label} is clipped: {len(samples):,} of its values sit at "
            f"{np.abs(record.values[samples]).max():.4g} {load.section.unit}, {_listing(samples, record)}. "
            "The largest loads are missing. Measure again with a wider range.",
            load.label,
            mild=share < _FEW_CLIPPED and not can_fail,
        )


@check("spike", DOUBT)
def spike(case: Case) -> Iterator[Said]:
    """Without it the stress is lower, so only a failure is in doubt."""
    found, errors = [], []
    for load, record in _records(case):
        if 0 < len(samples := spikes(record.values)) <= 20:
            found.append((load, record, samples))
            errors.append((load.event, at_worst(case, _without_spikes(case, load, record, samples))))
    can_pass = less_can_pass(case, errors)
    for load, record, samples in found:
        yield Said(
            f"{load.label} has a spike of {np.abs(record.values[samples]).max():.4g} {load.section.unit} at "
            f"{_listing(samples, record)}. If that is a fault of the measurement, remove it: it adds damage.",
            load.label,
            mild=not can_pass,
        )


def _without_spikes(case: Case, load: Load, record: Record, samples: Array) -> float:
    """At least this share of the stress at the worst spot is left without these samples.

    It compares the stretches around them, in which they count for more than in the whole record. A power mean stands
    for the damage, and its change is doubled because that is no count.
    """
    ends = np.clip(samples[:, None] + [-_AROUND_A_SPIKE, _AROUND_A_SPIKE], 0, len(record.values))
    near = np.unique(np.concatenate([np.arange(*pair) for pair in ends]))
    values = record.values[near] - record.values.mean()
    mended = np.where(np.isin(near, samples), 0, values)
    response = case.stress_response(load, np.fft.rfftfreq(len(near), 1 / record.sample_rate)[1:])
    response = np.vstack([np.zeros(6), response])
    spiked, clean = (von_mises(np.fft.irfft(np.fft.rfft(x)[:, None] * response, axis=0)) for x in (values, mended))
    if not (peak := spiked.max()):
        return 1.0
    left = (np.sum((clean / peak) ** case.slope) / np.sum((spiked / peak) ** case.slope)) ** (2 / case.slope)
    return float(min(left, clean.max() / peak if _peaks_decide(case) else 1, 1))


def _peaks_decide(case: Case) -> bool:
    """Whether the highest amplitudes at the worst spot count for more than on a straight S-N line."""
    return case.material.curve.has_knee or bool(breaks(case)[case.worst.index])


@check("dropout", DOUBT)
def dropout(case: Case) -> Iterator[Said]:
    """The true damage is higher, so only a pass is in doubt."""
    found, errors = [], []
    counted = {event.name for event in case.setup.plan.events if event.estimator.counts}
    for load, record in _records(case):
        gap = longest_dropout(record.values)
        share = len(gap) / len(record.values)
        if not 0.1 < share < 1 or _is_idle(case, load, gap):
            continue
        moving = np.count_nonzero(np.diff(record.values)) / (len(record.values) - len(gap))  # Unlike a row of shocks.
        if moving > 0.5 and load.psd.frequency_at(0.5) * record.duration * (1 - share) >= FEWEST_CYCLES:
            found.append((load, gap, share))
            power = 1 if load.event in counted else case.slope / 2  # A spectral method sees a lower variance.
            errors.append((load.event, (1 - share) ** -power))
    can_fail = cycles_can_turn(case, errors)
    for load, gap, share in found:
        yield Said(
            f"{load.label} is constant from sample {gap.start + 1} to {gap.stop}, which is {share:.0%} of it. "
            "That dilutes the damage. If it is padding or a dropout, cut it out.",
            load.label,
            mild=not can_fail,
        )


def _is_idle(case: Case, load: Load, gap: range) -> bool:
    """Whether a static channel rests while another one moves, as a brake's does."""
    others = [record for other, record in _records(case) if other.event == load.event]
    return load.is_quasi_static and any(np.ptp(record.values[gap.start : gap.stop]) for record in others)


@check("gravity-offset", DOUBT)
def gravity_offset(case: Case) -> Iterator[Said]:
    """A vertical sensor reads gravity, which tells its unit."""
    for load, record in _records(case):
        if not load.is_shaking or record.unit or not _is_vibration(load, record):
            continue
        mean, unit = abs(record.values.mean()), load.section.unit
        for other in ("g", "m/s2"):
            if other != unit and abs(mean * ACCELERATIONS[other] / _GRAVITY - 1) < 0.02:
                yield Said(
                    f"{load.label} has a mean of {mean:.3g}, which is gravity in {other}, but its unit is given as "
                    f"{unit}. Check the unit.",
                    load.label,
                )


@check("tone-in-psd", DOUBT)
def tone_in_psd(case: Case) -> Iterator[Said]:
    """A sine does less damage and has a lower peak than noise, so only a failure is in doubt."""
    found, errors = [], []
    for load in case.setup.loads:
        if isinstance(psd := load.signal, Psd) and len(tones := _tones(psd)):
            lines, widths, _ = integration_grid(load.system, [psd])
            response = widths * psd.at(lines) * case.stress_gain(load, lines)
            shares = [response[np.abs(lines / tone - 1) < _TONE_WIDTH].sum() / (response.sum() or 1) for tone in tones]
            if max(shares) > 0.2:
                found.append((load, psd, tones[np.argmax(shares)], max(shares)))
                errors.append((load.event, at_worst(case, _as_sines(case, load, sum(shares)))))
    can_pass = less_can_pass(case, errors)
    for load, psd, tone, share in found:
        variance = np.diff(psd.variance_below(tone * np.array([1 - _TONE_WIDTH, 1 + _TONE_WIDTH])))[0]
        yield Said(
            f"{load.label} has a line at {tone:.5g} Hz that looks like a tone, and gives {share:.0%} of "
            "the stress's variance. As a PSD it is random noise, whose damage is several times a sine's. "
            f"Give it as a load of its own, with sine = [[{tone:.5g}, {np.sqrt(2 * variance):.3g}]].",
            load.label,
            mild=not can_pass,
        )


def _as_sines(case: Case, load: Load, share: float) -> float:
    """At least this much of the event's stress at the worst spot is left, if this share of its variance is sines."""
    of_a_sine = math.gamma(1 + case.slope / 2) ** (-1 / case.slope)
    rms, peak = (event_array(case, name, load.event)[case.worst.index] for name in ("stress_rms", "stress_peak"))
    if _peaks_decide(case):
        of_a_sine = min(of_a_sine, float(ratio(np.sqrt(2) * rms, peak)))
    return max(of_a_sine, math.sqrt(max(1 - share, 0)))


def _tones(psd: Psd) -> Array:
    """The peaks that hold nearly all the variance of a band ten times as wide."""
    values = np.pad(psd.values, 1)
    peaks = psd.frequencies[(psd.values > values[:-2]) & (psd.values >= values[2:]) & (psd.frequencies > 0)]
    below = psd.variance_below(np.outer(1 + _TONE_WIDTH * np.array([-10, -1, 1, 10]), peaks).ravel()).reshape(4, -1)
    return peaks[below[2] - below[1] > 0.9 * (below[3] - below[0])]


@check("load-level", DOUBT)
def load_level(case: Case) -> Iterator[Said]:
    for load in case.setup.loads:
        level = load.rms * ACCELERATIONS.get(load.section.unit, 0) / _GRAVITY
        is_lasting = not isinstance(load.signal, Record) or _is_vibration(load, load.signal)
        if level > 0 and is_lasting and not _LEVELS[0] < level < _LEVELS[1]:
            yield Said(
                f"{load.label} has an RMS of {level:.3g} g, where tests and vehicles have 0.1 to 50 g. "
                f"Check that its values are in {load.section.unit}.",
                load.label,
            )
