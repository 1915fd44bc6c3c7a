"""What the kinds share whose modal coordinates are known sample by sample."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fepost.job.setup.events.modal import ModalEvent
from fepost.job.setup.events.setting import Setting
from fepost.job.setup.loads import Load, static_vectors
from fepost.job.setup.points import Points
from fepost.job.setup.sources import name_of
from fepost.job.spec.schema import EventSection
from fepost.model.arrays import Array
from fepost.model.errors import InputError, located
from fepost.model.signals import Coordinates
from fepost.processing.criteria.forms import rank_of
from fepost.processing.damage.margins import expected_extreme
from fepost.processing.estimators.local import LocalStress, RecordedStress
from fepost.processing.records.stationarity import BLOCKS, FEWEST_CYCLES, block_tests
from fepost.processing.statistics.history import History, tensor_is_cheaper
from fepost.processing.statistics.modal_stress import ModalStress
from fepost.processing.statistics.welch import welch
from fepost.runtime.threads import spans

_PIECE = 1 << 18  # Samples of the modal coordinates that are held at a time.


@dataclass(frozen=True, kw_only=True)
class RecordedEvent(ModalEvent):
    label = "history"
    has_history = True

    history: History

    @classmethod
    def of_coordinates(
        cls, section: EventSection, name: str, setting: Setting, coordinates: Coordinates, loads: tuple[Load, ...] = ()
    ) -> Self:
        if section.given("kurtosis", "skewness"):
            raise InputError("a history gives each point its own kurtosis and skewness. Remove the stated ones.")
        rank = rank_of(setting.job.analysis.criterion)
        tensor = tensor_is_cheaper(setting.layout.sites, coordinates.modes, coordinates.samples, rank)
        with located(name_of(section.modal_coordinates, "modal response")):
            history = History.of(coordinates, tensor)
        return cls(
            name=name,
            duration=section.duration,
            source=setting.structure.name,
            mean=setting.mean_of(section),
            loads=loads,
            spectrum=welch(coordinates, history.mean).modal_spectrum(setting.orders),
            vectors=static_vectors(loads),
            history=history,
        )

    @property
    def record_duration(self) -> float:
        return self.history.coordinates.duration

    def stress(self, points: Points) -> RecordedStress:
        history = self.history
        statistics = ModalStress(self.shapes(points), self.spectrum, history.modal_covariance)
        return RecordedStress(
            criterion=points.criterion,
            material=points.material,
            static=self.static(points),
            bands=points.bands,
            statistics=statistics,
            history=history,
        )

    def _extreme(self, stress: LocalStress, time: float) -> Array:
        """A record's kurtosis says nothing of the tail beyond its length. From there the peak grows as a Gaussian's."""
        seen, rate = min(time, self.record_duration), stress.spectra.crossing_rate
        growth = expected_extreme(rate * time) / expected_extreme(rate * seen)
        return super()._extreme(stress, seen) * growth

    def is_stationary(self, stress: LocalStress, point: int) -> bool | None:
        """The damage-based run test on the equivalent history; None if the record is too short for it."""
        coordinates, weights = self.history.coordinates, stress.recorded().equivalent.weights[point]
        if stress.spectra.crossing_rate[point] * coordinates.duration < FEWEST_CYCLES:
            return None
        length = coordinates.samples // BLOCKS

        def block(number: int) -> Array:
            start = number * length
            pieces = (coordinates.block(start + span.start, start + span.stop) for span in spans(length, _PIECE))
            return np.concatenate([piece @ weights for piece in pieces])

        return block_tests(map(block, range(BLOCKS)), stress.material.curve.slope).stationary
