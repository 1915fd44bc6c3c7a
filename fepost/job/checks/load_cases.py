"""Checks of the load that a static case or a frequency response was solved for, and of whether static is enough."""

from collections.abc import Iterator

import numpy as np

from fepost.job.checks.case import Case, Said, check
from fepost.job.checks.deformation import deformed_by
from fepost.job.checks.margin import can_turn
from fepost.job.setup.load_cases import ReadCase
from fepost.job.setup.loads import Load
from fepost.job.spec.inline import Response
from fepost.model.common.findings import DOUBT, NOTICE
from fepost.model.loads.units import model_unit
from fepost.model.loads.vocabulary import Quantity, known_unit
from fepost.processing.response.random import modal_variances
from fepost.processing.response.system import ModalSystem

_AS_STATED = 0.02
_AS_MOVED = 1.35  # The part moves with its base within this factor, well below its first resonance.
_WELL_BELOW = 0.45  # Of the first resonance.
_MOTIONS = {"displacement": Quantity.DISPLACEMENT, "velocity": Quantity.VELOCITY}
# The force that does a load's work over the largest deformation lies in these ranges: over a force, over a moment
# divided by the part's size, and over an acceleration times the part's volume, in kg/m³.
_OF_A_FORCE, _OF_A_MOMENT, _OF_AN_ACCELERATION = (0.03, 60.0), (0.2, 2000.0), (40.0, 2e6)
_ADVICE = "Correct load or unit, or choose the step that has this load."
_TYPICAL_DAMPING = 0.02
_SLIGHT = 1.02  # A factor on stress.
_STATIC_UP_TO = 5  # The first mode should lie so many times above the load.


@check("case-load", DOUBT)
def case_load(case: Case) -> Iterator[Said]:
    """The solver's own statement of the load decides. Without one, the displacements show a gross error."""
    seen = set()
    for load in case.setup.loads:
        stated = load.section.own_case
        if load.own is None or stated is None or (key := (load.own.case, stated.load, load.section.unit)) in seen:
            continue
        seen.add(key)
        read = load.own.case
        if read.applied.fault:
            yield Said(f"{load.label}: its step {read.applied.fault}.", load.label)
        elif fault := _amplitude_fault(case, load, read, abs(stated.load)):
            yield Said(f"{load.label}: {fault}", load.label)


def _amplitude_fault(case: Case, load: Load, read: ReadCase, amplitude: float) -> str | None:
    unit, units, sizes = known_unit(load.section.unit), case.setup.job.model.units, read.applied.sizes
    motion = load.section.frf and load.section.frf.motion
    quantity = _MOTIONS[motion] if motion else unit.quantity
    of_the_model = model_unit(quantity, units)
    scale = 1.0 if motion or of_the_model is None else unit.size / of_the_model  # From the job's unit to the model's.
    name = "in the model's units" if motion else unit.name
    if quantity in sizes:
        if not sizes[quantity]:
            return "the solver's load changes with frequency. Solve the response under one amplitude at all lines."
        if any(abs(size / scale / amplitude - 1) < _AS_STATED for size in sizes[quantity]):
            return None
        if of_the_model is None:
            advice = "If the model is in other units, set [model] units."
            return f"it was solved under {quantity} of {sizes[quantity][0]:.5g}, and load is {amplitude:g}. {advice}"
        solved = f"{sizes[quantity][0] / scale:.5g} {name}"
        return f"it was solved under {quantity} of {solved}, and the job says {amplitude:g}. {_ADVICE}"
    if load.is_shaking and (found := [key for key, own in _MOTIONS.items() if own in sizes]):
        size = sizes[_MOTIONS[found[0]]][0]
        return f'it was solved under a {found[0]}, not an acceleration. Write motion = "{found[0]}", load = {size:g}.'
    if motion and Quantity.ACCELERATION in sizes:
        return f"it was solved under an acceleration, not a {motion}. Remove motion, and give load in {unit.name}."
    return _by_the_motion(case, load, read) or _by_the_work(case, load, read, amplitude * scale)


def _is_nearly_static(read: ReadCase) -> bool:
    """Whether its displacement is that of a slow load."""
    if read.fitted is None:
        return True
    response = read.fitted.fit.response
    first = response.resonances.frequencies.min(initial=np.inf)
    return bool(read.fitted.fit.rivals) and response.band[0] < _WELL_BELOW * first


def _by_the_motion(case: Case, load: Load, read: ReadCase) -> str | None:
    """Where the solver moves the base, the whole part moves with it at the lowest line."""
    system, stated = case.system, load.section.frf
    if not (load.is_shaking and system and stated and read.fitted and _is_nearly_static(read)):
        return None
    if read.displacement is None or not len(moves := read.displacement[np.isfinite(read.displacement).all(axis=1)]):
        return None
    shift = float(np.linalg.norm(np.median(moves, axis=0)))
    if not np.linalg.norm(moves - np.median(moves, axis=0), axis=1).max() < 0.4 * shift:
        return None
    lowest, unit = read.fitted.fit.response.band[0], known_unit(load.section.unit)
    omega = 2 * np.pi * lowest
    if 1 / _AS_MOVED < shift / _base_motion(stated, omega, unit.size / system.metres, system.seconds) < _AS_MOVED:
        return None
    return (
        f"its base moves by {shift:.3g} {system.length} at {lowest:.4g} Hz, which is "
        f"{shift * omega**2 * system.metres / unit.size:.3g} {unit.name}, and load is {abs(stated.load):g}. Correct "
        'load or unit. If the run had one displacement at all lines, give that as load, with motion = "displacement".'
    )


def _base_motion(stated: Response, omega: float, acceleration: float, seconds: float) -> float:
    """The displacement that the job implies, where one of its units is this `acceleration` in the model's length."""
    sizes = {None: acceleration / omega**2, "velocity": 1 / (omega * seconds), "displacement": 1.0}
    return abs(stated.load) * sizes[stated.motion]


def _by_the_work(case: Case, load: Load, read: ReadCase, amplitude: float) -> str | None:
    """The `amplitude` is in the model's units."""
    quantity, mesh, system = known_unit(load.section.unit).quantity, case.setup.mesh, case.system
    if mesh is None or not _is_nearly_static(read) or (load.section.frf and load.section.frf.motion):
        return None
    if (deformed := deformed_by(read, mesh)) is None:
        return None
    if quantity == Quantity.FORCE:
        usual, (least, most) = amplitude, _OF_A_FORCE
    elif quantity == Quantity.MOMENT and system:
        usual, (least, most) = amplitude / np.linalg.norm(np.ptp(mesh.bounds, axis=0)), _OF_A_MOMENT
    elif quantity == Quantity.ACCELERATION and system:
        usual, (least, most) = amplitude * deformed.implied.volume / system.density, _OF_AN_ACCELERATION
    else:
        return None
    if least * usual < deformed.force < most * usual:
        return None
    way = "smaller" if deformed.force < least * usual else "larger"
    stated = f"{abs(load.section.own_case.load if load.section.own_case else 0):g} {load.section.unit}"
    return f"its stress and displacements are those of a far {way} load than {stated}. {_ADVICE}"


@check("quasi-static", DOUBT)
def quasi_static(case: Case) -> Iterator[Said]:
    """Where the first mode is known, it is taken to carry all of the stress."""
    for event in case.setup.plan.events:
        loads = [load for load in event.loads if load.is_quasi_static and load.rms > 0]
        if not loads:
            continue
        place, reach = f"Event '{event.name}'", max(load.reach for load in loads)
        start = f"{place} has static load cases, which hold only well below the first mode"
        first = _first_mode(case, loads)
        if first is None:
            advice = f"Its loads reach {reach:.3g} Hz, so check that this lies above {_STATIC_UP_TO * reach:.3g} Hz."
            yield Said(f"{start}. {advice}", place, level=NOTICE)
            continue
        rise, facts = _rise(case, loads, first), f"Its loads reach {reach:.3g} Hz, and that mode is at {first:.4g} Hz."
        if reach < first and rise < _SLIGHT:
            yield Said(f"{start}. {facts}", place, level=NOTICE)
            continue
        effect = f" The true stress may be {rise:.3g} times as high." if rise > _SLIGHT else ""
        advice = "Apply them to the modes, or give each an frf."
        is_past = _past_share(case, loads, first) > 0.1
        yield Said(f"{start}. {facts}{effect} {advice}", place, mild=not (is_past or can_turn(case, high=rise)))


def _first_mode(case: Case, loads: list[Load]) -> float | None:
    known = [load.own.case.first_mode for load in loads if load.own]
    structure = case.setup.structure
    if structure and structure.modes.frequencies is not None:
        known.append(structure.modes.frequencies[structure.kept].min())
    return min(filter(None, known), default=None)


def _variances(case: Case, loads: list[Load]) -> np.ndarray:
    """Each load's share of the stress at the worst spot, as if they were independent."""
    parts = np.array([load.rms**2 * case.stress_gain(load, np.zeros(1))[0] for load in loads])
    return parts / parts.sum() if parts.any() else np.full(len(loads), 1 / len(loads))


def _past_share(case: Case, loads: list[Load], first: float) -> float:
    above = [1 - load.psd.variance_below(np.array([first]))[0] / load.psd.rms**2 for load in loads]
    return float(_variances(case, loads) @ above)


def _rise(case: Case, loads: list[Load], first: float) -> float:
    damping = case.setup.job.model.damping
    ratio = damping if isinstance(damping, float) else _TYPICAL_DAMPING
    mode = ModalSystem(np.array([first]), np.array([ratio]), np.array([[(2 * np.pi * first) ** 2]]))

    def squared_gain(load: Load) -> float:
        if load.section.shock:
            return min(1 + load.reach / (4 * first), 2) ** 2
        return float(modal_variances(mode, load.psd)[0] / load.psd.rms**2)

    return float(np.sqrt(_variances(case, loads) @ [squared_gain(load) for load in loads]))
