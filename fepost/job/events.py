"""From an [[event]] to its statistics in modal space, or to its nodal PSDs."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fepost.job.correlations import matrix_loads, pair_correlations
from fepost.job.job_file import Context, checked
from fepost.job.loads import load_signal, modal_system, reach_warning, stacked
from fepost.job.plan import Event, Scaled
from fepost.job.schema import EventSection, Job, LoadSection, StaticStress
from fepost.job.sources import load_static
from fepost.job.structure import Structure
from fepost.model.arrays import finite_array, real_array
from fepost.model.errors import InputError, located
from fepost.model.fields import StressPsd
from fepost.model.mesh import Mesh
from fepost.model.rows import ArrayRows, ColumnRows
from fepost.model.signals import Coordinates, Psd, Record
from fepost.processing.criteria.forms import rank_of
from fepost.processing.response.random import psd_response
from fepost.processing.response.system import ModalSystem
from fepost.processing.response.transient import history_response
from fepost.processing.statistics.history import History, tensor_is_cheaper
from fepost.processing.statistics.welch import welch
from fepost.readers.models import read_model
from fepost.readers.tables.signals import read_coordinates

_KEYS_OF_KIND = {
    "load": ("correlation", "cross_psd"),
    "modal_coordinates": ("sample_rate",),
    "stress_psd": ("frequencies", "stress_order"),
}


@dataclass
class EventBuilder:
    """Builds events for one model. `signals` collects each load's label, unit and signal for the report."""

    job: Job
    context: Context
    structure: Structure | None
    mesh: Mesh | None
    location: str
    sites: int
    orders: tuple[float, ...]
    signals: list[tuple[str, str, Psd | Record]] = field(default_factory=list)

    def build(self, section: EventSection, name: str, psd: StressPsd | None) -> Event:
        """`psd` is the event's nodal PSD, if it is of that kind."""
        kind = section.one_of(*_KEYS_OF_KIND)
        for other, keys in _KEYS_OF_KIND.items():
            if other != kind and (stray := section.given(*keys)):
                raise InputError(f"{stray[0]} belongs to an event with {other}. Move or remove it.")
        if psd is not None:
            event = Event(name, section.duration, str(self.context.path(section.stress_psd) or name), psd)
        elif section.load:
            event = self._from_loads(section, section.load, name)
        else:
            event = self._from_coordinates(section, name, self._coordinates(section))
        return replace(event, shape=_stated_shape(section, event), mean=self._mean(section))

    def _from_loads(self, section: EventSection, loads: list[LoadSection], name: str) -> Event:
        assert self.structure is not None
        system = modal_system(loads, self.structure, self.job.model.units)
        correlations = pair_correlations(section.correlation or [], len(loads), self.context)
        signals: list[Psd | Record] = []
        if section.cross_psd is not None:
            with located("cross_psd"):
                if correlations or any(load.given("psd", "history") for load in loads):
                    raise InputError("holds every PSD and correlation of the event. Remove the others.")
                psds, correlations = matrix_loads(section.cross_psd, len(loads), self.context)
            signals += psds
        vectors = []
        for at, load in enumerate(loads):
            with located(f"load {at + 1}"):
                if section.cross_psd is None:
                    signals.append(load_signal(load, self.context))
                if load.static:
                    vectors.append(self._static_vector(load, system, at))
            self._note(f"Event '{name}', load {at + 1}", load, signals[at], system, at)
        records = [signal for signal in signals if isinstance(signal, Record)]
        if not records:
            spectrum = psd_response(system, [s for s in signals if isinstance(s, Psd)], correlations, self.orders)
            return Event(name, section.duration, self.structure.name, spectrum, vectors=tuple(vectors))
        if len(records) < len(signals) or correlations:
            raise InputError("histories cannot be mixed with PSDs or correlations. Give all loads as one kind.")
        coordinates = history_response(system, stacked(records), records[0].sample_rate)
        return replace(self._from_coordinates(section, name, coordinates), vectors=tuple(vectors))

    def _note(self, label: str, load: LoadSection, signal: Psd | Record, system: ModalSystem, at: int) -> None:
        self.signals.append((label, load.unit, signal))
        if warning := reach_warning(signal, system.frequencies.max()):
            self.context.warnings.append(f"{label} {warning}")
        if load.node is None and self.job.model.participation is None and self.structure:
            self.context.warnings += filter(None, [self.structure.model.participation_warning])
        if not system.inputs[:, at].any():
            self.context.warnings.append(f"{label} excites no mode. Is its node or direction fixed?")
        if isinstance(signal, Record) and abs(signal.values.mean()) > 0.2 * signal.values.std():
            self.context.notices.append(
                f"{label} has a mean of {signal.values.mean():.3g} {load.unit}, which is left out. "
                "Give its stress as static_stress if it matters."
            )
        if load.node is not None and self.job.model.units is None:
            self.context.notices.append(f"[model] has no units, so its force unit is taken to be {load.unit}.")

    def _static_vector(self, load: LoadSection, system: ModalSystem, at: int) -> Scaled:
        """The static stress per unit load, checked against the modes' own static response."""
        assert load.static is not None and self.structure is not None
        if load.static.load == 0:
            raise InputError("static.load is zero. Give the load that the static case was solved for.")
        stress = load_static(load.static, self.mesh, self.location, self.sites, self.context)
        vector, sample = Scaled(stress, 1 / load.static.load), np.arange(0, self.sites, 1 + self.sites // 20000)
        shapes = self.structure.modes.stress.take(sample)[:, self.structure.kept]
        modal, static = np.einsum("pmc,m->pc", shapes, system.static_response[:, at]), vector.take(sample)
        overlap, size = np.nansum(modal * static), np.nansum(modal**2)
        if size > 1e-6 * np.nansum(static**2) and not 0.5 * size < overlap < 2 * size:
            self.context.warnings.append(
                f"A static vector is {overlap / size:.3g} times the static response of the modes, where about 1 "
                "is expected. Check the sign and size of static.load: gravity along +z is a base load of -1 g."
            )
        return vector

    def _coordinates(self, section: EventSection) -> Coordinates:
        assert self.structure is not None
        path = self.context.path(section.modal_coordinates)
        if path is None:
            if section.sample_rate is None:
                raise InputError("modal coordinates given as an array need sample_rate. Add it.")
            found = Coordinates(
                ArrayRows(real_array("modal_coordinates", section.modal_coordinates)), section.sample_rate
            )
        elif path.suffix.lower() not in (".h5", ".hdf5", ".hdf"):
            found = read_coordinates(path, section.sample_rate)
        elif not (stored := read_model(path).coordinates):
            raise InputError(f"{path}: has no /modal_coordinates/values. Add that dataset.")
        elif section.sample_rate and abs(section.sample_rate / stored.sample_rate - 1) > 1e-3:
            raise InputError(f"{path}: is sampled at {stored.sample_rate:g} Hz. Remove sample_rate.")
        else:
            found = stored
        count, kept = self.structure.modes.count, self.structure.kept
        if found.modes != count:
            raise InputError(
                f"{path or 'modal_coordinates'}: has {found.modes} modal coordinates, and {self.structure.name} "
                f"has {count} modes. Give one column for each mode."
            )
        return found if len(kept) == count else replace(found, rows=ColumnRows(found.rows, kept))

    def _from_coordinates(self, section: EventSection, name: str, coordinates: Coordinates) -> Event:
        assert self.structure is not None
        rank = rank_of(self.job.analysis.criterion)
        tensor = tensor_is_cheaper(self.sites, coordinates.modes, coordinates.samples, rank)
        with located(self.context.path(section.modal_coordinates) or "modal response"):
            history = History.of(coordinates, tensor)
        spectrum = welch(coordinates, history.mean).modal_spectrum(self.orders)
        return Event(name, section.duration, self.structure.name, spectrum, history)

    def _mean(self, section: EventSection) -> Scaled | float | None:
        value: Any = self.job.model.static_stress if section.static_stress is None else section.static_stress
        with located("static_stress"):
            if value is None or isinstance(value, int | float):
                return None if value is None else float(finite_array("the value", value))
            case = checked(StaticStress, value if isinstance(value, dict) else {"file": value})
            return Scaled(load_static(case, self.mesh, self.location, self.sites, self.context), case.scale)


def _stated_shape(section: EventSection, event: Event) -> tuple[float, float] | None:
    if not section.given("kurtosis", "skewness"):
        return None
    if event.history:
        raise InputError("a history gives each point its own kurtosis and skewness. Remove the stated ones.")
    skewness, kurtosis = section.skewness or 0.0, section.kurtosis or 3.0
    if kurtosis < 1 + skewness**2:
        raise InputError("no signal has a kurtosis below 1 + skewness². Give 3 for a Gaussian stress.")
    return skewness, kurtosis
