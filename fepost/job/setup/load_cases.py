"""The stress that loads bring along in place of modes: frequency responses, and static cases alone.

They are read before the job's places are known, since without modes they decide those.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from fepost.job.setup.locations import Layout
from fepost.job.setup.points import Scaled
from fepost.job.setup.responses import FittedCase, fitted_case
from fepost.job.setup.sources import Sources, identity, load_frequencies, name_of, placed, source_of
from fepost.job.spec.inline import Response, StaticVector
from fepost.job.spec.schema import EventSection, Job, LoadSection
from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError, located
from fepost.model.common.rows import ArrayRows, Rows
from fepost.model.common.systems import SYSTEMS
from fepost.model.geometry.fields import StressField
from fepost.model.geometry.mesh import Mesh
from fepost.model.load_case import Applied
from fepost.model.loads.units import ACCELERATIONS
from fepost.model.model import Model
from fepost.processing.response.given import GivenResponse
from fepost.processing.response.system import rigid_body_modes
from fepost.readers.request import Request

_MOVING_CASES = 6  # So many show the supports well enough.


@dataclass(frozen=True, eq=False)
class ReadCase:
    """A static case, or the shapes of a response and their fit, under the load that it was solved for.

    `displacement` is that of the case, or of the lowest line. `applied` is by step. `first_mode` is in Hz, where some
    file tells it.
    """

    name: str
    steps: tuple[int, ...]
    stress: StressField
    fitted: FittedCase | None
    displacement: Array | None
    applied: tuple[Applied, ...]
    first_mode: float | None


@dataclass(frozen=True)
class OwnStress:
    """A load's `stress` for one of its units, at the job's sites."""

    case: ReadCase
    stress: Scaled

    @property
    def name(self) -> str:
        return self.case.name

    @property
    def response(self) -> GivenResponse:
        return self.case.fitted.fit.response if self.case.fitted else GivenResponse()


@dataclass
class CaseReading:
    """Each case is read, and fitted, once for all the loads that name it."""

    job: Job
    sources: Sources
    _cases: dict[object, ReadCase] = field(default_factory=dict)
    _first_mode: float | None = None

    def beside_the_cases(self, mesh: Mesh | None) -> Mesh | None:
        """For a job that needs no modes. Another file in [model] gives the mesh, and its modes their frequencies."""
        model = self.job.model
        self.sources.reorders_hdf5 = True
        if (typed := load_frequencies(model.frequencies)) is not None and len(typed):
            self._first_mode = float(typed[~rigid_body_modes(typed)].min(initial=typed.max()))
        own = [load.own_case for event in self.job.event for load in event.load or ()]
        if model.file is None or identity(model.file) in [identity(source_of(case)) for case in own if case]:
            return mesh
        found = self.sources.model(model.file, Request(step=model.step, mesh=mesh))
        self._first_mode = self._first_mode or self._lowest_mode(found)
        return found.mesh

    def read(self, event: EventSection, mesh: Mesh | None) -> Mesh | None:
        """The cases of the event's loads. Returns the mesh from then on."""
        for number, load in enumerate(event.load or (), 1):
            if (case := load.own_case) and _key(case) not in self._cases:
                with located(f"load {number}"):
                    self._cases[_key(case)], mesh = self._read(case, mesh)
        return mesh

    def of(self, case: Response | StaticVector) -> ReadCase:
        return self._cases[_key(case)]

    @property
    def first_stress(self) -> StressField | None:
        return next((case.stress for case in self._cases.values()), None)

    @property
    def nodes(self) -> list[int]:
        """Those under a point force."""
        return [node for case in self._cases.values() for step in case.applied for node in step.nodes]

    @property
    def displacement(self) -> Rows | None:
        """(points, cases, 3), each scaled to a largest value of 1."""
        known = [case.displacement for case in self._cases.values() if case.displacement is not None]
        moving = [moves / size for moves in known[:_MOVING_CASES] if (size := np.nan_to_num(np.abs(moves)).max())]
        return ArrayRows(np.stack(moving, axis=1)) if moving else None

    def _read(self, case: Response | StaticVector, mesh: Mesh | None) -> tuple[ReadCase, Mesh | None]:
        steps = case.steps if isinstance(case, Response) else [case.step]
        parts, models = zip(*(self.sources.load_case(case, step, mesh) for step in steps))
        name, mesh = name_of(case.file, "the array" if case.file is None else "the mesh"), mesh or models[0].mesh
        with located(name):
            Model(mesh, statics=dict(enumerate(parts)))  # Refuses stress that does not fit the mesh.
            stress, fitted, lowest = parts[0].stress, None, parts[0]
            if isinstance(case, Response):
                fitted = fitted_case(parts, case.motion, 1.0 if case.frequencies is not None else self._time_unit)
                stress, lowest = fitted.shapes, min(parts, key=lambda part: part.frequencies.min())
            stress = self.sources.in_order(case, stress)
        moves = lowest.displacement
        if moves is not None and (mesh is None or len(moves) != len(mesh.points)):
            moves = None
        first_mode = min(filter(None, [self._first_mode, self._lowest_mode(models[0])]), default=None)
        applied = tuple(part.applied for part in parts)
        return ReadCase(name, tuple(filter(None, steps)), stress, fitted, moves, applied, first_mode), mesh

    @property
    def _time_unit(self) -> float:
        return SYSTEMS[self.job.model.units].seconds if self.job.model.units else 1.0

    def _lowest_mode(self, model: Model) -> float | None:
        stated = model.modes.frequencies if model.modes else model.outline and np.array(model.outline[0])
        if stated is None or not len(elastic := stated[~rigid_body_modes(stated)]):
            return None
        return float(elastic.min() / self._time_unit)


@dataclass
class LoadCases:
    """What was read, at the job's sites."""

    reading: CaseReading
    layout: Layout
    _placed: dict[ReadCase, StressField] = field(default_factory=dict)

    @property
    def sources(self) -> Sources:
        return self.reading.sources

    def of(self, load: LoadSection) -> OwnStress | None:
        """None for a load that drives the modes."""
        if (stated := load.own_case) is None:
            return None
        case = self.reading.of(stated)
        if case not in self._placed:
            stress = case.stress
            if isinstance(source_of(stated), np.ndarray) and stress.locations == self.layout.locations:
                stress = replace(stress, location=self.layout.location)
            with located(case.name):
                self._placed[case] = placed(stress, self.layout)
        return OwnStress(case, Scaled(self._placed[case], 1 / _amplitude(load, stated, self.reading.job.model.units)))


def _key(case: Response | StaticVector) -> object:
    common = identity(source_of(case)), case.stress_array, case.stress_order
    if isinstance(case, Response):
        return *common, tuple(case.steps), identity(case.frequencies), case.motion
    return *common, case.step


def _amplitude(load: LoadSection, stated: Response | StaticVector, units: str | None) -> float:
    """In the load's unit. That of a motion, which is in the model's, is its acceleration at 1 rad/s."""
    if not isinstance(stated, Response) or stated.motion is None:
        return stated.load
    if load.unit not in ACCELERATIONS:
        raise InputError(f"motion makes the frf that of an acceleration, and unit is {load.unit}. Remove motion.")
    if units is None:
        raise InputError("a motion is in the model's units. Set [model] units.")
    seconds = SYSTEMS[units].seconds if stated.motion == "velocity" else 1.0
    return stated.load * SYSTEMS[units].metres / seconds / ACCELERATIONS[load.unit]
