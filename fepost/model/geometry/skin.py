"""A part of a mesh's outer surface, as triangles between its nodes."""

from dataclasses import dataclass

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.model.common.cached import cached_property
from fepost.model.geometry.elements import SOLIDS
from fepost.model.geometry.faces import cell_nodes, faces_of, free_faces
from fepost.model.geometry.mesh import Mesh

# By a face's number of nodes.
_TRIANGLES = {3: "012", 4: "012 023", 6: "035 314 542 345", 8: "047 415 526 637 456 467"}
_FEW_SOURCES = 16
_CANDIDATES = 200  # Beside long, thin elements, the right triangle's centre is far from the nearest.


@dataclass(frozen=True)
class Skin:
    """Each triangle's (3) points, the four `corners` of its face (one twice if it has three), and its cell."""

    mesh: Mesh
    triangles: Array
    corners: Array
    cells: Array
    is_quadratic: Array

    @classmethod
    def around(cls, mesh: Mesh, near: Array) -> "Skin":
        """Of the cells that hold any of the points marked `near`. Of a shell it is the two sides, without the rims."""
        touched, is_shell = np.unique(mesh.cells_with(near)[0]), mesh.is_shell
        within = np.zeros(len(mesh.points), bool)
        for _, _, nodes in cell_nodes(mesh, touched):
            within[nodes] = True
        faces = free_faces(mesh, within)
        blocks = [(points[~is_shell[cells]], cells[~is_shell[cells]]) for points, cells in faces]
        for kind, cells, nodes in cell_nodes(mesh, touched[is_shell[touched]]):
            blocks += [(nodes[:, face], cells) for face in faces_of(kind)[:2]] if kind in SOLIDS else [(nodes, cells)]
        parts = [(np.empty((0, 3), int), np.empty((0, 4), int), np.empty(0, int), np.empty(0, bool))]
        for points, cells in blocks:
            width = points.shape[1]
            corners = points[:, [0, 1, 2, 3 if width % 4 == 0 else 2]]
            for word in _TRIANGLES[width].split():
                parts.append((points[:, [int(at) for at in word]], corners, cells, np.full(len(cells), width > 4)))
        return cls(mesh, *map(np.concatenate, zip(*parts)))

    def only(self, chosen: Array) -> "Skin":
        parts = self.triangles, self.corners, self.cells, self.is_quadratic
        return Skin(self.mesh, *(part[chosen] for part in parts))

    @cached_property
    def centres(self) -> Array:
        return self.mesh.points[self.triangles].mean(axis=1)

    @cached_property
    def normals(self) -> Array:
        """Of unit length, and outwards on solids."""
        a, b, c = self.mesh.points[self.triangles].swapaxes(0, 1)
        normals = np.cross(b - a, c - a)
        outwards = (
            (self.mesh.points[self.corners].mean(axis=1) - self.mesh.centres("cell", self.cells)) * normals
        ).sum(axis=1)
        signs = np.where((outwards < 0) & np.isin(self.mesh.types[self.cells], SOLIDS), -1, 1)
        return ratio(normals * signs[:, None], np.linalg.norm(normals, axis=1, keepdims=True))

    def nearest(self, places: Array, plane: Array) -> tuple[Array, Array, Array]:
        """The nearest triangle that lies about in each place's `plane` of two directions, its weights and distance."""
        from scipy.spatial import KDTree

        count = min(_CANDIDATES, len(self.triangles))
        candidates = KDTree(self.centres).query(places, range(1, count + 1))[1]
        corners = self.mesh.points[self.triangles[candidates]]
        edges = corners[:, :, 1:] - corners[:, :, :1]
        shares = (np.linalg.pinv(edges.swapaxes(2, 3)) @ (places[:, None] - corners[:, :, 0])[..., None])[..., 0]
        weights = np.maximum(np.concatenate([1 - shares.sum(axis=2, keepdims=True), shares], axis=2), 0)
        weights /= weights.sum(axis=2, keepdims=True)
        distances = np.linalg.norm(np.einsum("pcn,pcnx->pcx", weights, corners) - places[:, None], axis=2)
        distances[np.abs(self.normals[candidates] @ plane.swapaxes(1, 2)).max(axis=2) > 0.6] = np.inf
        best = np.arange(len(places)), distances.argmin(axis=1)
        return candidates[best], weights[best], distances[best]


def within_reach(places: Array, sources: Array, distance: float) -> Array:
    """Which of the places lie within this distance of any source."""
    near = np.zeros(len(places), bool)
    reach = distance * (1 + 1e-6) + 1e-12 * np.abs(sources).max(initial=0)
    if len(sources) <= _FEW_SOURCES:
        along = places[:, 0].copy()
        for source in sources:
            slab = np.flatnonzero((along >= source[0] - reach) & (along <= source[0] + reach))
            near[slab] |= np.linalg.norm(places[slab] - source, axis=1) <= reach
        return near
    from scipy.spatial import KDTree

    boxed = in_box_round(places, sources, reach)
    near[boxed] = KDTree(sources).query(places[boxed], distance_upper_bound=reach + 1e-300)[0] <= reach
    return near


def in_box_round(places: Array, sources: Array, distance: float) -> Array:
    """The indices of the places that lie in the box round the sources, widened by this distance."""
    low, high = sources.min(axis=0) - distance, sources.max(axis=0) + distance
    index = np.flatnonzero((places[:, 0] >= low[0]) & (places[:, 0] <= high[0]))
    for axis in (1, 2):
        along = places[index, axis]
        index = index[(along >= low[axis]) & (along <= high[axis])]
    return index
