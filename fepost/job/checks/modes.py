"""Checks of whether the modes can carry the loads, and of their damping."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fepost.job.checks.case import Case, Said, check
from fepost.job.checks.margin import can_turn
from fepost.job.setup.loads import modal_system
from fepost.job.setup.structure import Structure
from fepost.job.spec.inline import Rayleigh, has_damping_unit
from fepost.model.common.arrays import Array, ratio
from fepost.model.common.findings import DOUBT, NOTICE
from fepost.processing.response.random import modal_variances
from fepost.processing.response.system import rigid_body_modes

_SOFT = 3e8  # Pa. Below this modulus a material is a rubber or a foam, whose damping is high.


@check("rigid-modes", NOTICE)
def rigid_modes(case: Case) -> Iterator[str]:
    structure = case.setup.structure
    if structure and (rigid := [mode for mode in structure.rigid if not structure.modes.is_unstable[mode]]):
        yield f"Rigid-body modes are left out: {', '.join(str(mode + 1) for mode in rigid)}."


@check("no-support", DOUBT)
def no_support(case: Case) -> Iterator[Said]:
    structure = case.setup.structure
    for load in case.setup.modal_loads:
        if structure and load.section.base is not None and structure.is_free(load.section.base):
            yield Said(
                f"{load.label} is a base acceleration, but the model is free to move that way: it has no support to "
                "shake. Fix the model where it is mounted, and solve again.",
                load.label,
            )


@check("mode-left-out", DOUBT)
def mode_left_out(case: Case) -> Iterator[Said]:
    """Each left-out mode's own largest RMS stress is set beside the result's."""
    structure, units = case.setup.structure, case.setup.job.model.units
    if structure is None or structure.modes.frequencies is None or structure.damping is None:
        return
    frequencies = structure.modes.frequencies
    others = np.setdiff1d(np.flatnonzero(~rigid_body_modes(frequencies)), structure.kept)
    if len(others) == 0 or not case.setup.modal_loads:
        return
    rest = replace(structure, kept=others, damping=np.full(len(others), np.median(structure.damping)))
    variances = np.zeros(len(others))
    for load in case.setup.modal_loads:
        own = modal_variances(modal_system([load.section], rest, units), load.psd)[: len(others)]
        variances = np.maximum(variances, own * (frequencies[others] <= load.reach))
    stresses = np.sqrt(variances) * structure.modes.stress.largest_von_mises()[others] if variances.any() else variances
    missed = others[stresses > 0.1 * case.largest_rms]
    if len(missed):
        listing = ", ".join(f"{mode + 1} at {frequencies[mode]:.4g} Hz" for mode in missed[:5])
        mapped = np.nan_to_num(case.arrays["stress_rms"])
        growth = np.hypot(1, ratio(float(np.linalg.norm(stresses)), mapped, np.inf))
        # More variance at a higher frequency also makes more cycles.
        faster = max(frequencies[missed].max() / frequencies[structure.kept].min(), 1) ** (1 / case.slope)
        yield Said(
            f"Modes within the load's band are left out: {listing}. Alone, one would give an RMS stress of "
            f"{case.stress(stresses.max())}. [model] modes lists the modes' numbers, not their count; remove it to "
            "use all.",
            "model.modes",
            mild=not can_turn(case, high=1 + (growth - 1) * faster**2),
        )


@check("load-above-modes", DOUBT)
def load_above_modes(case: Case) -> Iterator[Said]:
    for load in case.setup.modal_loads:
        highest, start = load.system.frequencies.max(), load.psd.frequency_at(0.001)
        if start > 1.5 * highest:
            yield Said(
                f"{load.label} starts at {start:.4g} Hz, far above the highest mode at {highest:.4g} Hz. Check the "
                "model's unit of time and its density, and extract the modes in the load's band.",
                load.label,
            )


@check("participation-mismatch", DOUBT)
def participation_mismatch(case: Case) -> Iterator[Said]:
    structure = case.setup.structure
    if structure is None or structure.modes.participation is None or not any(x.is_base for x in case.setup.modal_loads):
        return
    if fault := _participation_fault(case, structure, structure.modes.participation[structure.kept, :3]):
        yield Said(
            f"The participation factors {fault}. Give the factors of this run with their signs, in the order x, y, z: "
            "not the effective masses, nor ratios to the largest.",
            "model.participation",
        )


def _participation_fault(case: Case, structure: Structure, used: Array) -> str | None:
    in_file, masses = structure.model.modes, structure.effective_masses
    is_typed = case.setup.job.model.participation is not None
    is_verified = in_file is not None and in_file.total_mass is not None
    if is_typed and is_verified and in_file and in_file.participation is not None:
        own = in_file.participation[structure.kept, :3]
        if _difference(used, own) > 0.15:
            return f"differ by {_difference(used, own):.0%} from those of the result file"
    total = structure.modes.total_mass
    if total and masses is not None and masses.sum(axis=0).max() > 1.2 * total:
        return f"give an effective mass of {masses.sum(axis=0).max() / total:.3g} times the model's mass"
    estimate = structure.estimated_participation
    if not is_verified and estimate is not None and estimate.any() and _difference(used, estimate) > 0.6:
        return f"differ by {_difference(used, estimate):.0%} from those that the mode shapes give"
    return None


def _difference(first: Array, second: Array) -> float:
    size = max(float(np.linalg.norm(first)), float(np.linalg.norm(second)))
    return float(np.linalg.norm(first - second)) / size if size else 0.0


@check("frequencies-differ", DOUBT)
def frequencies_differ(case: Case) -> Iterator[Said]:
    structure, system = case.setup.structure, case.system
    if structure is None or structure.model.modes is None or structure.model.modes.frequencies is None:
        return
    in_file = structure.model.modes.frequencies[structure.kept] / (system.seconds if system else 1)
    factors = ratio(np.asarray(structure.modes.frequencies)[structure.kept], in_file, 1.0)
    furthest = factors[np.abs(np.log(np.maximum(factors, 1e-300))).argmax()]
    # A solver's own result has modal masses. The step values of other files need not be frequencies.
    is_certain = structure.model.modes.masses is not None or abs(furthest / (2 * np.pi) - 1) < 0.01
    if is_certain and not 0.8 < furthest < 1.25:
        yield Said(
            f"A frequency in the job is {furthest:.3g} times that in the file. Give them in Hz, not rad/s, or remove "
            "[model] frequencies.",
            "model.frequencies",
        )


@check("damping", DOUBT)
def damping(case: Case) -> Iterator[Said]:
    """That of the mode which does most damage. A ratio typed with its unit is believed further."""
    structure, stated = case.setup.structure, case.setup.job.model
    if structure is None or structure.damping is None or not case.setup.modal_loads:
        return
    by_mode = case.worst.evidence.mode_damage
    at = int(np.nan_to_num([by_mode.get(str(mode + 1), 0.0) for mode in structure.kept]).argmax())
    value, is_rayleigh = float(structure.damping[at]), isinstance(stated.damping, Rayleigh)
    implied, system = structure.implied, case.system
    is_soft = implied and system and (implied.modulus * system.pascals < _SOFT or implied.energy_shares.min() < 0.3)
    has_unit = not is_rayleigh and has_damping_unit(stated.as_typed()["damping"])
    highest = 0.35 if is_soft or has_unit else 0.2
    if not 5e-4 <= value < highest:
        if is_rayleigh:
            advice = "alpha multiplies the mass and beta the stiffness: are they swapped?"
        else:
            advice = f'For {value:g} %, write damping = "{value:g} %".' if value >= highest else "2 % is 0.02."
        yield Said(
            f"Mode {structure.kept[at] + 1} has {100 * value:.3g} % of critical damping, where metal parts have 0.5 to "
            f"5 % and rubber mounts up to 25 %. {advice}",
            "model.damping",
            mild=not _damping_can_turn(case, value),
        )


def _damping_can_turn(case: Case, value: float) -> bool:
    """Stress goes at most as one over the damping. A high ratio may be meant as per cent, and a low one may be 5 %."""
    if value < 0.05:
        return can_turn(case, low=value / 0.05)
    return value >= 1 or can_turn(case, high=100)
