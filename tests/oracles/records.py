"""Many records of one process: how often their intervals hold the long-run damage."""

from dataclasses import dataclass

import numpy as np
import pyvista as pv

import fepost
from tests.support import MATERIAL, history_event, job_of, mapped, random_model

RATE, SLOPES = 2000, (3, 5, 8)


@dataclass(frozen=True)
class Coverage:
    """The share of all records that cover, of those without a doubt, and how many those are.

    `width` is the median interval over the one that the records' true scatter needs, on a log scale.
    """

    of_all: float
    without_doubt: float
    trusted: int
    width: float


def process(bursty, seconds, seed):
    options = {"kind": "modulated", "kurtosis": 7, "burst": 0.4} if bursty else {}
    return fepost.simulate([10, 400], [0.02, 0.02], seconds, RATE, seed=seed, **options)


def job_with_each_slope(record):
    one = random_model(1, frequencies=[110.0])
    grid = pv.PolyData(np.eye(3)).cast_to_unstructured_grid()
    grid.point_data["stress_1"] = np.repeat(one["stress"][0], 3, axis=0)
    model = {"file": grid} | {key: one[key] for key in ("frequencies", "participation", "damping", "units")}
    regions = [{"nodes": [at], "material": MATERIAL | {"slope": slope}} for at, slope in enumerate(SLOPES, 1)]
    return job_of(model, history_event(record, RATE)) | {"region": regions}


def coverage(bursty, seconds, records=300, seed=0):
    """By slope. Records are cut from long ones, and the long-run damage is the mean of all."""
    pieces = (piece for n in range(records // 50) for piece in np.split(process(bursty, 50 * seconds, seed + n), 50))
    results = [mapped(job_with_each_slope(piece)) for piece in pieces]
    damage, low, high, cov = (
        np.array([result[name] for result in results]).T
        for name in ("damage", "damage_low", "damage_high", "record_cov")
    )
    found = {}
    for at, slope in enumerate(SLOPES):
        truth, trusted = damage[at].mean(), cov[at] <= 0.3
        holds = (low[at] <= truth) & (truth <= high[at])
        needed = np.ptp(np.quantile(np.log(damage[at]), [0.025, 0.975]))
        width = np.median(np.log(high[at] / low[at])) / needed
        found[slope] = Coverage(holds.mean(), holds[trusted].mean() if trusted.any() else np.nan, trusted.sum(), width)
    return found
