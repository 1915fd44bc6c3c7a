"""Whether errors that lie in some of the events can turn the verdict of the whole duty cycle.

The errors of one finding are weighed together: a test along three axes has the same fault three times.
"""

from collections.abc import Sequence

import numpy as np

from fepost.job.checks.case import Case
from fepost.job.checks.margin import can_turn, damage_can_turn, passes
from fepost.job.engine.margins import ULTIMATE
from fepost.job.review.timeline import of_event
from fepost.model.common.arrays import Array, ratio

# An event's name, and the true value over the mapped: one factor, or one for each point or cell.
Errors = Sequence[tuple[str, Array | float]]


def event_array(case: Case, array: str, event: str) -> Array:
    return of_event(case.setup.plan, case.review.maps, array, event)


def breaks(case: Case) -> Array:
    """Where the largest stress passes the ultimate strength."""
    return _ultimate_margin(case) < 1


def at_worst(case: Case, least: float) -> Array:
    """A lower bound that is known at the worst spot alone."""
    factors = np.zeros(len(case.arrays["damage"]))
    factors[case.worst.index] = least
    return factors


def cycles_can_turn(case: Case, errors: Errors) -> bool:
    """For factors on the events' damage, which leave their stress as it is."""
    if not errors:
        return False
    changes = [_damage_share(case, event) * (factor - 1) for event, factor in _by_event(errors).items()]
    total = np.maximum(1 + np.sum(changes, axis=0), 0)
    return damage_can_turn(case, np.minimum(total, 1), np.maximum(total, 1))


def less_can_pass(case: Case, errors: Errors) -> bool:
    """Whether a part that fails could pass, if the events' stress is at least these factors times the mapped."""
    if not errors or passes(case):
        return False
    factors = _by_event(errors)
    least = np.min(np.broadcast_arrays(*factors.values()), axis=0)
    of_others = np.maximum(1 - np.sum([_damage_share(case, event) for event in factors], axis=0), 0)
    for_damage = np.maximum(least, of_others ** (1 / _slopes(case)))
    others = [event.name for event in case.setup.plan.events if event.name not in factors]
    peaks = [event_array(case, "stress_peak", event) for event in others]
    breaks_in_another = np.max(peaks, axis=0, initial=0) >= case.arrays["stress_peak"]
    for_peak = np.where(breaks_in_another, 1.0, least)
    return can_turn(case, low=np.where(breaks(case), for_peak, for_damage))


def more_can_fail(case: Case, errors: Errors) -> bool:
    """Whether a part that passes could fail, if the events' stress is at most these factors times the mapped."""
    if not errors or not passes(case):
        return False
    slopes, damage = _slopes(case), np.ones(len(case.arrays["damage"]))
    has_knee = any(material.curve.has_knee for _, material in case.setup.materials)
    for event, factor in _by_event(errors).items():
        share = _damage_share(case, event)
        if has_knee:  # Below the knee an event does little damage or none, however close it comes.
            share = np.maximum(share, _share_on_one_slope(case, event))
        damage += share * (np.minimum(factor, 1e6) ** slopes - 1)
        peak = factor * ratio(event_array(case, "stress_peak", event), case.arrays["stress_peak"])
        if (_ultimate_margin(case) < peak).any():
            return True
    # Below a limit there is no damage for a factor to multiply, and the margin tells how near that limit is.
    undamaged = np.where(case.arrays["damage"] == 0, damage ** (1 / slopes), 1.0)
    return damage_can_turn(case, high=damage) or can_turn(case, high=undamaged)


def _by_event(errors: Errors) -> dict[str, Array | float]:
    """Several errors of one event multiply."""
    factors: dict[str, Array | float] = {}
    for event, factor in errors:
        factors[event] = factors.get(event, 1.0) * factor
    return factors


def _damage_share(case: Case, event: str) -> Array:
    own, total = (np.minimum(damage, 1e100) for damage in (event_array(case, "damage", event), case.arrays["damage"]))
    return ratio(own, total)


def _share_on_one_slope(case: Case, name: str) -> Array:
    """An estimate from each event's RMS stress and number of cycles."""
    slopes, weights = _slopes(case), {}
    for event in case.setup.plan.events:
        rms = ratio(event_array(case, "stress_rms", event.name), case.arrays["stress_peak"])
        weights[event.name] = event.duration * event_array(case, "zero_crossing_rate", event.name) * rms**slopes
    return ratio(weights[name], np.sum(list(weights.values()), axis=0))


def _slopes(case: Case) -> Array:
    slopes = np.array([material.curve.slope for material in case.setup.plan.materials])
    return slopes[case.material_of]


def _ultimate_margin(case: Case) -> Array:
    return case.review.maps.margins.get(ULTIMATE, np.full(len(case.arrays["damage"]), np.inf))
