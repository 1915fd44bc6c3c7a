"""Whether a static stress is that of a given load, as far as the modes and equilibrium can tell.

The stress of the missing modes is orthogonal to that of the kept ones, in strain energy. So a static stress holds each
kept mode by just its static response. And by virtual work, ∫σ∇ψ dV = g ∫ρψ dV for any ψ that is zero at the supports.
"""

from dataclasses import dataclass

import numpy as np

from fepost.job.setup.points import Scaled
from fepost.job.setup.structure import Structure
from fepost.model.common.arrays import Array, ratio
from fepost.model.common.cached import cached_property
from fepost.model.common.tensors import as_matrices
from fepost.model.geometry.elements import SOLIDS, SURFACES, Cells, cell_blocks
from fepost.model.geometry.implied import sampled
from fepost.model.geometry.mesh import AXISYMMETRIC, MODULUS

_TOLERANCE, _TOLERANCE_WITHOUT_MESH = 0.15, 0.5  # Of the modes' static response.
# The share of the remaining stress that may seem to be of the kept modes: on all cells of solids, and otherwise.
_LEAK, _ROUGH_LEAK = 0.3, 0.6
_SAMPLED_SITES = 20_000
_LITTLE_MASS = 0.5  # Where the modes carry less, equilibrium is asked too.
_WEIGHT_RANGE = 0.25, 4.0  # It is good to a factor of 2, since the mass may lie anywhere.
_LOWEST_MODES = 6


@dataclass(frozen=True)
class Projection:
    """Of a static stress, in the norm of strain energy: its part along the kept modes, and the size of the rest."""

    along: Array
    rest: float


@dataclass(frozen=True)
class StaticFit:
    structure: Structure

    def project(self, static: Scaled) -> Projection:
        stress = self._weighted(static.take(self._sites)[:, :, None])[:, 0]
        along = self._basis[0].T @ stress
        return Projection(along, max(stress @ stress - along @ along, 0) ** 0.5)

    def agrees(self, found: Projection, coordinates: Array) -> bool:
        """Whether it holds the kept modes by these modal coordinates."""
        basis, triangle = self._basis
        expected = triangle @ coordinates
        size, error, rest = float(np.linalg.norm(expected)), found.along - expected, found.rest
        if len(basis) < 10 * len(coordinates):  # At so few places, the modes could stand for any stress.
            along = float(ratio(error @ expected, np.array(size)))
            error, rest = np.array([along]), np.sqrt(max(rest**2 + error @ error - along**2, 0))
        tolerance = _TOLERANCE if self._blocks else _TOLERANCE_WITHOUT_MESH
        leak = _LEAK if self._is_solid and self._sampled_share == 1 else _ROUGH_LEAK
        return bool(np.linalg.norm(error) <= tolerance * size + leak * rest)

    def overlap(self, found: Projection, coordinates: Array) -> float:
        """How many times the modes' static response it holds."""
        expected = self._basis[1] @ coordinates
        return float(ratio(found.along @ expected, expected @ expected))

    def coordinates(self, gravity: Array) -> Array:
        """The kept modes' static response to this acceleration of free fall, in the model's units."""
        return -self.structure.base_inputs(gravity) / self.structure.omega**2

    def carries_little(self, direction: Array) -> bool:
        return (self.structure.mass_share(direction / np.linalg.norm(direction)) or 0) < _LITTLE_MASS

    def weight_ratio(self, static: Scaled, gravity: Array) -> float | None:
        """The weight that the stress beyond the modes carries to the supports, over that which the modes leave.

        None where equilibrium cannot tell: without solids or displacements, and on springs.
        """
        size, mass = float(np.linalg.norm(gravity)), self.structure.likely_mass
        share = self.structure.mass_share(gravity / size)
        if mass is None or share is None or share >= _LITTLE_MASS or (mobility := self._mobility(gravity)) is None:
            return None
        rest = np.nan_to_num(static.take(self._sites)) - self._shapes @ self.coordinates(gravity)
        forces, moved, volume = [], 0.0, 0.0
        for cells in self._blocks:
            nodes = np.searchsorted(self._sites, cells.nodes)
            stress = as_matrices(np.moveaxis(cells.at_points(np.moveaxis(rest[nodes], 2, 0)), 0, 2))
            forces.append(np.einsum("cpij,cpj,cp->ci", stress, cells.gradient(mobility[nodes]), cells.sizes))
            moved, volume = moved + (cells.at_points(mobility[nodes]) * cells.sizes).sum(), volume + cells.sizes.sum()
        by_cell = np.concatenate(forces)
        if (1 - self._sampled_share) * (by_cell**2).sum() > 0.1 * (by_cell.sum(axis=0) ** 2).sum():
            return None  # The sample is too small for this mesh.
        weight = size * mass * (1 - share) * moved / volume
        return float(by_cell.sum(axis=0) @ gravity / size / self._sampled_share / weight)

    def is_balanced(self, static: Scaled, gravity: Array) -> bool:
        found = self.weight_ratio(static, gravity)
        return found is None or _WEIGHT_RANGE[0] < found < _WEIGHT_RANGE[1]

    def _mobility(self, direction: Array) -> Array | None:
        """The ψ of virtual work: about 1 in most of the part, and 0 where no mode moves along this direction."""
        modes, mesh, implied = self.structure.modes, self.structure.model.mesh, self.structure.implied
        if not self._is_solid or modes.displacement is None or mesh is None or implied is None:
            return None
        has_springs = (np.diff(mesh.offsets) <= 2).any() or implied.energy_shares.min() < 0.5
        if has_springs or AXISYMMETRIC in mesh.cell_data or modes.stress.location != "point" or modes.stress.sites:
            return None
        moves = np.nan_to_num(modes.displacement.take(self._sites)[:, self.structure.kept]).astype(float)
        sizes = np.linalg.norm(moves[:, :_LOWEST_MODES], axis=2)
        mobility = np.linalg.norm(ratio(sizes, sizes.max(axis=0)), axis=1)
        return np.tanh(ratio(mobility, np.median(mobility))) * (moves @ direction).any(axis=1)

    @property
    def _is_solid(self) -> bool:
        return self.structure.implied is not None and self.structure.implied.is_solid

    @cached_property
    def _cells(self) -> Array:
        mesh = self.structure.model.mesh
        if mesh is None or self.structure.implied is None:
            return np.empty(0, int)
        return np.flatnonzero(np.isin(mesh.types, SOLIDS if self._is_solid else SURFACES))

    @cached_property
    def _blocks(self) -> list[Cells]:
        mesh = self.structure.model.mesh
        return list(cell_blocks(mesh, sampled(self._cells))) if mesh and len(self._cells) else []

    @property
    def _sampled_share(self) -> float:
        return sum(len(cells.index) for cells in self._blocks) / len(self._cells)

    @cached_property
    def _weights(self) -> Array:
        """The volume over the modulus that each site stands for. It is zero outside the sample."""
        stress = self.structure.modes.stress
        weights = np.zeros(stress.locations)
        if not self._blocks:
            weights[:: 1 + len(weights) // _SAMPLED_SITES] = 1
        for cells in self._blocks:
            moduli = cells.mesh.cell_data.get(MODULUS)
            sizes = cells.sizes.sum(axis=1)
            if moduli is not None and (moduli[self._cells] > 0).all():
                sizes = sizes / moduli[cells.index]
            owners = cells.nodes if stress.location == "point" else cells.index[:, None]
            np.add.at(weights, owners, sizes[:, None] / owners.shape[1] + 1e-300)
        return weights if stress.sites is None else weights[stress.sites.owner]

    @cached_property
    def _sites(self) -> Array:
        return np.flatnonzero(self._weights)

    @cached_property
    def _shapes(self) -> Array:
        return np.nan_to_num(self.structure.shapes.take(self._sites))

    def _weighted(self, stress: Array) -> Array:
        """From (sites, 6, cases) to columns whose products are strain energies, for a Poisson's ratio of 0.3."""
        stress = np.nan_to_num(stress) * np.sqrt(self._weights[self._sites, None, None])
        stress[:, :3] -= 0.445 * stress[:, :3].mean(axis=1, keepdims=True)
        stress[:, 3:] *= 2**0.5
        return stress.reshape(-1, stress.shape[2])

    @cached_property
    def _basis(self) -> tuple[Array, Array]:
        """Orthonormal columns that span the kept modes, and the modes in terms of them."""
        shapes = self._weighted(self._shapes)
        products = shapes.T @ shapes
        sizes = np.sqrt(products.diagonal()) + 1e-300
        values, vectors = np.linalg.eigh(products / sizes / sizes[:, None])
        distinct = values > 1e-10
        roots, vectors = np.sqrt(values[distinct]), vectors[:, distinct]
        return shapes @ (vectors / roots / sizes[:, None]), (vectors * roots * sizes[:, None]).T
