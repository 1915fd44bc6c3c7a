"""Participation factors from the mode shapes and the masses: Γ = (∫ρφ dV + Σ mφ) / (modal mass).

The masses are right if they give the modal masses back: ∫ρ|φ|² dV + Σ m|φ|².
"""

from dataclasses import dataclass

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.rows import Rows
from fepost.model.geometry.elements import SOLIDS, Cells, cell_blocks
from fepost.model.geometry.mesh import Mesh
from fepost.runtime.threads import parallel_map

_TOLERANCE = 0.03  # Of a modal mass. CalculiX integrates some elements more coarsely, and C3D8I has inner modes.


@dataclass(frozen=True)
class Inertia:
    """(modes, 3) factors. `without_supports` leaves out the inertia of the fixed nodes, as CalculiX does."""

    factors: Array
    without_supports: Array
    total_mass: float


@dataclass(frozen=True)
class Lumps:
    """Point masses, which move by (masses, modes, 3). One that the base does not carry is a rotary inertia."""

    sizes: Array
    moves: Array
    is_carried: Array

    @classmethod
    def none(cls, modes: int) -> "Lumps":
        return cls(np.empty(0), np.empty((0, modes, 3)), np.empty(0, bool))

    def only(self, chosen: Array) -> "Lumps":
        return Lumps(self.sizes[chosen], self.moves[chosen], self.is_carried[chosen])


@dataclass(frozen=True)
class ShapeIntegrals:
    """At unit density, for each material: ∫φ dV in both forms, ∫|φ|² dV of the lowest modes, and the volume."""

    materials: Array
    means: Array  # (materials, 2, modes, 3)
    squares: Array  # (materials, lowest modes)
    volumes: Array

    @classmethod
    def of(cls, mesh: Mesh, displacement: Rows, lowest: int) -> "ShapeIntegrals | None":
        """None unless the mesh is of solids, with a displacement at every node. Lines are springs, without mass."""
        is_solid, shapes = np.isin(mesh.types, SOLIDS), displacement.window(0, len(displacement))
        if "material" not in mesh.cell_data or not is_solid.any() or (np.diff(mesh.offsets)[~is_solid] > 2).any():
            return None
        low = np.ascontiguousarray(shapes[:, :lowest].reshape(len(shapes), -1))
        is_free = (low != 0).any(axis=1).astype(float)

        def integrate(cells: Cells) -> tuple[Array, Array, Array]:
            sizes, values = cells.material_sizes, cells.reference.values
            weights = np.array([sizes @ values.T, (sizes * cells.at_points(is_free[cells.nodes])) @ values.T])
            at_points = values.T.astype(low.dtype) @ low[cells.nodes]
            squares = sizes.ravel() @ np.square(at_points).reshape(sizes.size, -1)
            return cells.nodes.ravel(), weights.reshape(2, -1), squares.reshape(-1, 3).sum(axis=1)

        materials = np.unique(mesh.cell_data["material"][is_solid])
        means, squares, volumes = [], [], []
        for material in materials:
            blocks = cell_blocks(mesh, np.flatnonzero(is_solid & (mesh.cell_data["material"] == material)))
            nodes, weights, parts = zip(*parallel_map(integrate, blocks, "Integrating the shapes"))
            owners = np.concatenate(nodes)
            nodal = [np.bincount(owners, form, len(shapes)) for form in np.concatenate(weights, axis=1)]
            means.append(_weighted_sums(np.array(nodal), shapes))
            squares.append(np.sum(parts, axis=0))
            volumes.append(nodal[0].sum())
        found = cls(materials, np.array(means), np.array(squares), np.array(volumes))
        return found if np.isfinite(found.means).all() else None

    def shares(self, densities: Array, lumps: Lumps, modal_masses: Array) -> Array:
        """The share of each of the lowest modal masses that these densities and point masses give."""
        lowest = self.squares.shape[1]
        found = densities @ self.squares + lumps.sizes @ (lumps.moves[:, :lowest] ** 2).sum(axis=2)
        return found / modal_masses[:lowest]

    def inertia(self, densities: Array, lumps: Lumps, modal_masses: Array) -> Inertia | None:
        """None if the masses do not fit the modes."""
        if not (np.abs(self.shares(densities, lumps, modal_masses) - 1) <= _TOLERANCE).all():
            return None
        carried = lumps.only(lumps.is_carried)
        sums = np.tensordot(densities, self.means, 1) + np.tensordot(carried.sizes, carried.moves, 1)
        factors = sums / modal_masses[:, None]
        return Inertia(factors[0], factors[1], float(densities @ self.volumes + carried.sizes.sum()))

    def fitted_densities(self, modal_masses: Array) -> Array | None:
        """Those that give the modal masses, if the modes tell the materials apart and one mode is left as a check."""
        count, lowest = self.squares.shape
        scales = np.linalg.norm(self.squares, axis=1)
        if (count > 1 and lowest <= count) or not scales.all():
            return None
        scaled, _, _, singular = np.linalg.lstsq(self.squares.T / scales, modal_masses[:lowest])
        return scaled / scales if singular[-1] > 0.1 * singular[0] and (scaled > -0.01).all() else None


def _weighted_sums(weights: Array, shapes: Array) -> Array:
    """(forms, modes, 3) of (forms, points) and (points, modes, 3). A node without weight may be NaN."""
    used = np.flatnonzero(weights[0])
    if len(used) < len(shapes):
        weights, shapes = weights[:, used], shapes[used]
    return np.stack(list(parallel_map(lambda mode: weights @ shapes[:, mode], range(shapes.shape[1]))), axis=1)
