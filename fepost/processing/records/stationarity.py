"""Run tests of stationarity on the blocks of a record (Marques, 2021, chapter 6)."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import comb

import numpy as np

from fepost.model.arrays import Array, finite_array
from fepost.model.errors import InputError
from fepost.processing.damage.rainflow import rainflow

BLOCKS = 30
_MEAN_SHIFT = 0.1  # Block means that vary by less than this share of the deviation do not matter.


@dataclass(frozen=True)
class Runs:
    """The values of the blocks, and their runs above and below the middle. Random order has lower < runs ≤ upper."""

    values: Array
    runs: int
    lower: int
    upper: int

    @property
    def accepted(self) -> bool:
        return self.lower < self.runs <= self.upper


@dataclass(frozen=True)
class Stationarity:
    """The damage-based test, Rouillard's test of the RMS, and the test of the block means.

    Rainflow damage is blind to a shift of the mean, so `stationary` needs the first and the last.
    """

    stationary: bool
    damage: Runs
    rms: Runs
    mean: Runs


def run_test(record: object, slope: float = 1.0, blocks: int = BLOCKS) -> Stationarity:
    """Test a record at the 95 % level, so about one stationary record in twenty is rejected."""
    return block_tests(split_record(finite_array("the record", record, (None,)), blocks), slope)


def split_record(values: Array, blocks: int) -> list[Array]:
    if blocks < 2 or len(values) < 2 * blocks:
        raise InputError(f"{len(values)} samples cannot make {blocks} blocks. Use two or more, of two samples each.")
    return np.array_split(values, blocks)


def counted_damage(values: Array, slope: float) -> float:
    """Σ s^k over the rainflow cycles, with s an amplitude."""
    ranges, _, counts = rainflow(values)
    return float(counts @ (ranges / 2) ** slope)


def block_tests(blocks: Iterable[Array], slope: float) -> Stationarity:
    damages, means, variances = np.array([(counted_damage(b, slope), b.mean(), b.var()) for b in blocks]).T
    rms = np.sqrt(variances + means**2)
    damage, mean = _runs(damages, np.median(damages)), _runs(means, np.median(means))
    shifted = mean.runs <= mean.lower and means.var() > _MEAN_SHIFT**2 * variances.mean()
    return Stationarity(damage.accepted and not shifted, damage, _runs(rms, rms.mean()), mean)


def _runs(values: Array, middle: float) -> Runs:
    """Values at the middle are left out, unless they are so many that they form a class themselves."""
    apart = ~np.isclose(values, middle, rtol=1e-9, atol=0)
    signs = (values > middle)[apart] if apart.sum() >= len(values) - 1 else apart
    above, below = int(signs.sum()), int((~signs).sum())
    return Runs(values, 1 + int((signs[1:] != signs[:-1]).sum()), *run_limits(above, below))


def run_limits(above: int, below: int, level: float = 0.95) -> tuple[int, int]:
    """From the exact distribution of runs: each tail holds at most half of 1 − level.

    >>> run_limits(15, 15)
    (10, 21)
    """
    if min(above, below) == 0:
        return 0, 1

    def orders(runs: int) -> int:
        more, fewer = (runs - 1) // 2, runs // 2 - 1
        return comb(above - 1, more) * comb(below - 1, fewer) + comb(above - 1, fewer) * comb(below - 1, more)

    total = np.cumsum([orders(runs) / comb(above + below, above) for runs in range(2, above + below + 1)])
    return 1 + int((total <= (1 - level) / 2).sum()), 2 + int((total < (1 + level) / 2).sum())
