"""What the kinds share whose modal coordinates are known sample by sample."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from fepost.job.setup.events.modal import ModalEvent
from fepost.job.setup.events.setting import Setting
from fepost.job.setup.loads import Load, further_shapes
from fepost.job.setup.points import Points
from fepost.job.setup.sources import name_of
from fepost.job.spec.schema import EventSection
from fepost.model.common.arrays import Array, ratio
from fepost.model.common.errors import InputError, located
from fepost.model.loads.signals import Coordinates
from fepost.processing.counting.parts import Parts
from fepost.processing.counting.signals import Recording
from fepost.processing.counting.turning import Search
from fepost.processing.criteria.forms import rank_of
from fepost.processing.estimators.record import EventRecord
from fepost.processing.estimators.recorded import RecordedStress
from fepost.processing.records.character import is_jagged, is_random
from fepost.processing.records.fingerprint import copies, fingerprints
from fepost.processing.statistics.history import History
from fepost.processing.statistics.modal_spectrum import ModalSpectrum
from fepost.processing.statistics.modal_stress import ModalStress
from fepost.processing.statistics.welch import after_rest, welch
from fepost.runtime.threads import spans

_PIECE = 1 << 18  # Values of the modal coordinates that are held at a time.
_STRETCHES = 8  # Of each part of a record that is not counted.


@dataclass(frozen=True, kw_only=True)
class RecordedEvent(ModalEvent):
    record: EventRecord = field()

    @classmethod
    def of_coordinates(
        cls,
        section: EventSection,
        name: str,
        setting: Setting,
        coordinates: Coordinates,
        drivers: Sequence[Sequence[Array]],
        loads: tuple[Load, ...] = (),
        lengths: Sequence[int] = (),
    ) -> Self:
        """The coordinates are one run, or several of these `lengths`. `drivers` holds the signals that drive each."""
        if section.given("kurtosis", "skewness"):
            raise InputError("a history gives each point its own kurtosis and skewness. Remove the stated ones.")
        length = loads[0].seconds if loads else coordinates.duration
        is_transient = section.repeats is not None
        random = not is_transient and any(map(is_random, drivers[0]))
        closed = is_transient or (bool(loads) and not random)  # A load that is not random can only repeat.
        prints, lengths = [fingerprints(run) for run in drivers], list(lengths) or [coordinates.samples]
        parts = Parts.of(lengths, copies(prints, lengths))
        is_estimated = random and not setting.job.analysis.counts_histories
        with located(name_of(section.modal_coordinates, "modal response")):
            history = History.of(coordinates, _stretch_edges(parts, coordinates.samples) if is_estimated else ())
        history = history.for_points(setting.layout.sites, rank_of(setting.job.analysis.criterion), exact=False)
        periodogram = welch(after_rest(coordinates) if is_transient else coordinates, history.mean)
        spectrum = periodogram.modal_spectrum(setting.orders)
        is_static = bool(loads) and all(load.is_quasi_static and load.section.history for load in loads)
        is_smooth = not (is_static and any(is_jagged(channel) for run in drivers for channel in run))
        fastest = _fastest(spectrum) / coordinates.sample_rate if is_smooth else 0.0
        record = EventRecord(
            search=Search(Recording(history, closed, parts, is_smooth), fastest),
            length=length,
            is_transient=is_transient,
            has_offset=is_transient or not loads or not all(load.is_shaking for load in loads),
            is_random=random,
            kurtosis=_leading_kurtosis(history) if random else 3.0,
            local_covariances=history.local_covariances if is_estimated else None,
            fingerprints=np.vstack(prints),
        )
        return cls(
            name=name,
            kind="history",
            duration=section.time(length),
            source=setting.source_of(loads),
            mean=setting.mean_of(section),
            estimator=setting.record_estimator(),
            length=length if is_transient else None,
            loads=loads,
            spectrum=spectrum,
            vectors=further_shapes(loads),
            record=record,
        )

    def lasting(self, length: float) -> Self:
        """The transient, if it takes just this long and the rest of its record is silence."""
        return replace(self, length=length, record=replace(self.record, length=length))

    @property
    def bytes_per_site(self) -> int:
        """The tensor needs all pairs of components. Without it, more than it takes, so that a chunk lasts seconds."""
        history = self.record.history
        of_moments = history.coordinates.rows.size // 400 if history.fourth is None else 16 * len(history.fourth)
        return super().bytes_per_site + of_moments

    def stress(self, points: Points) -> RecordedStress:
        return RecordedStress(
            criterion=points.criterion,
            material=self.material(points),
            static=points.mean(self.mean),
            bands=points.bands,
            duration=self.duration,
            statistics=ModalStress(self.shapes(points), self.spectrum, self.record.history.modal_covariance),
            record=self.record,
        )


def _stretch_edges(parts: Parts, samples: int) -> list[int]:
    edges = np.interp(np.arange(_STRETCHES * len(parts)) / _STRETCHES, np.arange(len(parts) + 1), parts.edges)
    return [*edges.astype(int).tolist(), samples]


def _fastest(spectrum: ModalSpectrum) -> float:
    """The highest rate of peaks among the coordinates."""
    return float(np.sqrt(ratio(spectrum.moment(4).diagonal(), spectrum.moment(2).diagonal()).max()))


def _leading_kurtosis(history: History) -> float:
    """The largest among the first few coordinates that move, from an even sample of the record."""
    coordinates, deviations = history.coordinates, history.deviations
    leading = np.flatnonzero(deviations > 1e-3 * deviations.max())[:3]
    step = 1 + coordinates.samples // _PIECE
    blocks = spans(coordinates.samples, step * max(1, 4 * _PIECE // step // coordinates.modes))
    values = np.concatenate([coordinates.rows.window(at.start, at.stop)[::step, leading] for at in blocks], dtype=float)
    squares = (values - values.mean(axis=0)) ** 2
    return float(ratio((squares**2).mean(axis=0), squares.mean(axis=0) ** 2).max(initial=0))
