"""Everything that a chunk of points needs. It can be sent to another process."""

from dataclasses import dataclass, replace

from fepost.job.setup.events.base import Event
from fepost.job.setup.points import Shapes
from fepost.model.fields import Sites
from fepost.model.material import Material
from fepost.processing.estimators.corrections import Correction
from fepost.processing.estimators.methods import Method
from fepost.processing.scatter.models import Scatter


@dataclass(frozen=True)
class Plan:
    """`correction` is the one in force: none under a method that counts. `shapes` is None without modes."""

    events: tuple[Event, ...]
    materials: tuple[Material, ...]
    shapes: Shapes | None
    location: str
    criterion: str
    method: Method
    correction: Correction
    scatter: Scatter | None
    damage_distribution: str
    reliability: float | None

    @property
    def sites(self) -> Sites | None:
        return self.shapes.stress.sites if self.shapes else None

    @property
    def duration(self) -> float:
        return sum(event.duration for event in self.events)

    def for_workers(self) -> "Plan":
        """Without the loads' signals, which only the checks and the report read."""
        return replace(self, events=tuple(replace(event, loads=()) for event in self.events))
