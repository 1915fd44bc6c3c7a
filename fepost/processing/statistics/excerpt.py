"""A few samples of a long record, from which the mean of a high power of any stress can be estimated."""

from dataclasses import dataclass

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.processing.statistics.history import History
from fepost.runtime.threads import parallel_map, spans

_SAMPLES = 1 << 14  # Times about the kurtosis.
_BLOCK_VALUES = 1 << 18


@dataclass(frozen=True)
class Excerpt:
    """Centred (samples, modes) `values`, each of which stands for its share of the record.

    They are drawn with a chance that grows as the fourth power of their size, so a rare impact is sure to be there.
    """

    values: Array
    shares: Array

    @classmethod
    def of(cls, history: History) -> "Excerpt":
        coordinates, variances = history.coordinates, history.deviations**2
        inverse = ratio(1.0, variances * (variances > 0).sum())

        def drawn(span: slice) -> tuple[Array, Array]:
            block = history.centred(span.start, span.stop)
            chances = np.minimum((0.3 + inverse @ block**2) ** 2 * (_SAMPLES / coordinates.samples), 1)
            chosen = np.flatnonzero(np.random.default_rng(span.start).random(len(chances), np.float32) < chances)
            return block.T[chosen], 1 / chances[chosen] / coordinates.samples

        found = parallel_map(drawn, spans(coordinates.samples, _BLOCK_VALUES // coordinates.modes), "Ranking planes")
        return cls(*map(np.concatenate, zip(*found)))

    def absolute_moment(self, weights: Array, order: float) -> Array:
        """E[|s|^order] of s = weights @ q."""
        parts = spans(len(weights), 16)
        return np.concatenate([np.abs(weights[part] @ self.values.T) ** order @ self.shares for part in parts])
