"""The chunk function: every event through the stages, added up to the result arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from fepost.job.engine.stages import EventResult, run_stages
from fepost.job.setup.plan import Chunk, Plan
from fepost.model.common.arrays import Array, ratio
from fepost.model.material.properties import Material
from fepost.processing.counting.parts import expected_damage_interval
from fepost.processing.damage.margins import stress_factor
from fepost.processing.estimators.local import Flags
from fepost.processing.scatter.sources import TAIL, Sources


@dataclass(frozen=True)
class Totals:
    """The result arrays, and where each flag holds."""

    arrays: dict[str, Array]
    flags: Flags


def evaluate(plan: Plan, chunk: Chunk) -> Totals:
    """All result arrays of one chunk. Threads and Dask workers run this same function."""
    points = chunk.points(plan, bands=plan.scatter is not None)
    material = points.material
    with np.errstate(over="ignore"):
        results = [run_stages(plan, event, points) for event in plan.events]
        arrays = _arrays(results, plan, material)
        arrays["safety_factor"] = _safety_factor(results, arrays["damage"], material.curve.slope)
        if plan.uncertainty and (deviation := np.hypot(plan.uncertainty.stress, plan.uncertainty.load)):
            # Below an endurance limit there is no damage for a factor to multiply, yet a higher stress has some.
            by_stress = ndtr(-np.log(np.maximum(arrays["safety_factor"], 1e-300)) / deviation)
            arrays["failure_probability"] = np.where(arrays["damage"] > 0, arrays["failure_probability"], by_stress)
        if len(results) > 1:
            for event, result in zip(plan.events, results):
                arrays |= {f"{name}_{event.name}": own for name, own in _arrays([result], plan, material).items()}
    flags: Flags = {}
    for result in results:
        for flag, where in result.flags.items():
            flags[flag] = flags.get(flag, False) | where
    if points.missing.any():
        arrays = {name: np.where(points.missing, np.nan, values.T).T for name, values in arrays.items()}
    return Totals(arrays, flags)


def _arrays(results: Sequence[EventResult], plan: Plan, material: Material) -> dict[str, Array]:
    """Damage and variance add, the RMS is that of the whole time, and the worst event gives the character."""
    duration = sum(result.duration for result in results)
    damages = np.array([result.damage for result in results])
    damage, gaussian = damages.sum(axis=0), np.sum([result.gaussian for result in results], axis=0)
    mean_square = sum(result.rms**2 * (result.duration / duration) for result in results)
    arrays = {
        "damage": damage,
        "life": ratio(duration, damage, np.inf),
        "damage_gaussian": gaussian,
        "correction": ratio(damage, np.where(np.isfinite(damage), gaussian, 0), 1.0),
        "stress_rms": np.sqrt(mean_square),
        "stress_peak": np.max([result.peak for result in results], axis=0),
    }
    worst_event = np.where(damage > 0, damages, [result.rms for result in results]).argmax(axis=0)
    for name in results[0].character:
        by_event = np.array([result.character[name] for result in results])
        arrays[name] = by_event[worst_event, np.arange(len(damage))]
    if any(other.ultimate_strength for other in plan.materials):
        arrays["exceeds_ultimate"] = (arrays["stress_peak"] > (material.ultimate_strength or np.inf)) * 1.0
    return arrays | _scatter_arrays(results, plan, material)


def _scatter_arrays(results: Sequence[EventResult], plan: Plan, material: Material) -> dict[str, Array]:
    sources, arrays = sources_of(results, plan, material), {}
    damage = sources.damage
    if plan.scatter:
        arrays["damage_variance"] = (sources.cov * np.where(np.isfinite(damage), damage, 0)) ** 2
        arrays["damage_cov"] = sources.cov
    if any(result.record_cov is not None for result in results):
        cov = arrays["record_cov"] = _added(results, [result.record_cov for result in results])
        arrays["damage_low"], arrays["damage_high"] = expected_damage_interval(damage, cov)
    if plan.has_scatter:
        arrays["failure_probability"] = sources.probability()
    if plan.reliability:
        duration = sum(result.duration for result in results)
        arrays["life_at_reliability"] = duration * sources.repeats_until(1 - plan.reliability)
    return arrays


def _shares(results: Sequence[EventResult]) -> Array:
    """(events, sites): each event's part of the damage, and zero where that is infinite."""
    damages = np.array([result.damage for result in results])
    whole = damages.sum(axis=0)
    return ratio(damages, np.where(np.isfinite(whole), whole, 0))


def _added(results: Sequence[EventResult], covs: Sequence[Array | None]) -> Array:
    """The CoV of the sum of the events' damages, which scatter independently."""
    return np.linalg.norm([share * (0 if cov is None else cov) for share, cov in zip(_shares(results), covs)], axis=0)


def sources_of(results: Sequence[EventResult], plan: Plan, material: Material) -> Sources:
    damage, uncertainty = np.sum([result.damage for result in results], axis=0), plan.uncertainty
    variances: dict[str, Array | float] = {
        "record": np.log1p(_added(results, [result.record_cov for result in results]) ** 2),
        "material": (material.life_log_deviation * np.log(10)) ** 2,
    }
    if uncertainty and (deviation := np.hypot(uncertainty.stress, uncertainty.load)):
        raised = _damage_at(results, np.full(len(damage), np.exp(TAIL * deviation)), material.curve.slope)
        slope = np.log(ratio(raised, np.where(np.isfinite(damage), damage, 0), 1.0)) / (TAIL * deviation)
        variances |= {"stress": (slope * uncertainty.stress) ** 2, "load": (slope * uncertainty.load) ** 2}
    cov = _added(results, [result.cov for result in results])
    sources = Sources(damage, cov, material.critical_damage, plan.damage_distribution, variances)
    if uncertainty is None or not uncertainty.variations:
        return sources
    changes = np.zeros((len(uncertainty.variations) - 1, len(damage)))
    for share, result in zip(_shares(results), results):
        if result.varied is not None:
            changes += share * (result.varied[1:] - 1)
    return sources.with_model(uncertainty, 1 + changes)


def _damage_at(results: Sequence[EventResult], scale: Array, slope: float) -> Array:
    """Under a factor on the dynamic stress."""
    return np.sum([own.damage_at(scale) if own.damage_at else own.damage * scale**slope for own in results], axis=0)


def _safety_factor(results: Sequence[EventResult], damage: Array, slope: float) -> Array:
    """The factor on the dynamic stress at which the duty cycle's damage is 1."""
    if not any(result.damage_at for result in results):
        return ratio(1.0, damage ** (1 / slope), np.inf)
    finite = np.isfinite(damage)
    return stress_factor(lambda scale: _damage_at(results, scale, slope), np.where(finite, damage, 1.0), slope) * finite
