"""Whether the part passes."""

import numpy as np

from fepost.job.review.closer_look import Review
from fepost.job.setup.prepare import Setup


def failures(setup: Setup, review: Review) -> list[str]:
    """The ways in which the part fails, the plainest first. With none, it passes."""
    arrays, plan = review.maps.arrays, setup.plan
    damage = arrays["damage"]
    critical = np.array([material.critical_damage.median for material in plan.materials])
    found = {
        "damage": (damage >= 1).any(),
        "critical_damage": (damage >= critical[setup.material_of[: len(damage)]]).any(),
        "ultimate_strength": "exceeds_ultimate" in arrays and (arrays["exceeds_ultimate"] > 0).any(),
        "reliability": "life_at_reliability" in arrays and (arrays["life_at_reliability"] < plan.duration).any(),
    }
    return [way for way, holds in found.items() if holds]
