"""Checks of the units: the modes' own modulus and density, and the strengths beside them."""

from collections.abc import Iterator

import numpy as np

from fepost.job.checks.case import Case, Said, check
from fepost.job.checks.margin import can_turn
from fepost.job.setup.structure import Structure
from fepost.model.common.findings import DOUBT, NOTICE
from fepost.model.common.systems import UnitSystem
from fepost.model.geometry.implied import Implied
from fepost.model.material.groups import GROUPS

# What materials have, in SI, with room for the estimates' errors.
_MODULI = (2e4, 3e12)  # From a gel to diamond.
_DENSITIES = (10.0, 1e5)  # From a light foam to a heavy metal with dummy masses.
_IMPEDANCES = (1e9, 1e20)  # Modulus times density, in which a shell's thickness cancels.
_ABSURD_DENSITY = 1e9  # More than point masses explain.
_FASTEST_SOUND = 14_000.0  # In m/s, of one material: beryllium, or carbon along its fibres. A sandwich seems faster.
_DENSEST_POLYMER, _SLOWEST_METAL = 4000.0, 400.0  # In kg/m³ and m/s. Lead has 1,200 m/s.
_WEAKEST = 1e-5  # Fatigue strength over modulus. The lowest weld class has 1e-4.
_STEEL = 2.1e11, 7850.0
_OTHER_METAL = 1.6  # Between moduli. Steel has 1.9 times that of titanium.


@check("model-units", DOUBT)
def model_units(case: Case) -> Iterator[Said]:
    structure, system = case.setup.structure, case.system
    if system is None or case.deformed is None:
        return
    implied = case.deformed.implied
    if structure:
        fault = (_solid_fault if implied.is_solid else _shell_fault)(case, structure, implied, system)
    else:
        fault = _modulus_fault(implied.modulus * system.pascals)
    if fault:
        yield Said(
            f"In the units {case.setup.job.model.units}, {_witness(case)} imply {fault}, which no material has. In "
            f"these units steel has the modulus {_STEEL[0] / system.pascals:.3g} and the density "
            f"{_STEEL[1] / system.density:.3g}. Check [model] units, and the material data of the model.",
            "model.units",
        )


def _modulus_fault(pascals: float) -> str | None:
    return f"a Young's modulus of {pascals / 1e6:.3g} MPa" if pascals < _MODULI[0] or pascals > _MODULI[1] else None


def _witness(case: Case) -> str:
    return "the modes" if case.setup.structure else "the stress and displacements"


def _solid_fault(case: Case, structure: Structure, implied: Implied, system: UnitSystem) -> str | None:
    modulus = implied.modulus * system.pascals
    if np.isnan(modulus):  # Without strain, springs can make the estimate far too low, but not too high.
        modulus = max(implied.energy_moduli.max() * system.pascals / 3, _MODULI[0])
    if fault := _modulus_fault(modulus):
        return fault
    densities = _densities(case, structure, implied) * system.density
    if densities.max() < _DENSITIES[0]:
        return f"a density of {densities.max():.3g} kg/m³"
    if densities.min() > (_DENSITIES[1] if structure.even_density else _ABSURD_DENSITY):
        return f"a density of {densities.min():.3g} kg/m³"
    speed = np.sqrt(implied.modulus * system.pascals / densities.max())
    materials = structure.model.mesh.cell_data.get("material") if structure.model.mesh else None
    is_one_material = materials is not None and np.ptp(materials) == 0
    is_dense = is_one_material and (structure.even_density or 0) * system.density > _DENSEST_POLYMER
    if speed > _FASTEST_SOUND * (1 if is_one_material else 4) or (is_dense and speed < _SLOWEST_METAL):
        return f"a speed of sound of {speed:.3g} m/s"
    return None


def _shell_fault(case: Case, structure: Structure, implied: Implied, system: UnitSystem) -> str | None:
    product = implied.energy_moduli.max() * system.pascals * _densities(case, structure, implied).max() * system.density
    if product < _IMPEDANCES[0] or product > _IMPEDANCES[1]:
        return f"a modulus times density that is {product / np.prod(_STEEL):.1g} times that of steel"
    return None


def _densities(case: Case, structure: Structure, implied: Implied) -> np.ndarray:
    """Without displacements, from the effective mass, which a base load needs to be most of the whole."""
    masses = structure.effective_masses
    if (
        np.isfinite(implied.densities).all()
        or masses is None
        or not any(load.is_base for load in case.setup.modal_loads)
    ):
        return implied.densities
    return np.array([1, 10]) * masses.sum(axis=0).max() / implied.size


@check("energy-mismatch", DOUBT)
def energy_mismatch(case: Case) -> Iterator[str]:
    """A mode's strain energy is ω² times its modal mass. Only springs may hold some of it outside the mesh."""
    structure, mesh = case.setup.structure, case.setup.mesh
    if structure is None or mesh is None or (implied := structure.implied) is None:
        return
    least, most = implied.energy_shares.min(), implied.energy_shares.max()
    if least > 5 or (most < 0.1 and _is_clamped_and_whole(case, structure)):
        yield (
            f"The modes' stress holds {least if least > 5 else most:.2g} times the strain energy that their "
            "frequencies and masses call for, where 1 is right. Check that the modes are mass-normalised, that "
            "frequencies are in Hz, and that the file has stress, in the model's unit, from elements that show bending."
        )


def _is_clamped_and_whole(case: Case, structure: Structure) -> bool:
    """Whether the mesh itself is held, has no lines that could be springs, and has stress everywhere."""
    mesh, shapes = case.setup.mesh, structure.modes.displacement
    if mesh is None or shapes is None or (np.diff(mesh.offsets) <= 2).any() or case.without_data:
        return False
    sizes = np.concatenate([np.abs(part).max(axis=(1, 2)) for _, part in shapes.windows()])
    return bool(np.nanmin(sizes) <= 1e-9 * np.nanmax(sizes))


@check("strength-units", DOUBT)
def strength_units(case: Case) -> Iterator[Said]:
    """Fatigue strength is a small share of the modulus: under 2 % in metals, and up to 1 in rubber."""
    moduli, strength = _moduli_at_the_worst_spot(case), case.material.fatigue_strength
    if moduli is None:
        return
    softest, stiffest = moduli
    strongest = max(0.02, 2 * (stiffest * case.system.pascals / 1e7) ** -0.6) if case.system else 2.0
    if not _WEAKEST * softest < strength < min(strongest, 3) * stiffest:
        modulus = stiffest if strength > _WEAKEST * softest else softest
        yield Said(
            f"The fatigue strength at a million cycles, {case.stress(strength)}, is {strength / modulus:.1g} times the "
            f"modulus that {_witness(case)} imply, {case.stress(modulus)}; a metal has about 0.001. Give strengths in "
            "the model's stress unit, and check the model's own modulus.",
            "material.strength",
        )


@check("group-modulus", DOUBT)
def group_modulus(case: Case) -> Iterator[Said]:
    """Fatigue strength goes roughly with the modulus."""
    group, system = case.material.group, case.system
    if group is None or system is None or (moduli := _moduli_at_the_worst_spot(case)) is None:
        return
    expected = GROUPS[group].modulus * 1e6 / system.pascals
    nearest = float(np.clip(expected, *moduli))
    excess = expected / nearest
    if not 1 / _OTHER_METAL < excess < _OTHER_METAL:
        yield Said(
            f"The material at {case.place_of(case.worst)} is {group}, with a modulus of {case.stress(expected)}, but "
            f"{_witness(case)} imply {case.stress(nearest)} there. Check that the curve is of the model's metal.",
            case.place_of(case.worst),
            mild=not can_turn(case, min(excess, 1), max(excess, 1)),
        )


def _moduli_at_the_worst_spot(case: Case) -> tuple[float, float] | None:
    """The least and the most that the modulus can be there."""
    deformed, mesh = case.deformed, case.setup.mesh
    if deformed is None or mesh is None:
        return None
    implied = deformed.implied
    if np.isfinite(implied.modulus):
        moduli = deformed.moduli_at(mesh, mesh.cells_at(case.setup.plan.location, case.worst.index))
        return float(moduli.min()), float(moduli.max())
    estimate = float(implied.energy_moduli.max())
    if not 0 < estimate < np.inf:
        return None
    if implied.is_solid:
        return estimate / 3, 30 * estimate
    width = implied.size**0.5  # The estimate is the modulus over the thickness, which lies far below the width.
    return 1e-4 * width * estimate, width * estimate


@check("time-unit", NOTICE)
def time_unit(case: Case) -> Iterator[str]:
    structure, system = case.setup.structure, case.system
    is_typed = case.setup.job.model.frequencies is not None
    if structure and system and system.seconds != 1 and not is_typed and structure.modes.frequencies is not None:
        first = structure.modes.frequencies[structure.kept[0]]
        yield f"The model's time is in ms, so its file's frequencies are in kHz. The first mode is at {first:.5g} Hz."
