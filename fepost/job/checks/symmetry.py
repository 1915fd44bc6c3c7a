"""The check that a model which is cut at a plane of symmetry can follow its loads."""

from collections.abc import Iterator

import numpy as np

from fepost.job.checks.case import Case, Said, check
from fepost.model.common.findings import DOUBT
from fepost.model.geometry.mesh import AXISYMMETRIC
from fepost.model.geometry.mirrors import Mirror, mirrors_of

_ROUNDING = 0.02  # Of a load's direction: about 1°, as when the direction of an oblique plane is typed.


@check("symmetry-plane", DOUBT)
def symmetry_plane(case: Case) -> Iterator[Said]:
    structure, mesh = case.setup.structure, case.setup.mesh
    loads = [(load, load.direction) for load in case.setup.loads if load.direction is not None]
    if not loads or structure is None or structure.modes.displacement is None:
        return
    if mesh is None or AXISYMMETRIC in mesh.cell_data:
        return
    for mirror in mirrors_of(mesh, structure.modes.displacement):
        if labels := [load.label for load, direction in loads if mirror.lost_share(direction) > _ROUNDING]:
            others = f" So do {len(labels) - 1} more loads." if len(labels) > 2 else ""
            if len(labels) == 2:
                others = f" So does {labels[1].replace('Event', 'event', 1)}."
            yield Said(f"{labels[0]} {_fault(mirror)}{others} {_advice(mirror)}", labels[0])


def _fault(mirror: Mirror) -> str:
    if mirror.is_symmetric:
        return f"acts across the plane {_name(mirror)}, where the model is held only along the normal."
    return f"acts along the plane {_name(mirror)}, where the model is free only along the normal."


def _advice(mirror: Mirror) -> str:
    kind = "symmetry" if mirror.is_symmetric else "antisymmetry"
    return (
        f"If that is a plane of {kind}, the modes that this load excites are missing: solve the whole part. "
        'If it is a real sliding support, add "symmetry-plane" to [analysis] accept.'
    )


def _name(mirror: Mirror) -> str:
    axis = int(np.abs(mirror.normal).argmax())
    normal, offset = (value * np.sign(mirror.normal[axis]) + 0.0 for value in (mirror.normal, mirror.offset))
    if normal[axis] > 0.99999:
        return f"{'xyz'[axis]} = {offset:.5g}"
    return f"with the normal ({', '.join(f'{round(part, 3) + 0.0:g}' for part in normal)})"
