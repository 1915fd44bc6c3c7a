"""An event of loads that are given as histories on one time axis."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce

import numpy as np

from fepost.job.setup.events.recorded import RecordedEvent
from fepost.job.setup.events.setting import Setting
from fepost.job.setup.loads import Load, applied_loads, each_load, load_records
from fepost.job.spec.schema import EventSection
from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError
from fepost.model.common.rows import ArrayRows, Rows, StackedRows
from fepost.model.loads.signals import Coordinates, Record
from fepost.processing.counting.parts import Parts
from fepost.processing.counting.signals import Recording
from fepost.processing.estimators.varied import Variants, VariedRecords
from fepost.processing.response.system import ModalSystem
from fepost.processing.response.transient import continuing_response, transient_response
from fepost.processing.response.variants import RecordLoads
from fepost.processing.scatter.sources import Variation
from fepost.processing.statistics.history import History

_SHORT_TRANSIENT = 1 << 16  # Samples.
_VARIED_DECADES = 1.2  # Of ringing in a varied model. The rest does under a thousandth of the damage.
_RECOUNTED_VALUES = 5e8  # Samples × variations × points.
_POINTS_PER_MODE = 8  # Counting so many points takes as long as the response of one mode.


@dataclass(frozen=True, kw_only=True)
class HistoryEvent(RecordedEvent):
    sites: int = 0  # Of the model.

    @classmethod
    def build(cls, section: EventSection, name: str, setting: Setting) -> "HistoryEvent":
        sections = section.load or []
        system = setting.system_of(sections)
        if section.correlation or any(load.given("psd", "history") == ["psd"] for load in sections):
            raise InputError("histories cannot be mixed with PSDs or correlations. Give all loads as one kind.")
        by_load = each_load(load_records, sections)
        if len({len(records) for records in by_load}) > 1 or (section.repeats and len(by_load[0]) > 1):
            raise InputError("every load needs as many records, and with repeats just one. Correct the lists.")
        return cls.of_records(section, name, setting, system, by_load)

    @classmethod
    def of_records(
        cls, section: EventSection, name: str, setting: Setting, system: ModalSystem, by_load: list[list[Record]]
    ) -> "HistoryEvent":
        sections = section.load or []
        runs = [_stacked(records) for records in zip(*by_load)]
        joined = [_as_one(records) for records in by_load]
        loads = applied_loads(name, sections, joined, system, setting.cases)
        respond, rate = transient_response if section.repeats else continuing_response, joined[0].sample_rate
        responses = [respond(system, run, rate, _keep_their_means(loads)) for run in runs]
        stride = min(response.largest_stride() for response in responses)
        rows = [response.kept(stride) for response in responses]
        coordinates = Coordinates(_joined(rows), rate / stride)
        drivers = [list(run.T) for run in runs]
        event = cls.of_coordinates(section, name, setting, coordinates, drivers, loads, list(map(len, rows)))
        known = loads[0].periodogram if len(loads) == 1 else None
        return replace(event, drive=RecordLoads(_end_to_end(runs), rate, known), sites=setting.layout.sites)

    def vary(self, variations: Sequence[Variation]) -> Variants | None:
        """A spectrum knows neither a shock's peak nor a short record's few large cycles. So these are counted again."""
        drive, record = self.drive, self.record
        if not isinstance(drive, RecordLoads) or not self._is_recounted(len(drive.values), len(variations)):
            return super().vary(variations)
        respond = partial(transient_response, decades=_VARIED_DECADES) if record.is_transient else continuing_response
        recordings = []
        for system in self.systems(variations):
            rows = respond(system, drive.values, drive.sample_rate, _keep_their_means(self.loads)).kept()
            history = History.of(Coordinates(rows, drive.sample_rate))
            recordings.append(Recording(history, record.recording.closed, Parts.of([len(rows)])))
        return VariedRecords(recordings)

    def vary_quickly(self, variations: Sequence[Variation]) -> Variants | None:
        return self.vary(variations) if self.record.is_transient else super().vary(variations)

    def _is_recounted(self, samples: int, variations: int) -> bool:
        if self.record.is_transient:
            return samples <= _SHORT_TRANSIENT
        is_one_run = self.record.recording.parts.records == 1
        columns = max(self.sites, _POINTS_PER_MODE * self.record.history.coordinates.modes)
        return self.estimator.counts and is_one_run and samples * variations * columns <= _RECOUNTED_VALUES


def _keep_their_means(loads: Sequence[Load]) -> Array:
    return np.array([not load.is_shaking for load in loads])


def _as_one(records: Sequence[Record]) -> Record:
    remarks = tuple(finding for record in records for finding in record.remarks)
    return replace(records[0], values=_end_to_end([record.values for record in records]), remarks=remarks)


def _end_to_end(parts: Sequence[Array]) -> Array:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _joined(responses: Sequence[Rows]) -> Rows:
    if len(responses) > 1 and all(isinstance(rows, ArrayRows) for rows in responses):
        return ArrayRows(np.concatenate([rows.window(0, len(rows)) for rows in responses]))
    return reduce(StackedRows, responses)


def _stacked(records: Sequence[Record]) -> Array:
    """(samples, loads) of records that were sampled together."""
    first = records[0]
    for number, record in enumerate(records, 1):
        if len(record.values) != len(first.values) or abs(record.sample_rate / first.sample_rate - 1) > 1e-5:
            raise InputError(
                f"load {number} has {len(record.values)} samples at {record.sample_rate:g} Hz, and load 1 has "
                f"{len(first.values)} at {first.sample_rate:g} Hz. Resample them to one time axis."
            )
    return first.values[:, None] if len(records) == 1 else np.column_stack([record.values for record in records])
