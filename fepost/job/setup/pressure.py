"""The nodal forces of a uniform pressure on a named surface."""

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError
from fepost.model.geometry.elements import SOLIDS
from fepost.model.geometry.faces import cell_nodes, faces_of, free_faces, inward_areas, nodal_areas
from fepost.model.geometry.mesh import Mesh


def pressure_forces(mesh: Mesh, name: str) -> tuple[Array, Array]:
    """Points, and the (points, 3) force on each. Pressure pushes into a solid, and along a shell's normal."""
    location, members = mesh.named_set(name)
    is_shell = mesh.is_shell
    if location == "cell" and not is_shell[members].all():
        raise InputError(
            f"set '{name}' holds solids, whose loaded side it does not tell. Name a surface, or the set of its nodes."
        )
    parts, shells = [], members
    if location == "point":
        within = np.bincount(members, minlength=len(mesh.points)) > 0
        shells = np.flatnonzero(is_shell & (mesh.incidence() @ ~within == 0))
        for faces, cells in free_faces(mesh, within):
            solid = ~is_shell[cells]
            parts.append((faces[solid], inward_areas(mesh, faces[solid], cells[solid])))
    for kind, _, nodes in cell_nodes(mesh, shells):
        if kind in SOLIDS:  # Half on the bottom face, and half on the top, whose corners run the other way round.
            bottom, top = (nodes[:, face] for face in faces_of(kind)[:2])
            parts += [(bottom, nodal_areas(mesh, bottom) / 2), (top, -nodal_areas(mesh, top) / 2)]
        else:
            parts.append((nodes, nodal_areas(mesh, nodes)))
    forces = np.zeros_like(mesh.points)
    for faces, areas in parts:
        np.add.at(forces, faces.ravel(), areas.reshape(-1, 3))
    if len(points := np.flatnonzero(forces.any(axis=1))) == 0:
        raise InputError(f"set '{name}' covers no whole face. Give all nodes of the loaded faces, midside ones too.")
    return points, forces[points]
