"""How well a record pins down the expected damage, from the damage of its parts."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtri, stdtrit

from fepost.model.common.arrays import Array, ratio

PARTS = 20
FLAT_SLOPE = 3.0
_STUDENT = float(stdtrit(PARTS - 1, 0.975))
_SKEWED = 1.04  # The damages of parts are skewed, so that Student's interval alone covers too seldom.


@dataclass(frozen=True)
class Parts:
    """`edges` holds the sample at which each part begins, and the end. Each of the `records` has as many parts.

    Where a record is listed more than once, they are `copies` times as long as all that was measured.
    """

    edges: Array
    records: int = 1
    copies: float = 1.0

    @classmethod
    def of(cls, lengths: list[int], copies: float = 1.0) -> "Parts":
        """For records of so many samples, one after another."""
        each = -(-PARTS // len(lengths))
        return cls(np.append(0, np.cumsum(np.repeat(np.divide(lengths, each), each))), len(lengths), copies)

    def __len__(self) -> int:
        return len(self.edges) - 1

    def cov(self, damages: Array, flat_damages: Array, slope: float) -> Array:
        """The CoV of the record's damage, from (points, parts) damages at the curve's slope and at FLAT_SLOPE.

        At a steep slope, a record that happens to lack a large burst has a low damage and also looks steady. The
        scatter at the flat slope does not hang on that luck, and grows with the slope in a known way. The larger holds.
        """
        expected = 0.75 * (slope / FLAT_SLOPE) ** 1.8 * self._cov(flat_damages) if slope > 4 else 0
        return np.maximum(self._cov(damages), expected) * np.sqrt(self.copies)

    def _cov(self, damages: Array) -> Array:
        """Where records differ by more than their parts explain, that counts too, and the more the fewer they are."""
        lengths = np.diff(self.edges)
        within = _squared_error(damages, lengths)
        if self.records == 1:
            return np.sqrt(within)
        by_record = damages.reshape(len(damages), self.records, -1).sum(axis=2)
        between = _squared_error(by_record, lengths.reshape(self.records, -1).sum(axis=1))
        beyond_chance = np.maximum(between - within * fdtri(self.records - 1, len(self) - 1, 0.8), 0)
        return np.sqrt(within + beyond_chance * (stdtrit(self.records - 1, 0.975) / _STUDENT) ** 2)


def _squared_error(damages: Array, lengths: Array) -> Array:
    """The squared CoV of the sum."""
    shares = ratio(damages, damages.sum(axis=1, keepdims=True))
    departures = np.where(shares.any(axis=1, keepdims=True), shares - lengths / lengths.sum(), 0)
    return (departures**2).sum(axis=1) * len(lengths) / (len(lengths) - 1)


def expected_damage_interval(damage: Array, cov: Array) -> tuple[Array, Array]:
    """At 95 %. It leans upwards, since most records fall short of the mean that a few large bursts raise."""
    lean, half = 1.5 * np.minimum(cov, 0.6) ** 2, _SKEWED * _STUDENT * cov
    return damage * np.exp(lean - half), damage * np.exp(lean + half)
