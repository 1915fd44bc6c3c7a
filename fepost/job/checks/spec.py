"""Checks of a test spec: its overall level, its sweeps and its tones."""

from collections.abc import Iterator

import numpy as np

from fepost.job.checks.case import Case, Said, check
from fepost.job.review.timeline import of_event
from fepost.model.common.findings import DOUBT, WARNING
from fepost.model.loads.spec_loads import Sweep, Tones
from fepost.model.loads.units import readable_time

_FAST = 0.4  # Q² |df/dt| / f², from which a resonance's damage falls 2 % short of the steady one.
_NEAR = 0.1  # How far a model's frequency may well be from the part's.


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


@check("fast-sweep", WARNING)
def fast_sweep(case: Case) -> Iterator[Said]:
    for load in case.setup.loads:
        if not isinstance(sweep := load.signal, Sweep) or sweep.bandwidth:
            continue
        natural, (low, high) = load.system.frequencies, sweep.levels.frequencies[[0, -1]]
        stresses = case.stress_gain(load, natural) * sweep.levels.at(natural) ** 2
        speeds = sweep.speed_at(natural) / (2 * load.system.damping * natural) ** 2
        speeds *= (stresses > 0.3 * stresses.max()) & (natural > low) & (natural < high)
        if speeds.max() > _FAST:
            yield Said(
                f"{load.label} sweeps through the resonance at {natural[speeds.argmax()]:.4g} Hz too fast for it to "
                f"build up (Q² |df/dt| / f² is {speeds.max():.2g}). The steady response is used, which overstates the "
                "damage. Check sweep_rate, or give the sweep as a history.",
                load.label,
            )


@check("part-of-a-sweep", DOUBT)
def part_of_a_sweep(case: Case) -> Iterator[Said]:
    """Damage is that of a mean pass, while the last, broken pass holds a resonance either whole or not at all."""
    for event in case.setup.plan.events:
        if not event.record and (passes := event.repeats) and passes < 4 and abs(passes - round(passes)) > 0.05:
            yield Said(
                f"Event '{event.name}' lasts {passes:.2g} passes of its sweep, one of which takes "
                f"{readable_time(event.duration / passes)}. A broken pass counts as its share of a whole one, "
                "wherever the resonances lie. Check sweep_rate, or give whole passes as repeats.",
                f"Event '{event.name}'",
                mild=passes > 0.5,
            )


@check("tone-beside-resonance", WARNING)
def tone_beside_resonance(case: Case) -> Iterator[Said]:
    """Said only where the part passes, and would crack with the tone on the resonance."""
    for load in case.setup.loads:
        if not isinstance(tones := load.signal, Tones) or not 0 < case.worst.damage < 1:
            continue
        natural = load.system.frequencies
        damage, rms = (
            of_event(case.setup.plan, case.review.maps, name, load.event)[case.worst.index]
            for name in ("damage", "stress_rms")
        )
        for frequency, amplitude in zip(tones.frequencies, tones.amplitudes):
            nearest = natural[np.abs(natural / frequency - 1).argmin()]
            added = amplitude**2 / 2 * np.diff(case.stress_gain(load, np.array([frequency, nearest])))[0]
            growth = (1 + max(added, 0) / max(rms**2, 1e-300)) ** (case.slope / 2)
            if abs(nearest / frequency - 1) < _NEAR and growth > 2 and damage * growth >= 1:
                yield Said(
                    f"{load.label} has a tone at {frequency:.4g} Hz, beside the resonance at {nearest:.4g} Hz. On it, "
                    f"the event would do about {growth:.2g} times the damage, and the part would crack. For a "
                    "resonance dwell, give the model's own frequency.",
                    load.label,
                )
