"""Seeded tones, alone or on noise, and a rainflow count of them that shares no code with fepost's."""

from dataclasses import dataclass

import numba
import numpy as np
from scipy import fft

from tests.support import mapped

RATE = 10_000.0  # Of the samples. Nothing is faster than a tenth of it.
LINES = np.geomspace(2, 1000, 600)


@dataclass(frozen=True)
class Case:
    """`psd` is the noise at LINES, or None. The frequencies are lines of a record of so many `samples`."""

    frequencies: np.ndarray
    amplitudes: np.ndarray
    psd: np.ndarray | None
    samples: int
    seed: int

    @property
    def seconds(self):
        return self.samples / RATE

    def noise_moments(self, orders):
        if self.psd is None:
            return np.zeros(len(orders))
        return np.array([np.trapezoid(self.psd * LINES**order, LINES) for order in orders])

    def record(self):
        """One period."""
        rng = np.random.default_rng([self.seed, 1])
        lines = np.arange(self.samples // 10 + 1) / self.seconds
        spectrum = np.zeros(len(lines), np.complex64)
        if self.psd is not None:
            deviations = np.sqrt(np.interp(lines, LINES, self.psd, 0, 0) / self.seconds)
            spectrum += deviations * rng.standard_normal(2 * len(lines), np.float32).view(np.complex64)
        phases = np.exp(2j * np.pi * rng.random(len(self.amplitudes)))
        np.add.at(spectrum, np.rint(self.frequencies * self.seconds).astype(int), self.amplitudes * phases)
        return fft.irfft(spectrum, self.samples) * np.float32(self.samples / 2)

    def counted(self):
        """The amplitudes of the record's cycles, largest first."""
        return np.sort(count(self.record())[:, 0])[::-1]


def analysed(case, materials):
    """fepost's damage in the case's record, for a stress that follows the load statically."""
    omega = 2 * np.pi * 1e6
    model = {"stress": omega**2 * np.eye(6)[None, :1], "frequencies": [1e6], "participation": [[0, 0, 1]]}
    loads = [{"sine": np.column_stack([case.frequencies, case.amplitudes]).tolist()}]
    if case.psd is not None:
        loads.append({"psd": np.column_stack([LINES, case.psd])[case.psd > 0].tolist()})
    job = {
        "model": model | {"damping": 0.02, "units": "SI"},
        "event": [{"load": [{"base": "z", "unit": "m/s2"} | load for load in loads], "duration": case.seconds}],
    }
    return np.array([mapped(job | {"material": material})["damage"][0] for material in materials])


def ratios_at_knees(case, slope, lower, places=(0.1, 0.5, 0.9)):
    """fepost over the count, with the slope `lower` below a knee.

    The knee lies at these `places` between the amplitude above which 95 % of the damage is done, and that of the
    300th largest cycle. An endurance limit is left out where 1 % more or less of it changes the damage by half.
    """
    amplitudes = case.counted()
    powers = np.cumsum(amplitudes**slope)
    low = amplitudes[np.searchsorted(powers, 0.95 * powers[-1])]
    knees = low + np.array(places) * (amplitudes[299] - low)
    if lower == np.inf:
        below, above = (powers[np.searchsorted(-amplitudes, -factor * knees) - 1] for factor in (0.99, 1.01))
        knees = knees[below < 1.5 * above]
    counted = [((amplitudes / knee) ** np.where(amplitudes >= knee, slope, lower)).sum() for knee in knees]
    curve = {"slope": slope, "cycles": 1, "knee_cycles": 1, "slope_after_knee": lower}
    return analysed(case, [curve | {"strength": knee} for knee in knees]) / counted


def random_case(seed, on_noise, samples):
    """One to five tones on noise of RMS 1, or two to five alone. They lie up to 300 times apart."""
    rng = np.random.default_rng(seed)
    if on_noise:
        tones = rng.choice([1, 1, 1, 1, 2, 2, 3, 4, 5])
        psd, centre = _noise(rng)
        level = _log_uniform(rng, 0.2, 30) if rng.random() < 0.4 else _log_uniform(rng, 0.7, 6)
        reach = rng.choice([1.3, 4, 10, 100])
        frequencies = _log_uniform(rng, max(centre / reach, 3), min(centre * reach, 990), tones)
    else:
        tones, psd, level = rng.integers(2, 6), None, 1.0
        frequencies = _log_uniform(rng, 990 / rng.choice([1.5, 4, 10, 30, 100, 300]), 990, tones)
    amplitudes = _log_uniform(rng, rng.choice([0.03, 0.2, 0.5]), 1, tones)
    frequencies = np.rint(frequencies * samples / RATE) * RATE / samples
    return Case(frequencies, level * amplitudes / np.linalg.norm(amplitudes), psd, samples, seed)


def _log_uniform(rng, low, high, size=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def _noise(rng):
    """A sloping band, or one to three resonances within one. Also a frequency at which it is strong."""
    centre = _log_uniform(rng, 30, 700)
    if rng.random() < 0.35:
        width = _log_uniform(rng, 1.05, 10)
        psd = LINES ** rng.uniform(-2, 1) * (np.abs(np.log(LINES / centre)) < np.log(width))
    else:
        psd = np.zeros(len(LINES))
        for natural in [centre, *_log_uniform(rng, 20, 800, rng.choice([0, 0, 1, 2]))]:
            damping, relative = _log_uniform(rng, 0.012, 0.1), LINES / natural
            strength = _log_uniform(rng, 0.1, 1) * damping / natural
            psd += strength / ((1 - relative**2) ** 2 + (2 * damping * relative) ** 2)
        psd *= _log_uniform(rng, 4, 20) < LINES
    return psd / np.trapezoid(psd, LINES), centre


def count(record):
    """Rows of amplitude and mean, for a record that repeats."""
    turns = _turning_points(record)
    start = turns.argmax()
    return _four_point(np.concatenate([turns[start:], turns[: start + 1]]))


@numba.njit
def _turning_points(record):
    """Each from the parabola through three samples."""
    turns, found = np.empty(len(record)), 0
    for at in range(len(record)):
        rise, following = record[at - 1] - record[at - 2], record[at] - record[at - 1]
        if (rise > 0) != (following > 0):
            turns[found] = record[at - 1] + (rise + following) ** 2 / (8 * (rise - following))
            found += 1
    return turns[:found]


@numba.njit
def _four_point(turns):
    stack, cycles, depth, found = np.empty(len(turns)), np.empty((len(turns), 2)), 0, 0
    for turn in turns:
        while depth >= 2 and abs(turn - stack[depth - 1]) >= abs(stack[depth - 1] - stack[depth - 2]):
            first, second = stack[depth - 2], stack[depth - 1]
            cycles[found, 0], cycles[found, 1] = abs(first - second) / 2, (first + second) / 2
            depth, found = depth - 2, found + 1
        stack[depth] = turn
        depth += 1
    return cycles[:found]
