"""The keys of a job. docs/job.md explains each."""

import math
from pathlib import Path
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from fepost.job.spec.inline import Critical, Damping, MeanStress, StaticVector
from fepost.job.spec.load_values import FileOrAmplitudes, FileOrPsd, Rate, Scale, Shock
from fepost.job.spec.section import Section
from fepost.job.spec.values import (
    Cov,
    Direction,
    FileOrGrid,
    FileOrPsdMatrix,
    FileOrValues,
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
    fatigue_tests,
    file_or,
    one_of,
    table_of,
)
from fepost.model.common.arrays import Array, finite_array
from fepost.model.common.errors import InputError
from fepost.model.common.systems import system_named
from fepost.model.loads.units import seconds
from fepost.model.material.fatigue_tests import FatigueTests
from fepost.processing.criteria.forms import CRITERIA
from fepost.processing.estimators.corrections import CORRECTIONS, DEFAULT_CORRECTION
from fepost.processing.estimators.methods import DEFAULT_METHOD, METHODS
from fepost.processing.scatter.models import EMPIRICAL_FITS, SCOPES
from fepost.processing.scatter.probability import DISTRIBUTIONS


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
    gravity: FileOrGrid = None
    stress: Values = None
    displacement: Values = None


class MaterialSection(Section):
    slope: Positive | None = None
    strength: Positive | None = None
    cycles: Positive | None = None
    test_points: Annotated[Path | FatigueTests | None, file_or(fatigue_tests)] = None
    curve: Annotated[Path | Array | None, file_or(table_of(2))] = None
    cutoff_cycles: Positive | None = None
    measure: Annotated[str, one_of("measure", ("amplitude", "range"))] | None = None
    knee_cycles: Positive | None = None
    slope_after_knee: Annotated[float, Field(allow_inf_nan=True)] | None = None
    endurance_limit: Positive | None = None
    strength_ratio: Positive = math.sqrt(3)
    strength_factor: Positive = 1.0
    ultimate_strength: Positive | None = None
    yield_strength: Positive | None = None
    mean_stress: Annotated[str, AfterValidator(str.lower)] = "none"
    mean_stress_sensitivity: Annotated[Number, Field(ge=0, lt=1)] | None = None
    life_log_deviation: Annotated[Number, Field(ge=0, lt=2)] | None = None
    critical_damage: Critical = Field(default=1.0, validate_default=True)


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
    bandwidth: Positive | None = None
    shock: Shock | None = None
    rms: Positive | None = None
    scale: Scale = None
    unit: LoadUnit
    channel: int | str | None = None
    sample_rate: Positive | None = None
    static: StaticVector | None = None

    @model_validator(mode="after")
    def _has_one_signal(self) -> Self:
        if len(signals := self.given("psd", "history", "sine", "sweep", "shock")) > 1:
            raise InputError(f"give one of {', '.join(signals)}. For both at once, make each an [[event.load]].")
        if (strays := self.given("sweep_rate", "bandwidth")) and self.sweep is None:
            raise InputError(f"{strays[0]} belongs to a sweep. Add one, or remove it.")
        return self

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


class Job(Section):
    model: ModelSection = ModelSection()
    material: MaterialSection
    region: list[RegionSection] = Field(default_factory=list)
    weld: list[WeldSection] = Field(default_factory=list)
    exclude: list[ExcludeSection] = Field(default_factory=list)
    analysis: AnalysisSection = AnalysisSection()
    uncertainty: UncertaintySection | None = None
    event: Annotated[list[EventSection], Field(min_length=1)]
    probe: list[ProbeSection] = Field(default_factory=list)

    @property
    def names_deck_items(self) -> bool:
        """Whether it names sets or nodes that only the deck may know."""
        loads = [load for event in self.event for load in event.load or ()]
        return bool(
            self.probe
            or self.weld
            or self.exclude
            or any(x.given("pressure", "node") for x in loads)
            or any(r.given("set", "nodes") for r in self.region)
        )
