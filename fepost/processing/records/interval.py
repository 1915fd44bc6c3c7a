"""The damage of measured records, with a confidence interval for its expected value (Marques, 2021, chapter 7)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from fepost.model.common.arrays import Array, finite_array
from fepost.model.common.errors import InputError
from fepost.model.material.curve import SNCurve, as_curve
from fepost.processing.counting.rainflow import Counted, counted_damage, damage_of, rainflow
from fepost.processing.records.stationarity import BLOCKS, split_record

_FEWEST_BLOCKS = 5
_CYCLES_PER_BLOCK = 100


@dataclass(frozen=True)
class RecordDamage:
    """`parts` holds the damage of each block, or of each record. A very short record has no `interval`."""

    damage: float
    interval: tuple[float, float] | None
    parts: Array


def record_damage(
    records: Sequence[object] | Array, curve: SNCurve | float, *, blocks: int | None = None, confidence: float = 0.95
) -> RecordDamage:
    """For one record (Eq. 7.4, from its blocks), or the mean of a list of records of one duration (Eq. 7.1).

    By default a block holds about 100 cycles or more, and there are 5 to 30. The interval assumes a stationary
    record. A bare slope k means s^k N = 1.

    >>> record_damage([0, 2, 0, 2, 0], 3).damage
    2.0
    """
    line = as_curve(curve)
    if not 0 < confidence < 1:
        raise InputError(f"confidence is {confidence:g}. Give a share such as 0.95.")
    several = len(records) > 0 and np.ndim(records[0]) > 0  # type: ignore[arg-type]
    signals = [finite_array("the record", record, (None,)) for record in (records if several else [records])]
    if len(signals) > 1:
        return mean_of_records(np.array([counted_damage(signal, line) for signal in signals]), confidence)
    return of_one_record(signals[0], rainflow(signals[0]), line, blocks, confidence)


def of_one_record(
    values: Array, counted: Counted, line: SNCurve, blocks: int | None, confidence: float
) -> RecordDamage:
    """`counted` holds the cycles of the whole record."""
    damage, cycles = damage_of(counted, line), counted.counts.sum()
    if blocks is None and cycles < 2 * _FEWEST_BLOCKS:
        return RecordDamage(damage, None, np.array([damage]))
    if blocks is None:
        blocks = int(np.clip(cycles // _CYCLES_PER_BLOCK, _FEWEST_BLOCKS, BLOCKS))
    parts = np.array([counted_damage(block, line) for block in split_record(values, blocks)])
    return RecordDamage(damage, _interval(damage, parts.std(ddof=1) * blocks**0.5, blocks, confidence), parts)


def mean_of_records(damages: Array, confidence: float) -> RecordDamage:
    mean, error = float(damages.mean()), damages.std(ddof=1) / len(damages) ** 0.5
    return RecordDamage(mean, _interval(mean, error, len(damages), confidence), damages)


def _interval(centre: float, error: float, count: int, confidence: float) -> tuple[float, float]:
    half = float(stdtrit(count - 1, (1 + confidence) / 2) * error)
    return max(centre - half, 0.0), centre + half
