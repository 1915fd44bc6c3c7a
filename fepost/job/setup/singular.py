"""What a job and its model say about singular places: supports, links, loads, masses, joints and welds."""

from dataclasses import dataclass

import numpy as np

from fepost.job.setup.locations import Layout
from fepost.model.common.arrays import Array
from fepost.model.common.cached import cached_property
from fepost.model.common.rows import Rows
from fepost.model.geometry import mesh as names
from fepost.model.geometry.mesh import Mesh
from fepost.model.geometry.seams import Seam
from fepost.model.geometry.surface import Surface
from fepost.model.geometry.zones import Marks, Outline, Zones

_FEW_FACES = 5000  # A surface of so many is looked at whole, and only once.
_MANY_PLACES = 50_000
_AT_REST = 1e-9  # Of the largest displacement.
_SAMPLE = 50  # Points at which that is looked for.


@dataclass(frozen=True)
class ZoneSearch:
    """It finds the zones that singular places disturb: all of them, or only those round some places."""

    mesh: Mesh
    displacement: Rows | None = None
    loaded_nodes: tuple[int, ...] = ()
    seams: tuple[Seam, ...] = ()

    @classmethod
    def of(cls, mesh: Mesh, layout: Layout) -> "ZoneSearch":
        return cls(mesh, layout.displacement, layout.loaded_nodes, layout.seams)

    @cached_property
    def everywhere(self) -> Zones:
        return Zones.of(self._outline, self._outline.surface, self._marks(np.arange(len(self.mesh.points))))

    def around(self, location: str, index: Array) -> Zones:
        """They are right at these points or cells, and may be wrong elsewhere."""
        if 0 < len(self._outline.surface) <= _FEW_FACES or len(index) > _MANY_PLACES:
            return self.everywhere
        patch = self._outline.around(self.mesh.centres(location, index))
        own = index if location == "point" else self.mesh.nodes_of(index)[1]
        return Zones.of(self._outline, patch, self._marks(np.union1d(patch.nodes, own)))

    @cached_property
    def welded(self) -> Array:
        return self.mesh.marking(*(seam.zone for seam in self.seams))

    @cached_property
    def _outline(self) -> Outline:
        return Outline(Surface.of(self.mesh))

    def _of_set(self, name: str) -> Array:
        return self.mesh.marking(self.mesh.node_sets.get(name, np.empty(0, int)))

    def _marks(self, points: Array) -> Marks:
        """Supports that only the mode shapes show are looked for at these `points`."""
        held = self._of_set(names.HELD_SET) | self.mesh.marking(self._at_rest(points))
        if names.DECK_NODE in self.mesh.point_data:  # The faces of a held plane element still move, as it thins.
            held = np.isin(self.mesh.deck_nodes, self.mesh.deck_nodes[held])
        loaded = np.zeros(len(held), bool)
        if nodes := self.loaded_nodes:
            loaded = np.isin(self.mesh.deck_nodes, nodes) | np.isin(self.mesh.ids("point"), nodes)
        return Marks(
            held=held,
            sliding=self._of_set(names.SLIDING_SET) & ~held,
            linked=self._of_set(names.LINKED_SET),
            loaded=loaded,
            weighted=self._of_set(names.MASS_SET),
            sprung=self._of_set(names.SPRING_SET),
            tied=self._of_set(names.TIE_SET),
            touching=self._of_set(names.CONTACT_SET),
            welded=self.welded,
        )

    def _at_rest(self, points: Array) -> Array:
        """Those of the points that no mode moves."""
        shapes = self.displacement
        if not shapes or len(shapes) != len(self.mesh.points) or not len(points):
            return points[:0]
        sample = np.unique(np.linspace(0, len(shapes) - 1, _SAMPLE).astype(int))
        largest = np.nan_to_num(_motion(shapes, sample)).max()
        return points[_motion(shapes, points) <= _AT_REST * largest]


def _motion(shapes: Rows, points: Array) -> Array:
    """The largest displacement of each point in any mode, and NaN where one is missing."""
    parts = np.split(points, range(shapes.window_size, len(points), shapes.window_size))
    return np.concatenate([np.abs(shapes.take(part)).max(axis=(1, 2)) for part in parts])
