"""Monotonic cubic transforms of a Gaussian process that reach a given skewness and kurtosis exactly.

With H(x) = x + p (x² − 1) + c (x³ − 3x), a softening stress is H(x) and a hardening one H⁻¹(x), both
standardised (Winterstein, 1988). H is monotonic where p² ≤ 3c (1 − 3c). The published closed forms for
p and c miss their target, so they only start a Newton iteration.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError
from fepost.runtime.kernels import helper, kernel

_KURTOSIS_RANGE = (1.7, 46.0)


@dataclass(frozen=True)
class Hermite:
    """One transform for each point. Where `reached` is false, the nearest pair that a cubic reaches is used."""

    p: Array
    c: Array
    mean: Array
    deviation: Array
    hardening: Array
    reached: Array

    @classmethod
    def of(cls, skewness: Array, kurtosis: Array) -> "Hermite":
        targets = np.array(np.broadcast_arrays(np.atleast_1d(skewness), kurtosis), float)
        solved = np.empty((6, targets.shape[1]))
        _solve(targets, solved)
        return cls(solved[0], solved[1], solved[2], solved[3], solved[4] > 0, solved[5] > 0)

    def __call__(self, x: Array) -> Array:
        """The standardised stress G(x), with the points on the last axis."""
        values = x + self.p * (x * x - 1) + self.c * x * (x * x - 3)
        if self.hardening.any():
            # One transform may serve all points.
            hardening, p, c, levels = (np.broadcast_to(a, values.shape) for a in (self.hardening, self.p, self.c, x))
            values[hardening] = _cubic_root(levels[hardening], p[hardening], c[hardening])
        return (values - self.mean) / self.deviation

    def amplitude(self, x: Array) -> Array:
        """Half the range of the cycle that a Gaussian amplitude x becomes."""
        return (self(x) - self(-x)) / 2

    def gaussian_amplitude(self, amplitude: Array, most: float) -> Array:
        """The inverse of `amplitude`, up to `most`."""
        x, step = np.full(np.broadcast_shapes(amplitude.shape, self.p.shape), most / 2), most / 4
        for _ in range(36):
            x, step = x + np.where(self.amplitude(x) < amplitude, step, -step), step / 2
        return x


def require_possible(skewness: Array | float, kurtosis: Array | float) -> None:
    """Refuse a pair that no distribution has."""
    if np.any(kurtosis < 1 + skewness**2):
        raise InputError("no signal has a kurtosis below 1 + skewness². Give 3 for a Gaussian stress.")


@helper
def _cubic_root(x: Any, p: Any, c: Any) -> Any:
    """H⁻¹(x), by the hyperbolic form of Cardano's formula."""
    shift = p / (3 * c)
    radius = np.sqrt(np.maximum(1 - 3 * c - p * shift, 1e-12) / (3 * c))
    centre = -shift + p * (shift * shift - 1) - c * shift * (shift * shift - 3)
    return 2 * radius * np.sinh(np.arcsinh((x - centre) / (2 * c * radius**3)) / 3) - shift


@helper
def _statistics(p: float, c: float, hardening: bool) -> tuple[float, float, float, float]:
    """Skewness, kurtosis, mean and standard deviation of H(x) or H⁻¹(x)."""
    if not hardening:
        variance = 1 + 2 * p * p + 6 * c * c
        third = p * (6 + 36 * c + 8 * p * p + 108 * c * c)
        fourth = 3 + 24 * c + 252 * c * c + 1296 * c**3 + 3348 * c**4
        fourth += p * p * (60 + 576 * c + 2232 * c * c + 60 * p * p)
        return third / variance**1.5, fourth / variance**2, 0.0, math.sqrt(variance)
    low, high = _cubic_root(-7.5, p, c), _cubic_root(7.5, p, c)
    m0 = m1 = m2 = m3 = m4 = 0.0
    for node in range(56):
        y = low + (high - low) * node / 55
        x = y + p * (y * y - 1) + c * y * (y * y - 3)
        weight = math.exp(-x * x / 2) * (1 + 2 * p * y + 3 * c * (y * y - 1))
        m0, m1, m2 = m0 + weight, m1 + weight * y, m2 + weight * y * y
        m3, m4 = m3 + weight * y**3, m4 + weight * y**4
    m1, m2, m3, m4 = m1 / m0, m2 / m0, m3 / m0, m4 / m0
    variance = m2 - m1 * m1
    third, fourth = m3 - 3 * m1 * m2 + 2 * m1**3, m4 - 4 * m1 * m3 + 6 * m1 * m1 * m2 - 3 * m1**4
    return third / variance**1.5, fourth / variance**2, m1, math.sqrt(variance)


@helper
def _monotonic(p: float, c: float) -> tuple[float, float]:
    """The nearest coefficients at which H rises everywhere."""
    p = min(max(p, -0.499), 0.499)
    room = math.sqrt(1 - 4.004 * p * p)
    return p, min(max(c, (1 - room) / 6 + 1e-10), (1 + room) / 6 - 1e-4)


@helper
def _newton(skewness: float, kurtosis: float, hardening: bool) -> tuple[float, float, bool]:
    if hardening:
        p, c = -skewness / 6, (3 - kurtosis) / 24 + skewness**2 / 9
    else:
        c = (math.sqrt(1 + 1.5 * max(kurtosis - 3 - skewness**2, 0.0)) - 1) / 18
        p = skewness / (6 + 36 * c)
    p, c = _monotonic(p, c)
    for _ in range(25):
        s, k, _, _ = _statistics(p, c, hardening)
        if abs(s - skewness) + abs(k - kurtosis) < 1e-8:
            return p, c, True
        dp, dc = math.copysign(1e-7, -p), math.copysign(1e-7, 1 / 6 - c)  # Inwards, where H is monotonic.
        sp, kp, _, _ = _statistics(p + dp, c + dc, hardening)
        sc, kc, _, _ = _statistics(p, c + dc, hardening)
        a, b, d, e = (sp - sc) / dp, (sc - s) / dc, (kp - kc) / dp, (kc - k) / dc
        move_p = (e * (skewness - s) - b * (kurtosis - k)) / (a * e - b * d)
        move_c = (a * (kurtosis - k) - d * (skewness - s)) / (a * e - b * d)
        new_p, new_c = _monotonic(p + min(max(move_p, -0.1), 0.1), c + min(max(move_c, -0.1), 0.1))
        if not abs(new_p - p) + abs(new_c - c) > 1e-11:
            break
        p, c = new_p, new_c
    return p, c, False


@kernel
def _solve(targets: Array, solved: Array) -> None:
    for point in range(targets.shape[1]):
        kurtosis = min(max(targets[1, point], _KURTOSIS_RANGE[0]), _KURTOSIS_RANGE[1])
        p, c, found, hardening = 0.0, 0.0, False, False
        for attempt in range(18):  # Softening, then hardening, then both again with less skewness.
            hardening = attempt % 2 == 1
            if hardening or kurtosis >= 3:
                p, c, found = _newton(targets[0, point] * (1 - attempt // 2 / 8), kurtosis, hardening)
            if found:
                break
        _, _, mean, deviation = _statistics(p, c, hardening)
        solved[0, point], solved[1, point], solved[2, point], solved[3, point] = p, c, mean, deviation
        solved[4, point], solved[5, point] = hardening, found and attempt < 2 and kurtosis == targets[1, point]
