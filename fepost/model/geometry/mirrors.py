"""The planes at which a model is cut for symmetry, as its mode shapes show them.

The whole model lies on one side of such a plane, so it is a face of the convex hull. In every mode, the nodes on a
plane of symmetry move only within it, and those on a plane of antisymmetry only along its normal.
"""

from dataclasses import dataclass

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.cached import cached_property
from fepost.model.common.rows import Rows
from fepost.model.geometry.elements import SOLIDS
from fepost.model.geometry.mesh import DECK_NODE, Mesh

_SAMPLED_NODES, _MODES, _FACES = 20_000, 24, 48
_ON_PLANE = 3e-5  # Of the largest coordinate. Result files round to six digits.
_MOVING, _NOISE = 2e-3, 1e-4  # Of a mode's largest displacement.
_STILL = 2e-3  # Of the motion that a node is compared with.
_PARALLEL = np.cos(np.radians(2))
_HELD_SHARE = 0.9  # Of the nodes on the plane.


@dataclass(frozen=True)
class Mirror:
    """The plane normal · x = offset, of symmetry or else of antisymmetry."""

    normal: Array
    offset: float
    is_symmetric: bool

    def lost_share(self, direction: Array) -> float:
        """The part of a load along this direction that the model cannot follow."""
        unit = direction / np.linalg.norm(direction)
        return float(abs(unit @ self.normal) if self.is_symmetric else np.linalg.norm(np.cross(unit, self.normal)))


def mirrors_of(mesh: Mesh, displacement: Rows) -> list[Mirror]:
    """Two like planes that face each other are none: they hold a slice in plane strain, or a simply supported plate."""
    is_solid = bool(np.isin(mesh.types, SOLIDS).any() and not mesh.is_shell.any())
    cloud = _Cloud(*_sample(mesh, displacement, mesh.deck_nodes), is_solid)
    found = cloud.mirrors()
    if not found and DECK_NODE in mesh.point_data and len(cloud.places) > 3 and cloud.axes.shape[1] < 3:
        # The mid-surface of a flat plate does not move in its plane as it bends, but its faces do.
        found = _Cloud(*_sample(mesh, displacement, mesh.ids("point")), is_solid).mirrors()
    return [mirror for mirror in found if not any(_face_each_other(mirror, other) for other in found)]


def _face_each_other(first: Mirror, second: Mirror) -> bool:
    return first.is_symmetric == second.is_symmetric and first.normal @ second.normal < -_PARALLEL


def _sample(mesh: Mesh, displacement: Rows, nodes: Array) -> tuple[Array, Array]:
    """The places of some nodes of the part, and their motion as a share of each mode's largest.

    Points with one number in `nodes` count as one: so those of an expanded shell give its mid-surface.
    """
    sizes = np.diff(mesh.offsets)
    is_used = np.zeros(len(mesh.points), bool)
    is_used[mesh.connectivity[np.repeat(sizes > 2, sizes)] if (sizes > 2).any() else slice(None)] = True
    if (count := int(is_used.sum())) > _SAMPLED_NODES:
        is_used &= np.isin(nodes, nodes[is_used][np.random.default_rng(0).choice(count, _SAMPLED_NODES, False)])
    index = np.flatnonzero(is_used)
    places, moves = mesh.points[index], displacement.take(index)[:, :_MODES]
    order = np.argsort(nodes[index])
    _, starts, counts = np.unique(nodes[index][order], return_index=True, return_counts=True)
    if len(starts) < len(index):
        places = np.add.reduceat(places[order], starts) / counts[:, None]
        moves = np.add.reduceat(moves[order], starts) / counts[:, None, None]
    is_known = np.isfinite(moves).all(axis=(1, 2))
    places, moves = places[is_known], moves[is_known]
    largest = np.abs(moves).max(axis=0, initial=0).max(axis=1)
    return places, moves / np.where(largest > 0, largest, 1)[:, None]


@dataclass(frozen=True)
class _Cloud:
    """Nodes, and how they move as (nodes, modes, 3)."""

    places: Array
    moves: Array
    is_solid: bool

    def mirrors(self) -> list[Mirror]:
        if len(self.places) < 4:
            return []
        found: list[Mirror] = []
        for normal in self._faces():
            is_new = all(normal @ mirror.normal < _PARALLEL for mirror in found)  # Rounding splits a face of the hull.
            if is_new and (mirror := self._mirror(normal)):
                found.append(mirror)
        return found

    @cached_property
    def axes(self) -> Array:
        """The directions in which the nodes spread, as columns. A flat model has two."""
        axes = np.linalg.eigh(np.cov(self.places.T))[1]
        return axes[:, np.ptp(self.places @ axes, axis=0) > 2 * self.tolerance]

    @cached_property
    def tolerance(self) -> float:
        """A node as near as this to a plane lies on it."""
        return float(_ON_PLANE * np.abs(self.places).max())

    def _faces(self) -> list[Array]:
        """The outward normals of the box round the nodes, and of the largest faces of their hull."""
        from scipy.spatial import ConvexHull, QhullError

        normals, axes = [*np.eye(3), *-np.eye(3)], self.axes
        if axes.shape[1] < 2:
            return normals
        try:
            hull = ConvexHull(self.places @ axes)
        except QhullError:
            return normals
        edges = np.diff(hull.points[hull.simplices], axis=1)
        sizes = np.linalg.det(edges @ edges.swapaxes(1, 2))
        others = hull.equations[np.argsort(-sizes), :-1] @ axes.T
        for at in range(_FACES):
            others = others[others @ normals[at] < 1 - 1e-6]
            if at + 1 == len(normals):
                if len(others) == 0:
                    break
                normals.append(others[0])
        return normals

    def _mirror(self, normal: Array) -> Mirror | None:
        heights = self.places @ normal
        is_on = heights > heights.max() - self.tolerance
        if is_on.all() or not self._is_a_cut(self.places[is_on]):
            return None
        offset = float(heights[is_on].mean())
        for is_symmetric in (True, False):
            if self._slides(self.moves[is_on], normal, is_symmetric):
                return Mirror(normal, offset if abs(offset) > self.tolerance else 0.0, is_symmetric)
        return None

    def _slides(self, moves: Array, normal: Array, is_symmetric: bool) -> bool:
        """Whether nodes with these `moves` are held one way, and move together the other way.

        The two faces of a shell's clamped or hinged edge move too, but against each other.
        """
        across = np.outer(normal, normal)
        held, free = (across, np.eye(3) - across) if is_symmetric else (np.eye(3) - across, across)
        misses = _sizes(moves, held).max(axis=1)
        if np.mean(misses <= _STILL * _sizes(moves, free).max()) < _HELD_SHARE:
            return False
        # Only a mode that moves the held way elsewhere shows that the nodes on the plane cannot.
        elsewhere = _sizes(self.moves[:: 1 + len(self.moves) // 2000], held).max(axis=0)
        is_held = misses <= 10 * _STILL * elsewhere.max()
        if is_held.mean() < _HELD_SHARE:
            return False
        sliding = _sizes(moves[is_held].mean(axis=0, keepdims=True), free)[0]
        return bool(((sliding > _MOVING) & (elsewhere > _NOISE)).any())

    def _is_a_cut(self, places: Array) -> bool:
        """A plane cuts a shell along a line, and a solid in a face."""
        if len(places) < 2:
            return False
        spreads = np.linalg.svd(places - places.mean(axis=0), compute_uv=False) / np.sqrt(len(places))
        return bool(spreads[1 if self.is_solid else 0] > self.tolerance)


def _sizes(moves: Array, projection: Array) -> Array:
    """(nodes, modes): the size of this part of the motion."""
    parts = (moves.reshape(-1, 3) @ projection).reshape(moves.shape)
    return np.sqrt(np.einsum("pmx,pmx->pm", parts, parts))
