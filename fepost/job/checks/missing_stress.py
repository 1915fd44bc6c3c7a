"""A bound on the static stress of the modes that a job lacks, for a unit of each load.

With p the modal loads of the missing modes, their strain energy is at most Σp² / ω², where ω is that of the highest
kept mode. Under a base acceleration, Σp² is the missing mass. Stress per root of energy is taken to be as large as in
any kept mode. A support can be worse, if the kept modes barely load it. There the missing force counts too, with the
stress per reaction of the kept modes. validation/missing_modes.py sets the factors and tests them.
"""

from dataclasses import dataclass

import numpy as np

from fepost.job.checks.case import Case
from fepost.job.setup.loads import Load
from fepost.job.setup.points import Scaled, Shapes
from fepost.job.setup.pressure import pressure_forces
from fepost.job.setup.structure import Structure
from fepost.model.common.arrays import Array, ratio
from fepost.model.common.cached import cached_property
from fepost.model.common.tensors import von_mises
from fepost.model.geometry.mesh import HELD_SET, Mesh
from fepost.model.loads.units import load_scale

_BY_ENERGY, _NEAR_A_FORCE = 1.2, 4.0  # The factors on the energy's stress.
_NEAR = 0.25  # Of the part's diagonal.
_BY_REACTION, _MOST_AT_A_SUPPORT = 2.0, 4.0  # The factor on the reaction's stress, and its limit over the energy's.
_BY_STATIC_VECTOR = 2.0  # One missing mode may have more stress than the sum of all.
_STILL = 0.1  # A place may be a support if it moves less than this share of the largest motion, in every mode.
_SOFTEST = 0.3  # A region takes at least this share of the whole part's stress per root of energy.
_LEAST_MISSING = 1e-4  # Of the mass, for the rounding of the participation factors.
_LEADING, _SPREAD = 500, 2000  # Places that are looked at.


@dataclass(frozen=True)
class MissingStress:
    """It looks at the places with the least margin, at the supports, and at a sample of the rest."""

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
        margin = self.case.arrays["margin"]
        known = np.flatnonzero(~np.isnan(margin))
        if len(known) <= _LEADING + _SPREAD:
            return known
        held = self.mesh.node_sets.get(HELD_SET, known[:0])
        if self.case.setup.plan.location == "cell":
            held = np.unique(self.mesh.cells_with(np.bincount(held, minlength=len(self.mesh.points)) > 0)[0])
        leading = known[np.argpartition(margin[known], _LEADING)[:_LEADING]]
        return np.unique(np.concatenate([leading, _thinned(held[~np.isnan(margin[held])]), _thinned(known)]))

    @property
    def sites(self) -> Array:
        return self.case.review.maps.site_of[self.places]

    @cached_property
    def materials(self) -> Array:
        return self.case.setup.material_of[self.places]

    @cached_property
    def shapes(self) -> Array:
        """(places, 6, kept modes)."""
        return self.at_places(self.structure.shapes)

    def at_places(self, stress: Shapes | Scaled) -> Array:
        order = np.argsort(self.sites)
        return np.nan_to_num(stress.take(self.sites[order]))[np.argsort(order)]

    def per_unit(self, load: Load) -> Array | None:
        """At each place, for a load of 1 in its own unit. None if the mass is unknown."""
        missing = self._missing_base(load) if load.is_base else self._missing_force(load)
        if missing is None:
            return None
        modal_load, force = missing
        by_energy = self._stress_per_energy * modal_load / self._omega.max()
        at_supports = np.minimum(_BY_REACTION * force * self._stress_per_reaction, _MOST_AT_A_SUPPORT * by_energy)
        bound = np.maximum(self._factors(load) * by_energy, at_supports * self._is_still) * self._stiffness_shares
        return bound if load.static is None else np.minimum(bound, self._shown_by(load.static, load))

    def _shown_by(self, static: Scaled, load: Load) -> float:
        """A static vector shows the missing stress itself. It may be that of one mode, anywhere in the load's band."""
        rest = self.at_places(static) - self.shapes @ load.system.static_response[:, load.column]
        return _BY_STATIC_VECTOR * float(von_mises(rest).max()) * max(load.reach / load.system.frequencies.max(), 1)

    def _factors(self, load: Load) -> Array | float:
        """A force on a node has a local stress that no low mode shows."""
        if (node := load.section.node) is None:
            return _BY_ENERGY
        points = np.flatnonzero((self.mesh.ids("point") == node) | (self.mesh.deck_nodes == node))
        if not len(points):  # The reference node of a link, which spreads the force.
            return _BY_ENERGY
        loaded = self.mesh.points[points].mean(axis=0)
        distances = np.linalg.norm(self.mesh.centres(self.case.setup.plan.location, self.places) - loaded, axis=1)
        return np.where(distances < _NEAR * np.linalg.norm(np.ptp(self.mesh.bounds, axis=0)), _NEAR_A_FORCE, _BY_ENERGY)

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

    @cached_property
    def _stiffness_shares(self) -> Array:
        """A region of a softer material has less stress. A weld is of its plate's."""
        largest = np.zeros(len(self.case.setup.plan.materials))
        np.maximum.at(largest, self.materials, self._own_stress_per_energy)
        shares = np.maximum(ratio(largest, largest.max(), 1.0), _SOFTEST)
        shares[self.case.setup.plan.first_weld :] = 1
        return shares[self.materials]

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


def _thinned(index: Array) -> Array:
    return index[:: 1 + len(index) // _SPREAD]
