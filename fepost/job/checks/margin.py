"""How much damage a place can take before the verdict turns."""

import numpy as np

from fepost.job.checks.case import Case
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
