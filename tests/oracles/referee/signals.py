"""The loads of an event as samples in time, in their own units."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, signal

# Samples in a period of the highest frequency. A steady load's peaks are refined by a parabola.
STEADY_SAMPLES, RECORD_SAMPLES, TRANSIENT_SAMPLES = 10, 24, 48
NOISE_LENGTH = 2**18


@dataclass(frozen=True)
class Signals:
    values: np.ndarray  # (loads, samples)
    rate: float
    run_in: int = 0  # The samples at the start that only let the response settle.


def has(event, key):
    return any(key in load for load in event.get("load", []))


def is_noise(event):
    """Whether the event is given by a spectrum."""
    return has(event, "psd") or "cross_psd" in event or "stress_psd" in event


def is_transient(event):
    return "repeats" in event and not has(event, "sweep")


def is_record(event):
    """Whether it is a measured piece of a continuing process."""
    return "modal_coordinates" in event or (has(event, "history") and "duration" in event)


def is_counted(event):
    """Whether fepost has its history too."""
    return is_record(event) or is_transient(event)


def tones_of(event):
    return [tone for load in event.get("load", []) for tone in load.get("sine", [])]


def varies(event):
    """Whether another stretch of the event has other cycles."""
    return is_noise(event) or len(tones_of(event)) > 1


def log_log(table, frequencies):
    return np.exp(np.interp(np.log(frequencies), *np.log(table).T))


def noise(rng, lines, matrices, rate, length):
    """Channels whose one-sided cross spectrum E[X̄ᵢXⱼ] is `matrices` at the nearest of the even `lines`.

    It is a sum of cosines of amplitude √(2 S Δf) and random phase, which is Gaussian in the limit of many.
    """
    values, vectors = np.linalg.eigh(np.conj(matrices))
    roots = vectors * np.sqrt(np.maximum(values, 0))[:, None, :]
    step = rate / length
    band = np.arange(np.ceil(lines[0] / step), lines[-1] / step).astype(int)
    nearest = np.round((band * step - lines[0]) / (lines[1] - lines[0])).astype(int)
    phases = np.exp(2j * np.pi * rng.random((len(band), roots.shape[-1])))
    spectrum = np.zeros((roots.shape[-1], length // 2 + 1), complex)
    spectrum[:, band] = np.einsum("fij,fj->if", roots[nearest], phases)
    return fft.irfft(spectrum * (np.sqrt(2 * step) * length / 2), length)


def cross_spectrum(event):
    """Lines, and the matrix of the loads at each: Sᵢⱼ = √(γ² Sᵢ Sⱼ) exp(i φ), where load j leads by φ."""
    if "cross_psd" in event:
        return event["cross_psd"]
    tables = {i: np.array(load["psd"]) for i, load in enumerate(event["load"]) if "psd" in load}
    corners = np.concatenate([table[:, 0] for table in tables.values()])
    lines = np.linspace(corners.min(), corners.max(), 1500)
    levels = np.zeros((len(lines), len(event["load"])))
    for i, table in tables.items():
        inside = (lines >= table[0, 0]) & (lines <= table[-1, 0])
        levels[inside, i] = log_log(table, lines[inside])
    coupling = np.eye(len(event["load"]), dtype=complex)
    for pair in event.get("correlation", []):
        i, j = np.array(pair["loads"]) - 1
        coupling[i, j] = np.sqrt(pair["coherence"]) * np.exp(1j * np.radians(pair["phase"]))
        coupling[j, i] = np.conj(coupling[i, j])
    return lines, np.sqrt(levels[:, :, None] * levels[:, None, :]) * coupling


def sweep_seconds(load):
    """The length of one pass."""
    low, high = load["sweep"][0][0], load["sweep"][-1][0]
    speed, unit = load["sweep_rate"].split()
    span = {"oct/min": np.log2(high / low), "Hz/min": high - low}[unit]
    return 60 * span / float(speed)


def sweep(load, times):
    """A pass up from time 0 and a pass down, after the end of an earlier pass down."""
    low, high = load["sweep"][0][0], load["sweep"][-1][0]
    progress = 1 - np.abs(times / sweep_seconds(load) % 2 - 1)
    if load["sweep_rate"].endswith("oct/min"):
        frequencies = low * (high / low) ** progress
    else:
        frequencies = low + (high - low) * progress
    phase = 2 * np.pi * np.cumsum(frequencies) * (times[1] - times[0])
    return log_log(load["sweep"], frequencies) * np.sin(phase)


def highest_frequency(event):
    rows = [row for load in event["load"] for key in ("psd", "sine", "sweep") for row in load.get(key, [])]
    frequencies = [frequency for frequency, _ in rows]
    if "cross_psd" in event:
        frequencies.append(event["cross_psd"][0][-1])
    return max(frequencies)


def steady_seconds(event, rate):
    """How much of the event is simulated at a time."""
    for load in event["load"]:
        if "sweep" in load:
            return 2 * sweep_seconds(load)
    if is_noise(event):
        return NOISE_LENGTH / rate
    frequencies = np.unique([float(frequency) for frequency, _ in tones_of(event)])
    slowest_beat = np.diff(frequencies).min(initial=np.inf)
    return min(max(150 / frequencies[0], 10 / slowest_beat), NOISE_LENGTH / rate)


def steady(event, highest_mode, settling, rng):
    """PSDs, tones and sweeps. The tones start together, long before the stretch that is simulated."""
    rate = STEADY_SAMPLES * max(highest_mode, highest_frequency(event))
    run_in = round(settling * rate)
    times = np.arange(-run_in, round(steady_seconds(event, rate) * rate)) / rate
    since_start = times + rng.uniform(0, 1e4)
    values = np.zeros((len(event["load"]), len(times)))
    if is_noise(event):
        length = fft.next_fast_len(len(times), real=True)
        values += noise(rng, *cross_spectrum(event), rate, length)[:, : len(times)]
    for row, load in zip(values, event["load"]):
        for frequency, amplitude in load.get("sine", []):
            row += amplitude * np.sin(2 * np.pi * frequency * since_start)
        if "sweep" in load:
            row += sweep(load, times)
    return Signals(values, rate, run_in)


def pulse(shape, progress):
    """A shock of height 1, as `progress` runs from 0 to 1."""
    return {
        "half-sine": np.sin(np.pi * progress),
        "sawtooth": progress,
        "trapezoid": np.minimum(10 * np.minimum(progress, 1 - progress), 1),
    }[shape]


def shock(event, highest_mode, settling):
    """The pulse ends midway between two samples, so that a jump there keeps the pulse's area."""
    (load,) = event["load"]
    stated = load["shock"]
    samples = max(400, round(TRANSIENT_SAMPLES * highest_mode * stated["length"]))
    rate = samples / stated["length"]
    values = stated["peak"] * pulse(stated["shape"], (np.arange(samples) + 0.5) / samples)
    return Signals(np.pad(values, (2, round(settling * rate)))[None], rate)


def upsampled(values, rate, least_rate):
    """The band-limited signal through the samples, which must be quiet at both ends."""
    factor = int(np.ceil(least_rate / rate))
    return Signals(signal.resample(values, factor * values.shape[-1], axis=-1), factor * rate)


def history(event, highest_mode, settling):
    values = np.array([load["history"] for load in event["load"]])
    rate = event["load"][0]["sample_rate"]
    highest = max(highest_mode, rate / 4)
    if is_record(event):
        return upsampled(values, rate, RECORD_SAMPLES * highest)
    fine = upsampled(values, rate, TRANSIENT_SAMPLES * highest)
    return Signals(np.pad(fine.values, [(0, 0), (0, round(settling * fine.rate))]), fine.rate)


def of_event(event, highest_mode, settling, rng):
    """`settling` is the time in which a free vibration dies out."""
    if has(event, "shock"):
        return shock(event, highest_mode, settling)
    if has(event, "history"):
        return history(event, highest_mode, settling)
    return steady(event, highest_mode, settling, rng)
