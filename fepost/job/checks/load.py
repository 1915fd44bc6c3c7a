"""Checks of how the loads are applied, and of the events that they make."""

import re
from collections.abc import Callable, Iterator
from functools import cache
from itertools import combinations
from pathlib import Path

import numpy as np

from fepost.job.checks.case import Case, Said, check
from fepost.job.checks.margin import damage_can_turn
from fepost.job.review.timeline import of_event
from fepost.job.setup.gravity import GravityVector
from fepost.job.setup.loads import Load
from fepost.job.setup.points import Scaled
from fepost.job.setup.sources import gravity_beside
from fepost.job.setup.static_fit import StaticFit
from fepost.model.common.arrays import Array
from fepost.model.common.findings import DOUBT, NOTICE, WARNING
from fepost.model.loads.signals import Record
from fepost.model.loads.units import load_scale
from fepost.processing.records.character import has_few_cycles, is_one_event
from fepost.readers.calculix.steps import StepGravity

_FEW_LOADS = 3  # More than these share one notice.


@check("load-excites-nothing", DOUBT)
def load_excites_nothing(case: Case) -> Iterator[Said]:
    for load in case.setup.modal_loads:
        if not load.system.inputs[:, load.column].any():
            message = f"{load.label} excites no mode. Is its node or direction fixed?"
            yield Said(message, load.label, mild=load.static is not None)


@check("static-vector", DOUBT)
def static_vector(case: Case) -> Iterator[Said]:
    if case.setup.structure is None:
        return
    fit, gravity_in = StaticFit(case.setup.structure), cache(gravity_beside)
    for load in case.setup.loads:
        if load.static is None:
            continue
        is_gravity = isinstance(load.section.static, GravityVector)
        fault = _against_the_modes(fit, load, load.static)
        if fault is None and not is_gravity:
            fault = _against_the_weight(case, fit, load, load.static, gravity_in)
        advice = "Check the sign and size of static.load, and its step: gravity along +z is a base load of -1 g."
        if is_gravity:
            advice = "Solve the steps of [model] gravity again, with the supports and masses of the modes."
        if fault:
            yield Said(f"{load.label}: its static vector {fault}. {advice}", load.label)


def _against_the_modes(fit: StaticFit, load: Load, static: Scaled) -> str | None:
    found, coordinates = fit.project(static), load.system.static_response[:, load.column]
    if fit.agrees(found, coordinates):
        return None
    overlap = fit.overlap(found, coordinates)
    if 0.85 < overlap < 1.15 or not fit.agrees(found, overlap * coordinates):
        return "has another shape than the static response of the modes"
    return f"is {overlap:.3g} times the static response of the modes, where 1 is expected"


def _against_the_weight(
    case: Case, fit: StaticFit, load: Load, static: Scaled, gravity_in: Callable[[Path], dict[int, StepGravity]]
) -> str | None:
    """Modes that carry little of the mass cannot tell. The deck of the static result can, or else equilibrium."""
    stated, base = load.section.static, load.section.base
    if stated is None or base is None or not fit.carries_little(base):
        return None
    gravity = -base * load_scale(load.section.unit, case.setup.job.model.units) * fit.structure.time_unit**2
    steps = gravity_in(stated.file) if isinstance(stated.file, Path) else {}
    step = steps.get(stated.step or min(steps, default=0))
    if step and not step.fault:
        if np.linalg.norm(step.acceleration / stated.load - gravity) < 0.05 * np.linalg.norm(gravity):
            return None
        found, needed = (", ".join(f"{x + 0:.5g}" for x in own) for own in (step.acceleration, stated.load * gravity))
        return f"was solved under a gravity of ({found}), and this load calls for ({needed})"
    if fit.is_balanced(static, gravity):
        return None
    return f"carries about {fit.weight_ratio(static, gravity):.2g} times the model's weight, where 1 is expected"


@check("load-mean", NOTICE)
def load_mean(case: Case) -> Iterator[Said]:
    for event in case.setup.plan.events:
        offset = [load for load in event.loads if load.has_mean]
        for load in offset:
            if load.is_shaking and not event.repeats:
                message = f"{_mean_of(load)}, which is left out. Give its stress as static_stress if it matters."
                yield Said(message, load.label)
        kept = [load for load in offset if not load.is_shaking and case.material.mean_stress == "none"]
        rule = "stress enters damage only through a [material] mean_stress rule."
        if len(kept) > _FEW_LOADS:
            yield Said(f"Event '{event.name}': {len(kept)} loads have a mean. Their {rule}", f"Event '{event.name}'")
        else:
            yield from (Said(f"{_mean_of(load)}. Its {rule}", load.label) for load in kept)


def _mean_of(load: Load) -> str:
    return f"{load.label} has a mean of {_values(load).mean():.3g} {load.section.unit}"


@check("transient-with-duration", DOUBT)
def transient_with_duration(case: Case) -> Iterator[Said]:
    for event in case.setup.plan.events:
        if event.record and event.loads and not event.repeats and all(map(_is_transient, event.loads)):
            yield Said(
                f"Event '{event.name}' looks like a single transient. With duration it is run as a continuing "
                f"vibration, {event.duration / event.loads[0].seconds:.3g} times over and without ringing out. "
                "Give the number of times that it happens as repeats.",
                f"Event '{event.name}'",
            )


def _values(load: Load) -> Array:
    """Of its record, if it has one."""
    return load.signal.values if isinstance(load.signal, Record) else np.empty(0)


def _is_transient(load: Load) -> bool:
    """A slow cycle that comes back to its start does the same damage either way, and is none."""
    values = _values(load)
    if not np.ptp(values):
        return True
    if not has_few_cycles(values):
        return is_one_event(values)
    swing = np.abs(np.diff(values)).max() * len(values) / load.seconds / (np.pi * np.ptp(values))  # As a frequency.
    first = load.resonances.frequencies.min(initial=np.inf)
    is_slow = swing < 0.1 * first and (load.static is not None or not load.is_shaking)
    return not (is_slow and abs(values[-1] - values[0]) < 0.1 * np.ptp(values))


@check("force-unit", NOTICE)
def force_unit(case: Case) -> Iterator[str]:
    for load in case.setup.modal_loads:
        if not load.is_base and case.setup.job.model.units is None:
            yield f"[model] has no units, so its force unit is taken to be {load.section.unit}."


@check("not-stationary", WARNING)
def not_stationary(case: Case) -> Iterator[Said]:
    for name, stationary in case.review.stationary.items():
        if stationary is False:
            yield Said(
                f"Event '{name}' is not stationary by the run test at the worst point. The scatter models assume "
                "that it is, so its CoV and failure probability do not hold. Split it into stationary events.",
                f"Event '{name}'",
            )


@check("repeated-direction", DOUBT)
def repeated_direction(case: Case) -> Iterator[Said]:
    """An event that was copied for the next axis, and renamed, but still shakes the old one."""
    seen: dict[int, tuple[str, str]] = {}
    for event in case.setup.plan.events:
        named = re.findall(r"(?<![a-z])[xyz](?![a-z])", event.name.lower())
        if len(named) == 1 and len(event.loads) == 1 and (base := event.loads[0].section.base) is not None:
            axis = int(np.abs(base).argmax())
            earlier, its_axis = seen.setdefault(axis, (event.name, named[0]))
            if its_axis != named[0] and np.abs(base).max() > 0.999:
                message = f"Events '{earlier}' and '{event.name}' both shake along {'xyz'[axis]}. Check their base."
                yield Said(message, f"Event '{event.name}'")


@check("repeated-channel", WARNING)
def repeated_channel(case: Case) -> Iterator[Said]:
    for event in case.setup.plan.events:
        for first, second in combinations([load for load in event.loads if load.is_base or load.own], 2):
            if _have_one_record(first, second):
                yield Said(
                    f"{second.label} has the same record as load {first.column + 1}. Check channel.", second.label
                )
            elif first.own and second.own and first.own.case is second.own.case and _are_histories(first, second):
                yield Said(f"{second.label} has the same stress as load {first.column + 1}. Check step.", second.label)


def _are_histories(*loads: Load) -> bool:
    return all(isinstance(load.signal, Record) and not load.section.shock for load in loads)


def _have_one_record(first: Load, second: Load) -> bool:
    if not _are_histories(first, second) or not np.array_equal(_values(first)[:100], _values(second)[:100]):
        return False
    return np.array_equal(_values(first), _values(second)) and bool(np.ptp(_values(first)) or first.is_base)


@check("duration-in-seconds", DOUBT)
def duration_in_seconds(case: Case) -> Iterator[Said]:
    """Said only where hours would turn a pass into a crack."""
    events = case.setup.plan.events
    for event, section in zip(events, case.setup.job.event):
        typed = section.as_typed().get("duration")
        if isinstance(typed, int | float) and typed in range(2, 101) and typed == event.duration and not event.record:
            damage = np.nanmax(of_event(case.setup.plan, case.review.maps, "damage", event.name))
            if case.worst.damage < 1 <= 3600 * damage:
                yield Said(
                    f"Event '{event.name}' lasts {typed:g} seconds. If hours are meant, the part cracks: "
                    f'write duration = "{typed:g} h", or "{typed:g} s" to confirm.',
                    f"Event '{event.name}'",
                    mild=typed % 10 == 0,  # Short tests do last 10 or 60 s.
                )


@check("low-kurtosis", DOUBT)
def low_kurtosis(case: Case) -> Iterator[Said]:
    for event in case.setup.plan.events:
        if event.stated and event.stated[1] < 3:
            yield Said(
                f"Event '{event.name}' states a kurtosis of {event.stated[1]:g}, which lowers the damage. A Gaussian "
                "stress has 3: if this is an excess kurtosis, add 3.",
                f"Event '{event.name}'",
                mild=not damage_can_turn(case, high=_without_correction(case)),
            )


def _without_correction(case: Case) -> Array:
    """The factor on the damage, if the stress were Gaussian."""
    return 1 / np.clip(np.nan_to_num(case.arrays["correction"], nan=1.0), 1e-30, 1)
