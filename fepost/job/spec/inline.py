"""Keys that take a plain value or an inline table: static stress, responses, damping and critical damage."""

import os
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from fepost.job.spec.section import Section
from fepost.job.spec.values import (
    FileOrGrid,
    FileOrValues,
    Grid,
    Number,
    Positive,
    Words,
    array_or_grid,
    converted,
    file_or,
    one_of,
    plain_number,
)
from fepost.model.common.arrays import Array, finite_array, number_array
from fepost.model.common.errors import InputError
from fepost.model.loads.units import damping_ratio
from fepost.model.material.properties import CriticalDamage


class StaticCase(Section):
    file: Annotated[Path | Array | Grid, file_or(array_or_grid)]
    step: int | None = None
    stress_array: str | None = None
    stress_order: Words | None = None


class StaticStress(StaticCase):
    scale: Number = 1.0


class StaticVector(StaticCase):
    load: Number


class Response(Section):
    """A frequency response under a `load` of one amplitude, or under a `motion` of one. Several steps are joined."""

    file: FileOrGrid = None
    stress: Annotated[Array | None, converted(lambda value, folder: number_array("the array", value))] = None
    frequencies: FileOrValues = None
    step: int | Annotated[list[int], Field(min_length=1)] | None = None
    load: Number
    motion: Annotated[str, one_of("motion", ("displacement", "velocity"))] | None = None
    stress_array: str | None = None
    stress_order: Words | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        self.one_of("file", "stress")
        return self

    @property
    def steps(self) -> list[int | None]:
        return list(dict.fromkeys(self.step)) if isinstance(self.step, list) else [self.step]


class Rayleigh(Section):
    """Damping C = alpha M + beta K."""

    alpha: Number
    beta: Number


class ScatteredDamage(Section):
    median: Positive
    log_deviation: Number


def _mean_stress(value: object, folder: Path) -> float | StaticStress:
    if isinstance(value, str) and not os.path.exists(folder / value):
        value = plain_number(value)
    if isinstance(value, int | float):
        return float(finite_array("the value", value))
    return StaticStress.checked(value if isinstance(value, dict) else {"file": value}, folder)


def _damping(value: object, folder: Path) -> float | Array | Rayleigh:
    if isinstance(value, dict) and [str(key).lower() for key in value] == ["q"]:
        value = f"Q = {next(iter(value.values()))}"
    if isinstance(value, dict):
        return Rayleigh.checked(value, folder)
    value = [_ratio(item) for item in value] if isinstance(value, list) else _ratio(value)
    ratios = finite_array("the ratio", value)
    return ratios if ratios.ndim else float(ratios)


def _ratio(value: object) -> object:
    if not isinstance(value, str):
        return value
    return damping_ratio(value) if has_damping_unit(value) else plain_number(value.replace(",", "."))


def has_damping_unit(value: object) -> bool:
    """Whether it is written in per cent or as Q. A plain number is a ratio, in quotes too: "2" is never 2 %."""
    if isinstance(value, str):
        return isinstance(plain_number(value.replace(",", ".")), str)
    return isinstance(value, dict)


def _critical_damage(value: object, folder: Path) -> CriticalDamage:
    value = plain_number(value)
    if isinstance(value, dict):
        stated = ScatteredDamage.checked(value, folder)
        return CriticalDamage(stated.median, stated.log_deviation)
    if not isinstance(value, str | int | float):
        raise InputError("give a number, a preset's name, or { median = …, log_deviation = … }.")
    return CriticalDamage.of(value)


MeanStress = Annotated[float | StaticStress | None, converted(_mean_stress)]
Damping = Annotated[float | Array | Rayleigh | None, converted(_damping)]
Critical = Annotated[CriticalDamage, converted(_critical_damage)]
