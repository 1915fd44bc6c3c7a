"""The sum over lags of the damage's autocovariance, at a cost that does not grow with duration.

The PSD is a histogram, so its transform z(τ) = ∫ S e^{2πifτ} df is exactly a sum over the steps at its
edges. Each edge's sine and cosine advance from lag to lag by Chebyshev's recurrence.
"""

import math

import numpy as np

from fepost.model.common.arrays import Array
from fepost.runtime.kernels import allocating_kernel, helper, kernel

ENVELOPE, LOW, MADSEN = range(3)
_GROUP = 16  # Lags between two looks at whether κ has died out.
# Later lags are sampled: every third, then every ninth, and so on. The stride grows after so many samples,
# or sooner once a group adds less than this share to the sum.
_EXACT_LAGS = 512
_MINOR = 0.01
_MOST_SAMPLES = 1 << 14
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


@helper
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


@helper
def _start(turns: Array, steps: Array, state: Array) -> None:
    """Rows of `state`: 2 cos of a stride, then the steps' sines and cosines at the last lag and the next."""
    for edge in range(len(turns)):
        cos, sin = _turn(turns[edge])
        state[0, edge], state[2, edge], state[4, edge] = 2 * cos, sin * steps[0, edge], cos * steps[1, edge]
    for edge in range(len(turns)):
        state[1, edge], state[3, edge] = 0.0, steps[1, edge]


@helper
def _triple_stride(twice: Array, older: Array, newer: Array) -> None:
    """The next sample moves on by one old stride, to the middle of the three that it stands for."""
    for edge in range(len(twice)):
        older[edge], newer[edge] = twice[edge] * older[edge] - newer[edge], twice[edge] * newer[edge] - older[edge]


@kernel
def _weighted_series(terms: Array, kappas: Array, weights: Array) -> float:
    """The powers are those of `covariance_series`: 1 to 24, and 64."""
    total = 0.0
    for at in range(len(kappas)):
        value = terms[24] * kappas[at] ** 40
        for power in range(24):
            value = (value + terms[23 - power]) * kappas[at]
        total += weights[at] * value
    return total


@allocating_kernel
def _lag_sums(
    edges: Array, powers: Array, rates: Array, half_cycles: Array, series: Array, model: int, sums: Array
) -> None:
    bands = powers.shape[1]
    size = (bands + 32) // 32 * 32  # Padded with steps of zero, so that vector loops have no remainder.
    turns, steps, state, density = np.zeros(size), np.zeros((2, size)), np.zeros((5, size)), np.zeros(bands + 2)
    per_width, centres = np.empty(bands), np.zeros(bands + 2)
    for band in range(bands):
        per_width[band], centres[band + 1] = 1 / (edges[band + 1] - edges[band]), (edges[band + 1] + edges[band]) / 2
    real, imaginary = np.empty(_GROUP), np.empty(_GROUP)
    kappas, weights = np.empty(_MOST_SAMPLES), np.empty(_MOST_SAMPLES)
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
        scale, per_rate, per_count = rate / (math.pi * variance), 1 / rate, 1 / count
        for edge in range(bands + 1):
            turns[edge] = edges[edge] * per_rate / 2
            steps[0, edge] = steps[1, edge] = (density[edge] - density[edge + 1]) * scale
        for edge in range(bands + 1 if model == MADSEN else 0):
            step = density[edge] * centres[edge] - density[edge + 1] * centres[edge + 1]
            steps[1, edge] = step * scale * per_rate
        lag, stride, left, seen, loud, taken = 1.0, 1.0, _EXACT_LAGS, 0.5, 0.0, 0
        _start(turns, steps, state)
        while lag < count and taken < _MOST_SAMPLES:
            _advance(twice, old_sin, new_sin, real)
            _advance(twice, old_cos, new_cos, imaginary)
            level, kappa, weight = 0.0, kappas[taken : taken + _GROUP], weights[taken : taken + _GROUP]
            for at in range(_GROUP):
                per_lag = 1 / (lag + at * stride) ** 2
                envelope = min((real[at] ** 2 + imaginary[at] ** 2) * per_lag, 1.0)
                kappa[at] = min(real[at] ** 2 * per_lag, 1.0) if model == LOW else envelope
                weight[at] = stride * max(1 - (lag + at * stride) * per_count, 0.0)
                level += envelope
            taken += _GROUP
            lag, left, seen = lag + _GROUP * stride, left - _GROUP, seen + level * stride
            # Beats make κ pass through zero, so it must stay low for a while, with little of its sum missing.
            if level / _GROUP * lag > _TOLERANCE * seen * (1 if seen > 0.97 * whole else 0.02):
                loud = lag - _GROUP * stride
            if lag > 1.25 * loud + 1.5 * _GROUP * stride:
                break
            if left == 0 or (level * stride < _MINOR * seen and lag > 64 * stride):
                lag, stride, left = lag + stride, 3 * stride, _EXACT_LAGS // 2
                _triple_stride(twice, old_sin, new_sin)
                _triple_stride(twice, old_cos, new_cos)
                for edge in range(size):
                    twice[edge] *= twice[edge] ** 2 - 3
        sums[point] = _weighted_series(series[row], kappas[:taken], weights)
