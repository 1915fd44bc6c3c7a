"""The structural hot-spot stress of a weld: the surface stress across the toe, extrapolated to it.

It is linear in the stress, so it is taken from each mode and each static vector.
"""

from dataclasses import dataclass, replace

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.model.common.errors import InputError
from fepost.model.common.rows import PatchedRows, Rows
from fepost.model.common.tensors import COLUMNS, ROWS
from fepost.model.geometry.fields import Sites, StressField
from fepost.model.geometry.mesh import Mesh
from fepost.model.geometry.skin import Skin, within_reach

# The distances of the two read-out points, in thicknesses, and their factors.
_FINE, _COARSE = ((0.4, 1.0), (1.67, -0.67)), ((0.5, 1.5), (1.5, -0.5))
_LONGEST_FINE = 0.44  # Element length over thickness.
_OFF_THE_PLATE = 0.2  # In thicknesses.
_ZONE = 0.65  # In thicknesses: so far from the toe, the weld's stress replaces the nodal one.
_LEAST_ACROSS = 0.25  # The sine of the least angle between `away` and the seam that shows a side.
_LEAST_ALONG = 0.7  # The cosine of the largest angle between `away` and the plate.


@dataclass(frozen=True)
class Seam:
    """For each point of the `toe`: six `sources`, which are points with `weights`, and two directions at each.

    `across` and `along` the seam both lie in the plate's surface.
    `position` is its distance along the seam, and `coarseness` the length of its element over the longest that the
    rule allows. `lost` holds the toe's points whose read-out misses the plate. Each point of the `zone` takes the
    stress of the toe's point at the index `nearest`.
    """

    toe: Array
    sources: Array
    weights: Array
    across: Array
    along: Array
    position: Array
    coarseness: Array
    lost: Array
    zone: Array
    nearest: Array

    @classmethod
    def of(cls, mesh: Mesh, toe: Array, thickness: float, away: Array | None, plate: Array | None) -> "Seam":
        """The direction along the plate is `away`, or follows from the `plate`, which marks its points."""
        from scipy.spatial import KDTree

        skin = Skin.around(mesh, within_reach(mesh.points, mesh.points[toe], 2.5 * thickness))
        skin = skin if plate is None else skin.only(np.asarray(plate[skin.triangles].all(axis=1)))
        if not len(skin.triangles):
            raise InputError("its toe lies on no surface of the plate. Check toe and plate.")
        starts, origin = mesh.points[toe], mesh.deck_nodes[toe]
        tangents = _tangents(starts, origin)
        if away is None:
            directions = _towards_the_plate(skin, toe, tangents)
        else:
            directions = _laid_on_the_plate(skin, toe, tangents, _square_to_the_seam(away, starts, tangents))
        plane = np.stack([directions, tangents], axis=1)
        first = skin.nearest(starts + 0.2 * thickness * directions, plane)[0]
        lengths = np.ptp(np.einsum("pnx,px->pn", mesh.points[skin.corners[first]], directions), axis=1) / thickness
        distances, factors = np.array(_FINE if np.median(lengths) <= _LONGEST_FINE else _COARSE)
        found = [skin.nearest(starts + distance * thickness * directions, plane) for distance in distances]
        triangles, weights, misses = (np.stack(part, axis=1) for part in zip(*found))
        kept = (misses <= _OFF_THE_PLATE * thickness).all(axis=1) & directions.any(axis=1)
        if not kept.any():
            raise InputError(
                f"no point {distances[1]:g} thicknesses from its toe lies on the plate. Check that away points from "
                "the toe along the plate, and that thickness is in the model's unit."
            )
        if away is not None:
            _require_one_side(starts[kept], origin[kept], directions[kept])
        normals = skin.normals[triangles]
        normals *= np.sign((normals * normals[:, :1]).sum(axis=2, keepdims=True))  # Shells may face either way.
        across = _unit(_without(directions[:, None], normals))
        zone = np.union1d(np.flatnonzero(within_reach(mesh.points, starts[kept], _ZONE * thickness)), toe[kept])
        return cls(
            toe=toe[kept],
            sources=skin.triangles[triangles[kept]].reshape(-1, 6),
            weights=(weights * factors[:, None])[kept].reshape(-1, 6),
            across=np.repeat(across[kept], 3, axis=1),
            along=np.repeat(np.cross(normals, across)[kept], 3, axis=1),
            position=_along_the_seam(starts[kept], origin[kept]),
            coarseness=(lengths / np.where(skin.is_quadratic[first], 1.0, 0.5))[kept],
            lost=toe[~np.isin(origin, origin[kept])],
            zone=zone,
            nearest=KDTree(starts[kept]).query(mesh.points[zone])[1],
        )


def with_hot_spot_stress(field: StressField, seams: list[Seam]) -> StressField:
    """In each seam's zone, the stress becomes a plain tension across the toe. A shell's faces stay apart."""
    for seam in seams:
        sites, toe = sites_of(field.sites, seam)
        across = seam.across[toe]
        stress = _extrapolated(_read_out(field, seam, sites, toe), seam.weights[toe], across, across)
        tension = across[:, :1, ROWS] * across[:, :1, COLUMNS]
        rows = PatchedRows(field.standard_rows, _original(field), sites, stress[:, :, None] * tension)
        field = replace(field, rows=rows, order=None)
    return field


def surface_stress(field: StressField, seam: Seam, sites: Array, toe: Array) -> Array:
    """(sites, cases, 6): the whole plane stress at these indices of the toe, with x across the seam and y along it."""
    tensors, weights = _read_out(field, seam, sites, toe), seam.weights[toe]
    across, along = seam.across[toe], seam.along[toe]
    stress = np.zeros((len(sites), field.cases, 6))
    stress[..., 0] = _extrapolated(tensors, weights, across, across)
    stress[..., 1] = _extrapolated(tensors, weights, along, along)
    stress[..., 3] = _extrapolated(tensors, weights, across, along)
    return stress


def sites_of(all_sites: Sites | None, seam: Seam) -> tuple[Array, Array]:
    """The sites of the seam's zone, and the index of each one's point among the toe's."""
    sites = np.flatnonzero(np.isin(all_sites.owner, seam.zone)) if all_sites else seam.zone
    points = all_sites.owner[sites] if all_sites else sites
    return sites, seam.nearest[np.searchsorted(seam.zone, points)]


def _owners_and_faces(field: StressField) -> tuple[Array, Array]:
    if field.sites:
        return field.sites.owner, field.sites.face
    return np.arange(len(field.rows)), np.zeros(len(field.rows), int)


def _original(field: StressField) -> Rows:
    return field.rows.original if isinstance(field.rows, PatchedRows) else field.standard_rows


def _read_out(field: StressField, seam: Seam, sites: Array, toe: Array) -> Array:
    """(sites, sources, cases, 6): the solver's stress at the sources, on each site's own face."""
    owner, face = _owners_and_faces(field)
    site_of = np.tile(np.arange(field.locations), (3, 1))
    site_of[face[::-1], owner[::-1]] = np.arange(len(owner))[::-1]
    needed, index = np.unique(site_of[face[sites, None], seam.sources[toe]], return_inverse=True)
    tensors = _original(field).take(needed)
    if np.isnan(tensors).any():
        raise InputError("a weld's read-out point has no stress. Export the stress of the plate beside it.")
    return tensors[index.reshape(-1, 6)]


def _extrapolated(tensors: Array, weights: Array, first: Array, second: Array) -> Array:
    """(sites, cases): the component firstᵀ σ second at the toe."""
    products = first[..., ROWS] * second[..., COLUMNS] + first[..., COLUMNS] * second[..., ROWS]
    return np.einsum("ps,psc,psmc->pm", weights, products * [0.5, 0.5, 0.5, 1, 1, 1], tensors)


def _unit(vectors: Array) -> Array:
    return ratio(vectors, np.linalg.norm(vectors, axis=-1, keepdims=True))


def _without(vectors: Array, axes: Array) -> Array:
    """Less their parts along these unit vectors."""
    return vectors - axes * (vectors * axes).sum(axis=-1, keepdims=True)


def _square_to_the_seam(away: Array, places: Array, tangents: Array) -> Array:
    """Where a curved seam runs along `away`, the nearest point at which it does not shows the side."""
    from scipy.spatial import KDTree

    squared = _without(_unit(away), tangents)
    is_clear = np.linalg.norm(squared, axis=1) >= _LEAST_ACROSS
    if not is_clear.any():
        raise InputError("away runs along its toe. Give the direction square to the seam, from the toe into the plate.")
    nearest = KDTree(places[is_clear]).query(places[~is_clear])[1]
    squared[~is_clear] = _without(_unit(squared[is_clear][nearest]), tangents[~is_clear])
    return _unit(squared) * (np.linalg.norm(squared, axis=1, keepdims=True) > 1e-3)


def _laid_on_the_plate(skin: Skin, toe: Array, tangents: Array, directions: Array) -> Array:
    """Each direction turned into the nearest surface at its point.

    One that fits a surface better backwards points into the weld, and stays as it is.
    """
    laid, fit = _nearest_in_the_skin(skin, toe, tangents, directions)
    backwards = _nearest_in_the_skin(skin, toe, tangents, -directions)[1]
    is_meant = (fit >= _LEAST_ALONG) & (fit > backwards - 0.02)
    return np.where(is_meant[:, None], laid, directions)


def _nearest_in_the_skin(skin: Skin, toe: Array, tangents: Array, directions: Array) -> tuple[Array, Array]:
    """Of the directions in which a surface leaves each point of the toe, the nearest, and the cosine to it."""
    triangle, corner = np.nonzero(np.isin(skin.triangles, toe))
    at = np.searchsorted(toe, skin.triangles[triangle, corner])
    normals, offsets = skin.normals[triangle], skin.centres[triangle] - skin.mesh.points[toe[at]]
    laid = _without(directions[at], _unit(_without(normals, tangents[at])))
    is_ahead = (laid * offsets).sum(axis=1) > 0
    holds_the_seam = np.abs((normals * tangents[at]).sum(axis=1)) < 0.6
    cosines = np.linalg.norm(laid, axis=1) * is_ahead * holds_the_seam
    falling = np.argsort(-cosines)
    touched, first = np.unique(at[falling], return_index=True)
    nearest, fit = np.zeros((len(toe), 3)), np.zeros(len(toe))
    nearest[touched], fit[touched] = _unit(laid[falling[first]]), cosines[falling[first]]
    return nearest, fit


def _require_one_side(places: Array, origin: Array, directions: Array) -> None:
    """One direction cannot keep to one side of a seam that turns back past it."""
    from scipy.spatial import KDTree

    line = _centre_line(places, origin)[0]
    sides = _unit(_centre_line(directions, origin)[0])
    neighbours = KDTree(line).query(line, range(1, min(len(line), 3) + 1))[1]
    if ((sides[neighbours] * sides[:, None]).sum(axis=2) < -0.7).any():
        raise InputError("away points to both sides of its curved toe. Give plate instead, or split the toe into arcs.")


def _tangents(places: Array, origin: Array) -> Array:
    """Along the seam; zero if that is one node."""
    from scipy.spatial import KDTree

    line, own = _centre_line(places, origin)
    if len(line) < 2:
        return np.zeros_like(places)
    neighbours = line[KDTree(line).query(line, min(3, len(line)))[1]]
    return np.linalg.svd(neighbours - neighbours.mean(axis=1, keepdims=True))[2][own, 0]


def _towards_the_plate(skin: Skin, toe: Array, tangents: Array) -> Array:
    """Square to the seam and along the plate; zero at points that the plate does not touch."""
    mesh = skin.mesh
    if not tangents.any():
        raise InputError("its toe is one node, which shows no direction. Give away.")
    triangle, corner = np.nonzero(np.isin(skin.triangles, toe))
    at = np.searchsorted(toe, skin.triangles[triangle, corner])
    sideways = np.cross(skin.normals[triangle], tangents[at])
    offsets = (sideways * (skin.centres[triangle] - mesh.points[toe[at]])).sum(axis=1)
    votes = sideways * (np.sign(offsets) * (np.linalg.norm(sideways, axis=1) > 0.8))[:, None]
    sums = np.column_stack([np.bincount(at, part, len(toe)) for part in votes.T])
    sizes, counts = np.linalg.norm(sums, axis=1), np.bincount(at, np.linalg.norm(votes, axis=1), len(toe))
    if (sizes < 0.9 * counts).sum() > 0.2 * (counts > 0).sum():
        raise InputError("its plate lies on both sides of the toe. Give a set of the plate beyond the toe alone.")
    return ratio(sums, sizes[:, None]) * (sizes >= 0.9 * counts)[:, None]


def _centre_line(places: Array, origin: Array) -> tuple[Array, Array]:
    """One place for each of the deck's nodes, and each point's index among them."""
    _, own, counts = np.unique(origin, return_inverse=True, return_counts=True)
    return np.column_stack([np.bincount(own, part) for part in places.T]) / counts[:, None], own


def _along_the_seam(places: Array, origin: Array) -> Array:
    """The distance from one end, along the shortest chain that joins the nodes."""
    from scipy.sparse import csgraph, csr_array
    from scipy.spatial import KDTree

    line, own = _centre_line(places, origin)
    gaps, others = KDTree(line).query(line, range(1, min(len(line), 8) + 1))
    starts = np.repeat(np.arange(len(line)), gaps.shape[1])
    chain = csgraph.minimum_spanning_tree(csr_array((gaps.ravel(), (starts, others.ravel())), (len(line),) * 2))
    position = np.full(len(line), np.inf)
    while len(left := np.flatnonzero(np.isinf(position))):  # A seam may be in pieces.
        reach = csgraph.dijkstra(chain, directed=False, indices=left[0])
        end = np.where(np.isfinite(reach), reach, -1).argmax()
        before = position[np.isfinite(position)].max(initial=0)
        position = np.minimum(position, before + csgraph.dijkstra(chain, directed=False, indices=end))
    return position[own]
