"""Spectral moments as sums over lines, from complex (lines, coordinates, sources) amplitudes."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from fepost.model.common.arrays import Array

_RUN = 1.3  # Over such a ratio of frequencies, a quartic follows every power from 0 to 4 within 2e-7.
_DEGREE = 4
_FEW_COORDINATES = 32


def line_moments(lines: Array, amplitudes: Array, orders: Iterable[float]) -> Array:
    """The real (orders, coordinates, coordinates) moments, of orders from 0 to 4. Rising lines are quickest."""
    powers = np.array(list(orders))
    if amplitudes.shape[1] > _FEW_COORDINATES and min(len(powers), len(lines)) > _DEGREE + 1 and lines.min() > 0:
        return _by_runs(lines, amplitudes, powers)
    return _weighted_products(amplitudes, lines ** powers[:, None])


def _by_runs(lines: Array, amplitudes: Array, powers: Array) -> Array:
    """Five sums for each run of neighbouring lines, in place of one for each order. Whole orders stay exact."""
    nodes = (1 - np.cos(np.pi * (np.arange(_DEGREE + 1) + 0.5) / (_DEGREE + 1))) / 2
    runs = np.floor(np.log(lines) / np.log(_RUN))
    starts = np.flatnonzero(np.diff(runs, prepend=-np.inf))
    moments = np.zeros((len(powers), amplitudes.shape[1] ** 2))
    for start, stop in pairwise([*starts, len(lines)]):
        low, width = _RUN ** runs[start], _RUN ** runs[start] * (_RUN - 1)
        sums = _weighted_products(amplitudes[start:stop], _bernstein(np.clip((lines[start:stop] - low) / width, 0, 1)))
        amounts = np.linalg.solve(_bernstein(nodes).T, (low + width * nodes[:, None]) ** powers)
        moments += amounts.T @ sums.reshape(len(sums), -1)
    return moments.reshape(len(powers), *sums.shape[1:])


def line_quadratures(lines: Array, amplitudes: Array) -> Array:
    """The imaginary parts of the moments of order 1 and 3."""
    parts = amplitudes.swapaxes(0, 1).reshape(amplitudes.shape[1], -1)
    frequencies, real = np.repeat(lines, amplitudes.shape[2]), parts.real.copy()
    halves = np.array([(parts.imag * frequencies**order) @ real.T for order in (1, 3)])
    return halves - halves.swapaxes(1, 2)


def real_columns(amplitudes: Array) -> Array:
    """The amplitudes as real (coordinates, lines × sources × 2) ones."""
    return np.ascontiguousarray(amplitudes.swapaxes(0, 1), complex).view(float).reshape(amplitudes.shape[1], -1)


def _bernstein(places: Array) -> Array:
    """Bernstein's polynomials, unscaled, at places from 0 to 1. None is negative there."""
    return np.array([places**power * (1 - places) ** (_DEGREE - power) for power in range(_DEGREE + 1)])


def _weighted_products(amplitudes: Array, weights: Array) -> Array:
    """The real part of Σ w x xᴴ for each row of (rows, lines) weights, which are not negative."""
    columns, roots = real_columns(amplitudes), np.repeat(np.sqrt(weights), 2 * amplitudes.shape[2], axis=1)
    return np.array([(part := columns * root) @ part.T for root in roots])
