"""Pulls that stand in for the climb at every point of a large model."""

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.processing.counting.turning import Search
from fepost.runtime.threads import parallel_map, spans

_ADDED = 128
_ALIKE = np.cos(np.radians(3))


def with_more_guides(search: Search, trials: Array, slope: float) -> Search:
    """With the pulls of those of the (count, coordinates) `trials` whose histories differ most from each other."""
    history = search.recording.history
    components = trials @ history.whitening(1e-13)[0]
    components = ratio(components, np.linalg.norm(components, axis=1, keepdims=True))
    closeness = np.where(components.any(axis=1), 0.0, 1.0)
    chosen: list[int] = []
    while len(chosen) < _ADDED and closeness.min(initial=1) < _ALIKE:
        chosen.append(int(closeness.argmin()))
        closeness = np.maximum(closeness, np.abs(components @ components[chosen[-1]]))
    weights = trials[chosen]
    pulls = parallel_map(lambda span: search.stretches.pulls(weights[span], slope), spans(len(weights), 8))
    return search.guided(search.guides | {slope: np.vstack([search.known_pulls(slope), *pulls])})
