"""Checks of the nodes that two materials share."""

from collections.abc import Iterator

import numpy as np

from fepost.job.checks.case import Case, Said, check
from fepost.job.checks.margin import can_turn, passes
from fepost.job.engine.walk import arrays_apart
from fepost.job.setup.regions import LEFT_OUT, material_index
from fepost.model.common.arrays import Array, ratio
from fepost.model.common.findings import DOUBT
from fepost.model.geometry.mesh import MODULUS, Mesh

_MOST_NODES = 2000  # Of one material's boundary, the most stressed ones are assessed with its curve.


@check("material-boundary", DOUBT)
def material_boundary(case: Case) -> Iterator[Said]:
    """Where the solver averages across materials, the stiffer side has more stress than its nodes show."""
    mesh, plan = case.setup.mesh, case.setup.plan
    if mesh is None or plan.location != "point" or plan.sites or "material" not in mesh.cell_data:
        return
    sides = _sides_of_the_mean(mesh)
    if sides is None:
        return
    low, high = sides
    margin = case.arrays["margin"]
    possible = np.where((high > 1.05) & ~np.isnan(margin), margin / high, np.inf)
    at, turns = int(possible.argmin()), can_turn(case, low, high)
    if high[at] > 1.05 and (turns or possible[at] < 2 ** (1 / case.slope) * np.nanmin(margin)):
        place = case.place_at(at)
        yield Said(
            f"Stress is averaged across two materials at {place}, which may be a hot spot: on the stiffer side it is "
            f"up to {high[at]:.2g} times higher, which would leave a margin of {possible[at]:.3g}. Give each material "
            "its own nodes, and join them with a tie.",
            place,
            mild=not turns,
        )


def _sides_of_the_mean(mesh: Mesh) -> tuple[Array, Array] | None:
    """At each node, the least and the largest modulus of its cells over their mean.

    Without moduli, they are a half and 2 between materials.
    """
    known = MODULUS in mesh.cell_data and np.isfinite(mesh.cell_data[MODULUS][np.diff(mesh.offsets) > 2]).all()
    values = np.where(np.diff(mesh.offsets) > 2, mesh.cell_data[MODULUS if known else "material"], np.nan)
    if not np.nanmax(values, initial=-np.inf) > np.nanmin(values, initial=np.inf):
        return None
    nodal = np.repeat(values, np.diff(mesh.offsets))
    nodes, nodal = mesh.connectivity[~np.isnan(nodal)], nodal[~np.isnan(nodal)]
    least, largest = np.full(len(mesh.points), nodal.max()), np.zeros(len(mesh.points))
    np.minimum.at(least, nodes, nodal)
    np.maximum.at(largest, nodes, nodal)
    if not known:
        return np.where(largest > least, 0.5, 1.0), np.where(largest > least, 2.0, 1.0)
    mean = ratio(np.bincount(nodes, nodal, len(largest)), np.bincount(nodes, minlength=len(largest)))
    return ratio(least, mean, 1.0), ratio(largest, mean, 1.0)


@check("weaker-material-hidden", DOUBT)
def weaker_material_hidden(case: Case) -> Iterator[Said]:
    """A node between regions takes the later one's material, even if that is the stronger."""
    setup, mesh, found = case.setup, case.setup.mesh, []
    if mesh is None or setup.plan.location != "point" or not setup.job.region:
        return
    of_cells = material_index(setup.job, mesh, "cell", mesh.count("cell"), whole=True)
    for material in np.unique(of_cells):
        if len(nodes := _nodes_lost(case, mesh, of_cells, material)):
            material_of = np.full(len(mesh.points), LEFT_OUT)
            material_of[nodes] = material
            arrays = arrays_apart(setup.plan, material_of)
            at = int(np.nanargmin(arrays["margin"]))
            found.append((arrays["margin"][at], arrays["damage"][at], at, material))
    margin, damage, at, material = min(found, default=(np.inf, 0.0, 0, 0))
    turns = passes(case) and margin < 1
    if turns or margin < 2 ** (-1 / case.slope) * np.nanmin(case.arrays["margin"]):
        place = case.place_at(at)
        advice = f"List region {material} last"
        if material == 0:
            advice = "Add a last [[region]] for the weaker material, with material = {} to give it that of [material]"
        yield Said(
            f"At {place} a weaker material meets a stronger region, whose curve is used. The weaker one gives a "
            f"damage of {damage:.2g} there, and a margin of {margin:.3g}. {advice}.",
            place,
            mild=not turns,
        )


def _nodes_lost(case: Case, mesh: Mesh, of_cells: Array, material: int) -> Array:
    """The nodes of this material's cells that are assessed with another region's."""
    is_lost = np.zeros(len(mesh.points), bool)
    is_lost[mesh.connectivity[np.repeat(of_cells == material, np.diff(mesh.offsets))]] = True
    used, peak = case.material_of, case.arrays["stress_peak"]
    nodes = np.flatnonzero(is_lost & (used != material) & (used < case.setup.plan.first_weld) & (peak > 0))
    return nodes[np.argsort(-peak[nodes])[:_MOST_NODES]]
