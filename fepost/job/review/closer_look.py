"""The review of a job's maps: its hot spots, each with its evidence."""

from dataclasses import dataclass

import numpy as np

from fepost.job.engine.margins import ULTIMATE
from fepost.job.engine.walk import Maps
from fepost.job.review.certainty import Certainty, certainty_at
from fepost.job.review.evidence import Evidence, gather_evidence
from fepost.job.review.hotspots import MOST_SPOTS, find_hotspots, separation
from fepost.job.review.mesh_error import mesh_errors
from fepost.job.review.places import Excluded, Worst, worst_of_excluded, worst_of_welds
from fepost.job.review.remedies import Remedies, find_remedies
from fepost.job.review.sections import Peaks, with_broken_sections
from fepost.job.review.singular import Singularities
from fepost.job.review.timeline import first_crack, leading_event
from fepost.job.review.verdict import deciding_index, failures, way_at
from fepost.job.setup.prepare import Setup
from fepost.model.common.arrays import Array, ratio

_LEADING = 0.01  # Of the worst damage.


@dataclass(frozen=True)
class HotSpot:
    """`index` is that of its point or cell, and `number` the solver's. `singular` names what disturbs it.

    A place that is not in the list of hot spots has no `rank`.
    """

    rank: int | None
    index: int
    number: int
    position: Array | None
    damage: float
    evidence: Evidence
    singular: str | None
    mesh_error: float | None

    @property
    def counted_ratio(self) -> float | None:
        """Mapped over counted damage of the history events."""
        mapped, counted = self.evidence.mapped, self.evidence.counted
        if counted is None:
            return None
        return 1.0 if mapped == counted else float(ratio(mapped, np.array(counted), np.inf))


@dataclass(frozen=True)
class Decision:
    """The `spot` of the least margin, the `way` in which it fails, and the `event` that does most to it."""

    spot: HotSpot
    way: str
    event: int


@dataclass(frozen=True)
class Review:
    """`spots` are ranked by damage. `sound` is the most damaged place that no singularity disturbs, and
    `sound_decision` the one of those that fails first; both are None if there is no such place.

    `stationary` and `certainty` are those of the worst spot. `crack` is the place whose median life is shortest.
    `peaks` are known if any curve is one of strain-life.
    """

    maps: Maps
    fails_by: list[str]
    spots: list[HotSpot]
    sound: HotSpot | None
    decision: Decision
    sound_decision: Decision | None
    remedies: Remedies | None
    stationary: dict[str, bool | None]
    certainty: Certainty
    crack: tuple[int, Certainty]
    singularities: Singularities
    welds: list[Worst]
    excluded: list[Excluded]
    peaks: Peaks | None

    @property
    def places(self) -> list[HotSpot]:
        """The spots, and any other place that decides or is the worst sound one."""
        others = [self.decision.spot, self.sound, self.sound_decision and self.sound_decision.spot]
        return list({spot.index: spot for spot in (*self.spots, *others) if spot}.values())

    def worst(self, name: str) -> float:
        """An array's value at the worst spot."""
        return float(self.maps.arrays[name][self.spots[0].index])


def review_maps(setup: Setup, maps: Maps) -> Review:
    peaks = None
    if any(material.strain_life for _, material in setup.materials):
        peaks = Peaks.at(setup, np.ones(len(maps.site_of), bool))
        maps = with_broken_sections(setup, maps, peaks)
    arrays, singularities = maps.arrays, Singularities.of(setup)
    damage, margin = arrays["damage"].copy(), arrays["margin"].copy()
    for seam in setup.seams:  # A whole zone has its toe's values, and the toe is to stand for it.
        beside = np.setdiff1d(seam.zone, seam.toe)
        damage[beside] *= 1 - 1e-6
        margin[beside] *= 1 + 1e-6
    ranked = find_hotspots(damage, arrays["stress_rms"], setup.mesh, setup.plan.location)
    deciding = deciding_index(margin, ranked[0])
    ranked = _with_deciding(setup, damage, ranked, deciding)
    sound = _sound_or_next(singularities, ranked[0], damage if (damage > 0).any() else arrays["stress_rms"])
    sound_deciding = _sound_or_next(singularities, deciding, -margin)
    indices = list(dict.fromkeys(at for at in (*ranked, deciding, sound, sound_deciding) if at is not None))
    spots, stationary = _spots(setup, maps, singularities, np.array(indices), len(ranked))
    decision = _decision(setup, maps, spots[deciding])
    certainties = _certainties(setup, maps, ranked[0], decision)
    return Review(
        maps=maps,
        fails_by=failures(maps),
        spots=[spots[at] for at in ranked],
        sound=None if sound is None else spots[sound],
        decision=decision,
        sound_decision=None if sound_deciding is None else _decision(setup, maps, spots[sound_deciding]),
        remedies=find_remedies(setup, maps, np.array(indices), deciding, decision.event),
        stationary=stationary,
        certainty=certainties[ranked[0]],
        crack=min(certainties.items(), key=lambda item: item[1].lives[1]),
        singularities=singularities,
        welds=worst_of_welds(setup, maps),
        excluded=worst_of_excluded(setup, singularities),
        peaks=peaks,
    )


def _sound_or_next(singularities: Singularities, index: int, level: Array) -> int | None:
    """This place if it is sound, or else the sound one of the highest level."""
    return singularities.first_sound(level) if singularities.kinds(np.array([index]))[0] else index


def _with_deciding(setup: Setup, damage: Array, ranked: list[int], deciding: int) -> list[int]:
    """The deciding place is listed however little damage it has, unless it lies at a listed spot."""
    if deciding in ranked:
        return ranked
    if setup.mesh:
        places = setup.mesh.centres(setup.plan.location, np.array([deciding, *ranked]))
        if np.linalg.norm(places[1:] - places[0], axis=1).min() < separation(setup.mesh):
            return ranked
    return sorted([*ranked[: MOST_SPOTS - 1], deciding], key=lambda at: -damage[at])


def _spots(
    setup: Setup, maps: Maps, singularities: Singularities, indices: Array, ranked: int
) -> tuple[dict[int, HotSpot], dict[str, bool | None]]:
    """By index. The first so many are `ranked`."""
    mesh, location, damage = setup.mesh, setup.plan.location, maps.arrays["damage"]
    leading = indices[np.isfinite(damage[indices]) & (damage[indices] >= _LEADING * damage[indices[0]])]
    evidence, stationary = gather_evidence(setup, maps.site_of[indices], maps.site_of[leading])
    positions = list(mesh.centres(location, indices)) if mesh else [None] * len(indices)
    kinds, spots = singularities.kinds(indices), {}
    errors = mesh_errors(setup, maps, indices, kinds)
    for at, index in enumerate(indices.tolist()):
        rank = at + 1 if at < ranked else None
        spots[index] = HotSpot(
            rank, index, setup.id_of(index), positions[at], float(damage[index]), evidence[at], kinds[at], errors[at]
        )
    return spots, stationary


def _decision(setup: Setup, maps: Maps, spot: HotSpot) -> Decision:
    way = way_at(maps, spot.index)
    telling = ("stress_peak",) if way == ULTIMATE else ("damage", "stress_rms")
    return Decision(spot, way, leading_event(setup.plan, maps, spot.index, *telling))


def _certainties(setup: Setup, maps: Maps, worst: int, decision: Decision) -> dict[int, Certainty]:
    """At the worst place, and at those that may crack before it."""
    plan, indices = setup.plan, [worst]
    critical = np.array([material.critical_damage.median for material in plan.materials])
    if first := first_crack(plan, maps, critical[setup.material_of[: len(maps.site_of)]]):
        indices.append(first.index)
    if decision.way != ULTIMATE:
        indices.append(decision.spot.index)
    sites = {index: int(maps.site_of[index]) for index in indices}
    return {index: certainty_at(plan, site, int(setup.material_of[site])) for index, site in sites.items()}
