"""Checks of the loads, and of how the modes take them."""

from collections.abc import Iterator

import numpy as np

from fepost.job.checks.case import Case, Said, check
from fepost.model.findings import DOUBT, NOTICE, WARNING
from fepost.model.signals import Record

_SAMPLED_SITES = 20_000


@check("load-past-modes", WARNING)
def load_past_modes(case: Case) -> Iterator[Said]:
    for load in case.setup.loads:
        highest = load.system.frequencies.max()
        if load.reach > highest:
            yield Said(
                f"{load.label} reaches {load.reach:.4g} Hz, past the highest mode at {highest:.4g} Hz, so resonances "
                "may be missing. Extract modes to 1.5 times the load's band.",
                load.label,
            )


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
    for load in case.setup.loads:
        if isinstance(load.signal, Record) and abs(mean := load.signal.values.mean()) > 0.2 * load.signal.values.std():
            yield Said(
                f"{load.label} has a mean of {mean:.3g} {load.section.unit}, which is left out. "
                "Give its stress as static_stress if it matters.",
                load.label,
            )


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
