"""Checks of a test spec: its overall level, its sweeps and its tones."""

from collections.abc import Iterator

import numpy as np

from fepost.job.checks.case import Case, Said, check
from fepost.job.checks.event_errors import at_worst, cycles_can_turn, event_array, less_can_pass, more_can_fail
from fepost.job.review.closer_look import HotSpot
from fepost.job.setup.loads import Load
from fepost.model.common.arrays import Array, ratio
from fepost.model.common.findings import DOUBT
from fepost.model.loads.spec_loads import Sweep, Tones
from fepost.model.loads.units import readable_time

_FAST = 0.4  # Q² |df/dt| / f², from which a resonance's damage falls 2 % short of the steady one.
_NEAR = 0.1  # How far a model's frequency may well be from the part's.
_FEW_PASSES, _MANY_PASSES = 4, 10  # A broken pass is always mentioned below the first, and never from the second.
_SLIGHT, _NOTABLE = 1.1, 2.0  # Factors on damage. Below the first it is no finding, below the second no warning.


@check("overall-level", DOUBT)
def overall_level(case: Case) -> Iterator[Said]:
    """A stated level may be that of the spec, or of the spec at its test level."""
    for load in case.setup.loads:
        rms = load.rms / load.section.factor
        for stated in filter(None, (load.section.rms, load.signal.stated_rms)):
            if min(abs(rms / stated - 1), abs(load.rms / stated - 1)) > 0.03:
                yield Said(
                    f"{load.label} has an overall level of {rms:.3g} {load.section.unit} RMS, and the spec states "
                    f"{stated:.3g}. Check its breakpoints, slopes and unit.",
                    load.label,
                )


@check("fast-sweep", DOUBT)
def fast_sweep(case: Case) -> Iterator[Said]:
    """The true stress is lower, so only a failure is in doubt."""
    found = []
    for load in case.setup.loads:
        natural, damping = load.resonances
        if not isinstance(sweep := load.signal, Sweep) or sweep.bandwidth or not len(natural):
            continue
        low, high = sweep.levels.frequencies[[0, -1]]
        stresses = case.stress_gain(load, natural) * sweep.levels.at(natural) ** 2
        speeds = sweep.speed_at(natural) / (2 * damping * natural) ** 2
        speeds *= (stresses > 0.3 * stresses.max()) & (natural > low) & (natural < high)
        if speeds.max() > _FAST:
            found.append((load, natural[speeds.argmax()], speeds.max()))
    can_pass = less_can_pass(case, [(load.event, at_worst(case, built_up(speed))) for load, _, speed in found])
    for load, frequency, speed in found:
        yield Said(
            f"{load.label} sweeps through the resonance at {frequency:.4g} Hz too fast for it to build up "
            f"(Q² |df/dt| / f² is {speed:.2g}). The steady response is used, and the true stress may be up to "
            f"{1 - built_up(speed):.0%} lower. Check {_speed_key(load)}, or give the sweep as a history.",
            load.label,
            mild=not can_pass,
        )


def built_up(speed: float) -> float:
    """At least this share of its steady amplitude is reached by a resonance that is swept at Q² |df/dt| / f²."""
    return float((1 + speed / 5) ** -0.5)


def _speed_key(load: Load) -> str:
    return "sweep_time" if load.section.sweep_time else "sweep_rate"


@check("part-of-a-sweep", DOUBT)
def part_of_a_sweep(case: Case) -> Iterator[Said]:
    """Damage is that of a mean pass, while the last, broken pass holds a resonance either whole or not at all."""
    found = []
    for event in case.setup.plan.events:
        passes = event.repeats
        if not event.record and passes and passes < _MANY_PASSES and abs(passes - max(round(passes), 1)) > 0.05:
            found.append((event, passes))
    fewest = [(event.name, np.floor(passes) / passes) for event, passes in found]
    most = [(event.name, np.ceil(passes) / passes) for event, passes in found]
    unreached = [(event.name, 0.0) for event, passes in found if passes < 1]  # These may miss their peak as well.
    can_turn = cycles_can_turn(case, fewest) or cycles_can_turn(case, most) or less_can_pass(case, unreached)
    for event, passes in found:
        if can_turn or passes < _FEW_PASSES:
            swept = next(load for load in event.loads if isinstance(load.signal, Sweep))
            yield Said(
                f"Event '{event.name}' lasts {passes:.3g} passes of its sweep, one of which takes "
                f"{readable_time(event.duration / passes)}. A broken pass counts as its share of a whole one, "
                f"wherever the resonances lie. Check {_speed_key(swept)}, or give whole passes as repeats.",
                f"Event '{event.name}'",
                mild=passes > 0.5 and not can_turn,  # Less than half a pass looks like a wrong unit.
            )


@check("tone-beside-resonance", DOUBT)
def tone_beside_resonance(case: Case) -> Iterator[Said]:
    """On the resonance the stress is higher, so only a pass is in doubt. It is weighed at the hot spots."""
    found, errors = [], []
    for load in case.setup.loads:
        if not isinstance(tones := load.signal, Tones):
            continue
        natural = load.resonances.frequencies
        for frequency, amplitude in zip(tones.frequencies, tones.amplitudes):
            if not len(near := natural[np.abs(natural / frequency - 1) < _NEAR]):
                continue
            spots = case.review.spots
            rises = np.array([_rises(case, spot, load, frequency, amplitude, near) for spot in spots])
            if rises.max() ** case.slope > _SLIGHT:
                factors = np.ones(len(case.arrays["damage"]))
                factors[[spot.index for spot in spots]] = rises.max(axis=1)
                errors.append((load.event, factors))
                found.append((load, frequency, near[rises.max(axis=0).argmax()], rises.max(), rises[0].max()))
    can_fail = more_can_fail(case, errors)
    outcome = ", and the part could fail" if can_fail else ""
    for load, frequency, resonance, rise, rise_at_worst in found:
        if can_fail or rise_at_worst**case.slope > _NOTABLE:
            yield Said(
                f"{load.label} has a tone at {frequency:.4g} Hz, beside the resonance at {resonance:.4g} Hz. On it, "
                f"the event's stress would be up to {rise:.3g} times as high{outcome}. For a resonance dwell, give "
                "the model's own frequency.",
                load.label,
                mild=not can_fail,
            )


def _rises(case: Case, spot: HotSpot, load: Load, frequency: float, amplitude: float, resonances: Array) -> Array:
    """The factor on the event's RMS stress at a spot, with this tone on each of the resonances.

    The cycles that a higher frequency adds count as stress.
    """
    gains = case.seen_from(spot).stress_gain(load, np.array([frequency, *resonances]))
    added = amplitude**2 / 2 * np.maximum(gains[1:] - gains[0], 0)
    variance = max(event_array(case, "stress_rms", load.event)[spot.index] ** 2, amplitude**2 / 2 * gains[0])
    more_cycles = np.maximum(resonances / frequency, 1) ** (1 / case.slope)
    return np.sqrt(1 + ratio(added, variance)) * more_cycles
