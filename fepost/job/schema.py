"""The keys of a job. Where a key names a file, a job built in Python may hold the array itself."""

import math
from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from fepost.model.errors import InputError, require_choice, suggestion
from fepost.model.units import ACCELERATIONS, FORCES, SYSTEMS, load_unit, seconds
from fepost.processing.correction.factors import CORRECTIONS
from fepost.processing.criteria.forms import CRITERIA
from fepost.processing.damage.methods import METHODS
from fepost.processing.scatter.models import EMPIRICAL_FITS, SCOPES
from fepost.processing.scatter.probability import DISTRIBUTIONS


def _one_of(what: str, names: Iterable[str]) -> AfterValidator:
    def check(word: str) -> str:
        require_choice(what, word.lower(), names)
        return word.lower()

    return AfterValidator(check)


def _unit(text: str) -> str:
    if not (unit := load_unit(text)):
        raise InputError(f"unknown unit '{text}'. Choose from: {', '.join([*ACCELERATIONS, *FORCES])}.")
    return unit


def _words(value: Any) -> Any:
    return value.replace(",", " ").split() if isinstance(value, str) else value


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise InputError("true or false is not a number. Give a number.")
    return value


Number = Annotated[float, BeforeValidator(_not_boolean)]
Positive = Annotated[Number, Field(gt=0)]
Order = Annotated[tuple[str, ...], BeforeValidator(_words)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                raise InputError(f"unknown key '{key}'. {suggestion(key, cls.model_fields)}")
        return data

    def given(self, *keys: str) -> list[str]:
        """Those of the keys that have a value."""
        return [key for key in keys if getattr(self, key) is not None]

    def one_of(self, *keys: str) -> str:
        """The only one of the keys that has a value."""
        if len(found := self.given(*keys)) != 1:
            raise InputError(f"give one of {', '.join(keys)}{', not ' + ' and '.join(found) if found else ''}.")
        return found[0]


class StaticCase(Section):
    file: Any
    step: int | None = None
    stress_array: str | None = None


class StaticStress(StaticCase):
    scale: Number = 1.0


class StaticVector(StaticCase):
    load: Number


class ModelSection(Section):
    file: Any = None
    units: Annotated[str, _one_of("units", SYSTEMS)] | None = None
    damping: Any = None
    location: Annotated[str, _one_of("location", ("point", "cell"))] | None = None
    mesh: Any = None
    frequencies: Any = None
    participation: Any = None
    step: int | None = None
    stress_order: Order | None = None
    stress_array: str | None = None
    modes: list[Annotated[int, Field(ge=1)]] | None = None
    static_stress: Any = None
    stress: Any = None
    displacement: Any = None


class CriticalSection(Section):
    median: Positive
    log_deviation: Number


class MaterialSection(Section):
    slope: Positive | None = None
    strength: Positive | None = None
    cycles: Positive | None = None
    test_points: Any = None
    measure: Annotated[str, _one_of("measure", ("amplitude", "range"))] | None = None
    knee_cycles: Positive | None = None
    slope_after_knee: Annotated[float, Field(allow_inf_nan=True)] | None = None
    endurance_limit: Positive | None = None
    strength_ratio: Positive = math.sqrt(3)
    strength_factor: Positive = 1.0
    ultimate_strength: Positive | None = None
    yield_strength: Positive | None = None
    mean_stress: Annotated[str, AfterValidator(str.lower)] = "none"
    mean_stress_sensitivity: Annotated[Number, Field(ge=0, lt=1)] | None = None
    critical_damage: Any = 1.0


class RegionSection(Section):
    name: str | None = None
    set: str | None = None
    elements: list[int] | None = None
    nodes: list[int] | None = None
    array: str | None = None
    values: list[Number] | None = None
    material: MaterialSection | None = None
    strength_factor: Positive | None = None


class AnalysisSection(Section):
    criterion: Annotated[str, _one_of("criterion", CRITERIA)] = "von-mises"
    method: Annotated[str, _one_of("method", (*METHODS, "von-mises-peaks", "rainflow"))] = "tovo-benasciutti"
    correction: Annotated[str, _one_of("correction", CORRECTIONS)] = "winterstein"
    variance: Annotated[str, _one_of("variance", (*SCOPES, "none"))] = "envelope"
    empirical_fit: Annotated[str, _one_of("empirical_fit", EMPIRICAL_FITS)] = "all"
    damage_distribution: Annotated[str, _one_of("damage_distribution", DISTRIBUTIONS)] = "lognormal"
    reliability: Annotated[Number, Field(gt=0, lt=1)] | None = None
    region: str | None = None
    surface_only: bool = False


class LoadSection(Section):
    base: Any = None
    node: int | None = None
    direction: Any = None
    psd: Any = None
    history: Any = None
    unit: Annotated[str, AfterValidator(_unit)]
    channel: int | str | None = None
    sample_rate: Positive | None = None
    static: StaticVector | None = None


class CorrelationSection(Section):
    loads: tuple[int, int]
    coherence: Annotated[Number, Field(ge=0, le=1)] | None = None
    phase: Number | None = None
    table: Any = None


class EventSection(Section):
    name: Annotated[str, Field(min_length=1, pattern=r"^[^\x00-\x1f\x7f]*$")] | None = None
    duration: Annotated[float, BeforeValidator(seconds)]
    load: Annotated[list[LoadSection], Field(min_length=1)] | None = None
    correlation: list[CorrelationSection] | None = None
    cross_psd: Any = None
    modal_coordinates: Any = None
    sample_rate: Positive | None = None
    stress_psd: Any = None
    frequencies: Any = None
    stress_order: Order | None = None
    kurtosis: Annotated[Number, Field(gt=1)] | None = None
    skewness: Number | None = None
    static_stress: Any = None


class Job(Section):
    model: ModelSection = ModelSection()
    material: MaterialSection
    region: list[RegionSection] = Field(default_factory=list)
    analysis: AnalysisSection = AnalysisSection()
    event: Annotated[list[EventSection], Field(min_length=1)]
