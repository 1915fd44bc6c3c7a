"""Places where stress grows without limit as the mesh is refined."""

from dataclasses import dataclass

import numpy as np

from fepost.job.setup.prepare import Setup
from fepost.model.common.arrays import Array
from fepost.model.geometry.mesh import HELD_SET, LINKED_SET, Mesh
from fepost.model.geometry.skin import Skin, within_reach

_SHARP = 38.0  # Degrees. A fillet of three flat faces folds by 30, and a fillet weld's toe by 45.
_MOST_PLACES = 5000


@dataclass(frozen=True)
class Singularities:
    """The points of each kind, as far as they lie near the places that were asked about."""

    mesh: Mesh
    points: dict[str, Array]

    @classmethod
    def near(cls, setup: Setup, mesh: Mesh, places: Array, reach: float) -> "Singularities":
        """`places` are indices of points or cells."""
        near = within_reach(mesh.points, mesh.centres(setup.plan.location, places[:_MOST_PLACES]), reach)
        index, origin = np.flatnonzero(near), mesh.deck_nodes
        loaded = [load.section.node for load in setup.loads if load.section.node is not None]
        held = mesh.node_sets.get(HELD_SET, index[:0])
        shapes = setup.structure and setup.structure.modes.displacement
        if shapes and len(index):
            sizes = np.abs(np.nan_to_num(shapes.take(index), nan=1.0)).max(axis=(1, 2))
            held = np.union1d(held, index[sizes <= 1e-9 * sizes.max()])
        points = {
            "support": held,
            "loaded node": np.flatnonzero(np.isin(origin, loaded) | np.isin(mesh.ids("point"), loaded)),
            "rigid link": mesh.node_sets.get(LINKED_SET, index[:0]),
            "sharp corner": Skin.around(mesh, near).sharp_valleys(_SHARP),
        }
        return cls(mesh, points)

    def kind_at(self, location: str, index: int) -> str | None:
        """The largest stress often lies on the next node, so all nodes of the adjoining cells count."""
        nodes = cell_points(self.mesh, self.mesh.cells_at(location, index))
        return next((kind for kind, points in self.points.items() if np.isin(nodes, points).any()), None)


def cell_points(mesh: Mesh, cells: Array) -> Array:
    parts = [mesh.connectivity[mesh.offsets[cell] : mesh.offsets[cell + 1]] for cell in cells]
    return np.unique(np.concatenate([np.empty(0, int), *parts]))


def element_size(mesh: Mesh, location: str, index: int) -> float:
    """The longest side of the box round one of the cells at a place."""
    nodes = cell_points(mesh, mesh.cells_at(location, index)[:1])
    return float(np.ptp(mesh.points[nodes], axis=0).max()) if len(nodes) else 0.0
