"""Everything that a chunk of points needs. It can be sent to another process."""

from dataclasses import dataclass

from fepost.job.schema import AnalysisSection
from fepost.model.arrays import Array
from fepost.model.fields import Sites, StressField, StressPsd
from fepost.model.material import Material
from fepost.processing.scatter.models import Scatter
from fepost.processing.statistics.history import History
from fepost.processing.statistics.modal_spectrum import ModalSpectrum


@dataclass(frozen=True)
class Scaled:
    """A static stress times a factor."""

    stress: StressField
    factor: float

    def take(self, sites: Array) -> Array:
        """(sites, 6)."""
        return self.factor * self.stress.take(sites)[:, 0].astype(float)


@dataclass(frozen=True)
class Event:
    """An event's modal `spectrum` or its nodal PSDs. `source` names the file that its stress comes from.

    `vectors` are static stresses that follow the modes as further shapes. `shape` is a stated
    (skewness, kurtosis).
    """

    name: str
    duration: float
    source: str
    spectrum: ModalSpectrum | StressPsd
    history: History | None = None
    vectors: tuple[Scaled, ...] = ()
    shape: tuple[float, float] | None = None
    mean: Scaled | float | None = None


@dataclass(frozen=True)
class Plan:
    """`stress` holds the mode shapes, of which `kept` take part; `orders` are the spectral moments needed."""

    events: tuple[Event, ...]
    materials: tuple[Material, ...]
    analysis: AnalysisSection
    scatter: Scatter | None
    orders: tuple[float, ...]
    location: str
    stress: StressField | None = None
    kept: Array | None = None

    @property
    def sites(self) -> Sites | None:
        return self.stress.sites if self.stress else None

    @property
    def duration(self) -> float:
        return sum(event.duration for event in self.events)
