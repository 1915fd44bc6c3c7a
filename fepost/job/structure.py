"""From the [model] keys to the modes that take part."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fepost.job.job_file import Context, checked
from fepost.job.locations import at_location, peak_kept
from fepost.job.schema import ModelSection, Number, Section
from fepost.job.sources import load_frequencies, load_model
from fepost.model.arrays import Array, finite_array, positions
from fepost.model.errors import InputError, located
from fepost.model.fields import Modes, StressField
from fepost.model.mesh import Mesh
from fepost.model.model import Model
from fepost.model.rows import ArrayRows
from fepost.processing.response.system import rayleigh_damping, rigid_body_modes
from fepost.readers.request import Request
from fepost.readers.tables.signals import read_participation


class _Rayleigh(Section):
    alpha: Number
    beta: Number


@dataclass(frozen=True)
class Structure:
    """`kept` holds the indices of the modes that take part, and `damping` their ratios."""

    name: str
    model: Model
    modes: Modes
    kept: Array
    damping: Array | None

    def base_inputs(self, direction: Array) -> Array:
        if self.modes.participation is None:
            raise InputError(
                f"a base load needs participation factors, and {self.name} has none. "
                f"{self.model.participation_hint} Or give a table of them in [model] participation."
            )
        return -self.modes.participation[self.kept, :3] @ direction

    def force_inputs(self, node: int, direction: Array) -> Array:
        shapes = self.modes.displacement
        if shapes is None:
            raise InputError(f"a force needs the modes' displacements, and {self.name} has none. Export them.")
        ids = self.model.mesh.ids("point") if self.model.mesh else np.arange(len(shapes)) + 1
        at = int(positions(ids, np.array([node]))[0])
        if at < 0:
            raise InputError(f"node {node} is not in {self.name}. Use a node number of the result file.")
        moves = finite_array(f"the displacement of node {node}", shapes.window(at, at + 1)[0])
        return (moves @ direction / self.modes.modal_masses)[self.kept]


def load_structure(section: ModelSection, mesh: Mesh | None, context: Context) -> Structure:
    name = str(context.path(section.file) or "the model")
    frequencies = load_frequencies(section.frequencies, context)
    if section.one_of("file", "stress") == "stress":
        stress = replace(StressField.of_array(section.stress), order=section.stress_order)
        model = Model(mesh, Modes(replace(stress, location=Request().location_of(stress.locations, mesh))))
    else:
        order, array = section.stress_order, section.stress_array
        request = Request(False, section.step, mesh, frequencies, order, array, section.location)
        model = load_model(section.file, request, context)
    if model.modes is None:
        raise InputError(f"{name}: {model.lacks}")
    modes = _completed(model.modes, section, frequencies, context)
    if section.location and section.location != modes.stress.location:
        with located(name):
            moved = at_location(modes.stress, section.location, model.mesh)
            if (share := peak_kept(modes.stress, moved)) < 0.9:
                context.warnings.append(
                    f"Averaging to {section.location}s keeps only {share:.0%} of a mode's largest stress, so "
                    "damage is too low at notches and in bending. Remove 'location' to use the file's values."
                )
        modes = replace(modes, stress=moved)
    kept = _kept_modes(modes, section.modes, name, context)
    return Structure(name, model, modes, kept, _damping(section.damping, modes, kept))


def _completed(modes: Modes, section: ModelSection, frequencies: Array | None, context: Context) -> Modes:
    """The job's values fill in, or replace, the file's."""
    if frequencies is not None:
        modes = replace(modes, frequencies=frequencies)
    if section.participation is not None:
        path = context.path(section.participation)
        modes = replace(modes, participation=read_participation(path) if path else section.participation)
    if section.displacement is not None:
        shapes = finite_array("displacement", section.displacement, (None, None, 3))
        modes = replace(modes, displacement=ArrayRows(shapes.swapaxes(0, 1)))
    return modes


def _kept_modes(modes: Modes, chosen: list[int] | None, name: str, context: Context) -> Array:
    kept = np.arange(modes.count) if chosen is None else np.unique(np.array(chosen, int)) - 1
    if len(kept) == 0 or kept[-1] >= modes.count:
        raise InputError(f"modes must be numbers from 1 to {modes.count}. Correct the list.")
    if modes.frequencies is None:
        return kept
    if modes.frequencies.min() < -1:
        raise InputError(f"{name}: a mode has frequency {modes.frequencies.min():g} Hz. Check the model.")
    rigid = rigid_body_modes(modes.frequencies)[kept]
    if rigid.all():
        raise InputError(f"{name}: has no elastic modes, only rigid-body ones. Extract more modes.")
    if rigid.any():
        listing = ", ".join(str(mode + 1) for mode in kept[rigid])
        context.notices.append(f"Rigid-body modes are left out: {listing}.")
    return kept[~rigid]


def _damping(value: Any, modes: Modes, kept: Array) -> Array | None:
    if value is None:
        return None
    with located("damping"):
        if isinstance(value, dict):
            rayleigh = checked(_Rayleigh, value)
            if modes.frequencies is None:
                return None
            ratios = rayleigh_damping(modes.frequencies[kept], rayleigh.alpha, rayleigh.beta)
        else:
            ratios = finite_array("the ratio", value)
            if ratios.ndim and ratios.shape != (modes.count,):
                raise InputError(f"has {ratios.size} ratios for {modes.count} modes. Give one, or one for each.")
            ratios = np.broadcast_to(ratios, modes.count)[kept]
            if ratios.max() >= 1:
                raise InputError(f"is {ratios.max():g}. Give a ratio of critical damping: 0.02 for 2 %.")
        if ratios.min() < 1e-6:
            raise InputError(f"is {ratios.min():g}, so resonance is unbounded. Give a ratio such as 0.02.")
    return ratios
