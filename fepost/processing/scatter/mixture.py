"""The distribution of damage when stress, load, damping and frequency are uncertain.

They are taken on the stress axis. Frequency acts through a table of nodes, since beside a step or a tone of the load
no slope describes it. At each node the others are one normal variable z, which moves the logarithm of every event's
stress. On a power law, damage is then lognormal. At a knee, a limit or a mean stress it is not, and may be zero: there
it is tabulated over the stress, and followed along z.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from fepost.model.common.arrays import Array, ratio
from fepost.processing.damage.loading import Damage
from fepost.processing.scatter.sources import TAIL, Mixture, Shifts, Uncertainty
from fepost.runtime.kernels import kernel
from fepost.runtime.threads import spans

_LOWEST, _HIGHEST = -4.5, 7.0  # Of z.
_DAMPING_NODES = np.linspace(-4.5, 4.5, 31)  # In standard deviations.
_EVEN_NODES, _ADDED_NODES = 9, 18  # Of a table.
_WIDEST = 5.0  # Of a table, in the logarithm of stress.
_NONE, _MOST = -600.0, 300.0  # The logarithms that stand for no damage, and for one without bound.
_DEPTH = 70.0  # Damage so many powers of e below the largest is taken as none.
_TERMS, _MOST_CELLS = 96, 160
_HELD_CELLS = 1 << 18


@dataclass(frozen=True)
class Moves:
    """How an event moves, as (nodes, points) logarithms: its stress by `stress` + `stress_slope` z, and so its rate."""

    stress: Array
    rate: Array
    stress_slope: Array
    rate_slope: Array

    @classmethod
    def of(cls, shifts: Shifts | None, uncertainty: Uncertainty, points: int, slope: float) -> "Moves":
        nodes = len(uncertainty.nodes[0])
        stress, rate = np.zeros((2, 1, len(_weights(uncertainty)), points))
        if shifts is not None:
            stress, rate = (values.reshape(-1, nodes, points) for values in (shifts.stress, shifts.rate))
        if len(stress) == 3:
            stress, rate = _over_damping(stress[:, 0]), _over_damping(rate[:, 0])
        by_damping, rate_by_damping = (stress[-1] - stress[0]) / TAIL, (rate[-1] - rate[0]) / TAIL
        of_others = uncertainty.on_stress**2 + within_nodes(stress[0])
        of_stress = np.sqrt(of_others + by_damping**2)
        # The rate makes up what the damage on a straight line scatters by, beyond that of its stress.
        of_damage = np.sqrt(slope**2 * of_others + (slope * by_damping + rate_by_damping) ** 2)
        return cls(node_means(stress[0]), node_means(rate[0]), of_stress, of_damage - slope * of_stress)


def _weights(uncertainty: Uncertainty) -> Array:
    """Of the nodes. If the frequency is certain, they are the damping's."""
    if uncertainty.frequency or not uncertainty.damping:
        return uncertainty.nodes[1]
    step = _DAMPING_NODES[1] - _DAMPING_NODES[0]
    weights = np.exp(-(_DAMPING_NODES**2) / (2 * (1 - step**2 / 12)))  # Each node is spread over its step.
    return weights / weights.sum()


def _over_damping(values: Array) -> Array:
    """(1, nodes, points), from the values with the nominal damping, with less and with more.

    They lie on the parabola through those three, and beyond them on its tangents.
    """
    nominal, less, more = values
    within = np.clip(_DAMPING_NODES, -TAIL, TAIL)[:, None] / TAIL
    beyond = _DAMPING_NODES[:, None] / TAIL - within
    slope, bend = (more - less) / 2, (more + less) / 2 - nominal
    return (nominal + within * (slope + bend * within) + beyond * (slope + 2 * bend * within))[None]


def within_nodes(values: Array) -> Array:
    """The variance of (nodes, points) values within each node, which stands for all up to halfway to the next."""
    return np.gradient(values, axis=0) ** 2 / 12 if len(values) > 1 else np.zeros_like(values)


def node_means(values: Array) -> Array:
    """Their means within each node. On top of a resonance, that is less than the value at the node."""
    means = values.copy()
    means[1:-1] += np.clip(np.diff(values, 2, axis=0) / 24, -1, 1)
    return means


@dataclass(frozen=True)
class Course:
    """An event's `moves`, and a table over all that they reach: the logarithms of stress factor and of damage."""

    moves: Moves
    places: Array
    levels: Array

    @classmethod
    def of(cls, damage: Damage, shifts: Shifts | None, uncertainty: Uncertainty) -> "Course":
        moves = Moves.of(shifts, uncertainty, len(damage.nominal), damage.slope)
        return cls(moves, *_table(damage, moves))


def curved_mixture(courses: Sequence[Course], uncertainty: Uncertainty) -> Mixture:
    """Of the sum of these events' damages."""
    weights = _weights(uncertainty)
    places, levels = np.array([(own.places, own.levels) for own in courses]).transpose(1, 3, 0, 2).copy()
    moved = np.array([list(vars(own.moves).values()) for own in courses]).transpose(3, 2, 0, 1).copy()
    widest, pooled = 0.25 if len(weights) == 1 else 0.5, []
    for span in spans(len(places), max(1, _HELD_CELLS // (len(weights) * _MOST_CELLS))):
        cells = np.zeros((3, span.stop - span.start, len(weights) * _MOST_CELLS))
        count = _follow(places[span], levels[span], moved[span], weights, widest, *cells)
        pooled.append(_pooled(*cells[:, :, :count]))
    top, (chances, firsts, seconds) = (np.concatenate(parts, axis=-1) for parts in zip(*pooled))
    shifts = ratio(firsts, chances)
    damage = np.select([top > _MOST / 2, chances.any(axis=0)], [np.inf, np.exp(top)], 0.0)
    return Mixture(damage, chances, shifts, np.maximum(ratio(seconds, chances) - shifts**2, 0))


def _pooled(chances: Array, levels: Array, variances: Array) -> tuple[Array, Array]:
    """Of (points, cells): the top level, and each term's moments 0, 1 and 2 of its levels below that.

    From the top down, a term ends with each quarter of a standard deviation of chance, and at each gap in damage.
    """
    levels = np.where(chances > 0, levels, _NONE)
    order = np.argsort(-levels, axis=1)
    chances, levels, variances = (np.take_along_axis(values, order, axis=1) for values in (chances, levels, variances))
    chances = np.where(levels > _NONE / 2, chances, 0)
    shifts, half = np.maximum(levels - levels[:, :1], -2 * _DEPTH), _TERMS // 2
    quarters = np.searchsorted(ndtr(np.arange(half) / 4 - _HIGHEST), np.cumsum(chances, axis=1) - chances / 2)
    terms = quarters + np.minimum(-shifts * half / _DEPTH, half - 1).astype(int)
    index = (terms * len(levels) + np.arange(len(levels))[:, None]).ravel()
    powers = 1, shifts, shifts**2 + variances
    sums = [np.bincount(index, (chances * power).ravel(), _TERMS * len(levels)) for power in powers]
    return levels[:, 0], np.reshape(sums, (3, _TERMS, -1))


def _table(damage: Damage, moves: Moves) -> tuple[Array, Array]:
    """(nodes, points): rising logarithms of the stress factor, and those of the damage.

    Nodes are added where the line bends most, so they close in on a knee or a step.
    """

    def level_at(place: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.clip(np.nan_to_num(np.log(damage.at(np.exp(place))), nan=_NONE), _NONE, _MOST)

    high = (moves.stress + _HIGHEST * moves.stress_slope).max(axis=0) + 1e-3
    low = np.maximum((moves.stress + _LOWEST * moves.stress_slope).min(axis=0) - 1e-3, high - _WIDEST)
    places, points = np.linspace(low, high, _EVEN_NODES), np.arange(len(high))
    levels = np.array([level_at(place) for place in places])
    for _ in range(_ADDED_NODES):
        cell = _errors(places, levels).argmax(axis=0)
        place = (places[cell, points] + places[cell + 1, points]) / 2
        places, levels = np.vstack([places, place]), np.vstack([levels, level_at(place)])
        order = np.argsort(places, axis=0, kind="stable")
        places, levels = np.take_along_axis(places, order, axis=0), np.take_along_axis(levels, order, axis=0)
    return places, levels


def _errors(places: Array, levels: Array) -> Array:
    """How far each cell's straight line may be off, along the stress axis."""
    widths = np.diff(places, axis=0)
    slopes = np.diff(np.maximum(levels, levels[-1] - _DEPTH), axis=0) / widths
    bends = np.abs(np.diff(slopes, axis=0))
    lesser_bend = np.minimum(np.vstack([bends[:1], bends]), np.vstack([bends, bends[-1:]]))
    return widths * (0.02 + np.minimum(ratio(lesser_bend, np.abs(slopes)), 1) * (slopes != 0))


@kernel
def _level(places: Array, levels: Array, moved: Array, z: float) -> float:
    """The logarithm of all events' damage at one point and node. A rise from no damage is a step."""
    total = 0.0
    for event in range(len(places)):
        place, own, table = moved[event, 0] + moved[event, 2] * z, places[event], levels[event]
        low, high = 0, len(own) - 1
        while high - low > 1:
            middle = (low + high) // 2
            if own[middle] > place:
                high = middle
            else:
                low = middle
        share = (place - own[low]) / (own[high] - own[low])
        if table[low] <= _NONE:
            share = 1.0 if share > 0.5 else 0.0
        total += math.exp(table[low] + share * (table[high] - table[low]) + moved[event, 1] + moved[event, 3] * z)
    return math.log(max(total, 1e-300))


@kernel
def _follow(
    places: Array,
    tables: Array,
    moved: Array,
    weights: Array,
    widest: float,
    chances: Array,
    levels: Array,
    variances: Array,
) -> int:
    """Cut z into cells at each point and node, which shrink at a step. Returns the most cells that a point has."""
    most = 0
    for point in range(len(places)):
        count = 0
        for node in range(len(weights)):
            own = places[point], tables[point], moved[point, node]
            z, width, last = _LOWEST, widest, count + _MOST_CELLS
            level, above = _level(*own, z), 1.0
            while z < _HIGHEST:
                middle, end = _level(*own, z + width / 2), _level(*own, z + width)
                is_bent = abs(level + end - 2 * middle) > 0.1 + 0.2 * abs(end - level)
                if is_bent and width > widest / 100 and count + 2 * (_HIGHEST - z) / widest + 12 < last:
                    width /= 2
                    continue
                rise, beyond = 0.0 if is_bent else end - level, math.erfc((z + width) / math.sqrt(2)) / 2
                chances[point, count] = weights[node] * (above - beyond)
                levels[point, count] = middle - rise * width * (z + width / 2) / 12  # The density leans to z = 0.
                variances[point, count] = rise * rise / 12
                z, level, above, width, count = z + width, end, beyond, min(2 * width, widest), count + 1
        most = max(most, count)
    return most
