"""Checks of singular hot spots, welds and excluded places."""

import json
from collections.abc import Iterator

import numpy as np

from fepost.job.checks.case import Case, Said, check
from fepost.job.review.singular import Singularities, element_size
from fepost.job.setup.welds import weld_name
from fepost.model.common.arrays import Array
from fepost.model.common.findings import DOUBT, NOTICE, WARNING
from fepost.model.geometry.mesh import Mesh
from fepost.model.geometry.skin import within_reach

_MOST_FAILED = 2000  # So many places are no singularity.


@check("singular-hot-spot", WARNING)
def singular_hot_spot(case: Case) -> Iterator[Said]:
    """It decides the verdict if every place that fails lies within an element or so of a singularity."""
    mesh, location, damage = case.setup.mesh, case.setup.plan.location, case.arrays["damage"]
    critical = np.array([min(material.critical_damage.median, 1) for material in case.setup.plan.materials])
    failed = np.flatnonzero(damage >= critical[case.setup.material_of[: len(damage)]])
    if mesh is None or not case.worst.singular or not 0 < len(failed) <= _MOST_FAILED:
        return
    reach, places = float(f"{1.2 * element_size(mesh, location, case.worst.index):.2g}"), mesh.centres(location)
    points = np.concatenate(list(Singularities.near(case.setup, mesh, failed, 2 * reach).points.values()))
    is_near = within_reach(places, mesh.points[points], reach)
    if not is_near[failed].all():
        return
    sound = next((spot.index for spot in case.review.spots if not spot.singular and not is_near[spot.index]), None)
    beyond = int(np.where(is_near, -1, np.nan_to_num(damage, nan=-1)).argmax())
    noun, numbers = "node" if location == "point" else "element", mesh.ids(location)
    text = f"The part fails only at a {case.worst.singular}, where stress grows as the mesh is refined. "
    text += (
        f"Beyond {reach:g} from such places, the worst damage is {damage[beyond]:.3g}, at {noun} {numbers[beyond]}. "
    )
    if sound is not None and sound != beyond:
        text += f"The first sound hot spot is {noun} {numbers[sound]}, with {damage[sound]:.3g}. "
    cause = points[within_reach(mesh.points[points], places[failed], reach)]
    advice = (
        "Model its radius, or assess it as a [[weld]]"
        if case.worst.singular == "sharp corner"
        else "Judge the real joint"
    )
    yield Said(
        f"{text}{advice}; to leave it out, add [[exclude]] with {_selection(mesh, cause)} and within = {reach:g}.",
        case.place_of(case.worst),
    )


def _selection(mesh: Mesh, points: Array) -> str:
    """The smallest set that holds these points, if it holds little else; or a list or a box."""
    fitting = [(len(own), name[0] == "*", name) for name, own in mesh.node_sets.items() if np.isin(points, own).all()]
    if fitting and min(fitting)[0] < 0.2 * len(mesh.points):
        return f"set = {json.dumps(min(fitting)[2], ensure_ascii=False)}"
    if len(points) <= 12:
        return f"nodes = {np.unique(mesh.ids('point')[points]).tolist()}"
    corners = mesh.points[points].min(axis=0), mesh.points[points].max(axis=0)
    return f"box = {[[float(f'{x:.6g}') for x in corner] for corner in corners]}"


@check("weld-off-plate", WARNING)
def weld_off_plate(case: Case) -> Iterator[Said]:
    for at, seam in enumerate(case.setup.seams):
        if len(seam.lost) and case.setup.mesh:
            name, numbers = weld_name(case.setup.job, at), case.setup.mesh.ids("point")[seam.lost]
            yield Said(
                f"At {len(numbers)} of the toe's nodes of '{name}', such as {numbers[0]}, a read-out point lies off "
                "the plate, so the weld is not assessed there. Check away and thickness, or give plate.",
                name,
            )


@check("weld-mesh", DOUBT)
def weld_mesh(case: Case) -> Iterator[Said]:
    for at, (seam, worst) in enumerate(zip(case.setup.seams, case.review.welds)):
        coarseness = float(seam.coarseness[seam.toe == worst.index].max(initial=0))
        if coarseness > 1.1:
            yield Said(
                f"The elements at the toe of '{worst.name}' are {coarseness:.2g} times as long as the extrapolation "
                "allows: one thickness if they are quadratic, and half of that if not. Refine the mesh, and check "
                "that thickness is in the model's unit.",
                weld_name(case.setup.job, at),
                mild=coarseness < 2.2,
            )


@check("weld-scatter", WARNING)
def weld_scatter(case: Case) -> Iterator[Said]:
    for at, weld in enumerate(case.setup.job.weld):
        if (
            weld.fat
            and weld.material
            and (weld.material.life_log_deviation or weld.material.critical_damage.log_deviation)
        ):
            name = weld_name(case.setup.job, at)
            yield Said(
                f"'{name}' adds scatter to a FAT class, which is a design curve and allows for it already. For a "
                "true probability, give the median curve in its material instead of fat.",
                name,
            )


@check("excluded-damage", NOTICE)
def excluded_damage(case: Case) -> Iterator[Said]:
    for worst in case.review.excluded:
        if worst.damage is not None and worst.damage > case.worst.damage:
            yield Said(
                f"The verdict leaves out '{worst.name}', whose damage reaches {worst.damage:.3g}. Judge it apart.",
                worst.name,
            )
