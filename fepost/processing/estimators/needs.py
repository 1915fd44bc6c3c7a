"""What a method or a correction declares about itself."""

from dataclasses import dataclass
from enum import IntEnum


@dataclass(frozen=True)
class Needs:
    """A job that lacks one of the first three is refused. Without the last, a term is left out."""

    history: bool = False
    criterion: str | None = None
    one_slope: bool = False
    ultimate_strength: bool = False


class Cost(IntEnum):
    """The work at each point. A chunk has so many times fewer points, so that progress keeps showing."""

    MOMENTS = 1  # A formula of the spectral moments.
    SHARED = 2  # A few hundred cycles of a nearby point's count.
    SAMPLES = 4  # A pass over every sample of a record, or a numerical integral of like size.
