"""What every kind of event answers. The engine asks these questions, and never what kind it is."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from fepost.job.setup.events.setting import Setting
from fepost.job.setup.loads import Load
from fepost.job.setup.points import Points, Scaled
from fepost.job.setup.sources import Sources
from fepost.job.spec.schema import EventSection, Job
from fepost.model.common.arrays import Array
from fepost.model.geometry.fields import StressPsd
from fepost.model.geometry.mesh import Mesh
from fepost.processing.correction.hermite import Hermite, require_possible
from fepost.processing.counting.shared import SharedCount
from fepost.processing.counting.signals import Recording
from fepost.processing.damage.amplitudes import Cycles
from fepost.processing.damage.margins import expected_extreme
from fepost.processing.estimators.corrections import NONE, Correction
from fepost.processing.estimators.local import Flag, LocalStress
from fepost.processing.estimators.methods import Method
from fepost.processing.estimators.varied import Variants
from fepost.processing.response.variants import Drive
from fepost.processing.scatter.models import Scatter
from fepost.processing.scatter.sources import Variation
from fepost.processing.statistics.spectra import Spectra


@dataclass(frozen=True, kw_only=True)
class Event(ABC):
    """One part of the duty cycle. The answers given here are those of a stationary random stress.

    `source` names the file that its stress comes from, and `stated` is a skewness and a kurtosis from the job.
    """

    label: ClassVar[str]  # Its kind in the summary.
    key: ClassVar[str]  # The key of [[event]] that marks the kind.
    options: ClassVar[tuple[str, ...]] = ()  # Keys that go only with that one.
    uses_modes: ClassVar[bool] = True
    has_history: ClassVar[bool] = False
    repeatable: ClassVar[bool] = False  # Whether `repeats` may stand for its duration.
    follows_method: ClassVar[bool] = True  # Otherwise it knows its cycles itself.
    always_counted: ClassVar[bool] = False  # Whatever method and correction the job names.

    name: str
    duration: float
    source: str
    mean: Scaled | float | None
    stated: tuple[float, float] | None = None
    loads: tuple[Load, ...] = ()
    drive: Drive | None = None
    variants: Variants | None = None  # Those of the job's uncertainty.

    @classmethod
    def claims(cls, section: EventSection) -> bool:
        """Tells apart the kinds that share a key."""
        return True

    @classmethod
    def read_stress(
        cls, section: EventSection, job: Job, mesh: Mesh | None, sources: Sources
    ) -> tuple[StressPsd | None, Mesh | None]:
        """Stress that the event brings itself, and the mesh from then on. It is read before any event is built."""
        return None, mesh

    @classmethod
    @abstractmethod
    def build(cls, section: EventSection, name: str, setting: Setting) -> "Event":
        """Do all the work that is not per point."""

    @property
    @abstractmethod
    def bytes_per_site(self) -> int:
        """The memory that one site takes while its chunk is computed."""

    @abstractmethod
    def stress(self, points: Points) -> LocalStress:
        """The equivalent stress at these points, which the questions below are asked of."""

    @property
    def kind(self) -> str:
        return self.label

    @property
    def is_corrected(self) -> bool:
        """Whether its skewness and kurtosis are known, so that a correction applies."""
        return self.has_history or self.stated is not None

    @property
    def has_mean(self) -> bool:
        return self.mean is not None

    @property
    def exposure(self) -> float:
        """The time over which its rates of cycles hold."""
        return self.duration

    def static(self, points: Points) -> Array | float | None:
        """The mean stress at these points."""
        return points.static(self.mean) if isinstance(self.mean, Scaled) else self.mean

    def cycles(self, stress: LocalStress, method: Method) -> list[Cycles]:
        """The amplitudes and their rates."""
        return method.cycles(stress)

    def takes(self, correction: Correction) -> Correction:
        """What it makes of this correction."""
        return correction if self.follows_method and self.is_corrected else NONE

    def plotted_methods(self, method: Method) -> list[Method]:
        """Those whose amplitudes the report shows, if this one is the job's."""
        return [method]

    def plotted_spectra(self, stress: LocalStress) -> Spectra | None:
        return stress.random_spectra

    def cov(self, stress: LocalStress, scatter: Scatter) -> Array:
        """The coefficient of variation of the event's damage."""
        return self._cov_with(stress, scatter, stress.hermite)

    def _cov_with(self, stress: LocalStress, scatter: Scatter, hermite: Hermite | None) -> Array:
        cov, outside = scatter.cov(stress.spectra, self.duration, stress.curve, hermite)
        stress.flag(Flag.VARIANCE_RANGE, outside)
        return cov

    @property
    def is_spectrum(self) -> bool:
        """Whether its spectrum is all that is known of it, so that a record can be simulated from that."""
        return not self.has_history

    @property
    def is_sample(self) -> bool:
        """Whether it is known only by a record that is one sample of a random process."""
        return False

    def record_cov(self, stress: LocalStress) -> Array | None:
        """How well such a record pins down the expected damage."""
        return None

    def vary(self, variations: Sequence[Variation]) -> Variants | None:
        """The response under each variation. None if the event cannot follow them."""
        return None

    def with_variants(self, variations: Sequence[Variation]) -> Self:
        variants = self.vary(variations)
        return replace(self, variants=variants and variants.for_many_points())

    def for_workers(self) -> Self:
        """Without the loads' signals, which only the setup, the review and the checks read."""
        return replace(self, loads=(), drive=None)

    def peak(self, stress: LocalStress) -> Array:
        """The expected largest stress of the event, with the mean."""
        dynamic = self._extreme(stress, self.exposure) * stress.spectra.rms
        return dynamic if stress.mean is None else dynamic + np.abs(stress.mean)

    def _extreme(self, stress: LocalStress, time: float) -> Array:
        """The expected largest value within this time, in standard deviations."""
        gaussian = expected_extreme(stress.spectra.crossing_rate * time)
        if stress.hermite is None:
            return gaussian
        return np.maximum(stress.hermite(gaussian), -stress.hermite(-gaussian))

    def is_stationary(self, stress: LocalStress, point: int) -> bool | None:
        """None where that cannot be tested."""
        return None

    @property
    def record_duration(self) -> float | None:
        return None

    @property
    def repeats(self) -> float | None:
        return None

    @property
    def recording(self) -> Recording | None:
        """The record that is counted."""
        return None

    @property
    def shared_count(self) -> SharedCount | None:
        return None

    def sharing(self, shared: SharedCount | None) -> Self:
        """The event with anchors for its recording."""
        return self


def stated_shape(section: EventSection) -> tuple[float, float] | None:
    """The skewness and kurtosis that the job gives for the stress."""
    if not section.given("kurtosis", "skewness"):
        return None
    skewness, kurtosis = section.skewness or 0.0, section.kurtosis or 3.0
    require_possible(skewness, kurtosis)
    return skewness, kurtosis
