"""What a model's modes imply about its material, from a sample of its cells.

With m a modal mass, the density is ρ = m / ∫|φ|² dV. The shear modulus is the deviatoric stress over twice the
deviatoric strain, and ∫σ:ε dV = ω²m if the mesh holds all the strain energy. Each is good to a factor of 2 or 3,
which is enough: wrong units are off by 145 or more.
"""

from dataclasses import dataclass

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.model.common.rows import ArrayRows, Rows
from fepost.model.common.tensors import COLUMNS, ROWS
from fepost.model.geometry.elements import SOLIDS, SURFACES, Cells, cell_blocks
from fepost.model.geometry.fields import Modes
from fepost.model.geometry.mesh import AXISYMMETRIC, SECTORS, Mesh

_POISSON = 0.3
_LOWEST_MODES = 6
_SAMPLE, _RUN = 4096, 32  # Cells. Those of a model on disk are read in runs.
_BOTH_SHEARS = np.array([1, 1, 1, 2, 2, 2])


@dataclass(frozen=True)
class _Sums:
    """Integrals over each cell, with the cells on the last axis. Those that need displacements are NaN without."""

    size: Array
    mean: Array  # ∫φ: (modes, 3, cells)
    square: Array  # ∫|φ|²: (lowest modes, cells), as are the following
    energy_by_modulus: Array  # ∫ E σ:ε by Hooke's law
    work: Array  # ∫σ:ε
    shear_stress: Array  # ∫s:s
    shear_work: Array  # ∫s:ε


@dataclass(frozen=True)
class Implied:
    """In the model's units. Of a mesh of surfaces, `size` is an area, and densities and moduli are per area too.

    `densities`, `energy_shares` and `energy_moduli` have an entry for each of the lowest modes. Point masses raise a
    density, and springs lower the other two. `shape_means` is ∫φ dV of every mode. What is unknown is NaN.
    """

    is_solid: bool
    size: float
    densities: Array
    modulus: float
    energy_shares: Array
    energy_moduli: Array
    shape_means: Array

    @property
    def uniform_density(self) -> float | None:
        """The density, if the lowest modes agree on one."""
        agree = len(self.densities) > 1 and self.densities.max() < 1.25 * self.densities.min() < np.inf
        return float(np.median(self.densities)) if agree else None

    @property
    def volume(self) -> float:
        """Shells are taken to be a hundredth of their width thick."""
        return self.size if self.is_solid else self.size**1.5 / 100


def implied_by(mesh: Mesh, modes: Modes, kept: Array, omega: Array) -> Implied | None:
    """`omega` is that of the `kept` modes, in the model's unit of time. None without solids or shells."""
    solids, surfaces = (np.flatnonzero(np.isin(mesh.types, kinds)) for kinds in (SOLIDS, SURFACES))
    if len(solids) and len(surfaces):  # Contact and load elements coat the solids, and are no shells.
        incidence = mesh.incidence()
        surfaces = surfaces[incidence[surfaces] @ (incidence[solids].sum(axis=0) == 0) > 0]
    is_solid = len(solids) >= 9 * len(surfaces)
    cells = solids if is_solid else surfaces
    if len(cells) == 0 or len(cells) < len(solids):
        return None
    sample = sampled(cells, _RUN if not isinstance(modes.stress.rows, ArrayRows) else 1)
    sums, weight = _sums(mesh, modes, kept, sample), len(cells) / len(sample)
    if not sums.size.sum() > 0:
        return None
    if is_solid and AXISYMMETRIC in mesh.cell_data:
        weight *= SECTORS
    masses = modes.modal_masses[kept[:_LOWEST_MODES]]
    stiffnesses = omega[:_LOWEST_MODES] ** 2 * masses

    def whole(values: Array) -> Array:
        """Cells without output are left out, unless all are."""
        return np.where(np.isnan(values).all(axis=-1), np.nan, weight * np.nansum(values, axis=-1))

    stress_squares, stress_work = whole(sums.shear_stress) / stiffnesses, whole(sums.shear_work) / stiffnesses
    return Implied(
        is_solid=is_solid,
        size=float(whole(sums.size)),
        densities=ratio(masses, whole(sums.square), np.inf),
        modulus=float((1 + _POISSON) * ratio(stress_squares.sum(), np.abs(stress_work).sum(), np.nan)),
        energy_shares=np.abs(whole(sums.work)) / stiffnesses,
        energy_moduli=whole(sums.energy_by_modulus) / stiffnesses,
        shape_means=whole(sums.mean),
    )


def moduli_of(mesh: Mesh, modes: Modes, kept: Array, cells: Array) -> Array:
    """Young's modulus of each of these cells that is a solid with stress and strain."""
    cells = cells[np.isin(mesh.types[cells], SOLIDS)]
    if len(cells) == 0:
        return np.empty(0)
    sums = _sums(mesh, modes, kept, cells)
    moduli = (1 + _POISSON) * ratio(sums.shear_stress.sum(axis=0), sums.shear_work.sum(axis=0))
    return moduli[moduli > 0]


def sampled(cells: Array, run: int = 1) -> Array:
    """All of these cells if they are few, or else some runs of them."""
    if len(cells) <= _SAMPLE:
        return cells
    starts = np.random.default_rng(0).choice(len(cells) // run, _SAMPLE // run // min(run, 2), replace=False)
    return cells[np.sort((run * starts[:, None] + np.arange(run)).ravel())]


def _sums(mesh: Mesh, modes: Modes, kept: Array, cells: Array) -> _Sums:
    blocks = [_block_sums(block, modes, kept) for block in cell_blocks(mesh, cells)]
    return _Sums(*(np.concatenate(parts, axis=-1) for parts in zip(*blocks)))


def _nodal(take: Rows, nodes: Array, modes: Array) -> Array:
    """(modes, components, cells, nodes)."""
    used, back = np.unique(nodes, return_inverse=True)
    return take.take(used)[:, modes].astype(float)[back.reshape(nodes.shape)].transpose(2, 3, 0, 1)


def _block_sums(cells: Cells, modes: Modes, kept: Array) -> tuple[Array, ...]:
    """In the order of `_Sums`."""
    sizes, lowest = cells.material_sizes, kept[:_LOWEST_MODES]
    is_solid = cells.reference.slopes.shape[1] == 3
    if modes.stress.location == "point":
        stress = cells.at_points(_nodal(modes.stress.standard_rows, cells.nodes, lowest))
    else:
        stress = _nodal(modes.stress.standard_rows, cells.index[:, None], lowest)
    trace = stress[:, :3].sum(axis=1)
    deviator = stress - trace[:, None] / 3 * (_BOTH_SHEARS == 1)[:, None, None]

    def integral(first: Array, second: Array) -> Array:
        return ((first * second * _BOTH_SHEARS[:, None, None]).sum(axis=1) * sizes).sum(axis=-1)

    energy = (1 + _POISSON) * integral(stress, stress) - _POISSON * (trace**2 * sizes).sum(axis=-1)
    if not is_solid:
        energy /= 3  # The stress is that of a face, and mostly bending.
    mean, square, strain = np.full((len(kept), 3, len(sizes)), np.nan), energy * np.nan, stress * np.nan
    if modes.displacement is not None:
        moves = _nodal(modes.displacement, cells.nodes, kept)
        mean = np.einsum("mxcn,cn->mxc", moves, sizes @ cells.reference.values.T)
        square = ((cells.at_points(moves[:_LOWEST_MODES]) ** 2).sum(axis=1) * sizes).sum(axis=-1)
        if is_solid:
            gradient = np.moveaxis(cells.gradient(moves[:_LOWEST_MODES]), -1, 2)
            strain = (gradient[:, ROWS, COLUMNS] + gradient[:, COLUMNS, ROWS]) / 2
    work, shear_stress, shear_work = integral(stress, strain), integral(deviator, deviator), integral(deviator, strain)
    return sizes.sum(axis=1), mean, square, energy, work, shear_stress, shear_work
