"""Static steps under gravity, and the static vector that they give for each base load."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from fepost.job.setup.locations import Layout
from fepost.job.setup.points import Scaled
from fepost.job.setup.sources import Sources, gravity_beside, name_of
from fepost.job.setup.static_fit import StaticFit
from fepost.job.setup.structure import Structure
from fepost.job.spec.inline import StaticCase, StaticVector
from fepost.job.spec.schema import EventSection, LoadSection
from fepost.job.spec.values import Grid
from fepost.model.common.arrays import Array
from fepost.model.common.cached import cached_property
from fepost.model.common.errors import InputError, located
from fepost.model.common.rows import ArrayRows
from fepost.model.geometry.fields import StressField
from fepost.model.loads.units import ACCELERATIONS, load_scale

_AXES = np.concatenate([np.eye(3), -np.eye(3)])
_MOST_STEPS = 12  # Of a file without a deck, all of which are read.
_NEGLIGIBLE = 1e-3  # Of a load's direction.


class GravityVector(StaticVector):
    """Stands in a load's `static`, with the stress for a unit of the load."""

    stress: Scaled


@dataclass(frozen=True)
class Step:
    """`acceleration` is that of free fall, in the model's units. A step with a `fault` cannot be used."""

    case: StaticCase
    acceleration: Array
    fault: str | None = None


@dataclass
class Gravity:
    files: Sequence[Path | Grid]
    structure: Structure
    sources: Sources
    layout: Layout
    units: str | None
    _sums: dict[tuple[float, ...], StressField] = field(default_factory=dict)  # By direction.

    def given_to(self, event: EventSection) -> EventSection:
        """The event, in which each base load without a static vector has got one."""
        if not event.load:
            return event
        return event.model_copy(update={"load": [self._with_vector(load) for load in event.load]})

    def _with_vector(self, load: LoadSection) -> LoadSection:
        if load.base is None or load.static or load.unit not in ACCELERATIONS:
            return load
        size = self._in_model_units(load.unit)
        self.structure.base_inputs(load.base)  # A model without participation factors is refused for that.
        with located("model.gravity"):
            stress = self._under(-load.base)
        vector = GravityVector.model_construct(
            file=self.files[0], load=1.0, stress=Scaled(stress.stress, stress.factor * size)
        )
        return load.model_copy(update={"static": vector})

    def _in_model_units(self, unit: str) -> float:
        return load_scale(unit, self.units) * self.structure.time_unit**2

    def _under(self, direction: Array) -> Scaled:
        """The stress under a unit of gravity along this direction."""
        steps = [step for step in self._steps if not step.fault]
        accelerations = np.array([step.acceleration for step in steps]).reshape(-1, 3)
        parts = np.zeros(len(steps))
        for count in range(1, len(steps) + 1):  # As few steps as will do, the best aligned first.
            chosen = np.argsort(-np.abs(accelerations @ direction) / np.linalg.norm(accelerations, axis=1))[:count]
            parts[chosen] = np.linalg.lstsq(accelerations[chosen].T, direction, rcond=_NEGLIGIBLE / 10)[0]
            if np.linalg.norm(parts @ accelerations - direction) < _NEGLIGIBLE:
                break
        else:
            raise InputError(self._lack(direction - parts @ accelerations))
        used = [Scaled(self._stress(step.case), float(part)) for step, part in zip(steps, parts) if part]
        if len(used) == 1:
            return used[0]
        if (key := tuple(direction)) not in self._sums:
            total = sum(own.take(np.arange(self.layout.sites)) for own in used)
            rows = ArrayRows(np.asarray(total)[:, None])
            self._sums[key] = replace(used[0].stress, rows=rows, order=None)
        return Scaled(self._sums[key], 1.0)

    def _lack(self, rest: Array) -> str:
        names = ", ".join(name_of(file, "the mesh") for file in self.files)
        faults = [f" Step {step.case.step or 1} is of no use: {step.fault}." for step in self._steps if step.fault]
        return (
            f"{names}: has no static step under gravity along {'xyz'[np.abs(rest).argmax()]}, which the load needs."
            f"{''.join(faults[:3])} Solve the steps that fepost init writes, or give the load its own static."
        )

    def _stress(self, case: StaticCase) -> StressField:
        return self.sources.static(case, self.layout)

    @cached_property
    def _steps(self) -> list[Step]:
        stated, unknown = [], []
        for file in self.files:
            in_deck = gravity_beside(file)
            stated += [Step(_case(file, number), own.acceleration, own.fault) for number, own in in_deck.items()]
            unknown += [] if in_deck else self._cases_in(file)
        return stated + self._recognised(unknown)

    def _cases_in(self, file: Path | Grid) -> list[StaticCase]:
        """A reader that finds several static steps lists them."""
        try:
            self._stress(only := _case(file, None))
        except InputError as error:
            listing = re.search(r"static steps \((.*)\)\. Choose one", str(error))
            if listing is None:
                raise
            numbers = re.findall(r"step (\d+):", listing[1])
            if len(numbers) > _MOST_STEPS:
                raise InputError(
                    f"{name_of(file, 'the mesh')}: has {len(numbers)} static steps. Keep one an axis."
                ) from None
            return [_case(file, int(number)) for number in numbers]
        return [only]

    def _recognised(self, cases: list[StaticCase]) -> list[Step]:
        """Each step is 1 g, or else 1 in the model's units, along an axis. The modes and equilibrium tell which.

        Where they leave a choice, the steps are along +x, +y and +z in turn, unless another one departs from that.
        """
        fit, sizes = StaticFit(self.structure), (self._in_model_units("g"), 1.0)
        by_case = [self._fitting_axes(fit, case, sizes) for case in cases]
        best = int(np.argmax([sum(bool(own[at]) for own in by_case) for at in range(len(sizes))]))
        choices = [own[best] for own in by_case]
        is_in_turn = len(cases) <= 3 and all(at in axes for at, axes in enumerate(choices) if axes)
        steps = []
        for at, (case, axes) in enumerate(zip(cases, choices)):
            if len(axes) == 1 or (axes and is_in_turn and len(cases) > 1):
                steps.append(Step(case, sizes[best] * _AXES[axes[0] if len(axes) == 1 else at]))
            elif axes:
                steps.append(Step(case, np.zeros(3), "the modes cannot tell its direction"))
            else:
                fault = "its stress is not what the modes give under 1 g, or 1 in the model's units, along an axis"
                steps.append(Step(case, np.zeros(3), f"{fault}, as when a mass lacks its weight or a support differs"))
        return steps

    def _fitting_axes(self, fit: StaticFit, case: StaticCase, sizes: Sequence[float]) -> list[list[int]]:
        """For each size, the indices of the signed axes that the step could be along."""
        stress = Scaled(self._stress(case), 1.0)
        found = fit.project(stress)

        def fits(gravity: Array) -> bool:
            return fit.agrees(found, fit.coordinates(gravity)) and fit.is_balanced(stress, gravity)

        return [[at for at, axis in enumerate(_AXES) if fits(size * axis)] for size in sizes]


def _case(file: Path | Grid, step: int | None) -> StaticCase:
    return StaticCase.model_construct(file=file, step=step)
