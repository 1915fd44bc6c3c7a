"""The review of a job's maps: its hot spots, each with its evidence."""

from dataclasses import dataclass

import numpy as np

from fepost.job.engine.walk import Maps
from fepost.job.review.certainty import Certainty, certainty_at
from fepost.job.review.evidence import Evidence, gather_evidence
from fepost.job.review.hotspots import find_hotspots
from fepost.job.review.places import Worst, worst_of_excluded, worst_of_welds
from fepost.job.review.singular import Singularities, element_size
from fepost.job.setup.prepare import Setup
from fepost.model.common.arrays import Array, ratio

_LEADING = 0.01  # Of the worst damage.


@dataclass(frozen=True)
class HotSpot:
    """`index` is that of its point or cell, and `number` the solver's. `singular` names what it lies on."""

    rank: int
    index: int
    number: int
    position: Array | None
    damage: float
    evidence: Evidence
    singular: str | None

    @property
    def counted_ratio(self) -> float | None:
        """Mapped over counted damage of the history events."""
        mapped, counted = self.evidence.mapped, self.evidence.counted
        if counted is None:
            return None
        return 1.0 if mapped == counted else float(ratio(mapped, np.array(counted), np.inf))


@dataclass(frozen=True)
class Review:
    """`stationary` holds each event's run test at the worst spot, or None where there is none."""

    maps: Maps
    spots: list[HotSpot]
    stationary: dict[str, bool | None]
    certainty: Certainty
    welds: list[Worst]
    excluded: list[Worst]

    def worst(self, name: str) -> float:
        """An array's value at the worst spot."""
        return float(self.maps.arrays[name][self.spots[0].index])


def review_maps(setup: Setup, maps: Maps) -> Review:
    mesh, location, damage = setup.mesh, setup.plan.location, maps.arrays["damage"]
    ranked = damage.copy()
    for seam in setup.seams:  # A whole zone has its toe's damage, and the toe is to stand for it.
        ranked[np.setdiff1d(seam.zone, seam.toe)] *= 1 - 1e-6
    indices = np.array(find_hotspots(ranked, maps.arrays["stress_rms"], mesh, location))
    leading = indices[np.isfinite(damage[indices]) & (damage[indices] >= _LEADING * damage[indices[0]])]
    evidence, stationary = gather_evidence(setup.plan, maps.site_of[indices], maps.site_of[leading], setup.material_of)
    numbers = mesh.ids(location)[indices] if mesh else indices + 1
    positions = list(mesh.centres(location, indices)) if mesh else [None] * len(indices)
    kinds = _singular_kinds(setup, indices)
    spots = [
        HotSpot(at + 1, int(index), int(numbers[at]), positions[at], float(damage[index]), evidence[at], kinds[at])
        for at, index in enumerate(indices)
    ]
    site = int(maps.site_of[indices[0]])
    certainty = certainty_at(setup.plan, site, int(setup.material_of[site]))
    return Review(maps, spots, stationary, certainty, worst_of_welds(setup, maps), worst_of_excluded(setup))


def _singular_kinds(setup: Setup, indices: Array) -> list[str | None]:
    """A weld's hot-spot stress is not singular."""
    mesh, location, plan = setup.mesh, setup.plan.location, setup.plan
    if mesh is None:
        return [None] * len(indices)
    reach = 2 * max(element_size(mesh, location, index) for index in indices)
    found = Singularities.near(setup, mesh, indices, reach)
    is_welded = setup.material_of[indices] >= plan.first_weld
    return [None if welded else found.kind_at(location, index) for index, welded in zip(indices, is_welded)]
