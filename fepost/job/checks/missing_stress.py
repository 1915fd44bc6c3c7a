"""An estimate from above of the static stress of the modes that a job lacks, for a unit of each load.

With p the modal loads of the missing modes, their strain energy is at most Σp² / ω², where ω is that of the highest
kept mode. Under a base acceleration, Σp² is the missing mass. Stress per root of energy is taken to be as large as in
any kept mode. A support can be worse, if the kept modes barely load it. There the missing force counts too, with the
stress per reaction of the kept modes. An appendage can be far worse, since the energy of its own mode lies in a small
volume. validation/missing_modes.py tests the factors, and says which parts set them.
"""

from dataclasses import dataclass

import numpy as np

from fepost.job.checks.case import Case
from fepost.job.checks.missing_places import at_sites, places_to_weigh
from fepost.job.setup.loads import Load
from fepost.job.setup.points import Scaled, Shapes
from fepost.job.setup.pressure import pressure_forces
from fepost.job.setup.structure import Structure
from fepost.model.common.arrays import Array, ratio
from fepost.model.common.cached import cached_property
from fepost.model.common.tensors import von_mises
from fepost.model.geometry.mesh import MASS_SET, MODULUS, Mesh
from fepost.model.loads.units import load_scale

_BY_ENERGY, _NEAR_A_FORCE = 1.2, 4.0  # The factors on the energy's stress.
_APPENDAGE_WEIGHT, _APPENDAGE_MODE = 4.0, 6.0  # The same on an appendage, without and with a resonance.
_NEAR = 0.25  # Of the part's diagonal.
_BY_REACTION, _MOST_AT_A_SUPPORT = 2.0, 4.0  # The factor on the reaction's stress, and its limit over the energy's.
_BY_STATIC_VECTOR = 2.0  # One missing mode may have more stress than the sum of all.
_STILL = 0.1  # A place may be a support if it moves less than this share of the largest motion, in every mode.
_IDLE = 0.25  # A place may be on an appendage if it has less than this share of the largest stress per root of energy.
_SOFTEST = 0.3  # A soft material takes at least this share of it.
_LEAST_MISSING = 1e-4  # Of the mass, for the rounding of the participation factors.


@dataclass(frozen=True)
class MissingStress:
    case: Case
    structure: Structure
    mesh: Mesh

    @classmethod
    def of(cls, case: Case) -> "MissingStress | None":
        """None without a mesh of solids or shells."""
        structure, mesh = case.setup.structure, case.setup.mesh
        if structure is None or mesh is None or structure.implied is None:
            return None
        return cls(case, structure, mesh)

    @cached_property
    def places(self) -> Array:
        """Indices of points or cells."""
        return places_to_weigh(self.case, self.mesh, self.structure.shapes)

    @cached_property
    def materials(self) -> Array:
        return self.case.setup.material_of[self.places]

    @cached_property
    def shapes(self) -> Array:
        """(places, 6, kept modes)."""
        return self.at_places(self.structure.shapes)

    def at_places(self, stress: Shapes | Scaled) -> Array:
        return at_sites(stress, self.case.review.maps.site_of[self.places])

    def per_unit(self, load: Load, resonates: bool = False) -> Array | None:
        """At each place, for a load of 1 in its own unit. None if neither the mass nor a static vector is known.

        If it `resonates`, one missing mode may have this stress. Else it is that of their sum.
        """
        factors = self._factors(load)
        if load.static is not None:
            shown, estimate = self._shown_by(load.static, load), self._by_kept_modes(load, factors)
            # Where the missing modes cancel in the sum, one of them may still have stress.
            return np.maximum(shown, shown.max() if estimate is None else np.minimum(estimate, shown.max()))
        if resonates:
            factors = np.where(self._is_idle, _APPENDAGE_MODE, factors)
        elif load.is_base:
            factors = np.where(self._is_suspect(load), _APPENDAGE_WEIGHT, factors)
        return self._by_kept_modes(load, factors)

    def _by_kept_modes(self, load: Load, factors: Array | float) -> Array | None:
        missing = self._missing_base(load) if load.is_base else self._missing_force(load)
        if missing is None:
            return None
        modal_load, force = missing
        by_energy = self._stress_per_energy * modal_load / self._omega.max()
        at_supports = np.minimum(_BY_REACTION * force * self._stress_per_reaction, _MOST_AT_A_SUPPORT * by_energy)
        return np.maximum(factors * by_energy, at_supports * self._is_still) * self._stiffness_shares

    def _shown_by(self, static: Scaled, load: Load) -> Array:
        """A static vector shows the missing stress itself. It may be that of one mode."""
        rest = self.at_places(static) - self.shapes @ load.system.static_response[:, load.column]
        return _BY_STATIC_VECTOR * von_mises(rest)

    def _factors(self, load: Load) -> Array | float:
        """A force on a node has a local stress that no low mode shows."""
        if (node := load.section.node) is None:
            return _BY_ENERGY
        points = np.flatnonzero((self.mesh.ids("point") == node) | (self.mesh.deck_nodes == node))
        if not len(points):  # The reference node of a link, which spreads the force.
            return _BY_ENERGY
        return np.where(self._is_near(self.mesh.points[points].mean(axis=0)[None]), _NEAR_A_FORCE, _BY_ENERGY)

    def _is_near(self, positions: Array) -> Array:
        from scipy.spatial import KDTree

        distances = KDTree(positions).query(self.mesh.centres(self.case.setup.plan.location, self.places))[0]
        return distances < _NEAR * self.mesh.diagonal

    def _missing_base(self, load: Load) -> tuple[float, float] | None:
        """The root of Σp² of the missing modes, and the force that they carry to the supports."""
        share = None if load.direction is None else self.structure.mass_share(load.direction)
        if share is None or self._mass is None:
            return None
        mass, scale = self._mass * max(1 - share, _LEAST_MISSING), self._scale(load)
        return scale * mass**0.5, scale * mass

    def _missing_force(self, load: Load) -> tuple[float, float] | None:
        """The missing modes are taken to be driven as much as the kept ones, and by the unbalanced force too."""
        if self._mass is None:
            return None
        inputs, factors = load.system.inputs[:, load.column], self.structure.any_participation
        net = (
            pressure_forces(self.mesh, load.section.pressure)[1].sum(axis=0)
            if load.section.pressure
            else load.direction
        )
        unbalanced = self._scale(load) * np.asarray(net)
        if factors is not None:
            unbalanced = unbalanced - (inputs * self._modal_masses) @ factors
        force = float(np.linalg.norm(unbalanced))
        return float(inputs**2 @ self._modal_masses + force**2 / self._mass) ** 0.5, force

    def _scale(self, load: Load) -> float:
        return load_scale(load.section.unit, self.case.setup.job.model.units)

    @property
    def _omega(self) -> Array:
        return self.structure.omega / self.structure.time_unit

    @property
    def _modal_masses(self) -> Array:
        return self.structure.modes.modal_masses[self.structure.kept]

    @property
    def _mass(self) -> float | None:
        return self.structure.likely_mass

    @cached_property
    def _sizes(self) -> Array:
        """(places, kept modes): the von Mises stress."""
        return von_mises(self.shapes.swapaxes(1, 2))

    @cached_property
    def _own_stress_per_energy(self) -> Array:
        return (self._sizes / (self._omega * self._modal_masses**0.5)).max(axis=1)

    @property
    def _stress_per_energy(self) -> float:
        return float(self._own_stress_per_energy.max())

    @property
    def _is_idle(self) -> Array:
        """The kept modes say little about these places."""
        return self._own_stress_per_energy < _IDLE * self._stress_per_energy

    def _is_suspect(self, load: Load) -> Array:
        """Idle places with a sign of an appendage: a point mass that the modes leave behind, or an idle region."""
        has_sign = self._region_shares < _IDLE * self._stiffness_shares
        if len(masses := self._masses_left_behind(load)):
            has_sign |= self._is_near(self.mesh.points[masses])
        return self._is_idle & has_sign

    def _masses_left_behind(self, load: Load) -> Array:
        """The sum of Γφ tends to the base's direction as modes are added. What it lacks is the missing weight."""
        masses = self.mesh.node_sets.get(MASS_SET, np.empty(0, int))
        displacement, direction = self.structure.modes.displacement, load.direction
        if not len(masses) or displacement is None or direction is None:
            return masses
        moves = np.nan_to_num(displacement.take(masses)[:, self.structure.kept])
        rest = direction + self.structure.base_inputs(direction) @ moves
        return masses[np.linalg.norm(rest, axis=1) > _BY_ENERGY / _APPENDAGE_WEIGHT]

    @cached_property
    def _region_shares(self) -> Array:
        """The largest stress per root of energy in each place's region, over the part's. A weld has its plate's."""
        largest = np.zeros(len(self.case.setup.plan.materials))
        np.maximum.at(largest, self.materials, self._own_stress_per_energy)
        shares = ratio(largest, largest.max(), 1.0)
        shares[self.case.setup.plan.first_weld :] = 1
        return shares[self.materials]

    @cached_property
    def _stiffness_shares(self) -> Array:
        """A region has less stress only if its modulus is known to be lower, and the kept modes bear that out."""
        moduli = self.mesh.cell_data.get(MODULUS)
        if moduli is None or not (moduli > 0).any() or self._region_shares.min() == 1:
            return np.ones(len(self.places))
        shares = np.nan_to_num(moduli / np.nanmax(moduli), nan=1.0)
        if self.case.setup.plan.location == "point":
            cells, points = self.mesh.cells_with(self.mesh.marking(self.places))
            of_cells, shares = shares[cells], np.ones(len(self.mesh.points))
            np.minimum.at(shares, points, of_cells)
        return np.maximum(np.maximum(shares[self.places], _SOFTEST**2) ** 0.5, self._region_shares)

    @cached_property
    def _is_still(self) -> Array:
        displacement, points = self.structure.modes.displacement, self.places
        if displacement is None:
            return np.ones(len(points), bool)
        if self.case.setup.plan.location == "cell":
            points = self.mesh.connectivity[self.mesh.offsets[points]]
        wanted, back = np.unique(points, return_inverse=True)
        moves = np.abs(np.nan_to_num(displacement.take(wanted)[:, self.structure.kept])).max(axis=2)
        return (moves <= _STILL * moves.max(axis=0)).all(axis=1)[back]

    @cached_property
    def _stress_per_reaction(self) -> float:
        """At the supports, of the mode that has least. The missing modes are short, and bend them little."""
        factors = self.structure.any_participation
        if factors is None or not self._is_still.any() or not factors.any():
            return 0.0
        reactions = self._omega**2 * self._modal_masses * np.linalg.norm(factors, axis=1)
        return float(ratio(self._sizes[self._is_still].max(axis=0), reactions, np.inf).min())
