"""When damage reaches a level, with the events in their order and the duty cycle repeated."""

from dataclasses import dataclass

import numpy as np

from fepost.job.engine.walk import Maps
from fepost.job.setup.plan import Plan
from fepost.model.common.arrays import Array, ratio


@dataclass(frozen=True)
class FirstCrack:
    """The point or cell at this `index` is the first to crack. It need not be the worst."""

    time: float
    event: str
    index: int


def time_of(repeats: Array, damages: Array, durations: Array) -> tuple[Array, Array]:
    """When (events, points) damages have added up to `repeats` times their sum, and in which event."""
    damages, repeats = np.minimum(damages, 1e300), np.minimum(repeats, 1e250)
    whole = np.maximum(np.ceil(repeats) - 1, 0)
    shares = ratio(damages, damages.sum(axis=0))
    passed = np.clip(ratio(repeats - whole - (np.cumsum(shares, axis=0) - shares), shares), 0, 1)
    event = np.where(passed > 1e-12, np.arange(len(durations))[:, None], 0).max(axis=0)
    within = np.take_along_axis(passed, event[None], axis=0)[0] * durations[event]
    time = whole * durations.sum() + (np.cumsum(durations) - durations)[event] + within
    return np.where(repeats < 1e250, time, np.inf), event


def of_event(plan: Plan, maps: Maps, array: str, name: str) -> Array:
    """An event's own array."""
    return maps.arrays[f"{array}_{name}" if len(plan.events) > 1 else array]


def leading_event(plan: Plan, maps: Maps, index: int, *arrays: str) -> int:
    """The event with the highest value of the first array at this place. Further arrays break a tie."""
    values = [tuple(of_event(plan, maps, array, event.name)[index] for array in arrays) for event in plan.events]
    return values.index(max(values))


def first_crack(plan: Plan, maps: Maps, critical: Array | float = 1.0) -> FirstCrack | None:
    """Where and when damage first reaches the `critical` one."""
    damage = np.nan_to_num(maps.arrays["damage"] / critical, nan=0.0, posinf=1e300)
    if damage.max() <= 1e-250:
        return None
    # Only these reach 1 within the same duty cycle as the worst.
    candidates = np.flatnonzero(damage >= (1 - 1e-12) / np.ceil(1 / damage.max()))
    candidates = candidates if len(plan.events) > 1 else np.array([damage.argmax()])
    damages = np.array([of_event(plan, maps, "damage", event.name)[candidates] for event in plan.events])
    times, events = time_of(1 / damage[candidates], damages, np.array([event.duration for event in plan.events]))
    first = times.argmin()
    return FirstCrack(float(times[first]), plan.events[events[first]].name, int(candidates[first]))
