"""The worst of each weld, and of each place that the job leaves out."""

import contextlib
from dataclasses import dataclass

import numpy as np

from fepost.job.engine.walk import Maps, arrays_apart
from fepost.job.review.singular import Singularities
from fepost.job.setup.prepare import Setup
from fepost.job.setup.regions import LEFT_OUT
from fepost.job.setup.welds import weld_name
from fepost.model.chart import Line
from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError
from fepost.model.geometry.zones import CORNER


@dataclass(frozen=True)
class Worst:
    """Of so many `points` or cells. `index` is None if none of them has a result. `margin` is the least of them all."""

    name: str
    points: int
    index: int | None = None
    id: int | None = None
    damage: float | None = None
    stress_rms: float | None = None
    stress_peak: float | None = None
    margin: float | None = None


@dataclass(frozen=True)
class Excluded(Worst):
    """`failing_corner` is the id of the weakest place at a sharp corner that `singular = true` hides, if it fails.

    `failing_neck` is the same at a neck in which no place is sound.
    """

    failing_corner: int | None = None
    failing_neck: int | None = None


def _worst(setup: Setup, name: str, members: Array, arrays: dict[str, Array]) -> Worst:
    known = members[~np.isnan(arrays["damage"][members])] if arrays else members[:0]
    if not len(known) or setup.mesh is None:
        return Worst(name, len(members))
    index = int(known[np.lexsort((arrays["stress_rms"][known], arrays["damage"][known]))[-1]])
    damage, rms, peak = (float(arrays[key][index]) for key in ("damage", "stress_rms", "stress_peak"))
    number, margin = setup.id_of(index), float(arrays["margin"][known].min())
    return Worst(name, len(members), index, number, damage, rms, peak, margin)


def worst_of_welds(setup: Setup, maps: Maps) -> list[Worst]:
    return [_worst(setup, weld_name(setup.job, at), seam.toe, maps.arrays) for at, seam in enumerate(setup.seams)]


def damage_along_seams(setup: Setup, maps: Maps) -> list[Line]:
    """The worse face of a shell counts."""
    lines = []
    for at, seam in enumerate(setup.seams):
        positions, own = np.unique(seam.position, return_inverse=True)
        damage = np.full(len(positions), np.nan)
        np.fmax.at(damage, own, maps.arrays["damage"][seam.toe])
        lines.append(Line(weld_name(setup.job, at), positions, damage))
    return lines


def worst_of_excluded(setup: Setup, singularities: Singularities) -> list[Excluded]:
    """They are computed apart, so that nothing else sees them."""
    if not setup.excluded:
        return []
    material_of = np.full(len(setup.excluded[0].material_of), LEFT_OUT)
    for exclusion in setup.excluded:
        material_of = np.maximum(material_of, exclusion.material_of)
    arrays = {}
    if (material_of >= 0).any():
        with contextlib.suppress(InputError):  # None of them has stress.
            arrays = arrays_apart(setup.plan, material_of)
    rows = []
    for own in setup.excluded:
        members = np.flatnonzero(own.material_of >= 0)
        worst = vars(_worst(setup, own.name, members, arrays))
        if own.is_singular and arrays:
            failing = members[arrays["margin"][members] < 1]
            failing = failing[np.argsort(arrays["margin"][failing], kind="stable")]
            corner = next(iter(failing[singularities.codes(failing) == CORNER]), None)
            neck = singularities.first_unassessed(failing)
            rows.append(Excluded(**worst, failing_corner=_id(setup, corner), failing_neck=_id(setup, neck)))
        else:
            rows.append(Excluded(**worst))
    return rows


def _id(setup: Setup, index: int | None) -> int | None:
    if index is None or setup.mesh is None:
        return None
    return setup.id_of(index)
