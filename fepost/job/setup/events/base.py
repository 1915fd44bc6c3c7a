"""What every kind of event answers. The engine asks these questions, and never what kind it is."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace

from fepost.job.setup.loads import Load
from fepost.job.setup.points import Points, Scaled
from fepost.job.spec.schema import EventSection
from fepost.model.common.arrays import Array
from fepost.model.material.properties import Material
from fepost.processing.correction.hermite import require_possible
from fepost.processing.estimators.estimator import Estimator
from fepost.processing.estimators.local import LocalStress
from fepost.processing.estimators.record import EventRecord
from fepost.processing.estimators.varied import Variants
from fepost.processing.response.variants import Drive
from fepost.processing.scatter.sources import Variation


@dataclass(frozen=True, kw_only=True)
class Event(ABC):
    """One part of the duty cycle."""

    name: str
    kind: str  # As the summary names it.
    duration: float
    source: str  # The file that its stress comes from.
    mean: Scaled | float | None
    estimator: Estimator
    length: float | None = None  # Of one pulse, transient or pass of a sweep.
    stated: tuple[float, float] | None = None  # A skewness and a kurtosis from the job.
    loads: tuple[Load, ...] = ()
    drive: Drive | None = None
    record: EventRecord | None = None
    variants: Variants | None = None  # Those of the job's uncertainty.
    support: Array | None = None  # The notch support factor of every site under this event.
    gradient: Array | None = None  # The relative stress gradient that each of those rests on.

    @abstractmethod
    def stress(self, points: Points) -> LocalStress:
        """The equivalent stress at these points. Cycles, peak and scatter are asked of that."""

    def material(self, points: Points) -> Material:
        """That of these points, with their notch support."""
        if self.support is None or not points.material.notch_support:
            return points.material
        return replace(points.material, support=self.support[points.sites].astype(float))

    def vary(self, variations: Sequence[Variation]) -> Variants | None:
        """The response under each variation. None if the event cannot follow them."""
        return None

    def vary_quickly(self, variations: Sequence[Variation]) -> Variants | None:
        """The same, where an estimate will do."""
        return self.vary(variations)

    @property
    @abstractmethod
    def bytes_per_site(self) -> int:
        """The memory that one site takes while its chunk is computed."""

    @property
    def resonates(self) -> bool:
        """Whether its loads drive any resonance, whose damping and frequency could be other than they are."""
        return any(len(load.resonances.frequencies) for load in self.loads)

    @property
    def repeats(self) -> float | None:
        return None if self.length is None else self.duration / self.length


def stated_shape(section: EventSection) -> tuple[float, float] | None:
    """The skewness and kurtosis that the job gives for the stress."""
    if not section.given("kurtosis", "skewness"):
        return None
    skewness, kurtosis = section.skewness or 0.0, section.kurtosis or 3.0
    require_possible(skewness, kurtosis)
    return skewness, kurtosis
