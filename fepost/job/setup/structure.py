"""From the [model] keys to the modes that take part."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fepost.job.setup.locations import at_location
from fepost.job.setup.points import Shapes
from fepost.job.setup.pressure import pressure_forces
from fepost.job.setup.sources import Sources, load_frequencies, name_of
from fepost.job.spec.inline import Rayleigh
from fepost.job.spec.schema import ModelSection
from fepost.model.common.arrays import Array, finite_array
from fepost.model.common.cached import cached_property
from fepost.model.common.errors import InputError, located
from fepost.model.common.rows import ArrayRows, Rows
from fepost.model.common.systems import SYSTEMS
from fepost.model.geometry.fields import Modes, StressField
from fepost.model.geometry.implied import Implied, implied_by
from fepost.model.geometry.mesh import Mesh
from fepost.model.model import Model
from fepost.processing.response.system import rayleigh_damping, rigid_body_modes
from fepost.readers.factors.files import with_named_factors
from fepost.readers.request import MODAL, Request


@dataclass(frozen=True)
class Structure:
    """`model` is the file as it was read, and `modes` are its modes with the job's values and location.

    `kept` holds the indices of the modes that take part, and `damping` their ratios. `rigid` holds the indices of
    the rigid-body modes that were left out. Frequencies are in Hz, and `time_unit` is the model's, in seconds.
    """

    name: str
    model: Model
    modes: Modes
    kept: Array
    rigid: Array
    damping: Array | None
    time_unit: float = 1.0

    @property
    def shapes(self) -> Shapes:
        return Shapes(self.name, self.modes.stress, self.kept)

    @property
    def omega(self) -> Array:
        """Of the kept modes, in the model's unit of time. Without frequencies, NaN."""
        frequencies = np.full(self.modes.count, np.nan) if self.modes.frequencies is None else self.modes.frequencies
        return 2 * np.pi * frequencies[self.kept] * self.time_unit

    @cached_property
    def implied(self) -> Implied | None:
        """What the file's own modes say about its material."""
        mesh, as_read = self.model.mesh, self.model.modes
        if mesh is None or as_read is None or self.modes.frequencies is None:
            return None
        return implied_by(mesh, replace(self.modes, stress=as_read.stress), self.kept, self.omega)

    @cached_property
    def estimated_participation(self) -> Array | None:
        """The kept modes' factors from their shapes, if those agree on one density."""
        if self.implied is None or (density := self.implied.uniform_density) is None:
            return None
        return density * self.implied.shape_means / self.modes.modal_masses[self.kept, None]

    @property
    def any_participation(self) -> Array | None:
        """The kept modes' factors along x, y and z: the known ones, or else the estimate."""
        known = self.modes.participation
        return self.estimated_participation if known is None else known[self.kept, :3]

    @cached_property
    def even_density(self) -> float | None:
        """The density, if it is even. Like modes agree on a wrong one when a point mass outweighs the part."""
        estimate, known = self.estimated_participation, self.modes.participation
        if self.implied is None or estimate is None:
            return None
        if known is None:
            is_even = len(self.implied.densities) >= 4
        else:
            is_even = np.linalg.norm(estimate - known[self.kept, :3]) <= 0.2 * np.linalg.norm(estimate)
        return self.implied.uniform_density if is_even else None

    @property
    def total_mass(self) -> float | None:
        if self.modes.total_mass is None and self.implied and self.even_density:
            return self.even_density * self.implied.size
        return self.modes.total_mass

    @property
    def likely_mass(self) -> float | None:
        """The total mass, or else that of the mesh at its least density, or what the modes carry if that is more."""
        if self.total_mass or self.implied is None or not np.isfinite(self.implied.densities).all():
            return self.total_mass
        carried = 0.0 if self.effective_masses is None else self.effective_masses.sum(axis=0).max()
        return float(max(self.implied.densities.min() * self.implied.size, carried))

    def is_free(self, direction: Array) -> bool:
        """Whether rigid-body modes carry the mass along this direction."""
        modes = self.modes
        if modes.frequencies is None or not (rigid := rigid_body_modes(modes.frequencies) & ~modes.is_unstable).any():
            return False
        if modes.participation is None or rigid.sum() >= 6:
            return True
        masses = (modes.participation[:, :3] @ direction) ** 2 * modes.modal_masses
        return bool(masses[rigid].sum() > 0.5 * masses.sum())

    @property
    def effective_masses(self) -> Array | None:
        """(kept modes, 3)."""
        if self.modes.participation is None:
            return None
        return self.modes.participation[self.kept, :3] ** 2 * self.modes.modal_masses[self.kept, None]

    def mass_share(self, direction: Array) -> float | None:
        """How much of the mass the kept modes carry. Without a total mass, how much of the volume follows the base."""
        if self.modes.participation is None:
            return None
        factors = self.modes.participation[self.kept, :3] @ direction
        if self.total_mass:
            return float(factors**2 @ self.modes.modal_masses[self.kept] / self.total_mass)
        if self.implied is None or np.isnan(self.implied.shape_means).any():
            return None
        return max(float(factors @ self.implied.shape_means @ direction / self.implied.size), 0.0)

    def base_inputs(self, direction: Array) -> Array:
        if self.modes.participation is None:
            raise InputError(
                f"a base load needs participation factors, and {self.name} has none. "
                f"{self.model.participation_hint} Or give a table of them in [model] participation."
            )
        return -self.modes.participation[self.kept, :3] @ direction

    def force_inputs(self, node: int, direction: Array) -> Array:
        return self.displacement_at(node) @ direction / self.modes.modal_masses[self.kept]

    def pressure_inputs(self, surface: str) -> Array:
        if self.model.mesh is None:
            raise InputError("a pressure needs a mesh. Give the model as a file.")
        points, forces = pressure_forces(self.model.mesh, surface)
        moves = finite_array(f"the displacement of '{surface}'", self._displacement.take(points))
        return (np.einsum("pmx,px->m", moves, forces) / self.modes.modal_masses)[self.kept]

    def displacement_at(self, node: int) -> Array:
        """(kept modes, 3). For a shell's node in the deck, the mean of those that it was expanded to."""
        if node in self.modes.off_mesh:
            return self.modes.off_mesh[node][self.kept]
        shapes, mesh = self._displacement, self.model.mesh
        ids = mesh.ids("point") if mesh else np.arange(len(shapes)) + 1
        points = np.flatnonzero((ids == node) | ((mesh.deck_nodes if mesh else ids) == node))
        if len(points) == 0:
            raise InputError(
                f"node {node} is not in {self.name}. Use a node of the result file, or of a link in its deck."
            )
        return finite_array(f"the displacement of node {node}", shapes.take(points)).mean(axis=0)[self.kept]

    @property
    def _displacement(self) -> Rows:
        if self.modes.displacement is None:
            raise InputError(f"this needs the modes' displacements, and {self.name} has none. Export them.")
        return self.modes.displacement


def load_structure(section: ModelSection, mesh: Mesh | None, sources: Sources) -> Structure:
    name, frequencies = name_of(section.file, "the model"), load_frequencies(section.frequencies)
    section.one_of("file", "stress")
    if section.file is None:
        stress = replace(StressField.of_array(section.stress), order=section.stress_order)
        model = Model(mesh, Modes(replace(stress, location=Request().location_of(stress.locations, mesh))))
    else:
        order, array = section.stress_order, section.stress_array
        request = Request(MODAL, section.step, mesh, frequencies, order, array, section.location)
        model = sources.model(section.file, request)
    if model.modes is None:
        raise InputError(f"{name}: {model.lacks}")
    time_unit = SYSTEMS[section.units].seconds if section.units else 1.0
    modes = _completed(model.modes, section, frequencies)
    if isinstance(section.participation, Path):
        modes, said = with_named_factors(modes, section.participation)
        sources.remarks += said
    if frequencies is None and modes.frequencies is not None:
        modes = replace(modes, frequencies=modes.frequencies / time_unit)
    with located(name):
        modes = replace(modes, stress=at_location(modes.stress, section.location or modes.stress.location, model.mesh))
    chosen = _chosen_modes(modes, section.modes)
    is_rigid = _are_rigid(modes, chosen, name)
    kept = chosen[~is_rigid]
    with located("damping"):
        damping = _damping(section.damping, modes, kept)
    return Structure(name, model, modes, kept, chosen[is_rigid], damping, time_unit)


def _completed(modes: Modes, section: ModelSection, frequencies: Array | None) -> Modes:
    """The job's values fill in, or replace, the file's."""
    if frequencies is not None:
        modes = replace(modes, frequencies=frequencies)
    if isinstance(section.participation, np.ndarray):
        modes = replace(modes, participation=section.participation)
    if section.displacement is not None:
        shapes = finite_array("displacement", section.displacement, (None, None, 3))
        modes = replace(modes, displacement=ArrayRows(shapes.swapaxes(0, 1)), off_mesh={})
    return modes


def _chosen_modes(modes: Modes, numbers: list[int] | None) -> Array:
    chosen = np.arange(modes.count) if numbers is None else np.unique(np.array(numbers, int)) - 1
    if len(chosen) == 0 or chosen[-1] >= modes.count:
        raise InputError(f"modes must be numbers from 1 to {modes.count}. Correct the list.")
    return chosen


def _are_rigid(modes: Modes, chosen: Array, name: str) -> Array:
    if modes.frequencies is None:
        return np.zeros(len(chosen), bool)
    if modes.frequencies.min() < -1:
        raise InputError(f"{name}: a mode has frequency {modes.frequencies.min():g} Hz. Check the model.")
    is_rigid = rigid_body_modes(modes.frequencies)[chosen]
    if is_rigid.all():
        raise InputError(f"{name}: has no elastic modes, only rigid-body ones. Extract more modes.")
    return is_rigid


def _damping(stated: float | Array | Rayleigh | None, modes: Modes, kept: Array) -> Array | None:
    if stated is None:
        return None
    if isinstance(stated, Rayleigh):
        if modes.frequencies is None:
            return None
        ratios = rayleigh_damping(modes.frequencies[kept], stated.alpha, stated.beta)
    else:
        if np.shape(stated) not in ((), (modes.count,)):
            raise InputError(f"has {np.size(stated)} ratios for {modes.count} modes. Give one, or one for each.")
        ratios = np.broadcast_to(stated, modes.count)[kept]
        if ratios.max() >= 1:
            raise InputError(f"is {ratios.max():g}. Give a ratio, 0.02 for 2 %, or text such as '2 %' or 'Q = 25'.")
    if ratios.min() < 1e-6:
        raise InputError(f"is {ratios.min():g}, so resonance is unbounded. Give a ratio such as 0.02.")
    return ratios
