"""Checks of the nodes that two materials share."""

from collections.abc import Iterator

import numpy as np

from fepost.job.checks.case import Case, Said, check
from fepost.model.common.arrays import Array, ratio
from fepost.model.common.findings import DOUBT
from fepost.model.geometry.mesh import MODULUS, Mesh


@check("material-boundary", DOUBT)
def material_boundary(case: Case) -> Iterator[Said]:
    """Where the solver averages across materials, the stiffer side has more stress than its nodes show."""
    mesh, plan = case.setup.mesh, case.setup.plan
    if mesh is None or plan.location != "point" or plan.sites or "material" not in mesh.cell_data:
        return
    lowered = _lowered_by_averaging(mesh)
    if lowered is None:
        return
    with np.errstate(over="ignore", invalid="ignore"):
        possible = np.where(lowered > 1.05, np.nan_to_num(case.arrays["damage"]) * lowered**case.slope, 0)
    at = int(np.nan_to_num(possible).argmax())
    if possible[at] > 0.5 * case.worst.damage:
        place = f"node {mesh.ids('point')[at]}"
        yield Said(
            f"Stress is averaged across two materials at {place}, which may be a hot spot: on the stiffer side it is "
            f"up to {lowered[at]:.2g} times higher. Give each material its own nodes, and join them with a tie.",
            place,
            mild=lowered[at] ** case.slope < 2,
        )


def _lowered_by_averaging(mesh: Mesh) -> Array | None:
    """At each node, the stiffest cell's modulus over the mean of its cells'. Without moduli, 2 between materials."""
    known = MODULUS in mesh.cell_data and np.isfinite(mesh.cell_data[MODULUS][np.diff(mesh.offsets) > 2]).all()
    values = np.where(np.diff(mesh.offsets) > 2, mesh.cell_data[MODULUS if known else "material"], np.nan)
    if not np.nanmax(values, initial=-np.inf) > np.nanmin(values, initial=np.inf):
        return None
    nodal = np.repeat(values, np.diff(mesh.offsets))
    nodes, nodal = mesh.connectivity[~np.isnan(nodal)], nodal[~np.isnan(nodal)]
    largest = np.zeros(len(mesh.points))
    np.maximum.at(largest, nodes, nodal)
    mean = ratio(np.bincount(nodes, nodal, len(largest)), np.bincount(nodes, minlength=len(largest)))
    return ratio(largest, mean, 1.0) if known else np.where(np.isclose(largest, mean), 1.0, 2.0)
