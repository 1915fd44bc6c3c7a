"""Singular places, where stress grows without limit as the mesh is refined, and how far each disturbs the stress.

validation/singular.py measures the reaches.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.cached import cached_property
from fepost.model.geometry.features import SHARP, hollow_faces, sharp_valleys, sheet_rims, standing_edges
from fepost.model.geometry.mesh import Mesh
from fepost.model.geometry.skin import in_box_round, within_reach
from fepost.model.geometry.surface import Sides, Surface, norm

KINDS = (None, "contact edge", "sharp corner", "rigid link", "point mass", "loaded node", "support")
SOUND, CONTACT, CORNER, LINK, MASS, LOAD, SUPPORT = range(len(KINDS))  # Where two meet, the later one is named.

# An edge reaches so many elements, but no less and no more than these shares of the wall.
_EDGE_ELEMENTS, _LEAST_WALL, _MOST_WALL = 1.1, 0.4, 1.25
# A held hole or washer reaches so many of its radii, up to so many walls.
_HOLE_RADII, _HOLE_WALLS = 1.5, 5.0
# A single node reaches so many times as far as the farthest nodes of its cells, and at least so many walls.
_POINT_ELEMENTS, _POINT_WALLS = 1.1, 1.0
# Nothing reaches farther than this share of the part, or so many of the largest faces.
_MOST_OF_PART, _MOST_FACES = 0.1, 6.0
_LONE = 0.3  # Marked nodes within this share of a cell count as one, as those through a shell's thickness do.
_SLACK = 1.001  # For rounded coordinates.


@dataclass(frozen=True)
class Marks:
    """For each point, what the model does to it.

    It is `held` in all directions or `sliding` in some. A force of the job has it `loaded`, a point mass `weighted`,
    and a spring or the like `sprung`. `tied` and `touching` mark the surfaces of ties and contacts, and `welded` the
    zones in which a weld's own stress replaces the nodal one.
    """

    held: Array
    sliding: Array
    linked: Array
    loaded: Array
    weighted: Array
    sprung: Array
    tied: Array
    touching: Array
    welded: Array


@dataclass(frozen=True)
class Outline:
    """A mesh's whole surface, with the `horizon` beyond which no singular place reaches."""

    surface: Surface

    @cached_property
    def largest_face(self) -> float:
        return float(self.surface.sizes.max(initial=0))

    @cached_property
    def horizon(self) -> float:
        if not len(self.surface):
            return 0.0
        centres = self.surface.centres
        extent = 2 * norm(centres - centres.mean(axis=0)).max()
        return float(min(_MOST_OF_PART * extent, _MOST_FACES * self.largest_face))

    def around(self, places: Array) -> Surface:
        """So much of the surface that its zones at these places are those of the whole."""
        return self.surface.only(within_reach(self.surface.centres, places, self.horizon + 3 * self.largest_face))


@dataclass(frozen=True)
class Zones:
    """The singular `points`, each with its kind and its reach; and the notches, which no zone takes in."""

    mesh: Mesh
    points: Array
    kinds: Array
    reaches: Array
    notches: Surface
    welded: Array

    @classmethod
    def of(cls, outline: Outline, patch: Surface, marks: Marks) -> "Zones":
        """Those of a `patch` of the outline."""
        finder, mesh = _Finder(outline, Sides.of(patch), marks), patch.mesh
        parts = [np.broadcast_arrays(*part) for part in finder.sources()]
        points, kinds, reaches = (np.concatenate([own.ravel() for own in column]) for column in zip(*parts))
        kept = (kinds > CORNER) | ~marks.welded[points]
        points, kinds, reaches = points[kept], kinds[kept], np.minimum(reaches[kept], outline.horizon)
        is_singular = np.zeros(len(mesh.points), bool)
        is_singular[points] = True
        notches = patch.only(hollow_faces(finder.sides) & ~is_singular[patch.nodes].any(axis=1))
        return cls(mesh, points, kinds, _SLACK * reaches, notches, marks.welded)

    def only(self, chosen: Array) -> "Zones":
        """Those of the singular points among the `chosen` ones."""
        kept = chosen[self.points]
        return Zones(self.mesh, self.points[kept], self.kinds[kept], self.reaches[kept], self.notches, self.welded)

    def kinds_at(self, location: str, index: Array) -> Array:
        """What disturbs each of these points or cells, as an index of KINDS."""
        of_points = np.zeros(len(self.mesh.points), np.int8)
        np.maximum.at(of_points, self.points, self.kinds.astype(np.int8))
        if location == "point":
            own, is_spared = of_points[index], np.isin(index, self.notches.nodes) | self.welded[index]
        else:
            owners, nodes = self.mesh.nodes_of(index)
            own, is_spared = np.zeros(len(index), np.int8), np.isin(index, self.notches.cells)
            np.maximum.at(own, owners, of_points[nodes])
        reached = self._reaching(self.mesh.centres(location, index))
        return np.where(is_spared, SOUND, np.where(own == SOUND, reached, own))

    def _reaching(self, places: Array) -> Array:
        """The kind of a zone that holds each place. A fourth coordinate makes all reaches equal to the longest."""
        from scipy.spatial import KDTree

        kinds, wide = np.zeros(len(places), np.int8), np.flatnonzero(self.reaches > 0)
        if not len(wide):
            return kinds
        sources, longest = self.mesh.points[self.points[wide]], self.reaches.max()
        boxed = in_box_round(places, sources, longest)
        tree = KDTree(np.column_stack([sources, np.sqrt(longest**2 - self.reaches[wide] ** 2)]))
        found = tree.query(np.column_stack([places[boxed], np.zeros(len(boxed))]), distance_upper_bound=longest)[1]
        kinds[boxed] = np.append(self.kinds[wide], SOUND)[found]
        return kinds


_Sources = tuple[Array, Array | int, Array | float]  # Points, kinds and reaches, which broadcast.


@dataclass(frozen=True)
class _Finder:
    outline: Outline
    sides: Sides
    marks: Marks

    def sources(self) -> Iterator[_Sources]:
        marks = self.marks
        for marked, kind in ((marks.held, SUPPORT), (marks.linked, LINK)):
            if marked.any():
                yield from self._rigid(marked, kind)
        if marks.sliding.any():
            yield from self._sliding()
        if marks.loaded.any():
            yield self._single(marks.loaded, np.zeros_like(marks.loaded), LOAD)
        for marked, kind in ((marks.sprung, LOAD), (marks.weighted, MASS)):
            if marked.any():
                yield self._single(marked, marked, kind)
        yield from self._corners()
        yield self._joints()

    def _rigid(self, marked: Array, kind: int) -> Iterator[_Sources]:
        """A rigid area is singular along its rim, but not where a plane of symmetry cuts it."""
        sides = self.sides
        is_rigid = sides.surface.covered_by(marked)[sides.face]
        is_cut = self._slides & is_rigid[sides.twin] & (sides.folds < -SHARP)
        rim = np.flatnonzero(marked[sides.points[:, :2]].all(axis=1) & ~is_rigid & ~is_cut)
        walls, radii = self._walls_at(rim), sides.bends(rim)[1].max(axis=1)
        of_hole = np.where(radii <= self.outline.horizon, np.minimum(_HOLE_RADII * radii, _HOLE_WALLS * walls), 0)
        yield sides.points[rim], kind, np.maximum(_edge_reach(sides.depth[rim], walls), of_hole)[:, None]
        yield np.flatnonzero(marked), kind, 0.0
        yield self._single(marked, marked, kind)

    @cached_property
    def _slides(self) -> Array:
        """For each side, whether its face is held in some directions only."""
        surface, marks = self.sides.surface, self.marks
        slides = surface.covered_by(marks.sliding | marks.held) & ~surface.covered_by(marks.held)
        return np.asarray(slides[self.sides.face])

    def _sliding(self) -> Iterator[_Sources]:
        """A sliding face is singular only where the surface goes on flat beyond it. A line or a node always is."""
        sides, marked = self.sides, self.marks.sliding
        is_line = marked[sides.points].all(axis=1) & ~self._slides & ~sides.surface.is_sheet[sides.face]
        is_line &= sides.surface.width[sides.face] > 3  # A flat triangle's side may only cut across two such faces.
        rim = np.flatnonzero(is_line & (~self._slides[sides.twin] | (sides.folds > -SHARP)))
        yield sides.points[rim], SUPPORT, _edge_reach(sides.depth[rim], self._walls_at(rim))[:, None]
        yield self._single(marked, marked | self.marks.held, SUPPORT)

    def _single(self, marked: Array, company: Array, kind: int) -> _Sources:
        """The marked points whose cells hold no `company`. With it they are part of a line or an area."""
        surface, mesh = self.sides.surface, self.sides.surface.mesh
        asked = marked.copy()
        asked[surface.nodes[surface.covered_by(company)]] = False
        if not asked.any():
            return np.empty(0, int), kind, 0.0
        cells, points = mesh.cells_with(asked)
        owners, nodes = mesh.nodes_of(cells)
        distances, starts = norm(mesh.points[nodes] - mesh.points[points[owners]]), _starts(owners)
        farthest = np.maximum.reduceat(distances, starts)
        has_company = np.maximum.reduceat(distances * company[nodes], starts) > _LONE * farthest
        points, own = np.unique(points, return_inverse=True)
        sizes = np.bincount(own, farthest) / np.bincount(own)
        is_lone = np.bincount(own, has_company) == 0
        points, sizes = points[is_lone], sizes[is_lone]
        faces, slots = np.nonzero(np.isin(surface.nodes, points))
        walls = np.full(len(points), np.nan)
        np.fmin.at(walls, np.searchsorted(points, surface.nodes[faces, slots]), self._walls(faces))
        return points, kind, np.fmax(_POINT_ELEMENTS * sizes, _POINT_WALLS * walls)

    def _corners(self) -> Iterator[_Sources]:
        sides = self.sides
        valley = np.flatnonzero(sharp_valleys(sides))
        yield sides.points[valley], CORNER, _edge_reach(sides.depth[valley], self._walls_at(valley))[:, None]
        rims, is_sharp = sheet_rims(sides)
        rows, ends = np.nonzero(is_sharp)
        yield sides.points[rims[rows], ends], CORNER, _EDGE_ELEMENTS * sides.depth[rims[rows]]

    def _joints(self) -> _Sources:
        sides, marks = self.sides, self.marks
        edge, under = standing_edges(sides, marks.tied | marks.touching)
        walls = np.minimum(self._walls(sides.face[edge]), self._walls(under))
        sizes = np.maximum(sides.depth[edge], sides.depth[sides.of_face[under]].mean(axis=1))
        kinds = np.where(marks.touching[sides.points[edge]].all(axis=1), CONTACT, CORNER)
        return sides.points[edge], kinds[:, None], _edge_reach(sizes, walls)[:, None]

    def _walls_at(self, chosen: Array) -> Array:
        """The thinner of the two walls that meet at each of these sides."""
        faces, back = np.unique(self.sides.face[np.append(chosen, self.sides.twin[chosen])], return_inverse=True)
        return self._walls(faces)[back].reshape(2, -1).min(axis=0)

    def _walls(self, faces: Array) -> Array:
        """The thickness behind these faces. That of a sheet is not known, and its elements' size stands for it."""
        own, deepest = self.sides.surface.only(faces), self.outline.horizon / _LEAST_WALL
        walls, solid = own.sizes.copy(), ~own.is_sheet
        walls[solid] = self.outline.surface.walls(own.centres[solid], own.normals[solid], deepest)
        return walls


def _edge_reach(sizes: Array, walls: Array) -> Array:
    return np.clip(_EDGE_ELEMENTS * sizes, _LEAST_WALL * walls, _MOST_WALL * walls)


def _starts(owners: Array) -> Array:
    return np.flatnonzero(np.diff(owners, prepend=-1))
