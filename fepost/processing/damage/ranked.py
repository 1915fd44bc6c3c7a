"""Cycles ranked by size: at fixed shares of their whole rate, the amplitude that so many of them exceed.

Fixed shares make damage rise with every amplitude, and resolve a sharp top as well as a long tail.
"""

import numpy as np

from fepost.model.common.arrays import Array
from fepost.runtime.kernels import helper, kernel

# The edges of the classes lie 4 % apart down to one cycle in 22,000, and reach one in 10¹⁰.
_EDGES = np.exp(-np.concatenate([np.arange(250) * 0.04, 10 + np.arange(50) * 0.1, 15 + np.arange(21) * 0.4]))
SHARES = -np.diff(_EDGES)
RANKS = np.sqrt(_EDGES[:-1] * _EDGES[1:])  # The share of all cycles above the middle of each class.
_CELLS = 1024  # Of the squared amplitude, in which distributions are added.


def merged(rates: Array, amplitudes: Array) -> tuple[Array, Array]:
    """The whole rate (points) and the amplitudes (RANKS, points) of several distributions together.

    Each is given as (points, distributions, levels): falling `rates` at which the rising `amplitudes` are exceeded.
    Between its levels it is Rayleigh's: the logarithm of the rate is linear in the squared amplitude.
    """
    top = np.maximum(amplitudes.max(axis=(1, 2)), 1e-100)
    places = np.ascontiguousarray((amplitudes / top[:, None, None]) ** 2 * _CELLS)
    logs = np.ascontiguousarray(np.log(np.maximum(rates, 1e-200)))
    whole, found = np.empty(len(top)), np.empty((len(top), len(RANKS)))
    _merge(logs, places, RANKS, np.empty(_CELLS + 2), whole, found)
    return whole, np.ascontiguousarray(np.sqrt(found.T / _CELLS)) * top


@kernel
def _merge(logs: Array, places: Array, ranks: Array, above: Array, whole: Array, found: Array) -> None:
    for point in range(len(logs)):
        for cell in range(len(above)):
            above[cell] = 0.0
        for own in range(logs.shape[1]):
            _add(logs[point, own], places[point, own], above)
        whole[point] = above[0]
        _invert(above, ranks, found[point])


@helper
def _add(logs: Array, places: Array, above: Array) -> None:
    """Add one distribution's rate above each cell's edge."""
    start = int(places[0]) + 1
    highest = np.exp(logs[0])
    for cell in range(start):
        above[cell] += highest
    for level in range(1, len(logs)):
        stop = int(places[level]) + 1
        if stop > start:
            slope = (logs[level] - logs[level - 1]) / (places[level] - places[level - 1])
            rate, factor = np.exp(logs[level - 1] + slope * (start - places[level - 1])), np.exp(slope)
            for cell in range(start, stop):
                above[cell] += rate
                rate *= factor
            start = stop


@helper
def _invert(above: Array, ranks: Array, places: Array) -> None:
    """Where the falling rate, which ends at zero, passes each share of its first value."""
    cell = 0
    for rank in range(len(ranks)):
        wanted = ranks[rank] * above[0]
        while above[cell + 1] > wanted:
            cell += 1
        places[rank] = min(cell + (above[cell] - wanted) / (above[cell] - above[cell + 1]), _CELLS)
