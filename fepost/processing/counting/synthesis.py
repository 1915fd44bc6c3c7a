"""Rainflow of a Gaussian record that is simulated from a spectrum."""

import numpy as np
from scipy import fft

from fepost.model.common.arrays import Array
from fepost.processing.counting.rainflow import COUNT, RANGE, Counter
from fepost.processing.statistics.powers import gaussian_moment
from fepost.runtime.threads import spans

_SAMPLES_PER_CYCLE = 12  # At the highest frequency that matters.


def simulated_count(
    edges: Array, powers: Array, samples: int, generator: np.random.Generator
) -> tuple[Array, Array, Array]:
    """For a spectrum with the variances `powers` between `edges`: amplitudes, their rates, and the record.

    Amplitudes and record are in standard deviations. Lines have fixed amplitudes and random phases, so the record
    has its spectrum exactly. It repeats, so its residue is closed.
    """
    speeds = np.cumsum(powers * (edges[1:] + edges[:-1]) ** 2)
    highest = edges[1 + np.searchsorted(speeds, 0.998 * speeds[-1])]
    step = _SAMPLES_PER_CYCLE * highest / samples
    limits = (np.arange(min(int(edges[-1] / step) + 2, samples // 4)) + 0.5) * step
    lines = np.diff(np.interp(limits, edges, np.append(0, np.cumsum(powers))))
    phases = generator.random(len(lines), np.float32) * np.float32(2 * np.pi)
    spectrum = np.zeros(samples // 2 + 1, np.complex64)
    sizes = np.sqrt(np.maximum(lines, 0) / lines.sum() / 2).astype(np.float32) * samples
    spectrum.real[1 : len(lines) + 1], spectrum.imag[1 : len(lines) + 1] = (
        sizes * np.cos(phases),
        sizes * np.sin(phases),
    )
    record = fft.irfft(spectrum, samples)
    counter, pieces = Counter(1, refine=True, closed=True), spans(samples - 2, 1 << 15)
    found = [counter.feed(record[None, at.start : at.stop + 2].astype(float), at is pieces[-1])[1] for at in pieces]
    cycles = np.concatenate(found)
    return cycles[:, RANGE] / 2, cycles[:, COUNT] * step, record


def luck(record: Array, slope: float) -> float:
    """The record's mean of |x|^slope over the Gaussian one. Dividing its damage by that removes most of its noise."""
    return float(np.mean(np.abs(record[::3], dtype=float) ** slope) / gaussian_moment(slope))
