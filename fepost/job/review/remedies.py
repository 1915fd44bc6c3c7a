"""What would change the verdict: the margin with other damping, and with the deciding mode at other frequencies."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from fepost.job.engine.margins import ULTIMATE
from fepost.job.engine.stages import run_stages
from fepost.job.engine.walk import Maps
from fepost.job.review.shares import mode_shares
from fepost.job.setup.plan import Chunk, Plan
from fepost.job.setup.prepare import Setup
from fepost.model.common.arrays import Array, ratio
from fepost.processing.damage.loading import Loading
from fepost.processing.damage.margins import stress_factor
from fepost.processing.estimators.varied import Variants
from fepost.processing.scatter.sources import Variation

DAMPINGS = (0.5, 2.0)
FREQUENCIES = (0.5, 0.7, 0.85, 1.2, 1.5, 2.0)
_PRECISION = 1e-3
_NEAR = (1e-3, 1e3)  # The range of the factor that brings each place to its margin, where the curve is to be read.


@dataclass(frozen=True)
class Remedies:
    """The least margin of the hot spots under each of the factors DAMPINGS and FREQUENCIES.

    `mode` is the moved mode's number, with its own `frequency` and `damping`.
    """

    mode: int
    frequency: float
    damping: float
    by_damping: Array
    by_frequency: Array


def find_remedies(setup: Setup, maps: Maps, indices: Array, deciding: int, event: int) -> Remedies | None:
    """`indices` are the places that could come to decide. The mode is the one that leads this event at `deciding`.

    None unless every event has loads, since a given response cannot follow a change of the model, and unless a
    resonance takes part.
    """
    plan = setup.plan
    if not all(own.loads for own in plan.events) or not 0 < maps.arrays["margin"][deciding] < np.inf:
        return None
    site = maps.site_of[[deciding]]
    stress = plan.events[event].stress(Chunk(site, int(setup.material_of[site[0]])).points(plan, bands=False))
    shares = mode_shares(setup, plan.events[event], stress)
    numbered = {int(name): float(share[0]) for name, share in shares.items() if name.isdecimal()}
    if not numbered:
        return None
    mode = max(numbered, key=numbered.__getitem__)
    frequency, damping = _resonance(setup, mode)
    variations = [Variation(), *(Variation(damping=factor) for factor in DAMPINGS)]
    variations += [Variation(factor, stiffened=frequency) for factor in FREQUENCIES]
    margins = _least_margins(setup, maps, np.unique(indices), variations)
    return Remedies(mode, frequency, damping, margins[: len(DAMPINGS)], margins[len(DAMPINGS) :])


def _resonance(setup: Setup, number: int) -> tuple[float, float]:
    """The frequency and the damping of a mode, or of a resonance that a fit found."""
    fitted = setup.resonances
    if setup.structure and number < fitted.first:
        system, at = setup.modal_loads[0].system, int(np.searchsorted(setup.structure.kept, number - 1))
        return float(system.frequencies[at]), float(system.damping[at])
    return float(fitted.frequencies[number - fitted.first]), float(fitted.damping[number - fitted.first])


def _least_margins(setup: Setup, maps: Maps, indices: Array, variations: list[Variation]) -> Array:
    """Under each variation but the first. The margin by fatigue moves as the factor for the critical damage does."""
    plan = setup.plan
    variants = [own for event in plan.events if (own := event.vary_quickly(variations))]
    sites, owners = indices, np.arange(len(indices))
    if plan.sites:
        sites = np.flatnonzero(np.isin(plan.sites.owner, indices))
        owners = np.searchsorted(indices, plan.sites.owner[sites])
    cracking, breaking = np.full((2, len(indices), len(variations)), np.inf)
    for material in np.unique(setup.material_of[sites]):
        is_own = setup.material_of[sites] == material
        near = np.clip(maps.arrays["margin"][indices[owners[is_own]]], *_NEAR)
        with np.errstate(over="ignore", invalid="ignore"):
            factors = _failing_factors(plan, Chunk(sites[is_own], int(material), near), variants)
        for least, of_sites in zip((cracking, breaking), factors):
            np.fmin.at(least, owners[is_own], (near * of_sites).T)
    by_fatigue = reduce(np.fmin, (own[indices] for way, own in maps.margins.items() if way != ULTIMATE))
    is_known = np.isfinite(cracking[:, 0]) & np.isfinite(by_fatigue)
    gains = np.ones(len(indices))
    gains[is_known] = ratio(by_fatigue[is_known], cracking[is_known, 0], 1.0)
    if ULTIMATE in maps.margins:  # A whole section may break before its notch does.
        is_lower = maps.margins[ULTIMATE][indices] < breaking[:, 0] * (1 - _PRECISION)
        breaking[is_lower] *= ratio(maps.margins[ULTIMATE][indices], breaking[:, 0])[is_lower, None]
    return np.fmin(cracking * gains[:, None], breaking).min(axis=0)[1:]


def _failing_factors(plan: Plan, chunk: Chunk, variants: list[Variants]) -> tuple[Array, Array]:
    """(variations, sites): the factors on the loads for the critical damage, and for the ultimate strength."""
    plan = replace(plan, scatter=None, uncertainty=None)
    points = chunk.points(plan, bands=False)
    loadings, weights, breaking = [], [], []
    for event, varied in zip(plan.events, variants):
        result, stress = run_stages(plan, replace(event, variants=None), points), event.stress(points)
        cycles = list(varied.cycles(stress, stress.curve.is_power_law))
        loadings.append([stress.loading(terms) for terms in cycles])
        # The job's own method, correction and planes keep their ratio to these cycles.
        mapped, first = result.damage, loadings[-1][0].damage
        is_known = np.isfinite(mapped + first) & (mapped > 0)
        weights.append(ratio(mapped, np.where(is_known, first, 0), 1.0))
        breaking.append(ratio(result.breaking, varied.peak_ratios(stress, cycles), np.inf))
    critical, slope = min(points.material.critical_damage.median, 1), points.material.curve.slope

    def cracking(of_events: tuple[Loading, ...]) -> Array:
        def usage(factor: Array) -> Array:
            return (
                np.sum([own.damage_at(factor) * weight for own, weight in zip(of_events, weights)], axis=0) / critical
            )

        return stress_factor(usage, usage(np.ones(len(chunk.sites))), slope, _PRECISION)

    return np.array([cracking(of_events) for of_events in zip(*loadings)]), np.min(breaking, axis=0)
