"""The keys of a job. docs/job.md explains each."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from fepost.job.spec.axes import Axes, Axis
from fepost.job.spec.inline import Damping, MeanStress, Response, StaticVector
from fepost.job.spec.load_values import FileOrAmplitudes, FileOrPsd, Rate, Scale, Shock, SweepTime
from fepost.job.spec.material import CURVE_SOURCES, MaterialSection
from fepost.job.spec.section import Section
from fepost.job.spec.values import (
    Cov,
    Direction,
    FileOrGrid,
    FileOrPsdMatrix,
    FileOrValues,
    FilesOrGrids,
    Grid,
    Histories,
    LoadUnit,
    Name,
    Number,
    Positive,
    Values,
    Words,
    array_or_grid,
    converted,
    file_or,
    one_of,
    table_of,
    unit_vector,
)
from fepost.model.common.arrays import Array, finite_array
from fepost.model.common.errors import InputError, located
from fepost.model.common.systems import system_named
from fepost.model.loads.units import seconds
from fepost.processing.criteria.forms import CRITERIA
from fepost.processing.estimators.corrections import CORRECTIONS, DEFAULT_CORRECTION
from fepost.processing.estimators.methods import DEFAULT_METHOD, METHODS
from fepost.processing.scatter.models import EMPIRICAL_FITS, SCOPES
from fepost.processing.scatter.probability import DISTRIBUTIONS

_SIGNALS = ("psd", "history", "sine", "sweep", "shock")


class ModelSection(Section):
    file: FileOrGrid = None
    units: Annotated[str, AfterValidator(system_named)] | None = None
    damping: Damping = None
    location: Annotated[str, one_of("location", ("point", "cell"))] | None = None
    mesh: FileOrGrid = None
    frequencies: FileOrValues = None
    participation: FileOrValues = None
    step: int | None = None
    stress_order: Words | None = None
    stress_array: str | None = None
    modes: list[Annotated[int, Field(ge=1)]] | None = None
    static_stress: MeanStress = None
    gravity: FilesOrGrids = None
    shell_thickness: Positive | None = None
    stress: Values = None
    displacement: Values = None


class Selection(Section):
    name: str | None = None
    set: str | None = None
    elements: list[int] | None = None
    nodes: list[int] | None = None
    array: str | None = None
    values: list[Number] | None = None
    box: Annotated[Array | None, converted(lambda value, folder: finite_array("its two corners", value, (2, 3)))] = None


class RegionSection(Selection):
    material: MaterialSection | None = None
    strength_factor: Positive | None = None

    def echo(self) -> dict[str, object]:
        return super().echo() | ({"material": self.material.stated_echo()} if self.material else {})


class ExcludeSection(Selection):
    within: Annotated[Number, Field(ge=0)] = 0.0
    singular: bool = False


class WeldSection(Section):
    name: Name | None = None
    toe: str | Annotated[list[int], Field(min_length=1)]
    away: Direction = None
    plate: str | None = None
    thickness: Positive
    fat: Annotated[Number, Field(ge=5, le=400)] | None = None
    thickness_exponent: Annotated[Number, Field(ge=0, le=1)] = 0.3
    material: MaterialSection | None = None

    @model_validator(mode="after")
    def _has_the_curve_of_a_weld(self) -> Self:
        own = self.material or MaterialSection()
        if named := own.given(*CURVE_SOURCES):
            raise InputError(f"{named[0]} is for metal that is not welded. Give fat, or the weld's own curve.")
        if own.is_rough or own.notch_support:
            raise InputError("a weld's curve allows for its surface and its notch. Remove roughness and notch_support.")
        if self.fat and own.basis:
            raise InputError("a FAT class is a design curve. Remove basis.")
        return self


class AnalysisSection(Section):
    criterion: Annotated[str, one_of("criterion", CRITERIA)] = "von-mises"
    method: Annotated[str, one_of("method", METHODS)] = DEFAULT_METHOD
    correction: Annotated[str, one_of("correction", CORRECTIONS)] = DEFAULT_CORRECTION
    variance: Annotated[str, one_of("variance", (*SCOPES, "none"))] = "envelope"
    empirical_fit: Annotated[str, one_of("empirical_fit", EMPIRICAL_FITS)] = "all"
    damage_distribution: Annotated[str, one_of("damage_distribution", DISTRIBUTIONS)] = "lognormal"
    reliability: Annotated[Number, Field(gt=0, lt=1)] | None = None
    region: str | list[str] | None = None
    surface_only: bool = False
    accept: Words | None = None

    @property
    def regions(self) -> list[str]:
        return [self.region] if isinstance(self.region, str) and self.region else list(self.region or ())

    @property
    def counts_by_default(self) -> bool:
        return not {"method", "correction"} & self.model_fields_set

    @property
    def counts_histories(self) -> bool:
        return self.counts_by_default or METHODS[self.method].counts or CORRECTIONS[self.correction].counts


class UncertaintySection(Section):
    damping: Cov = 0.0
    frequency: Cov = 0.0
    stress: Cov = 0.0
    load: Cov = 0.0


class LoadSection(Section):
    base: Direction = None
    node: int | None = None
    direction: Direction = None
    pressure: str | None = None
    psd: FileOrPsd = None
    history: Histories = None
    sine: FileOrAmplitudes = None
    sweep: FileOrAmplitudes = None
    sweep_rate: Rate = None
    sweep_time: SweepTime = None
    bandwidth: Positive | None = None
    shock: Shock | None = None
    rms: Positive | None = None
    scale: Scale = None
    unit: LoadUnit
    channel: int | str | None = None
    sample_rate: Positive | None = None
    static: StaticVector | None = None
    frf: Response | None = None

    @model_validator(mode="after")
    def _has_one_signal(self) -> Self:
        if len(signals := self.given(*_SIGNALS)) > 1:
            raise InputError(f"give one of {', '.join(signals)}. For both at once, make each an [[event.load]].")
        if (strays := self.given("sweep_rate", "sweep_time", "bandwidth")) and self.sweep is None:
            raise InputError(f"{strays[0]} belongs to a sweep. Add one, or remove it.")
        if self.sweep_rate and self.sweep_time:
            raise InputError("give one of sweep_rate, sweep_time, not both.")
        return self

    @model_validator(mode="after")
    def _acts_in_one_way(self) -> Self:
        if self.frf and (strays := self.given("base", "node", "direction", "pressure", "static")):
            raise InputError(f"an frf holds the whole response to the load, where it acts. Remove {strays[0]}.")
        for key, case in (("frf", self.frf), ("static", self.static)):
            if case and case.load == 0:
                raise InputError(f"{key}.load is zero. Give the load that the case was solved for.")
        return self

    @property
    def own_case(self) -> Response | StaticVector | None:
        """What a load brings along that drives no mode: its frf, or a static case alone."""
        return None if self.given("base", "node", "direction", "pressure") else self.frf or self.static

    def along(self, axis: Axis) -> Self:
        """A base load or a force takes the axis of its event. A pressure has no direction, and stays as it is."""
        if self.pressure is not None:
            return self
        if stated := self.given("base", "direction"):
            raise InputError(f"axes gives its direction. Remove {stated[0]}, or write an event for each axis.")
        if self.frf:
            raise InputError("its frf fits one direction only. Write an event for each axis.")
        if self.static:
            raise InputError(
                "its static vector fits one direction only. Write an event for each axis, "
                "or give base loads theirs by [model] gravity."
            )
        key = "base" if self.node is None else "direction"
        return self.with_keys({key: unit_vector(axis.heading)}, typed={key: axis.heading})

    @property
    def factor(self) -> float:
        """On the signal."""
        return self.scale or 1.0


class ProbeSection(Section):
    node: int
    name: Name | None = None


class CorrelationSection(Section):
    loads: tuple[int, int]
    coherence: Annotated[Number, Field(ge=0, le=1)] | None = None
    phase: Number | None = None
    table: Annotated[Path | Array | None, file_or(table_of(3))] = None


class EventSection(Section):
    name: Name | None = None
    duration: Annotated[float, BeforeValidator(seconds)] | None = None
    repeats: Positive | None = None
    axes: Axes = None
    load: Annotated[list[LoadSection], Field(min_length=1)] | None = None
    correlation: list[CorrelationSection] | None = None
    cross_psd: FileOrPsdMatrix = None
    modal_coordinates: FileOrValues = None
    sample_rate: Positive | None = None
    stress_psd: Annotated[Path | Array | Grid | None, file_or(array_or_grid)] = None
    frequencies: FileOrValues = None
    stress_order: Words | None = None
    kurtosis: Annotated[Number, Field(gt=1)] | None = None
    skewness: Number | None = None
    static_stress: MeanStress = None

    @model_validator(mode="after")
    def _has_a_length(self) -> Self:
        self.one_of("duration", "repeats")
        return self

    def time(self, length: float = 0.0) -> float:
        """In seconds, where one pass takes `length`."""
        return self.duration or length * (self.repeats or 0)

    @model_validator(mode="after")
    def _can_follow_its_axes(self) -> Self:
        if self.axes is None:
            return self
        loads = dict(enumerate(self.load or (), 1))
        turning = {number for number, load in loads.items() if load.pressure is None}
        if not turning:
            raise InputError("axes turns base loads and forces, and the event has none. Remove axes.")
        for number, load in loads.items():
            with located(f"load {number}"):
                load.along(self.axes[0])
        are_linked = any(set(pair.loads) <= turning for pair in self.correlation or ())
        is_matrix = self.cross_psd is not None and len(turning) > 1
        are_alike = len({tuple(loads[number].given(*_SIGNALS)) for number in turning}) == 1
        if are_linked or is_matrix or (are_alike and len(turning) == len(self.axes) > 1):
            raise InputError(
                "axes would put all its loads along one axis at a time, but they look like a load for each axis. "
                "Remove axes, and give each load its direction. For one axis after another, write an event for each."
            )
        return self

    def in_turn(self, name: str) -> list[Self]:
        """The plain events that it stands for."""
        if self.axes is None:
            return [self.with_keys({"name": name})]
        events = []
        for axis in self.axes:
            loads = [load.along(axis) for load in self.load or ()]
            events.append(self.with_keys({"name": f"{name} {axis.label}", "axes": None, "load": loads}))
        return events


def _written_out(events: list[EventSection]) -> list[EventSection]:
    """Without `axes`. An event without a name keeps the number that it has in the job."""
    if not any(event.axes for event in events):
        return events
    return [plain for number, event in enumerate(events, 1) for plain in event.in_turn(event.name or f"event{number}")]


class Job(Section):
    model: ModelSection = ModelSection()
    material: MaterialSection
    region: list[RegionSection] = Field(default_factory=list)
    weld: list[WeldSection] = Field(default_factory=list)
    exclude: list[ExcludeSection] = Field(default_factory=list)
    analysis: AnalysisSection = AnalysisSection()
    uncertainty: UncertaintySection | None = None
    event: Annotated[list[EventSection], Field(min_length=1), AfterValidator(_written_out)]
    probe: list[ProbeSection] = Field(default_factory=list)
