"""An event of loads that are given as histories on one time axis."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fepost.job.setup.events.recorded import RecordedEvent
from fepost.job.setup.events.setting import Setting
from fepost.job.setup.loads import applied_loads, each_load, load_record, modal_system
from fepost.job.spec.schema import EventSection
from fepost.model.arrays import Array
from fepost.model.errors import InputError
from fepost.model.signals import Coordinates, Record
from fepost.processing.response.transient import continuing_response, transient_response


@dataclass(frozen=True, kw_only=True)
class HistoryEvent(RecordedEvent):
    key = "load"

    @classmethod
    def claims(cls, section: EventSection) -> bool:
        return section.cross_psd is None and any(load.history is not None for load in section.load or ())

    @classmethod
    def build(cls, section: EventSection, name: str, setting: Setting) -> "HistoryEvent":
        sections = section.load or []
        system = modal_system(sections, setting.structure, setting.job.model.units)
        if section.correlation or any(load.given("psd", "history") == ["psd"] for load in sections):
            raise InputError("histories cannot be mixed with PSDs or correlations. Give all loads as one kind.")
        records = each_load(load_record, sections)
        loads = applied_loads(name, sections, records, system, setting.sources, setting.layout)
        respond = transient_response if section.repeats else continuing_response
        is_force, rate = np.array([not load.is_base for load in loads]), records[0].sample_rate
        coordinates = Coordinates(respond(system, _stacked(records), rate, is_force), rate)
        return cls.of_coordinates(section, name, setting, coordinates, [record.values for record in records], loads)


def _stacked(records: Sequence[Record]) -> Array:
    """(samples, loads) of records that were sampled together."""
    first = records[0]
    for number, record in enumerate(records, 1):
        if len(record.values) != len(first.values) or abs(record.sample_rate / first.sample_rate - 1) > 1e-5:
            raise InputError(
                f"load {number} has {len(record.values)} samples at {record.sample_rate:g} Hz, and load 1 has "
                f"{len(first.values)} at {first.sample_rate:g} Hz. Resample them to one time axis."
            )
    return np.column_stack([record.values for record in records])
