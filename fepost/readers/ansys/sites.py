"""The places of stress in an Ansys result: a node has one for each material and each shell face that meets there."""

from dataclasses import dataclass

import numpy as np

from fepost.model.common.arrays import Array, positions
from fepost.model.common.rows import ArrayRows
from fepost.model.geometry.elements import EDGES, edges_of
from fepost.model.geometry.fields import BOTTOM, NO_FACE, TOP, Sites, StressField
from fepost.model.geometry.mesh import Mesh

_MATERIALS = 1 << 31
_FACES = (BOTTOM, NO_FACE, TOP)  # In the order of a node's sites.


def site_key(node: Array, face: int, material: Array) -> Array:
    """One number for a point index, a face and a material. Keys rise with the point."""
    return (3 * node.astype(np.int64) + _FACES.index(face)) * _MATERIALS + material


@dataclass(frozen=True)
class NodalSites:
    """Where the stress at the file's keys belongs. So many midside nodes are `filled` with the mean of their edge.

    `rows` holds the site of each key, and then that of each midside site, whose `ends` are indices among the keys.
    """

    sites: Sites | None
    count: int
    rows: Array
    ends: Array
    filled: int

    @classmethod
    def of(cls, mesh: Mesh, keys: Array) -> "NodalSites":
        """The keys rise."""
        middle, ends = _midside_sites(mesh, keys)
        filled = len(np.unique(middle // (3 * _MATERIALS)))
        keys = np.append(keys, middle)
        order = np.argsort(keys)
        node, rank = np.divmod(keys[order] // _MATERIALS, 3)
        is_extra, count = np.diff(node, prepend=-1) == 0, len(mesh.points)
        site = np.where(is_extra, count + np.cumsum(is_extra) - 1, node)
        face = np.zeros(count + is_extra.sum(), np.int64)
        face[site] = np.take(_FACES, rank)
        sites = Sites(np.append(np.arange(count), node[is_extra]), face) if is_extra.any() else None
        return cls(sites, len(face), site[np.argsort(order)], ends, filled)

    def spread(self, stress: Array) -> Array:
        """From (keys, ...) to (sites, ...)."""
        values = np.full((self.count, *stress.shape[1:]), np.nan, stress.dtype)
        values[self.rows] = np.concatenate([stress, stress[self.ends].mean(axis=1)])
        return values

    def field(self, stress: Array) -> StressField:
        """From (cases, keys, 6)."""
        return StressField(ArrayRows(self.spread(stress.swapaxes(0, 1))), "point", self.sites)


def _midside_sites(mesh: Mesh, keys: Array) -> tuple[Array, Array]:
    """The keys of the midside sites that lack stress, and the indices (sites, 2) of their edges' corners."""
    middles, ends = [np.empty(0, np.int64)], [np.empty((0, 2), np.int64)]
    for kind in EDGES:
        edges, cells = edges_of(kind), np.flatnonzero(mesh.types == kind)
        first, material = mesh.offsets[cells, None], mesh.cell_data["material"][cells, None].astype(np.int64)
        middle = mesh.connectivity[first + edges.max() + 1 + np.arange(len(edges))]
        corners = mesh.connectivity[first[..., None] + edges]
        for face in _FACES:
            at = positions(keys, site_key(corners, face, material[..., None]))
            known = (at >= 0).all(axis=2)
            middles.append(site_key(middle, face, material)[known])
            ends.append(at[known])
    middle, first_seen = np.unique(np.concatenate(middles), return_index=True)
    lacking = ~np.isin(middle, keys)
    return middle[lacking], np.concatenate(ends)[first_seen[lacking]]
