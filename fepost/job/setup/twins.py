"""Events that are one and the same load, or that rest on one and the same record."""

from collections.abc import Sequence

import numpy as np

from fepost.job.setup.events.base import Event
from fepost.job.spec.schema import EventSection
from fepost.processing.records.fingerprint import groups


def stretches(events: Sequence[Event], sections: Sequence[EventSection]) -> dict[str, float]:
    """How many times longer than each event its load acts in all. A random stress peaks over that whole time."""
    loads = [_what_acts(section) for section in sections]
    return {
        event.name: sum(other.duration for other, its in zip(events, loads) if _are_same(load, its)) / event.duration
        for event, load in zip(events, loads)
    }


def record_groups(events: Sequence[Event]) -> tuple[int, ...]:
    """For each event, the index of the first one that it shares a random record with, or else its own."""
    samples = [at for at, event in enumerate(events) if event.record and event.record.is_random]
    linked = groups([event.record.fingerprints for event in events if event.record and event.record.is_random])
    first = {at: samples[group] for at, group in zip(samples, linked)}
    return tuple(first.get(at, at) for at in range(len(events)))


def _what_acts(section: EventSection) -> dict[str, object]:
    """The event's keys but for its name and length. A PSD, a sine or a sweep is the same in both senses."""
    keys = {key: value for key, value in section if key not in ("name", "duration", "repeats")}
    loads = section.load or []
    bases = [load.base for load in loads if load.base is not None and not load.given("history", "shock")]
    if bases and len(bases) == len(loads):
        sense = np.sign(bases[0][np.abs(bases[0]).argmax()])
        keys["load"] = [vars(load) | {"base": sense * base} for load, base in zip(loads, bases)]
    return keys


def _are_same(first: object, second: object) -> bool:
    if first is second:
        return True
    if type(first) is not type(second):
        return False
    if isinstance(first, np.ndarray) and isinstance(second, np.ndarray):
        return np.array_equal(first, second)
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(_are_same(first[key], second[key]) for key in first)
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(_are_same, first, second))
    if type(first).__module__.startswith("fepost") and hasattr(first, "__dict__"):
        return _are_same(vars(first), vars(second))
    return bool(first == second)
