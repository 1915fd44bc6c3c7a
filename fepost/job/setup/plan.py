"""Everything that a chunk of points needs. It can be sent to another process."""

from dataclasses import dataclass, replace

from fepost.job.setup.events.base import Event
from fepost.job.setup.points import Shapes
from fepost.model.fields import Sites
from fepost.model.material import Material
from fepost.processing.estimators.corrections import NONE, Correction
from fepost.processing.estimators.methods import Method
from fepost.processing.scatter.models import Scatter


@dataclass(frozen=True)
class Plan:
    """`correction` is in force for histories, and `stated_correction` for a stated kurtosis.

    Under a method that counts, there is none. `shapes` is None without modes.
    """

    events: tuple[Event, ...]
    materials: tuple[Material, ...]
    shapes: Shapes | None
    location: str
    criterion: str
    method: Method
    correction: Correction
    stated_correction: Correction
    scatter: Scatter | None
    damage_distribution: str
    reliability: float | None

    @property
    def sites(self) -> Sites | None:
        return self.shapes.stress.sites if self.shapes else None

    @property
    def duration(self) -> float:
        return sum(event.duration for event in self.events)

    def correction_of(self, event: Event) -> Correction:
        if event.has_history:
            return self.correction
        return self.stated_correction if event.is_corrected else NONE

    @property
    def corrections(self) -> list[Correction]:
        """Those that some event takes."""
        return [found for found in dict.fromkeys(map(self.correction_of, self.events)) if found != NONE]

    def for_workers(self) -> "Plan":
        """Without the loads' signals, which only the checks and the report read."""
        return replace(self, events=tuple(replace(event, loads=()) for event in self.events))
