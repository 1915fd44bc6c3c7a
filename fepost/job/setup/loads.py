"""From an event's loads to the modal equations and their signals."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from fepost.job.setup.gravity import GravityVector
from fepost.job.setup.load_cases import LoadCases, OwnStress
from fepost.job.setup.load_headers import in_the_jobs_unit
from fepost.job.setup.points import Scaled
from fepost.job.setup.responses import FittedCase
from fepost.job.setup.structure import Structure
from fepost.job.spec.schema import LoadSection
from fepost.model.common.arrays import Array, mean_and_deviation
from fepost.model.common.cached import cached_property
from fepost.model.common.errors import InputError, located
from fepost.model.loads.signals import Psd, Record
from fepost.model.loads.spec_loads import Sweep, Tones
from fepost.model.loads.units import ACCELERATIONS, FORCES, PRESSURES, load_scale
from fepost.processing.response.given import Resonances
from fepost.processing.response.system import ModalSystem
from fepost.processing.statistics.welch import Periodogram, record_psd
from fepost.readers.tables.signals import read_psd, read_record

Part = TypeVar("Part")

_SHORTEST_RECORD = 16
_SAME_RATE = 1e-3  # A logger's clock differs from one record to the next.
_KINDS = {
    "base": ("a base acceleration", ACCELERATIONS),
    "node": ("a force", FORCES),
    "pressure": ("a pressure", PRESSURES),
}


@dataclass(frozen=True)
class Load:
    """One load as it acts: column `column` of its event's modal equations. `static` is its static vector.

    A load that drives no mode has the stress that it brings along in `own`. Both are for a unit of the load.
    """

    event: str
    column: int
    section: LoadSection
    signal: Psd | Record | Tones | Sweep
    system: ModalSystem
    static: Scaled | None
    own: OwnStress | None = None

    @property
    def label(self) -> str:
        return f"Event '{self.event}', load {self.column + 1}"

    @property
    def is_base(self) -> bool:
        return self.section.base is not None

    @property
    def is_shaking(self) -> bool:
        """Whether it is a base acceleration, by the modes or by an frf. The mean of its record is a sensor's offset."""
        return self.is_base or (self.section.frf is not None and self.section.unit in ACCELERATIONS)

    @property
    def is_quasi_static(self) -> bool:
        return self.own is not None and self.section.frf is None

    @property
    def fitted(self) -> FittedCase | None:
        """Its frf, if it has one."""
        return self.own.case.fitted if self.own else None

    @property
    def has_mean(self) -> bool:
        """Whether it is a history with a notable one."""
        if not isinstance(self.signal, Record) or self.section.shock:
            return False
        return bool(abs(self.signal.values.mean()) > 0.2 * self.rms)

    @property
    def resonances(self) -> Resonances:
        return self.own.response.resonances if self.own else Resonances(self.system.frequencies, self.system.damping)

    @property
    def seconds(self) -> float:
        """The length of its record."""
        return self.signal.duration if isinstance(self.signal, Record) else 0.0

    @property
    def direction(self) -> Array | None:
        return self.section.base if self.is_base else self.section.direction

    @cached_property
    def rms(self) -> float:
        """About its mean, in its own unit."""
        return mean_and_deviation(self.signal.values)[1] if isinstance(self.signal, Record) else self.psd.rms

    @cached_property
    def periodogram(self) -> Periodogram:
        """Of its record, by Welch's method."""
        if not isinstance(self.signal, Record):
            raise TypeError("the load is no record")
        return record_psd(self.signal)

    @cached_property
    def psd(self) -> Psd:
        """The load's own PSD, its record's, or the mean one of its tones."""
        if not isinstance(self.signal, Record):
            return self.signal if isinstance(self.signal, Psd) else self.signal.psd
        return Psd(self.periodogram.frequencies, self.periodogram.psd[:, 0])

    @cached_property
    def reach(self) -> float:
        """The highest frequency of the load. A record reaches as far as 99 % of its variance."""
        if self.section.shock:
            return 2 / self.section.shock.length  # Above this, a mode follows the pulse almost statically.
        return self.psd.frequency_at(0.99) if isinstance(self.signal, Record) else self.psd.reach


def each_load(make: Callable[[LoadSection], Part], sections: Sequence[LoadSection]) -> list[Part]:
    """`map`, with the load's number in front of any error."""
    parts = []
    for number, section in enumerate(sections, 1):
        with located(f"load {number}"):
            parts.append(make(section))
    return parts


def modal_system(
    loads: Sequence[LoadSection], structure: Structure | None, units: str | None, cases: LoadCases | None = None
) -> ModalSystem:
    """The equations for loads in their own units. `cases` holds the stress that any of them brings along."""
    owns = each_load(lambda load: cases and cases.of(load), loads)
    given = tuple((at, own.response) for at, own in enumerate(owns) if own)
    if len(given) == len(loads):
        return ModalSystem(np.empty(0), np.empty(0), np.empty((0, len(loads))), given=given)
    if structure is None:
        raise InputError("the event needs mode shapes. Name the modal result in [model] file.")
    if structure.modes.frequencies is None:
        raise InputError(f"{structure.name} has no frequencies. Give them in [model] frequencies.")
    if structure.damping is None:
        raise InputError("loads need damping. Set [model] damping, for example to 0.02.")

    def inputs(load: LoadSection) -> Array:
        if load.own_case:
            return np.zeros(len(structure.kept))
        return _inputs(load, structure) * load_scale(load.unit, units)

    static = tuple(at for at, load in enumerate(loads) if load.static and not load.own_case)
    frequencies = structure.modes.frequencies[structure.kept]
    return ModalSystem(frequencies, structure.damping, np.column_stack(each_load(inputs, loads)), static, given=given)


def _inputs(load: LoadSection, structure: Structure) -> Array:
    if not load.given(*_KINDS):
        raise InputError("give one of base, node, pressure, or the load's own stress as frf or static.")
    kind, units = _KINDS[load.one_of(*_KINDS)]
    if load.unit not in units:
        raise InputError(f"unit '{load.unit}' is not that of {kind}. Choose from: {', '.join(units)}.")
    if load.pressure is not None and load.direction is None:
        return structure.pressure_inputs(load.pressure)
    if load.base is not None and load.direction is None:
        return structure.base_inputs(load.base)
    if load.node is not None and load.direction is not None:
        return structure.force_inputs(load.node, load.direction)
    raise InputError("give either base = 'z', or node and direction for a force, or pressure alone.")


def applied_loads(
    event: str,
    sections: Sequence[LoadSection],
    signals: Sequence[Psd | Record | Tones | Sweep],
    system: ModalSystem,
    cases: LoadCases,
) -> tuple[Load, ...]:
    def static_vector(load: LoadSection) -> Scaled | None:
        if load.static is None or load.own_case:
            return None
        if isinstance(load.static, GravityVector):
            return load.static.stress
        return Scaled(cases.sources.static(load.static, cases.layout), 1 / load.static.load)

    vectors = each_load(static_vector, sections)
    return tuple(
        Load(event, at, section, signals[at], system, vectors[at], cases.of(section))
        for at, section in enumerate(sections)
    )


def further_shapes(loads: Sequence[Load]) -> tuple[Scaled, ...]:
    """Those after the modes, in the order of their system's coordinates."""
    return (*(load.static for load in loads if load.static), *(load.own.stress for load in loads if load.own))


def load_psd(load: LoadSection) -> Psd:
    if load.psd is None:
        raise InputError("give one of psd, history, sine, sweep, shock.")
    if load.sample_rate:
        raise InputError("sample_rate belongs to a history. Remove it.")
    psd = load.psd
    if isinstance(psd, Path):
        psd = in_the_jobs_unit(read_psd(psd, load.channel), psd, load)
    return replace(psd, values=psd.values * load.factor**2) if load.scale else psd


def load_records(load: LoadSection) -> list[Record]:
    load.one_of("psd", "history")
    records = [_load_record(source, load) for source in load.history or ()]
    if any(abs(record.sample_rate / records[0].sample_rate - 1) > _SAME_RATE for record in records):
        raise InputError("its records have different sample rates. Resample them to one.")
    return records


def _load_record(source: Path | Array, load: LoadSection) -> Record:
    if isinstance(source, Path):
        record = in_the_jobs_unit(read_record(source, load.channel, load.sample_rate), source, load)
    elif load.sample_rate is None:
        raise InputError("a history given as an array needs sample_rate. Add it.")
    else:
        record = Record(source, load.sample_rate)
    if len(record.values) < _SHORTEST_RECORD:
        raise InputError(f"the history has {len(record.values)} samples. Give at least {_SHORTEST_RECORD}.")
    return replace(record, values=record.values * load.factor) if load.scale else record
