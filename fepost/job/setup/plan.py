"""Everything that a chunk of points needs. It can be sent to another process."""

from dataclasses import dataclass, replace

from fepost.job.setup.events.base import Event
from fepost.job.setup.points import Points, Shapes
from fepost.model.common.arrays import Array
from fepost.model.geometry.fields import Sites
from fepost.model.material.properties import Material
from fepost.processing.criteria.forms import PLANE_CRITERIA
from fepost.processing.estimators.corrections import NONE, Correction
from fepost.processing.estimators.methods import Method
from fepost.processing.scatter.models import Scatter
from fepost.processing.scatter.sources import Uncertainty


@dataclass(frozen=True)
class Plan:
    """`correction` is in force for histories, and `stated_correction` for a stated kurtosis.

    Under a method that counts, there is none. `shapes` is None without modes. The last materials are those of the
    `welds`. `stretches` holds how many times longer than each event its load acts in all, and `record_groups` has one
    number for the events that rest on one record.
    """

    events: tuple[Event, ...]
    materials: tuple[Material, ...]
    shapes: Shapes | None
    sites: Sites | None
    location: str
    criterion: str
    method: Method
    correction: Correction
    stated_correction: Correction
    scatter: Scatter | None
    damage_distribution: str
    reliability: float | None
    uncertainty: Uncertainty | None
    welds: int
    stretches: dict[str, float]
    record_groups: tuple[int, ...]

    @property
    def duration(self) -> float:
        return sum(event.duration for event in self.events)

    @property
    def has_scatter(self) -> bool:
        """Whether any source of scatter is known, so that there is a chance of failure to give."""
        of_material = any(own.critical_damage.log_deviation or own.life_log_deviation for own in self.materials)
        of_records = any(event.record and event.record.is_random for event in self.events)
        return bool(self.scatter or self.uncertainty or of_material or of_records)

    @property
    def has_mean(self) -> bool:
        return any(event.mean is not None or (event.record and event.record.has_mean) for event in self.events)

    @property
    def first_weld(self) -> int:
        """The index of the first weld's material."""
        return len(self.materials) - self.welds

    def criterion_of(self, material: int) -> str:
        """A weld's stress is a plain tension, which must keep its own size whatever the job's criterion."""
        if material < self.first_weld:
            return self.criterion
        return "max-normal" if self.criterion in PLANE_CRITERIA else "von-mises"

    @property
    def corrections(self) -> list[Correction]:
        """Those that some event takes."""
        return [found for found in dict.fromkeys(event.estimator.correction for event in self.events) if found != NONE]

    def for_workers(self) -> "Plan":
        """Without the loads' signals, which only the setup, the review and the checks read."""
        return replace(self, events=tuple(replace(event, loads=(), drive=None) for event in self.events))


@dataclass(frozen=True)
class Chunk:
    """Rising site indices that share one material. Each may have a `factor` on its dynamic loads."""

    sites: Array
    material: int
    factor: Array | None = None

    def points(self, plan: Plan, bands: bool) -> Points:
        material, criterion = plan.materials[self.material], plan.criterion_of(self.material)
        return Points(self.sites, plan.shapes, material, criterion, bands, self.factor)
