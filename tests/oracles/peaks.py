"""Von Mises peaks by counting them in simulated stress, and Rice's density."""

import numpy as np
from scipy.special import ndtr

import fepost
from fepost.model.common.tensors import von_mises
from tests.support import analyse

LINES = np.linspace(1, 40, 1561)


def _mode(frequency, damping=0.03):
    return 1 / (1 - (LINES / frequency) ** 2 + 2j * damping * LINES / frequency)


def _matrix(*inputs):
    """The sum over independent inputs, each given as (response, stress pattern) pairs."""
    amplitudes = [sum(np.outer(response, pattern) for response, pattern in terms) for terms in inputs]
    return sum(a[:, :, None].conj() * a[:, None, :] for a in amplitudes)


_PATTERNS = np.random.default_rng(3).normal(size=(5, 6))
_NARROW = np.exp(-(((LINES - 12) / 0.5) ** 2))
STATES = {
    "plane": _matrix(
        [(_mode(8), [1, 0.3, 0, 0.2, 0, 0]), (_mode(21), [-0.2, 0.6, 0, 0.3, 0, 0])],
        [(_mode(13), [0, 0.2, 0, 0.5, 0, 0])],
    ),
    "3D": _matrix(*([(_mode(7 + 5 * n), pattern)] for n, pattern in enumerate(_PATTERNS))),
    "out of phase": _matrix([(_NARROW, [1, 0, 0, 0, 0, 0]), (1j * _NARROW, [0, 0, 0, 0.4, 0, 0])]),
    "out of phase, two modes": _matrix([(_mode(10), _PATTERNS[0]), (_mode(10.6), _PATTERNS[1])]),
    "single mode": _matrix([(_mode(10), _PATTERNS[2])]),
}


def counted_peaks(psd, duration, seed=0, rate=800):
    """The heights of all local maxima of the von Mises stress."""
    values = von_mises(fepost.simulate(LINES, psd, duration, rate, seed=seed))
    return values[1:-1][(values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:])]


def counted_peak_damage(psd, slopes, runs, duration=500):
    """Per second, with its standard error."""
    peaks = [counted_peaks(psd, duration, seed) for seed in range(runs)]
    damages = np.array([[(heights**slope).sum() / duration for slope in slopes] for heights in peaks])
    return damages.mean(axis=0), damages.std(axis=0, ddof=1) / runs**0.5


def mapped_peak_damage(psds, slope):
    """Per second, by the whole-model method."""
    event = {"duration": 1, "stress_psd": np.array(psds), "frequencies": LINES}
    analysis = {"method": "von-mises-peaks", "variance": "none"}
    return analyse({"material": {"slope": slope, "strength": 1, "cycles": 1}, "analysis": analysis, "event": [event]})[
        "damage"
    ]


def example_one():
    """Three independent processes as in Gupta and van Gelder's first example: lines, and the (lines, 3, 3) PSD."""
    lines, j = np.linspace(0, 20, 2001), np.arange(1, 4)
    omega, natural = 2 * np.pi * lines[:, None], np.pi * np.array([4, 10, 20])
    autos = 2 * j**2 * np.exp(-(omega**2) / (400 * j)) / ((0.1 * natural * omega) ** 2 + (omega**2 - natural**2) ** 2)
    return lines, autos[:, :, None] * np.eye(3)


def rice_density(lines, psd, edges):
    """The mean of Rice's peak density over each bin, and the rate of peaks."""
    m0, m2, m4 = (np.trapezoid(lines**order * psd, lines) for order in (0, 2, 4))
    alpha, u = m2 / (m0 * m4) ** 0.5, edges / m0**0.5
    width = (1 - alpha**2) ** 0.5
    below = ndtr(u / width) - alpha * np.exp(-u * u / 2) * ndtr(alpha * u / width)
    return np.diff(below) / np.diff(edges), (m4 / m2) ** 0.5
