"""The types of a job's values. Where a key names a file, a job built in Python may hold the data itself."""

import numbers
import os
import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, ValidationInfo

from fepost.model.common.arrays import Array, finite_array, number_array, real_array
from fepost.model.common.errors import InputError, require_choice
from fepost.model.loads.printed_specs import NUMBER
from fepost.model.loads.units import CASE_UNITS, load_unit
from fepost.model.material.fatigue_tests import RUN_OUT_WORDS, FatigueTests


@dataclass(frozen=True)
class Grid:
    """A pyvista mesh in place of a model file. The VTK reader checks that it is one."""

    mesh: object


@dataclass(frozen=True)
class PsdMatrix:
    """The (lines, loads, loads) cross-spectra of an event's loads."""

    frequencies: Array
    values: Array


def converted(convert: Callable[[object, Path], object]) -> PlainValidator:
    """`convert` gets the value as written and the job's folder. None stands for a key that is left out."""

    def validate(value: object, info: ValidationInfo) -> object:
        return None if value is None else convert(value, info.context or Path())

    return PlainValidator(validate)


def file_or(convert: Callable[[object], object]) -> PlainValidator:
    """Text names a file, relative to the job. Anything else is the data, which `convert` checks."""

    return converted(lambda value, folder: _path(value, folder) or convert(value))


def _path(value: object, folder: Path) -> Path | None:
    if not isinstance(value, str | os.PathLike):
        return None
    return folder / value if os.path.exists(folder / value) else folder / str(value).replace("\\", "/")


def _histories(value: object, folder: Path) -> tuple[Path | Array, ...]:
    """One record, or a list of records of the same process."""
    are_several = isinstance(value, list | tuple) and len(value) > 0 and not isinstance(value[0], numbers.Number)
    records = value if are_several and isinstance(value, list | tuple) else [value]
    return tuple(_path(record, folder) or real_array("the record", record) for record in records)


def _files_or_grids(value: object, folder: Path) -> tuple[Path | Grid, ...]:
    return tuple(_path(item, folder) or Grid(item) for item in (value if isinstance(value, list) else [value]))


def fatigue_tests(value: object) -> FatigueTests:
    """Rows of stress and cycles. A word after them says whether the test was a run-out."""
    rows = [list(row) if np.iterable(row) else [row] for row in value] if isinstance(value, Iterable) else []
    marks = [row.pop() if len(row) == 3 and isinstance(row[2], str) else "" for row in rows]
    for mark in marks:
        if not re.fullmatch(f"{RUN_OUT_WORDS}|fail\\w*|", mark, re.I):
            raise InputError(f'unknown mark \'{mark}\'. Write "runout" or "failure".')
    points = table_of(2)(rows)
    return FatigueTests(
        points[:, 0], points[:, 1], np.array([bool(re.fullmatch(RUN_OUT_WORDS, mark, re.I)) for mark in marks])
    )


def one_of(what: str, names: Iterable[str]) -> AfterValidator:
    """One of these names, in any letter case."""

    def check(word: str) -> str:
        require_choice(what, word.lower(), names)
        return word.lower()

    return AfterValidator(check)


def table_of(columns: int) -> Callable[[object], Array]:
    return lambda value: finite_array("the table", value, (None, columns))


def array_or_grid(value: object) -> Array | Grid:
    return number_array("the array", value) if isinstance(value, np.ndarray | list) else Grid(value)


def _psd_matrix(value: object) -> PsdMatrix:
    if not (isinstance(value, tuple | list) and len(value) == 2):
        raise InputError("give a file, or the pair (frequencies, matrices).")
    return PsdMatrix(finite_array("frequencies", value[0]), number_array("the matrix", value[1]))


def unit_vector(value: object) -> Array:
    """From a vector, or from the name of an axis."""
    if not isinstance(value, str):
        vector = finite_array("the direction", value, (3,))
        if not vector.any():
            raise InputError("the direction is zero. Give 'x', 'y', 'z' or a vector.")
        return vector / np.linalg.norm(vector)
    axis = value.lower().removeprefix("+").removeprefix("-")
    if axis not in ("x", "y", "z"):
        raise InputError(f"unknown direction '{value}'. Give 'x', 'y', 'z', '-z' or a vector.")
    sign = -1 if value.startswith("-") else 1
    return sign * np.eye(3)["xyz".index(axis)]


def _load_unit(text: str) -> str:
    if not (unit := load_unit(text, CASE_UNITS)):
        raise InputError(f"unknown unit '{text}'. Choose from: {', '.join(CASE_UNITS)}.")
    return unit


def _name(text: str) -> str:
    if not text:
        raise InputError("is empty. Give a name, or remove the key.")
    if any(unicodedata.category(letter) == "Cc" and letter < "\x80" for letter in text):
        raise InputError(f"{text!r} holds a line break, a tab or another control character. Write it on one line.")
    return text


def plain_number(value: object) -> object:
    """A number in quotes is that number. Anything else stays as it is.

    >>> plain_number(" 2e-2"), plain_number("2 %")
    (0.02, '2 %')
    """
    if isinstance(value, str) and re.fullmatch(NUMBER, value.strip(), re.I):
        return float(value)
    return value


def _from_per_cent(value: object) -> object:
    match = re.fullmatch(r"\s*(\d*\.?\d+)\s*%\s*", value) if isinstance(value, str) else None
    return float(match[1]) / 100 if match else value


def _no_per_cent(cov: float) -> float:
    if cov > 1:
        raise InputError(f"is {cov:g}. Give a coefficient of variation up to 1: 0.1 for 10 %.")
    return cov


def _words(value: object) -> object:
    return value.replace(",", " ").split() if isinstance(value, str) else value


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise InputError("true or false is not a number. Give a number.")
    return value


Number = Annotated[float, BeforeValidator(_not_boolean)]
Positive = Annotated[Number, Field(gt=0)]
Words = Annotated[tuple[str, ...], BeforeValidator(_words)]
Name = Annotated[str, AfterValidator(_name)]
LoadUnit = Annotated[str, AfterValidator(_load_unit)]
Direction = Annotated[Array | None, converted(lambda value, folder: unit_vector(value))]
Values = Annotated[Array | None, converted(lambda value, folder: real_array("the array", value))]
FileOrValues = Annotated[Path | Array | None, file_or(lambda value: real_array("the array", value))]
FileOrGrid = Annotated[Path | Grid | None, file_or(Grid)]
FilesOrGrids = Annotated[tuple[Path | Grid, ...] | None, converted(_files_or_grids)]
FileOrPsdMatrix = Annotated[Path | PsdMatrix | None, file_or(_psd_matrix)]
Histories = Annotated[tuple[Path | Array, ...] | None, converted(_histories)]
Cov = Annotated[Number, BeforeValidator(_from_per_cent), Field(ge=0), AfterValidator(_no_per_cent)]
