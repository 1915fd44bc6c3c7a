"""Whether an error of a known size could turn the verdict."""

from collections.abc import Mapping

import numpy as np

from fepost.job.checks.case import Case
from fepost.job.engine.margins import ULTIMATE
from fepost.model.common.arrays import Array, ratio
from fepost.model.material.properties import Material


def passes(case: Case) -> bool:
    return not case.review.fails_by


def can_turn(case: Case, low: Array | float = 1.0, high: Array | float = 1.0) -> bool:
    """Whether the verdict could be the other one, if the true dynamic stress is `low` to `high` times the mapped.

    Each is one factor, or one for each point or cell.
    """
    margin = case.arrays["margin"]
    return bool((margin < high).any() if passes(case) else not (margin < low).any())


def damage_can_turn(case: Case, low: Array | float = 1.0, high: Array | float = 1.0) -> bool:
    """The same, for factors on the damage that leave the largest stress as it is."""
    if ULTIMATE in case.review.fails_by:
        return False
    with np.errstate(over="ignore", invalid="ignore"):
        used = _used_life(case)
        return bool((used * high >= 1).any() if passes(case) else not (used * low >= 1).any())


def spots_can_turn(case: Case, damages: Mapping[int, float]) -> bool:
    """The same, if some hot spots, by index, had these damages. The others keep theirs."""
    if ULTIMATE in case.review.fails_by:
        return False
    indices = np.array([spot.index for spot in case.review.places])
    mapped, used = case.arrays["damage"][indices], _used_life(case)[indices]
    changed = np.array([damages.get(index, own) for index, own in zip(indices, mapped)])
    is_scalable = (mapped > 0) & np.isfinite(mapped)
    with np.errstate(over="ignore", invalid="ignore"):
        used = np.where(is_scalable, used * ratio(changed, mapped), np.fmax(used, changed))
    return bool((used >= 1).any()) == passes(case)


def _used_life(case: Case) -> Array:
    """At each place, the damage over that at which it fails."""
    plan, damage = case.setup.plan, case.arrays["damage"]
    limits = np.array([min(material.critical_damage.median, 1.0) for material in plan.materials])
    used = damage / limits[case.material_of]
    if plan.reliability:
        lives = case.arrays["life_at_reliability"]
        used = np.maximum(used, np.where(lives == 0, np.inf, ratio(plan.duration, lives)))
    return used


def failing_damage(case: Case, material: Material, arrays: dict[str, Array], points: Array) -> float:
    """The damage from which these points fail. For a stated reliability, the most damaged one shows the scatter."""
    limit = min(material.critical_damage.median, 1.0)
    worst = points[np.nan_to_num(arrays["damage"][points]).argmax()]
    damage = arrays["damage"][worst]
    if "life_at_reliability" not in arrays or not 0 < damage < np.inf:
        return limit
    return min(limit, float(damage * arrays["life_at_reliability"][worst] / case.setup.plan.duration))
