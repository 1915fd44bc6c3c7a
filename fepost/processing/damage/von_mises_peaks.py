"""The peaks of V = |Y| for a Gaussian vector Y, such as von Mises stress (Gupta and van Gelder, 2008).

Peaks of height V occur at the rate E[p(Y·Ẏ = 0 | Y) max(0, −(|Ẏ|² + Y·Ÿ))]. Y and Ẏ come from fixed
Sobol points, tilted towards the heights that do the damage, and Ÿ is integrated in closed form.
Time is in units of 1/(2πν0), and stress in units of its RMS.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.special import gammaincinv, gammaln, ndtri

from fepost.model.common.arrays import Array, ratio
from fepost.processing.damage.amplitudes import Cycles
from fepost.processing.damage.curve import LocalCurve
from fepost.processing.damage.histogram import Histogram
from fepost.processing.statistics.derivatives import joint_law
from fepost.runtime.kernels import allocating_kernel
from fepost.runtime.threads import check_cancelled, spans

_REPLICATES = 8
_ROUNDS = (128, 128, 256, 512, 1024, 2048, 4096, 8192)  # Points added to each replicate.
_TARGET = 0.004


def peak_cycles(moments: Array, curve: LocalCurve) -> tuple[list[Cycles], Array]:
    """Each peak as one cycle of its height, and the relative standard error of the damage.

    `moments` has shape (points, 5, rank, rank): the complex spectral moments of Y of order 0 to 4.
    """
    variance = np.maximum(np.einsum("prr->p", moments[:, 0]).real, 0)
    rms, rate = np.sqrt(variance), np.sqrt(np.maximum(ratio(np.einsum("prr->p", moments[:, 2]).real, variance), 0))
    histogram = Histogram(rms, curve)
    active = np.flatnonzero(rate > 0)
    scale = variance[active, None] * rate[active, None] ** np.arange(5)
    _, spread, maps, noise = joint_law(moments[active] / scale[:, :, None, None])
    tilts = _tilts(curve, rms)[active]
    sums, drawn, error = np.zeros((len(rms), _REPLICATES)), np.ones(len(rms)), np.zeros(len(rms))
    pending, total = np.arange(len(active)), 0
    for count in _ROUNDS:
        for tilt in np.unique(tilts[pending]):
            draws = _draws(moments.shape[2], float(tilt), total, count)
            group = pending[tilts[pending] == tilt]
            for span in spans(len(group), max(1, 32768 // count)):
                check_cancelled()
                chosen, points = group[span], active[group[span]]
                heights, weights = np.empty((2, len(chosen), len(draws)))
                _sample(spread[chosen], maps[chosen], noise[chosen], draws, tilt, heights, weights)
                sums[points] += (weights * heights**tilt).reshape(len(chosen), _REPLICATES, -1).sum(axis=2)
                heights *= rms[points, None]
                histogram.add(np.repeat(points, len(draws)), heights.ravel(), weights.ravel())
        total += count
        points = active[pending]
        drawn[points] = total * _REPLICATES
        error[points] = ratio(sums[points].std(axis=1, ddof=1), sums[points].mean(axis=1), 1.0) / _REPLICATES**0.5
        pending = pending[error[points] > _TARGET]
    return [histogram.cycles(ratio(drawn, 2 * np.pi * rate, 1.0))], error


def _tilts(curve: LocalCurve, rms: Array) -> Array:
    """The power of V to sample by: the slope, or below a knee the one that peaks at the knee."""
    slope = np.full(len(rms), float(curve.line.slope))
    if not curve.line.has_knee:
        return slope
    at_knee = np.round(np.minimum(ratio(curve.knee_amplitude, rms), 8) ** 2 / 4) * 4
    return np.maximum(slope, np.minimum(at_knee, curve.line.lower_slope))


@lru_cache(maxsize=64)
def _draws(rank: int, tilt: float, start: int, count: int) -> Array:
    """Rows of: a radius of χ(tilt + rank), its weight against a Gaussian, then u and w."""
    from scipy.stats import qmc

    engines = [qmc.Sobol(1 + 2 * rank, rng=seed) for seed in range(_REPLICATES)]
    cube = np.concatenate([(e.fast_forward(start) if start else e).random(count) for e in engines]) + 2.0**-31
    radius = np.sqrt(2 * gammaincinv((tilt + rank) / 2, cube[:, rank]))
    weight = np.exp(gammaln((tilt + rank) / 2) - gammaln(rank / 2) - tilt * np.log(radius / 2**0.5))
    return np.column_stack([radius, weight, ndtri(np.delete(cube, rank, axis=1))])


@allocating_kernel
def _sample(
    spread: Array, maps: Array, noise: Array, draws: Array, tilt: float, heights: Array, weights: Array
) -> None:
    rank = spread.shape[1]
    u, w, y, lever, stretch = np.empty(rank), np.empty(rank), np.empty(rank), np.empty(rank), np.empty(rank)
    for point in range(len(spread)):
        volume = 1.0  # Directions are drawn from a Gaussian stretched along the large components.
        for i in range(rank):
            stretch[i] = math.sqrt(1 + tilt * spread[point, i] ** 4 / spread[point, 0] ** 2)
            volume *= stretch[i]
        for draw in range(len(draws)):
            plain = length = 0.0
            for i in range(rank):
                u[i] = draws[draw, 2 + i] * stretch[i]
                plain, length = plain + draws[draw, 2 + i] ** 2, length + u[i] ** 2
            length = math.sqrt(length)
            size = 0.0
            for i in range(rank):
                u[i] /= length
                y[i] = spread[point, i] * u[i]
                size += y[i] * y[i]
            # For this unit u, Y·Ẏ = drift + lever·w.
            drift = reach = along = 0.0
            for j in range(rank):
                arm = 0.0
                for i in range(rank):
                    drift += y[i] * maps[point, 0, i, j] * u[j]
                    arm += y[i] * maps[point, 1, i, j]
                lever[j], reach, along = arm, reach + arm * arm, along + arm * draws[draw, 2 + rank + j]
            reach += 1e-30
            shrink = 1 / math.sqrt(1 + drift * drift / reach)
            radius = draws[draw, 0] * shrink
            for j in range(rank):
                w[j] = draws[draw, 2 + rank + j] - lever[j] * (along + radius * drift) / reach
            mean = variance = 0.0
            for i in range(rank):
                speed = acceleration = 0.0
                for j in range(rank):
                    speed += maps[point, 0, i, j] * radius * u[j] + maps[point, 1, i, j] * w[j]
                    acceleration += maps[point, 2, i, j] * radius * u[j] + maps[point, 3, i, j] * w[j]
                    variance += y[i] * noise[point, i, j] * y[j]
                mean -= speed * speed + radius * y[i] * acceleration
            deviation = radius * math.sqrt(max(variance, 1e-30))
            z = mean / deviation
            bend = mean * math.erfc(-z / 2**0.5) / 2 + deviation * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
            density = draws[draw, 1] * volume * (math.sqrt(plain) / length * shrink) ** rank
            heights[point, draw] = radius * math.sqrt(size)
            weights[point, draw] = density * max(bend, 0.0) / (radius * math.sqrt(2 * math.pi * reach))
