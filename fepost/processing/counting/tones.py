"""Rainflow cycles of a few steady tones without noise, from counts that all points share.

Near a simple ratio of frequencies the sum takes shapes that no formula follows. But all points have the same
frequencies, and the n-th largest cycle changes steadily with the amplitudes. So the tones are counted on a lattice of
their shares in the sum of amplitudes, each node when it is first needed, and the points are interpolated rank by rank.
"""

from functools import lru_cache

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.processing.counting.rainflow import RANGE, Counter
from fepost.processing.damage.amplitudes import Cycles
from fepost.processing.damage.ranked import RANKS, SHARES

# For each number of tones: the steps of the lattice, and the fewest cycles of the fastest tone in the record.
_STEPS = {2: 96, 3: 30, 4: 16, 5: 12}
_CYCLES = {2: 1 << 13, 3: 1 << 14, 4: 1 << 15, 5: 1 << 15}
_CROWDING = 1.3  # A node's amplitudes are its steps to this power, since weak tones act least linearly.
_SLOW_CYCLES, _MOST_CYCLES = 600, 1 << 17  # Wanted of the slowest tone, and allowed of the fastest.
_WIDEST = 4000  # The fastest over the slowest frequency.
_SAMPLES = 8  # In the shortest period.
_PIECE = 1 << 15
_SURE_RANK = 8  # Larger cycles are too few to be counted.

Tones = tuple[float, ...]


def is_countable(frequencies: Array) -> bool:
    return len(frequencies) in _STEPS and frequencies.max() <= _WIDEST * frequencies.min()


def steady_cycles(amplitudes: Array, frequencies: Array) -> Cycles:
    """For `amplitudes` (tones, points) at `frequencies` (tones)."""
    rising = np.argsort(frequencies)
    tones = tuple(frequencies[rising].tolist())
    corners, weights = _corners(amplitudes[rising] ** (1 / _CROWDING))
    nodes, places = np.unique(corners.reshape(len(tones), -1).T, axis=0, return_inverse=True)
    table = np.array([_counted(tones, tuple(node)) for node in nodes.tolist()]).T
    levels = np.zeros((len(RANKS), amplitudes.shape[1]))
    for at, weight in zip(places.reshape(weights.shape), weights):
        levels += weight * table[:, at]
    # The levels are convex in the shares, so their chords lie too high. Those of the RMS show by how much.
    chord = (weights * _unevenness(corners**_CROWDING)).sum(axis=0)
    levels -= np.minimum(ratio(1 - levels, 1 - chord), 1) * (chord - _unevenness(amplitudes))
    return Cycles(tones[-1] * SHARES[:, None], np.maximum(levels, 0) * amplitudes.sum(axis=0), power=0.0)


def _unevenness(amplitudes: Array) -> Array:
    """√(Σ A²) / Σ A over the first axis."""
    return ratio(np.linalg.norm(amplitudes, axis=0), amplitudes.sum(axis=0), 1.0)


def _corners(values: Array) -> tuple[Array, Array]:
    """The nodes (tones, corners, points) around each point's shares of the `values`, and their weights.

    This is Freudenthal's triangulation: the running sums, rounded down after a common shift between 0 and 1, average
    to the running sums themselves.
    """
    steps = _STEPS[len(values)]
    sums = steps * ratio(np.cumsum(values[:-1], axis=0), values.sum(axis=0))
    ends = np.pad(np.sort(-sums % 1, axis=0), ((1, 1), (0, 0)), constant_values=(0, 1))
    rounded = np.minimum(sums[:, None] + (ends[:-1] + ends[1:]) / 2, steps).astype(int)
    return np.diff(rounded, axis=0, prepend=0, append=steps), np.diff(ends, axis=0)


@lru_cache(maxsize=1 << 14)
def _counted(tones: Tones, node: tuple[int, ...]) -> Array:
    """The amplitudes at RANKS of the fastest tone's cycles, for tones whose amplitudes add up to 1.

    The largest cycles close in on 1. Among n tones, those within d of it are in proportion to d^((n − 1) / 2).
    """
    waves, cycles = _waves(tones)
    sizes = np.array(node, np.float32) ** _CROWDING
    amplitudes = _amplitudes(sizes / sizes.sum() @ waves)
    ranks = RANKS * cycles
    counted = np.interp(np.maximum(ranks, _SURE_RANK), np.arange(len(amplitudes)) + 0.5, amplitudes, right=0)
    closing = np.minimum(ranks / _SURE_RANK, 1) ** (2 / max(len(node) - node.count(0) - 1, 1))
    return 1 - np.maximum(1 - counted, 0) * closing


def _amplitudes(record: Array) -> Array:
    """Of the cycles of a record that repeats, largest first."""
    counter, ranges = Counter(1, refine=True, closed=True), []
    for start in range(0, len(record) - 2, _PIECE):
        piece = record[None, start : start + _PIECE + 2].astype(float)
        cycles = counter.feed(piece, last=start + _PIECE + 2 >= len(record))[1]
        ranges.append(cycles[:, RANGE])
    return np.sort(np.concatenate(ranges))[::-1] / 2


@lru_cache(maxsize=4)
def _waves(tones: Tones) -> tuple[Array, float]:
    """(tones, samples) of amplitude 1 over their common period, and how many cycles of the fastest that stands for."""
    relative = np.array(tones) / tones[0]
    slow_cycles = min(max(_CYCLES[len(tones)] / relative[-1], _SLOW_CYCLES), _MOST_CYCLES / relative[-1])
    wanted = relative * (int(slow_cycles) | 1)
    periods = _unlocked(wanted)
    turns = np.linspace(0, 1, _SAMPLES * periods[-1] + 1)
    phases = np.random.default_rng(0).random(len(tones))
    waves = [np.cos(2 * np.pi * (own * turns + phase)).astype(np.float32) for own, phase in zip(periods, phases)]
    return np.array(waves), wanted[-1]


def _unlocked(wanted: Array) -> Array:
    """Whole numbers of periods p near those wanted, with which the tones pass evenly through all their phases.

    Whole m with m · p = 0 lock the phases, and small ones do so most. The first tone keeps its number.
    """
    reach = int(2e4 ** (1 / len(wanted)) / 2) + 1
    multiples = np.indices((2 * reach + 1,) * len(wanted)).reshape(len(wanted), -1) - reach
    harm = 1 / np.maximum(np.abs(multiples), 1).prod(axis=0)
    shifts = np.random.default_rng(0).integers(-2, 3, (40, len(wanted)))
    shifts[0], shifts[:, 0] = 0, 0
    candidates = np.rint(wanted).astype(int) + shifts
    costs = [harm[own @ multiples == 0].sum() + 0.1 * np.abs(own / wanted - 1).sum() for own in candidates]
    return candidates[np.argmin(costs)]
