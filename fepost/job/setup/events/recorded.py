"""What the kinds share whose modal coordinates are known sample by sample."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fepost.job.setup.events.modal import ModalEvent
from fepost.job.setup.events.setting import Setting
from fepost.job.setup.loads import Load, static_vectors
from fepost.job.setup.points import Points
from fepost.job.setup.sources import name_of
from fepost.job.spec.schema import EventSection
from fepost.model.common.arrays import Array, ratio
from fepost.model.common.errors import InputError, located
from fepost.model.loads.signals import Coordinates
from fepost.processing.counting.parts import FLAT_SLOPE, Parts
from fepost.processing.counting.shared import SharedCount
from fepost.processing.counting.signals import Recording
from fepost.processing.criteria.forms import rank_of
from fepost.processing.damage.margins import expected_extreme
from fepost.processing.estimators.local import LocalStress, RecordedStress
from fepost.processing.estimators.methods import COUNT, Method
from fepost.processing.records.character import is_random
from fepost.processing.records.stationarity import BLOCKS, FEWEST_CYCLES, block_tests
from fepost.processing.scatter.models import Scatter
from fepost.processing.statistics.history import History
from fepost.processing.statistics.modal_stress import ModalStress
from fepost.processing.statistics.pairs import pair_products
from fepost.processing.statistics.welch import welch
from fepost.runtime.threads import spans

_PIECE = 1 << 18  # Values of the modal coordinates that are held at a time.
_STRETCHES = 8  # Of each part of a record that is not counted.
_BURSTY = 3.5  # The kurtosis of a modal coordinate from which the variance models no longer hold.
_GAUSSIAN = 0.1  # A kurtosis so near 3 moves the CoV by a few per cent, so a large model saves its transform.


@dataclass(frozen=True, kw_only=True)
class RecordedEvent(ModalEvent):
    """`length` is the record's own, in seconds; the response of a transient rings on beyond it.

    With `has_offset`, the mean of the modal coordinates is a real mean stress. `is_random` says whether a longer
    record would bring anything new. `local_covariances` shows the scatter of a random record that is not counted.
    `kurtosis` is that of the leading modal coordinates.
    """

    label = "history"
    has_history = True
    repeatable = True

    record: Recording
    length: float
    is_transient: bool
    has_offset: bool
    is_random: bool
    kurtosis: float
    local_covariances: Array | None
    shared: SharedCount | None = None

    @classmethod
    def of_coordinates(
        cls,
        section: EventSection,
        name: str,
        setting: Setting,
        coordinates: Coordinates,
        drivers: Sequence[Array],
        loads: tuple[Load, ...] = (),
        lengths: Sequence[int] = (),
    ) -> Self:
        """`drivers` show whether the event is random. It is one record, or several of these `lengths`."""
        if section.given("kurtosis", "skewness"):
            raise InputError("a history gives each point its own kurtosis and skewness. Remove the stated ones.")
        length, is_transient = loads[0].seconds if loads else coordinates.duration, section.repeats is not None
        random = not is_transient and any(map(is_random, drivers))
        closed = is_transient or (bool(loads) and not random)  # A load that is not random can only repeat.
        parts = Parts.of(list(lengths) or [coordinates.samples])
        is_estimated = random and not setting.job.analysis.counts_histories
        edges = np.interp(np.arange(_STRETCHES * len(parts) + 1) / _STRETCHES, np.arange(len(parts) + 1), parts.edges)
        edges = np.append(edges[:-1].astype(int), coordinates.samples).tolist()
        with located(name_of(section.modal_coordinates, "modal response")):
            history = History.of(coordinates, edges if is_estimated else ())
        history = history.for_points(setting.layout.sites, rank_of(setting.job.analysis.criterion), exact=False)
        return cls(
            name=name,
            duration=section.time(length),
            source=setting.structure.name,
            mean=setting.mean_of(section),
            loads=loads,
            spectrum=welch(coordinates, history.mean).modal_spectrum(setting.orders),
            vectors=static_vectors(loads),
            record=Recording(history, closed, parts),
            length=length,
            is_transient=is_transient,
            has_offset=is_transient or not loads or not all(load.is_base for load in loads),
            is_random=random,
            kurtosis=_leading_kurtosis(history) if random else 3.0,
            local_covariances=history.local_covariances if is_estimated else None,
        )

    @property
    def bytes_per_site(self) -> int:
        """The tensor needs all pairs of components. Without it, more than it takes, so that a chunk lasts seconds."""
        history = self.record.history
        of_moments = history.coordinates.rows.size // 400 if history.fourth is None else 16 * len(history.fourth)
        return super().bytes_per_site + of_moments

    @property
    def record_duration(self) -> float:
        return self.length

    @property
    def repeats(self) -> float | None:
        return self.duration / self.length if self.is_transient else None

    @property
    def exposure(self) -> float:
        return self.duration * self.record.history.coordinates.duration / self.length

    @property
    def has_mean(self) -> bool:
        history = self.record.history
        is_notable = (np.abs(history.mean) > 1e-2 * history.deviations).any()
        return super().has_mean or bool(self.has_offset and is_notable)

    @property
    def recording(self) -> Recording:
        return self.record

    @property
    def shared_count(self) -> SharedCount | None:
        return self.shared

    def sharing(self, shared: SharedCount | None) -> Self:
        return replace(self, shared=shared)

    def stress(self, points: Points) -> RecordedStress:
        history, shapes = self.record.history, self.shapes(points)
        return RecordedStress(
            criterion=points.criterion,
            material=points.material,
            static=self.static(points),
            bands=points.bands,
            statistics=ModalStress(shapes, self.spectrum, history.modal_covariance),
            recording=self.record,
            offset=shapes @ history.mean if self.has_offset and history.mean.any() else None,
            shared=self.shared,
        )

    def plotted_methods(self, method: Method) -> list[Method]:
        return list(dict.fromkeys([method, COUNT]))

    @property
    def is_sample(self) -> bool:
        return self.is_random

    def record_cov(self, stress: LocalStress) -> Array | None:
        """From the count's parts. Without a count, a stretch's variance to the power k/2 stands for its damage."""
        recorded, parts, slope = stress.recorded(), self.record.parts, stress.material.curve.slope
        if not self.is_random:
            return None
        if recorded.tally is not None or self.local_covariances is None:
            return recorded.counted.record_cov
        variances = pair_products(recorded.signals.weights[:, None], self.local_covariances).T
        levels = np.clip(ratio(variances, variances.max(axis=1, keepdims=True)), 0, 1).astype(np.float32)
        damages, flat_damages = (
            (levels ** np.float32(power / 2)).reshape(len(levels), len(parts), -1).sum(axis=2) * np.diff(parts.edges)
            for power in (slope, FLAT_SLOPE)
        )
        return parts.cov(damages, flat_damages, slope)

    def cov(self, stress: LocalStress, scatter: Scatter) -> Array:
        """A load that repeats itself does the same damage every time. Bursts scatter as the record's parts do."""
        if not self.is_random:
            return np.zeros(len(stress.spectra.rms))
        if self.kurtosis > _BURSTY and not scatter.is_named and (of_record := self.record_cov(stress)) is not None:
            return of_record * np.sqrt(self.length / self.duration)
        if self.shared and not scatter.is_named and abs(self.kurtosis - 3) < _GAUSSIAN:
            return self._cov_with(stress, scatter, None)
        return super().cov(stress, scatter)

    def peak(self, stress: LocalStress) -> Array:
        """If the record was counted, from its real extremes."""
        tally = stress.recorded().tally
        if tally is None:
            return super().peak(stress)
        mean, growth = 0 if stress.mean is None else stress.mean, self._growth(stress)
        return np.maximum(np.abs(mean + growth * tally.highest), np.abs(mean + growth * tally.lowest))

    def _extreme(self, stress: LocalStress, time: float) -> Array:
        """A record's kurtosis says nothing of the tail beyond its length."""
        return super()._extreme(stress, min(time, self.record.history.coordinates.duration)) * self._growth(stress)

    def _growth(self, stress: LocalStress) -> Array | float:
        """Beyond its record, a random stress's peak grows as a Gaussian one does."""
        if not self.is_random or self.duration <= self.length:
            return 1.0
        rate = stress.spectra.crossing_rate
        return expected_extreme(rate * self.duration) / expected_extreme(rate * self.length)

    def is_stationary(self, stress: LocalStress, point: int) -> bool | None:
        """The damage-based run test on the equivalent history; None for a transient, or if the record is too short."""
        coordinates, weights = self.record.history.coordinates, stress.recorded().signals.weights[point]
        if self.is_transient or stress.spectra.crossing_rate[point] * coordinates.duration < FEWEST_CYCLES:
            return None
        length = coordinates.samples // BLOCKS

        def block(number: int) -> Array:
            start = number * length
            pieces = spans(length, _PIECE // coordinates.modes)
            return np.concatenate([coordinates.block(start + at.start, start + at.stop) @ weights for at in pieces])

        return block_tests(block, BLOCKS, stress.material.curve.slope).stationary


def _leading_kurtosis(history: History) -> float:
    """The largest among the first few coordinates that move, from an even sample of the record."""
    coordinates, deviations = history.coordinates, history.deviations
    leading = np.flatnonzero(deviations > 1e-3 * deviations.max())[:3]
    step = 1 + coordinates.samples // _PIECE
    blocks = spans(coordinates.samples, step * max(1, 4 * _PIECE // step // coordinates.modes))
    values = np.concatenate([coordinates.rows.window(at.start, at.stop)[::step, leading] for at in blocks], dtype=float)
    squares = (values - values.mean(axis=0)) ** 2
    return float(ratio((squares**2).mean(axis=0), squares.mean(axis=0) ** 2).max(initial=0))
