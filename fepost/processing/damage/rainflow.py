"""Rainflow counting by ASTM E1049, with the residue as half cycles."""

from typing import NamedTuple

import numpy as np

from fepost.model.arrays import Array, finite_array
from fepost.model.material import SNCurve
from fepost.processing.damage.curve import LocalCurve
from fepost.runtime.kernels import kernel

_PIECE = 1 << 15


class Counted(NamedTuple):
    """Cycles in the order they close. A count is 1, or 0.5 for a half cycle."""

    ranges: Array
    means: Array
    counts: Array


def rainflow(record: object) -> Counted:
    """Count the cycles of a record (ASTM E1049, three-point rule). Amplitudes are half the ranges.

    >>> rainflow([0, 4, 1, 3, 0])
    Counted(ranges=array([2., 4., 4.]), means=array([2., 2., 2.]), counts=array([1. , 0.5, 0.5]))
    """
    values = np.ascontiguousarray(finite_array("the record", record, (None,)))
    counter, parts = Counter(1), [np.empty((3, 0))]
    for start in range(0, max(len(values) - 2, 1), _PIECE) if len(values) > 1 else ():
        piece = values[None, start : start + _PIECE + 2]
        parts.append(counter.feed(piece, last=start + _PIECE + 2 >= len(values))[1])
    return Counted(*np.concatenate(parts, axis=1))


def counted_damage(values: Array, curve: SNCurve) -> float:
    """The Palmgren-Miner sum over a record's rainflow cycles."""
    return damage_of(rainflow(values), curve)


def damage_of(cycles: Counted, curve: SNCurve) -> float:
    return float(cycles.counts @ LocalCurve(curve).damage(cycles.ranges / 2))


class Counter:
    """Counts several signals that arrive in pieces. Between pieces it holds only their residues.

    With `refine`, each turning point is the top of the parabola through its three samples.
    """

    def __init__(self, signals: int, refine: bool = False) -> None:
        self._residue: Array = np.empty((signals, 0))
        self._depth = np.zeros(signals, np.int64)
        self._refine = refine

    def feed(self, piece: Array, last: bool) -> tuple[Array, Array]:
        """Take (signals, samples), whose first two samples repeat the end of the piece before.

        Returns the signal of each closed cycle, and (3, cycles): ranges, means and counts.
        """
        turns = np.empty(piece.shape[1])
        stack = np.empty(self._residue.shape[1] + piece.shape[1])
        room = len(piece) * len(stack)
        signal, cycles, residues = np.empty(room, np.int32), np.empty((3, room)), np.empty(room)
        count = _count(piece, self._residue, self._depth, last, self._refine, turns, stack, signal, cycles, residues)
        kept = np.arange(self._depth.max()) < self._depth[:, None]
        self._residue = np.zeros(kept.shape)
        self._residue[kept] = residues[: self._depth.sum()]
        return signal[:count], cycles[:, :count]


@kernel
def _turning_points(values: Array, first: bool, last: bool, refine: bool, turns: Array) -> int:
    """Samples at which the signal does not go on in one direction, flat ones included."""
    places = turns.view(np.int64)
    found = start = 1 if first else 0
    for at in range(1, len(values) - 1):
        places[found] = at
        found += (values[at] - values[at - 1]) * (values[at + 1] - values[at]) <= 0
    for turn in range(start, found):
        at = places[turn]
        bend = values[at - 1] - 2 * values[at] + values[at + 1]
        lift = (values[at + 1] - values[at - 1]) ** 2 / (8 * bend) if refine and bend != 0 else 0.0
        turns[turn] = values[at] - lift
    if first:
        turns[0] = values[0]
    if last:
        turns[found] = values[-1]
    return found + last


@kernel
def _count(
    piece: Array,
    residue: Array,
    depth: Array,
    last: bool,
    refine: bool,
    turns: Array,
    stack: Array,
    signal: Array,
    cycles: Array,
    residues: Array,
) -> int:
    count = kept = 0
    for row in range(len(piece)):
        size, begun = depth[row], count
        for at in range(size):
            stack[at] = residue[row, at]
        for turn in range(_turning_points(piece[row], size == 0, last, refine, turns)):
            value = turns[turn]
            if size > 0 and value == stack[size - 1]:
                continue
            if size > 1 and (value > stack[size - 1]) == (stack[size - 1] > stack[size - 2]):
                size -= 1
            while size > 1:
                older, newer = stack[size - 2], stack[size - 1]
                if abs(value - newer) < abs(newer - older):
                    break
                cycles[0, count], cycles[1, count] = abs(newer - older), (newer + older) / 2
                if size == 2:
                    cycles[2, count], stack[0], size = 0.5, newer, 1
                else:
                    cycles[2, count], size = 1.0, size - 2
                count += 1
            stack[size] = value
            size += 1
        for at in range(size - 1 if last else 0):
            cycles[0, count], cycles[1, count] = abs(stack[at + 1] - stack[at]), (stack[at + 1] + stack[at]) / 2
            cycles[2, count] = 0.5
            count += 1
        for at in range(begun, count):
            signal[at] = row
        for at in range(size):
            residues[kept + at] = stack[at]
        depth[row], kept = size, kept + size
    return count
