"""The chunk function: every event through the stages, added up to the result arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fepost.job.plan import Plan
from fepost.job.stages import Chunk, Stages, stages_of
from fepost.model.arrays import Array, ratio
from fepost.model.material import Material
from fepost.processing.damage.margins import stress_factor
from fepost.processing.scatter.probability import probability_of_failure, reliable_repeats

ARRAY_NAMES = (
    *("damage", "life", "damage_gaussian", "correction", "stress_rms", "zero_crossing_rate", "alpha1", "alpha2"),
    *("kurtosis", "skewness", "plane_normal", "damage_variance", "damage_cov", "failure_probability"),
    *("life_at_reliability", "stress_peak", "exceeds_ultimate", "safety_factor", "mean_stress", "shell_face"),
)


@dataclass(frozen=True)
class ChunkResult:
    arrays: dict[str, Array]
    flags: dict[str, Array]


@dataclass(frozen=True)
class _Outcome:
    """What is kept of an event's stages: a few numbers for each site.

    `character` holds the arrays that do not add up. `damage_at` is kept where the curve is no power law.
    """

    duration: float
    gaussian: Array
    damage: Array
    cov: Array | None
    rms: Array
    peak: Array
    character: dict[str, Array]
    damage_at: Callable[..., tuple[Array, Array]] | None

    @classmethod
    def of(cls, stages: Stages) -> "_Outcome":
        damage_at, spectra = stages.damage_function(), stages.spectra
        gaussian, correction = damage_at()
        gaussian = np.where(stages.overloaded, np.inf, gaussian)
        skewness, kurtosis = stages.shape or (0.0, 3.0)
        character = {
            "zero_crossing_rate": spectra.crossing_rate,
            "alpha1": spectra.alpha(1),
            "alpha2": spectra.alpha(2),
            "kurtosis": np.where(spectra.rms > 0, kurtosis, 3.0),
            "skewness": np.where(spectra.rms > 0, skewness, 0.0),
        }
        if stages.form.normal is not None:
            character["plane_normal"] = stages.form.normal
        if any(event.mean is not None for event in stages.plan.events):
            character["mean_stress"] = np.zeros(len(gaussian)) if stages.mean is None else stages.mean
        return cls(
            stages.event.duration,
            gaussian,
            gaussian * np.where(stages.overloaded, 1, correction),
            stages.cov(),
            spectra.rms,
            stages.peak(),
            character,
            None if stages.curve.is_power_law else damage_at,
        )


def evaluate(plan: Plan, chunk: Chunk) -> ChunkResult:
    """All result arrays of one chunk. Threads and Dask workers run this same function."""
    material, stages_for = plan.materials[chunk.material], stages_of(plan, chunk)
    outcomes, missing = [], np.zeros(len(chunk.sites), bool)
    flags: dict[str, Array] = {}
    with np.errstate(over="ignore"):
        for event in plan.events:
            stages = stages_for(event)
            outcomes.append(_Outcome.of(stages))
            missing |= stages.missing
            if stages.overloaded.any():
                stages.flags["The mean stress alone uses up the strength {}: damage is infinite."] = stages.overloaded
            for message, where in stages.flags.items():
                flags[message] = flags.get(message, False) | where
        arrays = _arrays(outcomes, plan, material)
        arrays["safety_factor"] = _safety_factor(outcomes, arrays["damage"], material.curve.slope)
        for event, outcome in zip(plan.events, outcomes) if len(outcomes) > 1 else ():
            arrays |= {f"{name}_{event.name}": v for name, v in _arrays([outcome], plan, material).items()}
    if "exceeds_ultimate" in arrays and arrays["exceeds_ultimate"].any():
        flags["The expected largest stress passes the ultimate strength {}."] = arrays["exceeds_ultimate"] > 0
    if missing.any():
        arrays = {name: np.where(missing, np.nan, values.T).T for name, values in arrays.items()}
    return ChunkResult(arrays, flags)


def _arrays(outcomes: Sequence[_Outcome], plan: Plan, material: Material) -> dict[str, Array]:
    """Damage and variance add, the RMS is that of the whole time, and the worst event gives the character."""
    duration = sum(outcome.duration for outcome in outcomes)
    damages = np.array([outcome.damage for outcome in outcomes])
    damage, gaussian = damages.sum(axis=0), np.sum([outcome.gaussian for outcome in outcomes], axis=0)
    finite = np.isfinite(damage)
    arrays = {
        "damage": damage,
        "life": ratio(duration, damage, np.inf),
        "damage_gaussian": gaussian,
        "correction": ratio(damage, np.where(finite, gaussian, 0), 1.0),
        "stress_rms": np.sqrt(sum(outcome.rms**2 * (outcome.duration / duration) for outcome in outcomes)),
        "stress_peak": np.max([outcome.peak for outcome in outcomes], axis=0),
    }
    worst = np.where(damage > 0, damages, [outcome.rms for outcome in outcomes]).argmax(axis=0)
    for name in outcomes[0].character:
        arrays[name] = np.array([outcome.character[name] for outcome in outcomes])[worst, np.arange(len(damage))]
    if any(other.ultimate_strength for other in plan.materials):
        arrays["exceeds_ultimate"] = (arrays["stress_peak"] > (material.ultimate_strength or np.inf)) * 1.0
    if plan.scatter:
        shares = ratio(damages, np.where(finite, damage, 0))
        cov = np.sqrt(((shares * np.array([outcome.cov for outcome in outcomes])) ** 2).sum(axis=0))
        arrays |= {"damage_variance": (cov * np.where(finite, damage, 0)) ** 2, "damage_cov": cov}
    else:
        cov = np.zeros(len(damage))
    chance = damage, cov, material.critical_damage, plan.analysis.damage_distribution
    if plan.scatter or any(other.critical_damage.log_deviation for other in plan.materials):
        arrays["failure_probability"] = probability_of_failure(*chance)
    if plan.analysis.reliability:
        arrays["life_at_reliability"] = duration * reliable_repeats(*chance, plan.analysis.reliability)
    return arrays


def _safety_factor(outcomes: Sequence[_Outcome], damage: Array, slope: float) -> Array:
    """The factor on the dynamic stress at which the duty cycle's damage is 1."""
    if not any(outcome.damage_at for outcome in outcomes):
        return ratio(1.0, damage ** (1 / slope), np.inf)

    def damage_at(scale: Array) -> Array:
        parts = [np.multiply(*o.damage_at(scale)) if o.damage_at else o.damage * scale**slope for o in outcomes]
        return np.sum(parts, axis=0)

    finite = np.isfinite(damage)
    return stress_factor(damage_at, np.where(finite, damage, 1.0), slope) * finite
