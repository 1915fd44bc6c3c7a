"""The sum over lags of the damage's autocovariance, at a cost that does not grow with duration.

The PSD is a histogram, so its transform z(τ) = ∫ S e^{2πifτ} df is exactly a sum over the steps at its
edges. Each edge's sine and cosine advance from lag to lag by Chebyshev's recurrence.
"""

import math

import numpy as np

from fepost.model.arrays import Array
from fepost.runtime.kernels import helper, kernel

ENVELOPE, LOW, MADSEN = range(3)
_GROUP = 16  # Lags between two looks at whether κ has died out.
_EXACT_LAGS = 512  # Later lags are sampled: 256 of every third, 256 of every ninth, and so on.
_TOLERANCE = 4e-3


def lag_sum(edges: Array, powers: Array, rates: Array, half_cycles: Array, series: Array, model: int) -> Array:
    """Σ over l ≥ 1 of (1 − l/n) Cov(κ²(l)), at lags l/(2ν0), with n `half_cycles` and ν0 `rates`.

    κ² is |z|²/λ0² for ENVELOPE, the squared autocorrelation ρ² for LOW, and ρ² + (ρ′/2πν0)² for MADSEN.
    """
    sums = np.zeros(len(powers))
    _lag_sums(edges, np.ascontiguousarray(powers), rates, half_cycles, np.ascontiguousarray(series), model, sums)
    return sums


@helper
def _turn(turns: float) -> tuple[float, float]:
    """Cosine and sine of 2π·turns, in a form that vectorises."""
    x = (turns - np.floor(turns + 0.5)) * (math.pi / 2)
    q = x * x
    tail = 1 / 362880 - q * (1 / 39916800 - q * (1 / 6227020800 - q * (1 / 1307674368000)))
    sin = x * (1 - q * (1 / 6 - q * (1 / 120 - q * (1 / 5040 - q * tail))))
    tail = 1 / 40320 - q * (1 / 3628800 - q * (1 / 479001600 - q * (1 / 87178291200)))
    cos = 1 - q * (1 / 2 - q * (1 / 24 - q * (1 / 720 - q * tail)))
    cos, sin = 1 - 2 * sin * sin, 2 * sin * cos
    return 1 - 2 * sin * sin, 2 * sin * cos


@kernel
def _advance(twice: Array, older: Array, newer: Array, out: Array) -> None:
    """The next sums over the edges, eight lags for each pass through memory."""
    for lag in range(0, _GROUP, 8):
        s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = 0.0
        for edge in range(len(twice)):
            gain, a = twice[edge], newer[edge]
            b = gain * a - older[edge]
            c = gain * b - a
            d = gain * c - b
            e = gain * d - c
            f = gain * e - d
            g = gain * f - e
            h = gain * g - f
            older[edge], newer[edge] = h, gain * h - g
            s0, s1, s2, s3, s4, s5, s6, s7 = s0 + a, s1 + b, s2 + c, s3 + d, s4 + e, s5 + f, s6 + g, s7 + h
        out[lag], out[lag + 1], out[lag + 2], out[lag + 3] = s0, s1, s2, s3
        out[lag + 4], out[lag + 5], out[lag + 6], out[lag + 7] = s4, s5, s6, s7


@kernel
def _start(turns: Array, steps: Array, lag: float, stride: float, state: Array) -> None:
    """Rows of `state`: 2 cos of a stride, then sines and cosines at the lag before and at `lag`."""
    for edge in range(len(turns)):
        step_cos, step_sin = _turn(turns[edge] * stride)
        state[0, edge], state[2, edge], state[4, edge] = 2 * step_cos, step_sin, step_cos
        state[1, edge], state[3, edge] = 0.0, 1.0
    if lag != stride:
        for edge in range(len(turns)):
            state[3, edge], state[1, edge] = _turn(turns[edge] * (lag - stride))
            state[4, edge], state[2, edge] = _turn(turns[edge] * lag)
    for row in range(1, 5):
        for edge in range(len(turns)):
            state[row, edge] *= steps[(row - 1) // 2, edge]


@kernel
def _lag_sums(
    edges: Array, powers: Array, rates: Array, half_cycles: Array, series: Array, model: int, sums: Array
) -> None:
    bands = powers.shape[1]
    size = (bands + 32) // 32 * 32  # Padded with steps of zero, so that vector loops have no remainder.
    turns, steps, state, density = np.zeros(size), np.zeros((2, size)), np.zeros((5, size)), np.zeros(bands + 2)
    per_width, centres = np.empty(bands), np.zeros(bands + 2)
    for band in range(bands):
        per_width[band], centres[band + 1] = 1 / (edges[band + 1] - edges[band]), (edges[band + 1] + edges[band]) / 2
    real, imaginary, kappa, terms = np.empty(_GROUP), np.empty(_GROUP), np.empty(_GROUP), np.empty(_GROUP)
    twice, old_sin, new_sin, old_cos, new_cos = state[0], state[1], state[2], state[3], state[4]
    for point in range(len(powers)):
        rate, count, row = rates[point], half_cycles[point], min(point, len(series) - 1)
        variance = squares = 0.0
        for band in range(bands):
            density[band + 1] = powers[point, band] * per_width[band]
            variance += powers[point, band]
            squares += powers[point, band] * density[band + 1]
        if not (variance > 0 and rate > 0):
            continue
        whole = rate * squares / variance / variance  # The sum of the envelope's κ² over lags, by Parseval.
        scale, per_rate = rate / (math.pi * variance), 1 / rate
        for edge in range(bands + 1):
            turns[edge] = edges[edge] * per_rate / 2
            steps[0, edge] = steps[1, edge] = (density[edge] - density[edge + 1]) * scale
        for edge in range(bands + 1 if model == MADSEN else 0):
            step = density[edge] * centres[edge] - density[edge + 1] * centres[edge + 1]
            steps[1, edge] = step * scale * per_rate
        degree = series.shape[1] - 2
        while degree > 0 and series[row, degree] < 1e-7 * series[row, 0]:
            degree -= 1
        lag, stride, left, seen, loud, total = 1.0, 1.0, _EXACT_LAGS, 0.5, 0.0, 0.0
        _start(turns, steps, lag, stride, state)
        while lag < count:
            _advance(twice, old_sin, new_sin, real)
            _advance(twice, old_cos, new_cos, imaginary)
            level = 0.0
            for at in range(_GROUP):
                per_lag = 1 / (lag + at * stride) ** 2
                envelope = min((real[at] ** 2 + imaginary[at] ** 2) * per_lag, 1.0)
                kappa[at], terms[at] = min(real[at] ** 2 * per_lag, 1.0) if model == LOW else envelope, 0.0
                level += envelope
            for power in range(degree, -1, -1):
                for at in range(_GROUP):
                    terms[at] = (terms[at] + series[row, power]) * kappa[at]
            for at in range(_GROUP):
                rest = series[row, series.shape[1] - 1] * kappa[at] ** 64
                total += stride * max(1 - (lag + at * stride) / count, 0.0) * (terms[at] + rest)
            lag, left, seen = lag + _GROUP * stride, left - _GROUP, seen + level * stride
            # Beats make κ pass through zero, so it must stay low for a while, with little of its sum missing.
            if level / _GROUP * lag > _TOLERANCE * seen * (1 if seen > 0.97 * whole else 0.02):
                loud = lag - _GROUP * stride
            if lag > 1.25 * loud + 1.5 * _GROUP * stride:
                break
            if left == 0:
                lag, stride, left = lag + stride, 3 * stride, _EXACT_LAGS // 2
                _start(turns, steps, lag, stride, state)
        sums[point] = total
