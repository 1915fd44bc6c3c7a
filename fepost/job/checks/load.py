"""Checks of how the loads are applied, and of the events that they make."""

import re
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from fepost.job.checks.case import Case, Said, check
from fepost.job.review.timeline import of_event
from fepost.job.setup.loads import Load
from fepost.model.common.arrays import Array
from fepost.model.common.findings import DOUBT, NOTICE, WARNING
from fepost.model.loads.signals import Record
from fepost.processing.records.character import has_few_cycles, is_one_event

_SAMPLED_SITES = 20_000


@check("load-excites-nothing", DOUBT)
def load_excites_nothing(case: Case) -> Iterator[Said]:
    for load in case.setup.loads:
        if not load.system.inputs[:, load.column].any():
            message = f"{load.label} excites no mode. Is its node or direction fixed?"
            yield Said(message, load.label, mild=load.static is not None)


@check("static-vector", DOUBT)
def static_vector(case: Case) -> Iterator[Said]:
    """A static vector should be about the modes' own static response, wherever they have one."""
    shapes = case.setup.plan.shapes
    for load in case.setup.loads:
        if load.static is None or shapes is None:
            continue
        sites = len(shapes.stress.rows)
        sample = np.arange(0, sites, 1 + sites // _SAMPLED_SITES)
        modal, static = shapes.take(sample) @ load.system.static_response[:, load.column], load.static.take(sample)
        overlap, size = np.nansum(modal * static), np.nansum(modal**2)
        if size > 1e-6 * np.nansum(static**2) and not 0.5 * size < overlap < 2 * size:
            yield Said(
                f"A static vector is {overlap / size:.3g} times the static response of the modes, where about 1 "
                "is expected. Check the sign and size of static.load: gravity along +z is a base load of -1 g.",
                load.label,
            )


@check("load-mean", NOTICE)
def load_mean(case: Case) -> Iterator[Said]:
    transients = [event.name for event in case.setup.plan.events if event.repeats]
    for load in case.setup.loads:
        if not isinstance(load.signal, Record) or abs(mean := load.signal.values.mean()) <= 0.2 * load.rms:
            continue
        if load.section.shock:
            continue
        start = f"{load.label} has a mean of {mean:.3g} {load.section.unit}"
        if load.is_base and load.event not in transients:
            yield Said(f"{start}, which is left out. Give its stress as static_stress if it matters.", load.label)
        elif not load.is_base and case.material.mean_stress == "none":
            yield Said(f"{start}. Its stress enters damage only through a [material] mean_stress rule.", load.label)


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
    is_slow = swing < 0.1 * load.system.frequencies.min() and (load.static is not None or not load.is_base)
    return not (is_slow and abs(values[-1] - values[0]) < 0.1 * np.ptp(values))


@check("force-unit", NOTICE)
def force_unit(case: Case) -> Iterator[str]:
    for load in case.setup.loads:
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
        for first, second in combinations([load for load in event.loads if load.is_base], 2):
            if (
                isinstance(first.signal, Record)
                and not first.section.shock
                and np.array_equal(_values(first), _values(second))
            ):
                yield Said(
                    f"{second.label} has the same record as load {first.column + 1}. Check channel.", second.label
                )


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
                mild=case.review.worst("correction") > 0.5,
            )
