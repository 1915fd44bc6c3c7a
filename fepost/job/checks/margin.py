"""How much damage a place can take before the verdict turns."""

import numpy as np

from fepost.job.checks.case import Case
from fepost.job.engine.margins import ULTIMATE, Margins
from fepost.job.review.verdict import failures
from fepost.model.common.arrays import Array
from fepost.model.material.properties import Material


def passes(case: Case) -> bool:
    return not failures(case.setup, case.review)


def failing_damage(case: Case, material: Material, arrays: dict[str, Array], points: Array) -> float:
    """The damage from which these points fail. For a stated reliability, the most damaged one shows the scatter."""
    limit = min(material.critical_damage.median, 1.0)
    worst = points[np.nan_to_num(arrays["damage"][points]).argmax()]
    damage = arrays["damage"][worst]
    if "life_at_reliability" not in arrays or not 0 < damage < np.inf:
        return limit
    return min(limit, float(damage * arrays["life_at_reliability"][worst] / case.setup.plan.duration))


def can_turn(case: Case, low: Array | float = 1.0, high: Array | float = 1.0) -> bool:
    """Whether the verdict could be the other one, if the true dynamic stress is `low` to `high` times the mapped.

    Each is one factor, or one for each point or cell.
    """
    return _can_turn(case, case.review.maps.margins, low, high)


def damage_can_turn(case: Case, low: Array | float = 1.0, high: Array | float = 1.0) -> bool:
    """The same, for factors on the damage that leave the largest stress as it is."""
    margins = dict(case.review.maps.margins)
    if ULTIMATE in margins and (margins.pop(ULTIMATE) < 1).any():
        return False
    slopes = np.array([material.curve.slope for material in case.setup.plan.materials])
    roots = 1 / slopes[case.setup.material_of[: len(case.arrays["damage"])]]
    return _can_turn(case, margins, low**roots, high**roots)


def _can_turn(case: Case, margins: Margins, low: Array | float, high: Array | float) -> bool:
    if passes(case):
        return any((margin < high).any() for margin in margins.values())
    return not any((margin < low).any() for margin in margins.values())
