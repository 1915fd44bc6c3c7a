"""Whether the part passes, and which place decides that."""

import numpy as np

from fepost.job.engine.walk import Maps
from fepost.model.common.arrays import Array


def failures(maps: Maps) -> list[str]:
    """The ways in which the part fails, the plainest first. With none, it passes."""
    return [way for way, margin in maps.margins.items() if (margin < 1).any()]


def deciding_index(margin: Array, worst: int) -> int:
    """The place of the least margin. The most damaged place, `worst`, wins a tie."""
    least = int(np.nanargmin(margin))
    return worst if margin[worst] <= margin[least] * (1 + 1e-9) else least


def way_at(maps: Maps, index: int) -> str:
    """The way in which this place fails first as the loads rise."""
    return min(maps.margins, key=lambda way: maps.margins[way][index])
