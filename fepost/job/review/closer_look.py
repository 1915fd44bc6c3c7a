"""The review of a job's maps: its hot spots, each with its evidence."""

from dataclasses import dataclass

import numpy as np

from fepost.job.engine.walk import Maps
from fepost.job.review.certainty import Certainty, certainty_at
from fepost.job.review.evidence import Evidence, gather_evidence
from fepost.job.review.hotspots import find_hotspots
from fepost.job.setup.prepare import Setup
from fepost.model.arrays import Array, ratio

_LEADING = 0.01  # Of the worst damage.


@dataclass(frozen=True)
class HotSpot:
    """`index` is that of its point or cell, and `number` the solver's."""

    rank: int
    index: int
    number: int
    position: Array | None
    damage: float
    evidence: Evidence

    @property
    def counted_ratio(self) -> float | None:
        """Mapped over counted damage of the history events."""
        mapped, counted = self.evidence.mapped, self.evidence.counted
        return None if counted is None else float(ratio(mapped, np.array(counted), np.inf if mapped else 1.0))


@dataclass(frozen=True)
class Review:
    """`stationary` holds each event's run test at the worst spot, or None where there is none."""

    maps: Maps
    spots: list[HotSpot]
    stationary: dict[str, bool | None]
    certainty: Certainty

    def worst(self, name: str) -> float:
        """An array's value at the worst spot."""
        return float(self.maps.arrays[name][self.spots[0].index])


def review_maps(setup: Setup, maps: Maps) -> Review:
    mesh, location, damage = setup.mesh, setup.plan.location, maps.arrays["damage"]
    indices = np.array(find_hotspots(damage, maps.arrays["stress_rms"], mesh, location))
    leading = indices[damage[indices] >= _LEADING * damage[indices[0]]]
    evidence, stationary = gather_evidence(setup.plan, maps.site_of[indices], maps.site_of[leading], setup.material_of)
    numbers = mesh.ids(location)[indices] if mesh else indices + 1
    positions = list(mesh.centres(location)[indices]) if mesh else [None] * len(indices)
    spots = [
        HotSpot(at + 1, int(index), int(numbers[at]), positions[at], float(damage[index]), evidence[at])
        for at, index in enumerate(indices)
    ]
    site = int(maps.site_of[indices[0]])
    return Review(maps, spots, stationary, certainty_at(setup.plan, site, int(setup.material_of[site])))
