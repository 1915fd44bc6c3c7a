"""The Carpinteri-Spagnoli-Vantadori plane, given the direction z of the largest normal stress.

The plane's normal is w = z cos δ + y sin δ, with y at azimuth ψ around z and δ = (3π/8)(1 − 1/r²).
Its equivalent variance is A + √(B² + E²), where A, B and E are trigonometric polynomials of
degree 4 in ψ whose coefficients are linear in the covariance (after Marques, 2021, chapter 8).
"""

import math
from functools import lru_cache

import numpy as np

from fepost.model.common.arrays import Array
from fepost.runtime.kernels import helper, kernel

_AZIMUTHS = 48


def csv_planes(
    covariance: Array, frames: Array, counts: Array, strength_ratio: float, calibrated: bool, noise: float
) -> tuple[Array, Array]:
    """The factor (points, 2, 6) of S_eq = S_ww + weight · S_vw, and the normals w.

    As published, the weight is r and y is the direction of largest shear on plane z, with the better of
    its two signs. Calibrated, the weight is r². Then, and wherever no shear direction stands out of the
    `noise`, y is the one with the largest equivalent variance.
    """
    tilt, weight = _constants(strength_ratio, calibrated)
    factor, normal = np.empty((len(frames), 2, 6)), np.empty((len(frames), 3))
    gap = math.inf if calibrated else noise
    scratch = [np.empty(shape) for shape in ((6, 6), (6, 6), 21, (3, 3), 32, _AZIMUTHS, _AZIMUTHS)]
    _planes(covariance, frames, counts, *_tables(tilt, weight), tilt, weight, gap, tuple(scratch), factor, normal)
    return factor, normal


def tension_share(strength_ratio: float, calibrated: bool) -> float:
    """The equivalent variance of plain tension, over its own."""
    tilt, weight = _constants(strength_ratio, calibrated)
    return math.cos(tilt) ** 2 * (math.cos(tilt) ** 2 + weight * math.sin(tilt) ** 2)


def _constants(strength_ratio: float, calibrated: bool) -> tuple[float, float]:
    return 3 * math.pi / 8 * (1 - strength_ratio**-2), strength_ratio**2 if calibrated else strength_ratio


@lru_cache(maxsize=16)
def _tables(tilt: float, weight: float) -> tuple[Array, Array]:
    """The (21, 32) map from a covariance to the 27 coefficients, and the (9, azimuths) waves."""
    angles = 2 * np.pi * np.arange(_AZIMUTHS) / _AZIMUTHS
    waves = np.array([angles * 0 + 1] + [f(m * angles) for m in range(1, 5) for f in (np.cos, np.sin)])
    samples = np.empty((_AZIMUTHS, 3, 6, 6))
    for at, angle in enumerate(angles):
        axes, rotation = np.empty((3, 3)), np.empty((6, 6))
        _tilted(np.eye(3), angle, tilt, axes)
        _rotation(axes, rotation)
        ww, vw, uw = rotation[2], rotation[4], rotation[5]
        uu, vv = weight * np.outer(uw, uw), weight * np.outer(vw, vw)
        samples[at] = np.outer(ww, ww) + (uu + vv) / 2, (uu - vv) / 2, weight * np.outer(uw, vw)
    first, second = np.triu_indices(6)
    packed = (samples + samples.swapaxes(2, 3))[:, :, first, second] / (1 + (first == second))
    table = np.zeros((21, 32))
    table[:, :27] = np.einsum("wa,ake->ekw", np.linalg.pinv(waves.T), packed).reshape(21, 27)
    return table, waves


@helper
def _rotation(axes: Array, out: Array) -> None:
    """The 6×6 matrix that takes a stress to the frame whose axes are the rows of `axes`."""
    for row in range(6):
        a, b = (0, 1, 2, 0, 1, 0)[row], (0, 1, 2, 1, 2, 2)[row]
        for i in range(3):
            j = (i + 1) % 3
            out[row, i] = axes[a, i] * axes[b, i]
            out[row, 3 + i] = axes[a, i] * axes[b, j] + axes[a, j] * axes[b, i]


@helper
def _tilted(frame: Array, azimuth: float, tilt: float, out: Array) -> None:
    """Axes u, v, w of the plane at this azimuth."""
    cos, sin, upright, leaning = math.cos(azimuth), math.sin(azimuth), math.cos(tilt), math.sin(tilt)
    for i in range(3):
        y = cos * frame[0, i] + sin * frame[1, i]
        out[0, i] = upright * y - leaning * frame[2, i]
        out[1, i] = cos * frame[1, i] - sin * frame[0, i]
        out[2, i] = upright * frame[2, i] + leaning * y


@helper
def _series(terms: Array, at: int, cos: float, sin: float) -> tuple[float, float, float]:
    """One trigonometric polynomial and its first two derivatives."""
    value, slope, bend, c, s = terms[at], 0.0, 0.0, cos, sin
    for m in range(1, 5):
        even = terms[at + 2 * m - 1] * c + terms[at + 2 * m] * s
        value += even
        slope += m * (terms[at + 2 * m] * c - terms[at + 2 * m - 1] * s)
        bend -= m * m * even
        c, s = c * cos - s * sin, s * cos + c * sin
    return value, slope, bend


@helper
def _refine(terms: Array, azimuth: float, steps: int) -> tuple[float, float, float, float]:
    """Newton steps from `azimuth`: the variance, the azimuth, B and E."""
    for step in range(steps + 1):
        cos, sin = math.cos(azimuth), math.sin(azimuth)
        a, b, e = _series(terms, 0, cos, sin), _series(terms, 9, cos, sin), _series(terms, 18, cos, sin)
        root = math.sqrt(b[0] * b[0] + e[0] * e[0])
        per = 1 / (root + 1e-14)
        rise = (b[0] * b[1] + e[0] * e[1]) * per
        bend = a[2] + (b[1] * b[1] + e[1] * e[1] + b[0] * b[2] + e[0] * e[2] - rise * rise) * per
        move = min(max((a[1] + rise) / max(abs(bend), 1e-6), -0.07), 0.07)
        if step == steps or abs(move) < 1e-9:
            break
        azimuth += move
    return a[0] + root, azimuth, b[0], e[0]


@helper
def _starts(terms: Array, waves: Array, scan: Array, starts: Array) -> int:
    """The azimuths of the scan's high local maxima."""
    count = len(scan)
    for at in range(count):
        a = b = e = 0.0
        for wave in range(9):
            a += terms[wave] * waves[wave, at]
            b += terms[9 + wave] * waves[wave, at]
            e += terms[18 + wave] * waves[wave, at]
        scan[at] = a + math.sqrt(b * b + e * e)
    top = low = scan[0]
    for at in range(count):
        top, low = max(top, scan[at]), min(low, scan[at])
    found, starts[0] = 0, 0.0
    for at in range(count if top - low > 1e-10 * top else 0):
        if scan[at] >= 0.96 * top:
            before, after = scan[at - 1], scan[at + 1 - count]
            if scan[at] >= before and scan[at] >= after:
                offset = (after - before) / (2 * (2 * scan[at] - before - after) + 1e-300)
                starts[found] = 2 * math.pi * (at + offset) / count
                found += 1
    return max(found, 1)


@kernel
def _planes(
    covariance: Array,
    frames: Array,
    counts: Array,
    table: Array,
    waves: Array,
    tilt: float,
    weight: float,
    gap: float,
    scratch: tuple[Array, ...],
    factor: Array,
    normal: Array,
) -> None:
    rotation, half, local, axes, terms, scan, starts = scratch
    for point in range(len(frames)):
        trace = 1e-300
        for i in range(6):
            trace += covariance[point, i, i]
        best, tie = (-1.0, 0.0, 0.0, 0.0), 0
        for candidate in range(counts[point]):
            _rotation(frames[point, candidate], rotation)
            for i in range(6):
                for j in range(6):
                    total = 0.0
                    for k in range(6):
                        total += rotation[i, k] * covariance[point, j, k]
                    half[i, j] = total
            entry, scale = 0, 1 / trace
            for i in range(6):
                for j in range(i, 6):
                    total = 0.0
                    for k in range(6):
                        total += half[i, k] * rotation[j, k]
                    local[entry] = total * scale
                    entry += 1
            for at in range(len(terms)):
                total = 0.0
                for entry in range(21):
                    total += local[entry] * table[entry, at]
                terms[at] = total
            # The last three entries are the covariance of the two shears on plane z: yz yz, yz xz, xz xz.
            excess, mixed = local[20] - local[18], 2 * local[19]
            if excess * excess + mixed * mixed > gap * gap:
                starts[0] = math.atan2(mixed, excess) / 2
                starts[1], found, steps = starts[0] + math.pi, 2, 0
            else:
                found, steps = _starts(terms, waves, scan, starts), 20
            for start in range(found):
                trial = _refine(terms, starts[start], steps)
                if trial[0] > best[0] + 1e-11:
                    best, tie = trial, candidate
        _tilted(frames[point, tie], best[1], tilt, axes)
        _rotation(axes, rotation)
        angle = math.atan2(best[3], best[2]) / 2
        cos, sin = math.sqrt(weight) * math.cos(angle), math.sqrt(weight) * math.sin(angle)
        for i in range(6):
            factor[point, 0, i] = rotation[2, i]
            factor[point, 1, i] = cos * rotation[5, i] + sin * rotation[4, i]
        for i in range(3):
            normal[point, i] = axes[2, i]
