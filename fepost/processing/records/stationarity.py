"""Run tests of stationarity on the blocks of a record (Marques, 2021, chapter 6)."""

from collections.abc import Callable
from dataclasses import dataclass
from math import comb

import numpy as np

from fepost.model.common.arrays import Array, finite_array
from fepost.model.common.errors import InputError
from fepost.model.material.curve import SNCurve
from fepost.processing.counting.rainflow import damage_of, rainflow
from fepost.runtime.threads import parallel_map

BLOCKS = 30
FEWEST_CYCLES = 5 * BLOCKS
_MEAN_SHIFT = 0.1  # Block means that vary by less than this share of the deviation do not matter.
_DAMAGE_DRIFT = 0.03  # Nor do block damages that vary by less than this share, plus one cycle's.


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

    Rainflow damage is blind to a shift of the mean, so `stationary` needs the first and the last. A test
    counts only if its blocks differ by enough to matter: those of a steady sine fall into a pattern, but are alike.
    """

    stationary: bool
    damage: Runs
    rms: Runs
    mean: Runs


def run_test(record: object, slope: float = 1.0, blocks: int = BLOCKS) -> Stationarity:
    """Test a record at the 95 % level, so about one stationary record in twenty is rejected."""
    return block_tests(split_record(finite_array("the record", record, (None,)), blocks).__getitem__, blocks, slope)


def split_record(values: Array, blocks: int) -> list[Array]:
    if not 2 <= blocks <= min(len(values) // 2, 1000):
        raise InputError(f"{len(values)} samples cannot make {blocks} blocks. Use 2 to 1000, of two samples or more.")
    return np.array_split(values, blocks)


def block_tests(block: Callable[[int], Array], count: int, slope: float, level: float = 0.95) -> Stationarity:
    """`block` gives each of so many blocks by its index."""
    curve = SNCurve(slope)
    measures = parallel_map(lambda index: _measures(block(index), curve), range(count), "Testing stationarity")
    damages, cycles, means, variances = np.array(list(measures)).T
    rms = np.sqrt(variances + means**2)
    damage, mean = _runs(damages, np.median(damages), level), _runs(means, np.median(means), level)
    shifted = mean.runs <= mean.lower and means.var() > _MEAN_SHIFT**2 * variances.mean()
    drifting = not damage.accepted and not _alike(damages, np.median(cycles))
    return Stationarity(not (drifting or shifted), damage, _runs(rms, rms.mean(), level), mean)


def _measures(block: Array, curve: SNCurve) -> tuple[float, float, float, float]:
    """Its damage, number of cycles, mean and variance."""
    counted = rainflow(block)
    return damage_of(counted, curve), counted.counts.sum(), block.mean(), block.var()


def _alike(damages: Array, cycles: float) -> bool:
    """A block's ends can cut off a cycle. The first block is left out, since it holds any start from rest."""
    later = damages[1:]
    return bool(later.std() < (_DAMAGE_DRIFT + 1 / max(cycles, 4)) * later.mean())


def _runs(values: Array, middle: float, level: float) -> Runs:
    """Values at the middle are left out, unless they are so many that they form a class themselves."""
    apart = ~np.isclose(values, middle, rtol=1e-9, atol=0)
    signs = (values > middle)[apart] if apart.sum() >= len(values) - 1 else apart
    above, below = int(signs.sum()), int((~signs).sum())
    return Runs(values, 1 + int((signs[1:] != signs[:-1]).sum()), *run_limits(above, below, level))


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
