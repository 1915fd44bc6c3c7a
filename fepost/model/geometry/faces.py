"""The faces of cells, and the nodal forces of a pressure on them."""

from collections.abc import Iterator

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.geometry.elements import SOLIDS, SURFACES, edges_of, reference
from fepost.model.geometry.mesh import Mesh

# The corners of each face in turn, by VTK type. They come in the order of CalculiX's faces S1, S2 and so on.
_BRICK, _WEDGE, _TETRA = "0123 4765 0451 1562 2673 3740", "012 354 0341 1452 2530", "012 031 132 230"
_CORNERS = {12: _BRICK, 25: _BRICK, 13: _WEDGE, 26: _WEDGE, 10: _TETRA, 24: _TETRA}
# VTK's types, by the number of nodes.
TYPE_OF_SOLID = {4: 10, 6: 13, 8: 12, 10: 24, 15: 26, 20: 25}
TYPE_OF_FACE = {3: 5, 4: 9, 6: 22, 8: 23}


def faces_of(kind: int) -> list[list[int]]:
    """Each face's corners and then its midside nodes, as places among the cell's nodes."""
    edges, faces = [set(edge) for edge in edges_of(kind).tolist()], []
    first_midside = len(reference(kind).values) - len(edges)
    for word in _CORNERS[kind].split():
        corners = [int(corner) for corner in word]
        sides = zip(corners, corners[1:] + corners[:1]) if edges else ()
        faces.append(corners + [first_midside + edges.index(set(side)) for side in sides])
    return faces


def cell_nodes(mesh: Mesh, cells: Array) -> Iterator[tuple[int, Array, Array]]:
    """For each type among these solids and surfaces: it, its cells and their (cells, nodes) points."""
    for kind in map(int, np.intersect1d(mesh.types[cells], SOLIDS + SURFACES)):
        own = cells[mesh.types[cells] == kind]
        yield kind, own, mesh.connectivity[mesh.offsets[own, None] + np.arange(len(reference(kind).values))]


def free_faces(mesh: Mesh, within: Array) -> list[tuple[Array, Array]]:
    """The solids' outer faces whose points are all `within`, as blocks of (faces, nodes) points and their cells."""
    blocks: dict[int, list[tuple[Array, Array]]] = {}
    for kind, cells, nodes in cell_nodes(mesh, np.flatnonzero(np.bincount(mesh.cells_with(within)[0]) >= 3)):
        for face in faces_of(kind) if kind in SOLIDS else ():
            chosen = within[nodes[:, face]].all(axis=1)
            blocks.setdefault(len(face), []).append((nodes[chosen][:, face], cells[chosen]))
    found = []
    for parts in blocks.values():
        points, cells = map(np.concatenate, zip(*parts))
        _, first, counts = np.unique(np.sort(points, axis=1), axis=0, return_index=True, return_counts=True)
        found.append((points[first[counts == 1]], cells[first[counts == 1]]))
    return [block for block in found if len(block[1])]


def nodal_areas(mesh: Mesh, faces: Array) -> Array:
    """(faces, nodes, 3): the forces of a unit pressure along each face's normal, by the right-hand rule."""
    element = reference(TYPE_OF_FACE[faces.shape[1]])
    tangents = np.einsum("fnx,nag->afgx", mesh.points[faces], element.slopes)
    return np.einsum("ng,fgx->fnx", element.values * element.weights, np.cross(*tangents))


def inward_areas(mesh: Mesh, faces: Array, cells: Array) -> Array:
    """`nodal_areas` of the faces of solids, pushing into them."""
    areas = nodal_areas(mesh, faces)
    inwards = mesh.centres("cell", cells) - mesh.points[faces].mean(axis=1)
    return areas * np.sign((areas.sum(axis=1) * inwards).sum(axis=1))[:, None, None]
