"""One event at one chunk of points: cycles, damage, correction, scatter and peak."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fepost.job.setup.events.base import Event
from fepost.job.setup.plan import Plan
from fepost.job.setup.points import Points
from fepost.model.common.arrays import Array
from fepost.processing.damage.amplitudes import damage_rate
from fepost.processing.estimators.corrections import UNSCALED
from fepost.processing.estimators.local import Flag, Flags, LocalStress


@dataclass(frozen=True)
class EventResult:
    """What is kept of an event: a few numbers for each site.

    `character` holds the arrays that do not add up. `damage_at` gives the damage under a factor on the dynamic
    stress; it is kept only where the curve is no power law. `varied` holds the ratios of damage under the variations
    of the plan's uncertainty.
    """

    duration: float
    gaussian: Array
    damage: Array
    cov: Array | None
    record_cov: Array | None
    varied: Array | None
    rms: Array
    peak: Array
    character: dict[str, Array]
    damage_at: Callable[[Array], Array] | None
    flags: Flags


def run_stages(plan: Plan, event: Event, points: Points) -> EventResult:
    stress = event.stress(points)
    curve, overloaded, chosen = stress.curve, stress.overloaded, plan.correction_of(event)
    gaussian_cycles, correction = event.cycles(stress, plan.method), chosen.factor(stress)
    cycles = stress.recorded().count(exactly=False) if chosen.counts else gaussian_cycles

    def damage_at(scale: Array) -> Array:
        return damage_rate(cycles, curve, scale) * event.exposure * correction(scale)

    gaussian = damage_rate(gaussian_cycles, curve) * event.exposure
    damage = damage_at(UNSCALED) if chosen.counts else gaussian * correction(UNSCALED)
    if overloaded.any():
        stress.flags[Flag.OVERLOADED] = overloaded
    return EventResult(
        duration=event.duration,
        gaussian=np.where(overloaded, np.inf, gaussian),
        damage=np.where(overloaded, np.inf, damage),
        cov=event.cov(stress, plan.scatter) if plan.scatter else None,
        record_cov=event.record_cov(stress),
        varied=None if event.variants is None else event.variants.ratios(stress),
        rms=stress.spectra.rms,
        peak=event.peak(stress),
        character=_character(plan, stress),
        damage_at=None if curve.is_power_law else damage_at,
        flags=stress.flags,
    )


def _character(plan: Plan, stress: LocalStress) -> dict[str, Array]:
    spectra = stress.spectra
    skewness, kurtosis = stress.shape or (0.0, 3.0)
    character = {
        "zero_crossing_rate": spectra.crossing_rate,
        "alpha1": spectra.alpha(1),
        "alpha2": spectra.alpha(2),
        "kurtosis": np.where(spectra.rms > 0, kurtosis, 3.0),
        "skewness": np.where(spectra.rms > 0, skewness, 0.0),
    }
    if stress.form.normal is not None:
        character["plane_normal"] = stress.form.normal
    if any(event.has_mean for event in plan.events):
        character["mean_stress"] = np.zeros(len(spectra.rms)) if stress.mean is None else stress.mean
    return character
