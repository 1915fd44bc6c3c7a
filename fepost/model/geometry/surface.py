"""The outer faces of a mesh and their sides: where the surface folds or bends, and how thick the wall behind it is."""

from dataclasses import dataclass
from functools import cache, reduce

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.model.common.cached import cached_property
from fepost.model.geometry.elements import SOLIDS, SURFACES
from fepost.model.geometry.faces import faces_of
from fepost.model.geometry.mesh import NODES_PER_TYPE, Mesh
from fepost.model.geometry.skin import in_box_round

NONE = -1
_BRICKS = (12, 25)
_OTHER_SOLIDS = (11, 14, 27, 29, 42)  # Such as pyramids. Their faces are not known, so a face against one is left out.
_LAST_BITS = 2**22 - 1
# By a face's number of nodes: its four corners and the middles of its four sides. A triangle has its last side twice.
_SLOTS = {3: [0, 1, 2, 2] * 2, 4: [0, 1, 2, 3] * 2, 6: [0, 1, 2, 2, 3, 4, 5, 5], 8: list(range(8))}
DEPTHS = np.array([0, 1 / 27, 1 / 9, 1 / 3, 1])  # Where the far side of a wall is looked for, in the deepest.
_ROUND = np.linspace(0, 2 * np.pi, 6, endpoint=False)  # The ways in which the flanks of a member are looked for.


def dot(first: Array, second: Array) -> Array:
    return np.einsum("...x,...x->...", first, second)


def norm(vectors: Array) -> Array:
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Array) -> Array:
    return ratio(vectors, norm(vectors)[..., None])


@dataclass(frozen=True)
class Surface:
    """The free faces of solids, and the sheets: cells that are surfaces themselves.

    `nodes` holds eight points for each face, some of them twice, and `width` its true number of nodes.
    `inner` is the cell's corner behind the face's first one, and NONE for a sheet.
    """

    mesh: Mesh
    nodes: Array
    width: Array
    cells: Array
    inner: Array

    @classmethod
    def of(cls, mesh: Mesh) -> "Surface":
        kinds = np.flatnonzero(np.bincount(mesh.types))
        blocks = [(np.empty((0, 3), int), np.empty(0, int), np.empty(0, int)), *_free_faces(mesh, kinds)]
        for kind in np.intersect1d(kinds, SURFACES):
            cells, nodes = _cells_of(mesh, kind)
            blocks.append((nodes, cells, np.full(len(cells), NONE)))
        parts = [(own[:, _SLOTS[own.shape[1]]], np.full(len(own), own.shape[1]), *rest) for own, *rest in blocks]
        surface = cls(mesh, *map(np.concatenate, zip(*parts)))
        if not np.isin(kinds, _OTHER_SOLIDS).any():
            return surface
        is_doubtful = np.zeros(len(mesh.points), bool)
        is_doubtful[mesh.nodes_of(np.flatnonzero(np.isin(mesh.types, _OTHER_SOLIDS)))[1]] = True
        return surface.only(surface.is_sheet | ~surface.covered_by(is_doubtful))

    def __len__(self) -> int:
        return len(self.cells)

    def only(self, chosen: Array) -> "Surface":
        return Surface(self.mesh, self.nodes[chosen], self.width[chosen], self.cells[chosen], self.inner[chosen])

    @property
    def is_sheet(self) -> Array:
        return np.asarray(self.inner == NONE)

    @cached_property
    def corners(self) -> Array:
        """(4, faces, 3)."""
        return self.mesh.points.take(self.nodes[:, :4].T, axis=0)

    @cached_property
    def centres(self) -> Array:
        is_quad = (self.width % 4 == 0)[:, None]
        return (self.corners[:3].sum(axis=0) + is_quad * self.corners[3]) / (3 + is_quad)

    @cached_property
    def sizes(self) -> Array:
        """The longest side of each face."""
        sides = (self.corners[at] - self.corners[at - 1] for at in range(4))
        return np.sqrt(reduce(np.maximum, (dot(side, side) for side in sides)))

    @cached_property
    def behind(self) -> Array:
        """From each face's first corner to the next one inside its cell."""
        return self.mesh.points[self.inner] - self.corners[0]

    @cached_property
    def normals(self) -> Array:
        """Of unit length, and outwards on solids."""
        a, b, c, d = self.corners
        is_inward = dot(np.cross(b - a, d - a), self.behind) > 0
        return unit(np.cross(c - a, d - b)) * np.where(is_inward, -1, 1)[:, None]

    def covered_by(self, marked: Array) -> Array:
        """The faces whose corners are all `marked` points."""
        return np.asarray(marked[self.nodes[:, :4]].all(axis=1))

    def facing(self, places: Array, normals: Array, scale: float, count: int) -> Array:
        """For each place, so many solids' faces nearby that look against its normal. NONE fills the rows.

        Faces are ranked by distance, and a normal that is off by a radian counts like a distance of `scale`.
        """
        from scipy.spatial import KDTree

        bound = 4 * scale
        index = in_box_round(self.centres, places, bound)
        index = index[~self.is_sheet[index]]
        near = self.only(index)
        tree = KDTree(np.hstack([self.centres[index], scale * near.normals]), balanced_tree=False, compact_nodes=False)
        found = tree.query(np.hstack([places, -scale * normals]), count, distance_upper_bound=bound)[1]
        is_facing = dot(np.vstack([near.normals, np.zeros(3)])[found], normals[:, None]) < -0.5
        return np.where(is_facing, np.append(index, NONE)[found], NONE)

    def walls(self, centres: Array, normals: Array, deepest: float) -> Array:
        """The thickness of the material behind these places of the surface, up to the `deepest`."""
        if not len(centres):
            return np.empty(0)
        probes = centres[:, None] - deepest * DEPTHS[:, None] * normals[:, None]
        found = self.facing(probes.reshape(-1, 3), np.repeat(normals, len(DEPTHS), axis=0), deepest / 4, 3)
        found = found.reshape(len(centres), -1)
        apart = centres[:, None] - self.centres[found]
        depth = dot(apart, normals[:, None])
        aside = np.maximum(norm(apart - depth[..., None] * normals[:, None]) - self.sizes[found], 0)
        is_behind = (found != NONE) & (depth > 2e-3 * self.sizes[found])
        return np.where(is_behind, np.hypot(depth, aside), np.inf).min(axis=1, initial=deepest)

    def widths(self, faces: "Surface", deepest: float) -> Array:
        """The least width of the material across these faces, as of a post at its end or of a rib at its edge."""
        if not len(faces):
            return np.empty(0)
        first = unit(faces.corners[1] - faces.corners[0])[:, None]
        ways = np.cos(_ROUND)[:, None] * first + np.sin(_ROUND)[:, None] * np.cross(faces.normals[:, None], first)
        probes = faces.centres - 0.1 * np.abs(dot(faces.behind, faces.normals))[:, None] * faces.normals
        found = self.facing(np.repeat(probes, len(_ROUND), axis=0), -ways.reshape(-1, 3), deepest / 4, 2)
        found = found.reshape(len(faces), -1)
        own, (chosen, back) = np.nonzero(found != NONE)[0], np.unique(found[found != NONE], return_inverse=True)
        flanks = self.only(chosen)
        walls, normals = self.walls(flanks.centres, flanks.normals, deepest)[back], flanks.normals[back]
        apart = flanks.centres[back] - probes[own]
        depth = dot(apart, normals)
        aside = np.maximum(norm(apart - depth[:, None] * normals) - flanks.sizes[back], 0)
        is_within = (depth > 0) & (depth < walls)
        widths = np.full(len(faces), deepest)
        np.minimum.at(widths, own[is_within], np.hypot(walls, aside)[is_within])
        return widths


@dataclass(frozen=True)
class Sides:
    """Each side of each face of a surface, so that an edge between two faces is there twice.

    `points` holds its two ends and its midside node, or else an end again. `middle` lies on it. There `inward` points
    across it into its face, whose `depth` is measured that way. `of_face` holds the four sides of each face.
    """

    surface: Surface
    face: Array
    points: Array
    middle: Array
    inward: Array
    depth: Array
    of_face: Array

    @classmethod
    def of(cls, surface: Surface) -> "Sides":
        parts, of_face, count = [], np.empty((len(surface), 4), int), 0
        for width, slots in _SLOTS.items():
            faces, (ends, to_middle, to_inward) = np.flatnonzero(surface.width == width), _side_weights(width)
            nodes = surface.nodes[faces][:, [slots.index(node) for node in range(width)]]
            places = surface.mesh.points[nodes]
            middle, inward = (to_middle @ places).reshape(-1, 3), (to_inward @ places).reshape(-1, 3)
            parts.append((np.repeat(faces, len(ends)), nodes[:, ends].reshape(-1, 3), middle, inward))
            of_face[faces] = count + len(ends) * np.arange(len(faces))[:, None] + slots[:4]
            count += len(ends) * len(faces)
        face, points, middle, inward = map(np.concatenate, zip(*parts))
        along = unit(surface.mesh.points[points[:, 1]] - surface.mesh.points[points[:, 0]])
        inward -= dot(inward, along)[:, None] * along
        return cls(surface, face, points, middle, unit(inward), norm(inward), of_face)

    @cached_property
    def chords(self) -> Array:
        return self.surface.mesh.points[self.points[:, 1]] - self.surface.mesh.points[self.points[:, 0]]

    @cached_property
    def lengths(self) -> Array:
        return norm(self.chords)

    @cached_property
    def normals(self) -> Array:
        """Of each side's face, at its middle."""
        normals = unit(np.cross(self.chords, self.inward))
        return normals * np.sign(dot(normals, self.surface.normals[self.face]))[:, None]

    @cached_property
    def twin(self) -> Array:
        """The same edge as a side of the next face. Where there is no one such face, the side itself."""
        ends = np.sort(self.points[:, :2], axis=1)
        keys = 2 * (ends[:, 0] * len(self.surface.mesh.points) + ends[:, 1]) + self.surface.is_sheet[self.face]
        first, second = _pairs(keys)
        twin = np.arange(len(keys))
        twin[first], twin[second] = second, first
        return twin

    @cached_property
    def is_open(self) -> Array:
        return np.asarray(self.twin == np.arange(len(self.twin)))

    @cached_property
    def folds(self) -> Array:
        """In degrees, positive in a valley and negative on a ridge. A sheet has no inside, so it has only valleys."""
        onward = self.inward[self.twin]
        folds = np.degrees(np.arctan2(dot(onward, self.normals), -dot(onward, self.inward)))
        folds = np.where(self.surface.is_sheet[self.face], np.abs(folds), folds)
        is_collapsed = np.minimum(self.lengths, self.depth) <= 1e-6 * self.surface.sizes[self.face]
        return np.where(self.is_open | is_collapsed | is_collapsed[self.twin], 0, folds)

    @cached_property
    def sags(self) -> Array:
        """How far each side's middle lies behind its chord, seen from outside."""
        halfway = self.surface.mesh.points[self.points[:, 0]] + self.chords / 2
        sags = dot(halfway - self.middle, self.normals)
        return np.where(self.surface.is_sheet[self.face], np.abs(sags), sags)

    def bends(self, chosen: Array) -> tuple[Array, Array]:
        """At both ends of the `chosen` sides: how far their line turns away from their faces, as a hole's rim does.

        The angles are in degrees, and the radii are infinite where it does not turn that way.
        """
        start, end, middle = self.points[chosen].T
        is_straight = self.surface.width[self.face[chosen]] <= 4
        own = np.append(start, end)
        following = np.append(np.where(is_straight, end, middle), np.where(is_straight, start, middle))
        steps = self.surface.mesh.points[following] - self.surface.mesh.points[own]
        first, second = _pairs(own)
        inward = np.tile(self.inward[chosen], (2, 1))
        away = -dot(unit(steps[first]) + unit(steps[second]), unit(inward[first] + inward[second]))
        angles, radii = np.zeros(len(own)), np.full(len(own), np.inf)
        angles[first] = angles[second] = np.degrees(2 * np.arcsin(np.clip(away / 2, -1, 1)))
        length = (norm(steps[first]) + norm(steps[second])) / 2
        radii[first] = radii[second] = ratio(length, np.maximum(away, 0), np.inf)
        return angles.reshape(2, -1).T, radii.reshape(2, -1).T


@cache
def _side_weights(width: int) -> tuple[Array, Array, Array]:
    """For each side of a face: its three nodes, and the weights of all nodes in its middle and in the slope across."""
    count = 4 if width % 4 == 0 else 3
    nodes, own = np.eye(width), np.arange(count)
    corners, following = nodes[:count], (own + 1) % count
    middles = nodes[count:] if width > count else (corners + corners[following]) / 2
    if count == 4:
        opposite, centres = middles[(own + 2) % 4], middles.sum(axis=0) / 2 - corners.sum(axis=0) / 4
    else:
        opposite = corners[(own + 2) % 3]
        centres = middles.sum(axis=0) / 2 - middles / 4 - (corners + corners[following]) / 8
    ends = np.column_stack([own, following, own + width - count])
    return ends, middles, 4 * centres - 3 * middles - opposite


def _pairs(keys: Array) -> tuple[Array, Array]:
    """The two indices of each key that is there exactly twice."""
    order = np.argsort(keys)
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    starts = starts[np.diff(starts, append=len(keys)) == 2]
    return order[starts], order[starts + 1]


def _cells_of(mesh: Mesh, kind: int) -> tuple[Array, Array]:
    """The cells of one type, and their (cells, nodes) points."""
    cells = np.flatnonzero(mesh.types == kind)
    if len(cells) == len(mesh.types):
        return cells, mesh.connectivity.reshape(len(cells), -1)
    return cells, mesh.connectivity[mesh.offsets[cells, None] + np.arange(NODES_PER_TYPE[kind])]


def _free_faces(mesh: Mesh, kinds: Array) -> list[tuple[Array, Array, Array]]:
    """Blocks of the points, cells and inner corners of the faces that only one solid has.

    Each point gets a random tag, and a face is known by the sum of its corners' tags. They rise with the points, since
    keys that are nearly in order are searched faster.
    """
    solids = {int(kind): _cells_of(mesh, kind) for kind in np.intersect1d(kinds, SOLIDS)}
    if not solids:
        return []
    count = len(mesh.points)
    step = 2**60 // count
    tags = np.arange(count) * step + np.random.default_rng(0).integers(0, step, count)
    is_outer = None
    if len(solids) == 1 and (kind := next(iter(solids))) in _BRICKS:
        # To save time: a free face has a corner that fewer than eight bricks share.
        cells, nodes = solids[kind]
        is_outer = np.bincount(nodes[:, :8].ravel(), minlength=count) < 8
        chosen = np.flatnonzero(is_outer.take(nodes[:, :8]).view(np.uint64))  # Eight flags make one number.
        solids[kind] = cells[chosen], nodes.take(chosen, axis=0)
    keys = []
    for kind, (_, nodes) in solids.items():
        rings = [_corners(face) for face in faces_of(kind)]
        own = tags.take(nodes[:, : np.max(np.concatenate(rings)) + 1])
        keys += [reduce(np.add, (own[:, corner] for corner in ring)) for ring in rings]
    is_single = iter(_are_single(keys))
    blocks = []
    for kind, (cells, nodes) in solids.items():
        for face in faces_of(kind):
            free = np.flatnonzero(next(is_single))
            if is_outer is not None:
                free = free[is_outer[nodes[free[:, None], face[:4]]].any(axis=1)]
            blocks.append((nodes[free[:, None], face], cells[free], nodes[free, _inner_corner(kind, face)]))
    return blocks


def _are_single(keys: list[Array]) -> list[Array]:
    """Whether each of these random keys is there only once in all the arrays."""
    ordered = np.concatenate([[-1], *keys, [2**62]])
    ordered.sort()
    differs = ordered[1:] != ordered[:-1]
    singles = np.append(ordered[1:-1][differs[1:] & differs[:-1]], 2**62)
    may_be = np.zeros(_LAST_BITS + 1, bool)  # By a key's last bits. It spares most keys the search.
    may_be[singles & _LAST_BITS] = True
    found = [may_be[own & _LAST_BITS] for own in keys]
    for own, is_single in zip(keys, found):
        asked = own[is_single]
        is_single[is_single] = singles[np.searchsorted(singles, asked)] == asked
    return found


def _corners(face: list[int]) -> list[int]:
    return face[: 4 if len(face) % 4 == 0 else 3]


def _inner_corner(kind: int, face: list[int]) -> int:
    """The corner that an edge joins to the face's first one, off the face."""
    rings = map(_corners, faces_of(kind))
    before = [ring[ring.index(face[0]) - 1] for ring in rings if face[0] in ring]
    return next(corner for corner in before if corner not in face)
