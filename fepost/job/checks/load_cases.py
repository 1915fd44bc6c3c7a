"""Checks of the load that a static case or a frequency response was solved for."""

from collections.abc import Iterator

import numpy as np

from fepost.job.checks.case import Case, Said, check
from fepost.job.checks.deformation import deformed_by
from fepost.job.setup.load_cases import ReadCase
from fepost.job.setup.loads import Load
from fepost.job.spec.inline import Response
from fepost.model.common.findings import DOUBT
from fepost.model.load_case import Applied
from fepost.model.loads.units import model_unit
from fepost.model.loads.vocabulary import Quantity, known_unit

_AS_STATED = 0.02
_AS_MOVED = 1.35  # The part moves with its base within this factor, well below its first resonance.
_WELL_BELOW = 0.45  # Of the first resonance.
_MOTIONS = {"displacement": Quantity.DISPLACEMENT, "velocity": Quantity.VELOCITY}
# The force that does a load's work over the largest deformation lies in these ranges: over a force, over a moment
# divided by the part's size, and over an acceleration times the part's volume, in kg/m³.
_OF_A_FORCE, _OF_A_MOMENT, _OF_AN_ACCELERATION = (0.03, 60.0), (0.2, 2000.0), (40.0, 2e6)
_ADVICE = "Correct load or unit, or choose the step that has this load."
_OF_A_DISPLACEMENT = (0.01, 300.0)  # The largest displacement, over the one that drives the part.
_ALIKE: dict[str, str] = {Quantity.MOMENT: Quantity.FORCE, Quantity.ANGLE: Quantity.DISPLACEMENT}
# These stand for no other kind of load, and no other stands for them.
_DISTINCT = (Quantity.ACCELERATION, Quantity.ROTATION, Quantity.TEMPERATURE, Quantity.VELOCITY)


@check("case-load", DOUBT)
def case_load(case: Case) -> Iterator[Said]:
    """The solver's own statement of the load decides. Without one, the displacements show a gross error."""
    seen = set()
    for load in case.setup.loads:
        stated = load.section.own_case
        if load.own is None or stated is None or (key := (load.own.case, stated.load, load.section.unit)) in seen:
            continue
        seen.add(key)
        if said := _first_fault(case, load, load.own.case):
            yield said


def _first_fault(case: Case, load: Load, read: ReadCase) -> Said | None:
    """Among its steps."""
    for at, applied in enumerate(read.applied):
        step = f"its step {read.steps[at]}" if len(read.applied) > 1 else "its step"
        if applied.fault:
            return Said(f"{load.label}: {step} {applied.fault}.", load.label)
        if fault := _amplitude_fault(case, load, applied, step):
            return Said(f"{load.label}: {fault}", load.label)
        if said := _other_kinds(load, applied, step):
            return said
    return None


def _quantity(load: Load) -> str:
    """Of what the job says that the step was solved under."""
    motion = load.section.frf and load.section.frf.motion
    return _MOTIONS[motion] if motion else known_unit(load.section.unit).quantity


def _other_kinds(load: Load, applied: Applied, step: str) -> Said | None:
    """A pressure or a displacement may stand for a force, and forces may go with either. That is only a warning."""
    quantity = _quantity(load)
    others = [kind for kind in applied.kinds if _ALIKE.get(kind, kind) != _ALIKE.get(quantity, quantity)]
    if not others or (quantity in applied.sizes and quantity not in applied.kinds and len(applied.kinds) == 1):
        return None
    names, is_distinct = " and ".join(others), any(kind in _DISTINCT for kind in others)
    if len(others) < len(applied.kinds):
        message = f"{step} has {names} beside {quantity}, and the load scales both. Solve each in a step of its own."
        return Said(f"{load.label}: {message}", load.label, mild=set(others) <= {Quantity.FORCE, Quantity.MOMENT})
    message = f"{step} was solved under {names}, and the job takes it for {quantity}. {_ADVICE}"
    return Said(f"{load.label}: {message}", load.label, mild=not is_distinct and quantity not in _DISTINCT)


def _amplitude_fault(case: Case, load: Load, applied: Applied, step: str) -> str | None:
    if load.own is None or load.section.own_case is None:
        raise TypeError("the load has no stress of its own")
    unit, units, sizes = known_unit(load.section.unit), case.setup.job.model.units, applied.sizes
    motion, quantity = load.section.frf and load.section.frf.motion, _quantity(load)
    read, amplitude = load.own.case, abs(load.section.own_case.load)
    of_the_model = model_unit(quantity, units)
    scale = 1.0 if motion or of_the_model is None else unit.size / of_the_model  # From the job's unit to the model's.
    name = "in the model's units" if motion else unit.name
    if quantity in sizes:
        if not sizes[quantity]:
            return "the solver's load changes with frequency. Solve the response under one amplitude at all lines."
        if any(abs(size / scale / amplitude - 1) < _AS_STATED for size in sizes[quantity]):
            return None
        start = f"{step} was solved under {quantity} of"
        if of_the_model is None:
            advice = "If the model is in other units, set [model] units."
            return f"{start} {sizes[quantity][0]:.5g}, and load is {amplitude:g}. {advice}"
        return f"{start} {sizes[quantity][0] / scale:.5g} {name}, and the job says {amplitude:g}. {_ADVICE}"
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
    if quantity == Quantity.DISPLACEMENT and system and read.displacement is not None:
        seen, (least, most) = np.linalg.norm(np.nan_to_num(read.displacement), axis=1).max(), _OF_A_DISPLACEMENT
    elif (deformed := deformed_by(read, mesh)) is None:
        return None
    elif quantity == Quantity.FORCE:
        seen, (least, most) = deformed.force, _OF_A_FORCE
    elif quantity == Quantity.MOMENT and system:
        seen, (least, most) = deformed.force * mesh.diagonal, _OF_A_MOMENT
    elif quantity == Quantity.ACCELERATION and system:
        seen, (least, most) = deformed.force * system.density / deformed.implied.volume, _OF_AN_ACCELERATION
    else:
        return None
    if least * amplitude < seen < most * amplitude:
        return None
    way = "smaller" if seen < least * amplitude else "larger"
    stated = f"{abs(load.section.own_case.load if load.section.own_case else 0):g} {load.section.unit}"
    return f"its stress and displacements are those of a far {way} load than {stated}. {_ADVICE}"
