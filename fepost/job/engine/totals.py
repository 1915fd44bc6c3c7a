"""The chunk function: every event through the stages, added up to the result arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fepost.job.engine.chunks import Chunk
from fepost.job.engine.stages import EventResult, run_stages
from fepost.job.setup.plan import Plan
from fepost.model.arrays import Array, ratio
from fepost.model.material import Material
from fepost.processing.damage.margins import stress_factor
from fepost.processing.estimators.local import Flags
from fepost.processing.scatter.probability import probability_of_failure, reliable_repeats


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
    return arrays | _reliability(results, damage, plan, material)


def _reliability(results: Sequence[EventResult], damage: Array, plan: Plan, material: Material) -> dict[str, Array]:
    """The scatter of damage, and what follows from it."""
    arrays, cov = {}, np.zeros(len(damage))
    if plan.scatter:
        finite_damage = np.where(np.isfinite(damage), damage, 0)
        shares = ratio(np.array([result.damage for result in results]), finite_damage)
        cov = np.linalg.norm(shares * np.array([result.cov for result in results]), axis=0)
        arrays = {"damage_variance": (cov * finite_damage) ** 2, "damage_cov": cov}
    chance = damage, cov, material.critical_damage, plan.damage_distribution
    if plan.scatter or any(other.critical_damage.log_deviation for other in plan.materials):
        arrays["failure_probability"] = probability_of_failure(*chance)
    if plan.reliability:
        duration = sum(result.duration for result in results)
        arrays["life_at_reliability"] = duration * reliable_repeats(*chance, plan.reliability)
    return arrays


def _safety_factor(results: Sequence[EventResult], damage: Array, slope: float) -> Array:
    """The factor on the dynamic stress at which the duty cycle's damage is 1."""
    if not any(result.damage_at for result in results):
        return ratio(1.0, damage ** (1 / slope), np.inf)

    def damage_at(scale: Array) -> Array:
        parts = [result.damage_at(scale) if result.damage_at else result.damage * scale**slope for result in results]
        return np.sum(parts, axis=0)

    finite = np.isfinite(damage)
    return stress_factor(damage_at, np.where(finite, damage, 1.0), slope) * finite
