"""The mesh, in VTK's arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fepost.model.common.arrays import Array, finite_array, positions
from fepost.model.common.cached import cached_property
from fepost.model.common.errors import InputError, require_choice

VERTEX = 1
NODES_PER_TYPE = {1: 1, 3: 2, 5: 3, 8: 4, 9: 4, 10: 4, 11: 8, 12: 8, 13: 6, 14: 5, 21: 3, 22: 6, 23: 8}
NODES_PER_TYPE |= {24: 10, 25: 20, 26: 15, 27: 13, 28: 9, 29: 27}
# CalculiX, Nastran and Exodus list the upright edges of these types before the top ones. This gives VTK's order.
TOP_EDGES_FIRST = {25: [*range(12), *range(16, 20), *range(12, 16)], 26: [*range(9), 12, 13, 14, 9, 10, 11]}
# Cell arrays by which a reader tells the checks what only it knows.
MODULUS = "youngs_modulus"
ONE_POINT = "one_integration_point"
JUNCTION = "shell_junction"
AXISYMMETRIC = "axisymmetric"
FILLED = "filled_share"  # Of the cell's volume. CalculiX writes a hollow beam as a full brick.
EXPANDED_SHELL = "expanded_shell"
THICKNESS = "shell_thickness"  # NaN where it is not known.
DECK_NODE = "deck_node"  # A point array: the number in the deck of the node that a shell was expanded from.
HELD_SET, LINKED_SET = "*BOUNDARY", "*RIGID"  # Node sets of a deck's supports, and of its rigid links.
# And of its nodes that are held in some directions only, that carry a mass or a spring, or lie in a tie or a contact.
SLIDING_SET, MASS_SET, SPRING_SET, TIE_SET, CONTACT_SET = "*SLIDING", "*MASS", "*SPRING", "*TIE", "*CONTACT"
SECTORS = 180  # CalculiX solves an axisymmetric model as a sector of 2°.


@dataclass(frozen=True)
class Mesh:
    """Points and cells, with the solver's ids.

    `point_data` and `cell_data` hold scalar arrays, `sets` the cell indices of named element sets, and
    `node_sets` the point indices of node sets and surfaces: regions are chosen by them.
    """

    points: Array
    connectivity: Array
    offsets: Array
    types: Array
    node_id: Array | None = None
    element_id: Array | None = None
    point_data: dict[str, Array] = field(default_factory=dict)
    cell_data: dict[str, Array] = field(default_factory=dict)
    sets: dict[str, Array] = field(default_factory=dict)
    node_sets: dict[str, Array] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "points", finite_array("mesh points", self.points, (None, 3)))
        if len(self.points) == 0:
            raise InputError("the mesh has no points. Check that the file is complete.")
        for name in ("connectivity", "offsets", "types", "node_id", "element_id"):
            if (values := getattr(self, name)) is not None:
                object.__setattr__(self, name, _whole_numbers(f"mesh {name}", values))
        self._check_cells()
        for location, data in (("point", self.point_data), ("cell", self.cell_data)):
            for name, values in {"ids": self.ids(location), **data}.items():
                if values.shape != (self.count(location),):
                    raise InputError(f"mesh array '{name}' does not have one value for each {location}.")
        for kind, location, sets in (("element", "cell", self.sets), ("node", "point", self.node_sets)):
            for name, members in sets.items():
                if members.dtype.kind not in "iu" or ((members < 0) | (members >= self.count(location))).any():
                    raise InputError(f"{kind} set '{name}' must hold {location} indices, counted from 0.")

    def _check_cells(self) -> None:
        offsets, sizes = self.offsets, np.diff(self.offsets)
        if len(offsets) != len(self.types) + 1 or offsets[0] != 0 or offsets[-1] != len(self.connectivity):
            raise InputError("mesh offsets must have one entry more than types, from 0 to the length of connectivity.")
        if ((self.types < 0) | (self.types > 81)).any():
            raise InputError("mesh types holds a number that is no VTK cell type. Use VTK's numbers.")
        expected = np.array([NODES_PER_TYPE.get(kind, -1) for kind in range(82)])[self.types]
        for cell in np.flatnonzero((sizes < 0) | ((expected > 0) & (sizes != expected)))[:1]:
            raise InputError(
                f"mesh cell {cell} of VTK type {self.types[cell]} has {sizes[cell]} nodes. Check offsets and types."
            )
        if len(self.connectivity) and not 0 <= self.connectivity.min() <= self.connectivity.max() < len(self.points):
            raise InputError(f"mesh connectivity must hold point indices from 0 to {len(self.points) - 1}.")

    @classmethod
    def of_points(cls, points: Array, node_id: Array | None = None) -> "Mesh":
        """A cloud: one vertex cell a point."""
        count = len(points)
        return cls(points, np.arange(count), np.arange(count + 1), np.full(count, VERTEX), node_id)

    @classmethod
    def of_elements(cls, node_id: Array, points: Array, blocks: Sequence[tuple[int, Array, Array]]) -> "Mesh":
        """From (VTK type, element ids, node ids by element) blocks, kept in their order."""
        if not blocks:
            return cls.of_points(points, node_id)
        sizes = np.concatenate([np.full(len(ids), nodes.shape[1]) for _, ids, nodes in blocks])
        return cls(
            points,
            node_positions(node_id, np.concatenate([nodes.ravel() for _, _, nodes in blocks])),
            np.concatenate([[0], np.cumsum(sizes)]),
            np.concatenate([np.full(len(ids), kind) for kind, ids, _ in blocks]),
            node_id,
            np.concatenate([ids for _, ids, _ in blocks]),
        )

    def count(self, location: str) -> int:
        """The number of points or cells."""
        return len(self.points) if location == "point" else len(self.types)

    def ids(self, location: str) -> Array:
        """The solver's node or element ids; without them, positions counted from 1."""
        ids = self.node_id if location == "point" else self.element_id
        return np.arange(1, self.count(location) + 1) if ids is None else ids

    @cached_property
    def bounds(self) -> Array:
        """The lowest and the highest corner of the box round the points."""
        return np.array([[axis.min(), axis.max()] for axis in self.points.T]).T

    @property
    def diagonal(self) -> float:
        """The length of that box's diagonal."""
        return float(np.linalg.norm(np.ptp(self.bounds, axis=0)))

    @property
    def is_shell(self) -> Array:
        """For each cell, also one that the solver has expanded to a solid."""
        return np.isin(self.types, (5, 9, 22, 23)) | self.cell_data.get(EXPANDED_SHELL, np.zeros(1)).astype(bool)

    @property
    def deck_nodes(self) -> Array:
        """Each point's number in the deck, which is its own unless it comes of an expanded shell."""
        return self.point_data.get(DECK_NODE, self.ids("point"))

    def named_set(self, name: str, first: str = "cell") -> tuple[str, Array]:
        """The location and the indices of a set, in any letter case. Where both kinds have the name, `first` wins."""
        kinds = [("cell", self.sets), ("point", self.node_sets)][:: -1 if first == "cell" else 1]
        sets = {own.lower(): (location, members) for location, named in kinds for own, members in named.items()}
        if not sets:
            raise InputError("the model has no element sets or node sets. Name the deck with them in [model] mesh.")
        require_choice("set", name.lower(), sets)
        return sets[name.lower()]

    def points_of(self, numbers: Array) -> Array:
        """The indices of these nodes. A shell's node in the deck stands for those that it was expanded to."""
        origin = self.deck_nodes
        for unknown in np.setdiff1d(numbers, np.append(self.ids("point"), origin))[:1]:
            raise InputError(f"node {unknown} is not in the mesh. Use the solver's numbers.")
        return np.flatnonzero(np.isin(self.ids("point"), numbers) | np.isin(origin, numbers))

    def incidence(self) -> Any:
        """Sparse (cells, points) matrix with a 1 for each node of a cell."""
        from scipy.sparse import csr_array

        ones = np.ones(len(self.connectivity), np.float32)
        return csr_array((ones, self.connectivity, self.offsets), (len(self.types), len(self.points)))

    def marking(self, *indices: Array) -> Array:
        """For each point, whether it is among any of these."""
        marked = np.zeros(len(self.points), bool)
        for index in indices:
            marked[index] = True
        return marked

    def cells_with(self, marked: Array) -> tuple[Array, Array]:
        """A cell and a point for each use of a `marked` point, in the order of the cells."""
        slots = np.flatnonzero(marked[self.connectivity])
        return np.searchsorted(self.offsets, slots, side="right") - 1, self.connectivity[slots]

    def cells_at(self, location: str, index: int) -> Array:
        """The cells that hold this point, or the cell itself."""
        if location == "cell":
            return np.array([index])
        return np.searchsorted(self.offsets, np.flatnonzero(self.connectivity == index), side="right") - 1

    def nodes_of(self, cells: Array) -> tuple[Array, Array]:
        """For each node of these cells in turn: its cell's place among them, and its point."""
        sizes = self.offsets[cells + 1] - self.offsets[cells]
        owners = np.repeat(np.arange(len(cells)), sizes)
        slots = np.arange(len(owners)) + (self.offsets[cells] - (np.cumsum(sizes) - sizes))[owners]
        return owners, self.connectivity[slots]

    def to_pyvista(self) -> Any:
        """The bare mesh as a pyvista UnstructuredGrid."""
        import pyvista as pv

        cells = np.insert(self.connectivity, self.offsets[:-1], np.diff(self.offsets))
        return pv.UnstructuredGrid(cells, self.types.astype(np.uint8), self.points.copy())

    def centres(self, location: str, index: Array | None = None) -> Array:
        """Coordinates of the points or of the cell centres: of all, or of those at `index`."""
        if location == "point":
            return self.points if index is None else self.points[index]
        if index is not None:
            owners, nodes = self.nodes_of(index)
            sums = [np.bincount(owners, axis, len(index)) for axis in self.points[nodes].T]
            return np.column_stack(sums) / np.maximum(np.bincount(owners, minlength=len(index)), 1)[:, None]
        return self.incidence() @ self.points / np.maximum(np.diff(self.offsets), 1)[:, None]


def node_positions(node_id: Array, wanted: Array) -> Array:
    """Index of each wanted node id, all of which must exist."""
    found = positions(node_id, wanted)
    if (found < 0).any():
        raise InputError(
            f"node {wanted[found < 0].flat[0]} is used but is not in the mesh. "
            "Check that the file is complete and that mesh and results belong together."
        )
    return found


def _whole_numbers(name: str, values: object) -> Array:
    array = np.asarray(values)
    if array.ndim == 1 and array.dtype.kind in "iu":
        return array.astype(np.int64, copy=False)
    array = finite_array(name, array, (None,))
    if (array != np.rint(array)).any() or (np.abs(array) > 2**53).any():
        raise InputError(f"{name} holds fractions. Give whole numbers.")
    return array.astype(np.int64)
