"""Moments of stress histories that are never built (Palmieri, Slavič and Cianetti, 2025)."""

import numpy as np

from fepost.model.common.arrays import Array, finite_array, real_array
from fepost.model.common.errors import InputError, require_choice
from fepost.model.common.rows import ArrayRows
from fepost.model.common.tensors import COMPONENTS, component_slots, six_components
from fepost.model.loads.signals import Coordinates
from fepost.processing.criteria.forms import criterion_form, rank_of, sign_reference
from fepost.processing.statistics.central import equivalent_history, higher_moments, skewness_and_kurtosis
from fepost.processing.statistics.history import History
from fepost.runtime.threads import parallel_map, spans, thread_count


def central_moments(shapes: object, coordinates: object) -> Array:
    """The 2nd, 3rd and 4th central moments, (3, points), of s = coordinates @ shapes.

    `shapes` is (modes, points), one stress component, and `coordinates` is (samples, modes).

    >>> central_moments([[2.0]], [[-1.0], [-1.0], [2.0]]).round(9).ravel()
    array([ 8., 16., 96.])
    """
    weights = np.ascontiguousarray(finite_array("shapes", shapes, (None, None)).T)
    history = _history(coordinates, len(weights), weights.shape[1], 1)

    def moments(span: slice) -> Array:
        principal = weights[span] @ history.basis
        second = ((principal @ history.covariance) * principal).sum(axis=1)
        return np.array([second, *higher_moments(history, weights[span, None], weights[span])])

    return np.hstack([np.empty((3, 0)), *parallel_map(moments, _chunks(*weights.shape))])


def kurtosis_skewness(stress: object, coordinates: object, criterion: str = "von-mises") -> tuple[Array, Array]:
    """Multiaxial kurtosis, and the skewness of the equivalent history, at each point.

    `stress` is (modes, points, 6 or 3), and `criterion` is von-mises or a component.
    """
    require_choice("criterion", criterion, ("von-mises", *COMPONENTS))
    values = finite_array("stress", stress, (None, None, None))
    shapes = six_components(values, component_slots(values.shape[2])).transpose(1, 2, 0)
    history = _history(coordinates, len(shapes), shapes.shape[2], rank_of(criterion))
    factor = criterion_form(criterion, lambda order: np.empty(0), 1.0).factor

    def statistics(span: slice) -> Array:
        resolved = factor @ shapes[span]
        equivalent = equivalent_history(history, resolved, sign_reference(criterion) @ shapes[span])
        return np.array(skewness_and_kurtosis(history, resolved, equivalent)[::-1])

    both = np.hstack([np.empty((2, 0)), *parallel_map(statistics, _chunks(len(shapes), shapes.shape[2]))])
    return both[0], both[1]


def _history(coordinates: object, points: int, modes: int, rank: int) -> History:
    record = Coordinates(ArrayRows(real_array("coordinates", coordinates)))
    if record.modes != modes:
        raise InputError(f"there are {record.modes} modal coordinates for {modes} mode shapes. Give one for each.")
    return History.of(record).for_points(points, rank)


def _chunks(points: int, modes: int) -> list[slice]:
    return spans(points, max(16, min(4096, (1 << 22) // modes**2, -(-points // thread_count()))))
