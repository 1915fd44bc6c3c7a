"""The largest stress of a record. Where the stress turns, no count along one direction shows it."""

import numpy as np

from fepost.model.common.arrays import Array
from fepost.processing.counting.signals import Recording
from fepost.processing.counting.turning import Search, Turning
from fepost.processing.criteria.sizes import Space
from fepost.processing.statistics.upsampling import upsampled_pieces, upsampling

_NEGLIGIBLE = 0.003  # Of the peak: the most that stress across the axis may add unseen.
_MOST_UPSAMPLING = 8
_SHIFTS = np.linspace(-0.5, 0.5, 9)
# From three samples to the parabola through them, at each of the shifts from the middle one.
_PARABOLA = np.array([_SHIFTS * (_SHIFTS - 1) / 2, 1 - _SHIFTS**2, _SHIFTS * (_SHIFTS + 1) / 2])


def counted_peak(
    search: Search,
    turning: Turning,
    is_counted: bool,
    unit: Array,
    extremes: Array,
    static: Array,
    instants: Array | None,
) -> Array:
    """The largest size of `static` + Y, beside a counted history with the (points, 2) `extremes`.

    `unit` is the Y that goes with a unit of that history, which is Y's own if Y `is_counted`. Where Y turns, the whole
    record is searched, unless the (count, coordinates) `instants` are known to hold its peaks.
    """
    peak = turning.space.largest(unit[:, :, None], extremes[:, None], static)[0]
    if turning.shapes.shape[1] == 1:
        return peak
    at = np.flatnonzero(turning.across_sizes @ search.stretches.peaks > _NEGLIGIBLE * peak)
    if not len(at):
        return peak
    along = (turning.main[at] * static[at]).sum(axis=1, keepdims=True) + extremes[at]
    if instants is None:
        factor = int(np.clip(upsampling(np.array(search.fastest), 3), 1, _MOST_UPSAMPLING))
        found = _searched(search.recording, factor, turning.space, turning.shapes[at], static[at])
    else:
        candidates = np.vstack([instants, search.stretches.instants]).T
        found = turning.space.largest(turning.shapes[at], np.ascontiguousarray(candidates), static[at])[0]
    peak[at] = np.maximum(found, is_counted * np.abs(along).max(axis=1) / turning.scale[at])
    return peak


def _searched(recording: Recording, factor: int, space: Space, shapes: Array, static: Array) -> Array:
    """The largest size of static + shapes @ q, in the record upsampled by this `factor`.

    `shapes` is (points, rank, coordinates). Few points are projected before they are upsampled, and many after.
    """
    points, rank, coordinates = shapes.shape
    weights = None
    if points * rank < coordinates:
        weights, shapes = shapes.reshape(-1, coordinates), np.eye(points * rank).reshape(points, rank, -1)
    largest, around = np.zeros(points), np.zeros((points, shapes.shape[2], 3))
    for piece, _ in upsampled_pieces(recording.history, factor, weights):
        sizes, index = space.largest(shapes, piece, static)
        rises = np.flatnonzero(sizes > largest)
        neighbours = np.clip(index[rises, None] + [-1, 0, 1], 0, piece.shape[1] - 1)
        largest[rises], around[rises] = sizes[rises], piece[:, neighbours].swapaxes(0, 1)
    if not recording.is_smooth:
        return largest
    return np.maximum(largest, space.largest(shapes, around @ _PARABOLA, static)[0])
