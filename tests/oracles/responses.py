"""Frequency responses in closed form and by direct solution. Nothing here uses fepost."""

from dataclasses import dataclass
from math import gamma

import numpy as np


def rounded(values, digits=6):
    """As a solver prints them."""
    if np.iscomplexobj(values):
        return rounded(values.real, digits) + 1j * rounded(values.imag, digits)
    decades = 10.0 ** np.floor(np.log10(np.abs(values) + 1e-300))
    return np.round(values / decades, digits - 1) * decades


def mises_squares(stress):
    """Of complex (..., 6) amplitudes."""
    normal = np.abs(stress[..., :3] - stress[..., [1, 2, 0]]) ** 2
    return normal.sum(axis=-1) / 2 + 3 * (np.abs(stress[..., 3:]) ** 2).sum(axis=-1)


def narrow_band_damage(response, band, level, seconds, slope=5, strength=100, cycles=1e6, lines=None):
    """At each point, under a flat PSD, by the trapezoidal rule on fine lines or on the given ones."""
    lines = np.geomspace(*band, 8001) if lines is None else lines
    psd = level * mises_squares(response(lines))
    variance, second = (np.trapezoid(psd * lines[:, None] ** order, lines, axis=0) for order in (0, 2))
    rayleigh = (2 * variance / strength**2) ** (slope / 2) * gamma(1 + slope / 2)
    return np.sqrt(second / variance) * seconds / cycles * rayleigh


def sweep_damage(response, band, amplitude, seconds, slope=5, strength=100, cycles=1e6):
    """Of a uniaxial stress, under a logarithmic sweep."""
    lines = np.geomspace(*band, 8001)
    sizes = amplitude * np.sqrt(mises_squares(response(lines)))
    return seconds / cycles * np.mean(lines[:, None] * (sizes / strength) ** slope, axis=0)


@dataclass(frozen=True)
class Modes:
    """Random shapes under a force. Those above the band are there too, as in a solver's run."""

    frequencies: np.ndarray
    shapes: np.ndarray
    damping: float

    @classmethod
    def of(cls, within, points=40, damping=0.015, seed=0):
        rng = np.random.default_rng(seed)
        natural = np.append(within, rng.uniform(2300, 8000, 10))
        sizes = rng.uniform(0.4, 1, len(natural)) * (natural / natural[0]) ** -0.7
        return cls(natural, rng.normal(size=(len(natural), points, 6)) * sizes[:, None, None], damping)

    def __call__(self, lines):
        relative = lines[:, None] / self.frequencies
        return np.tensordot(1 / (1 - relative**2 + 2j * self.damping * relative), self.shapes, 1)


@dataclass(frozen=True)
class Chain:
    """Eight masses on springs in a row, with a force on the last. The stress is that of each spring.

    The first spring is a mount. It has a `dashpot`, a `loss` factor, or is `rubber` that stiffens with frequency.
    """

    dashpot: float = 0.0
    loss: float = 0.0
    rubber: bool = False

    def __call__(self, lines):
        masses, springs = np.linspace(1, 0.3, 8) * 1e-3, np.array([2.0, 9, 7, 8, 6, 7, 5, 6]) * 1e3
        omega = 2 * np.pi * lines
        stiffness = springs * (1 + 2e-6j * omega[:, None])
        stiffness[:, 0] += 1j * omega * self.dashpot + 1j * self.loss * springs[0]
        if self.rubber:
            storage = np.interp(lines, [0, 100, 400, 3000], [1, 1.1, 1.3, 1.7])
            loss = np.interp(lines, [0, 100, 400, 3000], [0.08, 0.12, 0.2, 0.25])
            stiffness[:, 0] = springs[0] * storage * (1 + 1j * loss)
        stretch = np.eye(8) - np.eye(8, k=-1)
        dynamic = stretch.T @ (stiffness[:, :, None] * stretch) - omega[:, None, None] ** 2 * np.diag(masses)
        moves = np.linalg.solve(dynamic, np.eye(8)[:, -1:])[:, :, 0]
        return (springs * (moves @ stretch.T))[:, :, None] * np.eye(6)[0]
