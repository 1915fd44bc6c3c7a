"""Singular places, where stress grows without limit as the mesh is refined, and how far each disturbs the stress.

validation/singular.py measures the reaches.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.cached import cached_property
from fepost.model.geometry.features import SHARP, hollow_faces, sharp_valleys, sheet_rims, standing_edges
from fepost.model.geometry.mesh import Mesh
from fepost.model.geometry.necks import Ends, Necks
from fepost.model.geometry.skin import in_box_round, within_reach
from fepost.model.geometry.surface import NONE, Sides, Surface, norm

KINDS = (None, "contact edge", "sharp corner", "rigid link", "point mass", "loaded node", "support")
SOUND, CONTACT, CORNER, LINK, MASS, LOAD, SUPPORT = range(len(KINDS))  # Where two meet, the later one is named.

# An edge reaches so many elements, but no less and no more than these shares of the wall.
_EDGE_ELEMENTS, _LEAST_WALL, _MOST_WALL = 1.1, 0.4, 1.25
_MOST_OF_MEMBER = 0.2  # Beyond its least reach, it takes no more than this share of a member that stands on it.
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
        return self.surface.only(within_reach(self.surface.centres, places, 2 * self.horizon + 3 * self.largest_face))


@dataclass(frozen=True)
class Zones:
    """The singular `points`, each with its kind and its reach; and the notches and necks, which no zone takes in.

    `beside_single` holds the points of the cells round single singular nodes, which even a neck leaves disturbed.
    """

    mesh: Mesh
    points: Array
    kinds: Array
    reaches: Array
    notches: Surface
    necks: Necks
    beside_single: Array
    welded: Array

    @classmethod
    def of(cls, outline: Outline, patch: Surface, marks: Marks) -> "Zones":
        """Those of a `patch` of the outline."""
        finder, mesh = _Finder(outline, Sides.of(patch), marks), patch.mesh
        parts = [np.broadcast_arrays(*part) for part in finder.sources()]
        points, kinds, reaches, sides = (np.concatenate([own.ravel() for own in column]) for column in zip(*parts))
        kept = (kinds > CORNER) | ~marks.welded[points]
        points, kinds, sides = points[kept], kinds[kept], sides[kept]
        reaches = np.minimum(reaches[kept], outline.horizon)
        is_singular = np.zeros(len(mesh.points), bool)
        is_singular[points] = True
        notches = patch.only(hollow_faces(finder.sides) & ~is_singular[patch.nodes].any(axis=1))
        is_single = (sides == NONE) & (reaches > 0)
        places = mesh.points[points[is_single]]
        singles = Ends(places, np.zeros_like(places), np.zeros(len(places)), reaches[is_single])
        necks = Necks.between(_edges(finder.sides, sides, reaches), singles, outline.horizon)
        beside_single = _cell_mates(mesh, points[is_single & (kinds > CORNER)])
        return cls(mesh, points, kinds, _SLACK * reaches, notches, necks, beside_single, marks.welded)

    def only(self, chosen: Array) -> "Zones":
        """Those of the singular points among the `chosen` ones."""
        kept = chosen[self.points]
        return replace(self, points=self.points[kept], kinds=self.kinds[kept], reaches=self.reaches[kept])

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
        places = self.mesh.centres(location, index)
        reached = self._reaching(places)
        asked = reached != SOUND
        if location == "point":
            asked &= ~np.isin(index, self.beside_single)
        reached[np.flatnonzero(asked)[self.necks.midway(places[asked], self.mesh.points[self.points])]] = SOUND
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


# Points, kinds, reaches and the sides that they lie on, or NONE. They broadcast.
_Sources = tuple[Array, Array | int, Array | float, Array | int]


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
        reaches = np.maximum(self._edge_reach(rim, sides.depth[rim], walls), of_hole)
        yield sides.points[rim], kind, reaches[:, None], rim[:, None]
        yield np.flatnonzero(marked), kind, 0.0, NONE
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
        reaches = self._edge_reach(rim, sides.depth[rim], self._walls_at(rim))
        yield sides.points[rim], SUPPORT, reaches[:, None], rim[:, None]
        yield self._single(marked, marked | self.marks.held, SUPPORT)

    def _single(self, marked: Array, company: Array, kind: int) -> _Sources:
        """The marked points whose cells hold no `company`. With it they are part of a line or an area."""
        surface, mesh = self.sides.surface, self.sides.surface.mesh
        asked = marked.copy()
        asked[surface.nodes[surface.covered_by(company)]] = False
        if not asked.any():
            return np.empty(0, int), kind, 0.0, NONE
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
        return points, kind, np.fmax(_POINT_ELEMENTS * sizes, _POINT_WALLS * walls), NONE

    def _corners(self) -> Iterator[_Sources]:
        sides = self.sides
        valley = np.flatnonzero(sharp_valleys(sides))
        sizes, walls = sides.depth[valley], self._walls_at(valley)
        reaches = np.minimum(self._edge_reach(valley, sizes, walls), self._edge_reach(sides.twin[valley], sizes, walls))
        yield sides.points[valley], CORNER, reaches[:, None], valley[:, None]
        rims, is_sharp = sheet_rims(sides)
        rows, ends = np.nonzero(is_sharp)
        yield sides.points[rims[rows], ends], CORNER, _EDGE_ELEMENTS * sides.depth[rims[rows]], NONE

    def _joints(self) -> _Sources:
        sides, marks = self.sides, self.marks
        edge, under = standing_edges(sides, marks.tied | marks.touching)
        walls = np.minimum(self._walls(sides.face[edge]), self._walls(under))
        sizes = np.maximum(sides.depth[edge], sides.depth[sides.of_face[under]].mean(axis=1))
        kinds = np.where(marks.touching[sides.points[edge]].all(axis=1), CONTACT, CORNER)
        return sides.points[edge], kinds[:, None], self._edge_reach(edge, sizes, walls)[:, None], edge[:, None]

    def _edge_reach(self, chosen: Array, sizes: Array, walls: Array) -> Array:
        """Bending falls off along a member, so a coarse mesh must not carry the zone far up a short one."""
        reaches = np.clip(_EDGE_ELEMENTS * sizes, _LEAST_WALL * walls, _MOST_WALL * walls)
        coarse = np.flatnonzero(reaches > _LEAST_WALL * walls)
        lengths = self._members(chosen[coarse])
        reaches[coarse] = np.clip(_MOST_OF_MEMBER * lengths, _LEAST_WALL * walls[coarse], reaches[coarse])
        return np.asarray(reaches)

    def _members(self, chosen: Array) -> Array:
        """How far the material goes on from these sides. Infinite at a shoulder, which is no longer than its wall."""
        sides, longest = self.sides, self.outline.horizon / _MOST_OF_MEMBER
        lengths = self.outline.surface.walls(sides.middle[chosen], -sides.inward[chosen], longest)
        return np.where(lengths > _SLACK * self._walls(sides.face[chosen]), lengths, np.inf)

    def _walls_at(self, chosen: Array) -> Array:
        """The thinner of the two walls that meet at each of these sides."""
        return self._walls(self.sides.face[np.append(chosen, self.sides.twin[chosen])]).reshape(2, -1).min(axis=0)

    def _walls(self, faces: Array) -> Array:
        """The least dimension of the material at these faces: behind them, or across."""
        whole, deepest, walls = self.outline.surface, self.outline.horizon / _LEAST_WALL, self._known_walls
        asked = np.unique(faces[np.isnan(walls[faces])])
        own = self.sides.surface.only(asked)
        walls[asked] = np.minimum(whole.walls(own.centres, own.normals, deepest), whole.widths(own, deepest))
        return np.asarray(walls[faces])

    @cached_property
    def _known_walls(self) -> Array:
        """NaN until it is asked for. The thickness of a sheet is not known, and its elements' size stands for it."""
        return np.where(self.sides.surface.is_sheet, self.sides.surface.sizes, np.nan)


def _edges(sides: Sides, chosen: Array, reaches: Array) -> Ends:
    """The singular sides, each once and with its longest reach."""
    longest = np.zeros(len(sides.face))
    np.maximum.at(longest, chosen[chosen != NONE], reaches[chosen != NONE])
    own = np.flatnonzero(longest)
    return Ends(sides.middle[own], sides.inward[own], sides.lengths[own], longest[own])


def _cell_mates(mesh: Mesh, points: Array) -> Array:
    if not len(points):
        return points
    return mesh.nodes_of(mesh.cells_with(np.bincount(points, minlength=len(mesh.points)) > 0)[0])[1]


def _starts(owners: Array) -> Array:
    return np.flatnonzero(np.diff(owners, prepend=-1))
