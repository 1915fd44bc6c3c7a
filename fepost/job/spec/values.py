"""The types of a job's values. Where a key names a file, a job built in Python may hold the data itself."""

import os
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, ValidationInfo

from fepost.model.arrays import Array, finite_array, number_array, real_array
from fepost.model.errors import InputError, require_choice
from fepost.model.signals import Psd
from fepost.model.units import ACCELERATIONS, FORCES, load_unit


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

    def path_or_data(value: object, folder: Path) -> object:
        if not isinstance(value, str | os.PathLike):
            return convert(value)
        path = folder / value
        return path if os.path.exists(path) else folder / str(value).replace("\\", "/")

    return converted(path_or_data)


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


def _psd(value: object) -> Psd:
    breakpoints = table_of(2)(value)
    return Psd(breakpoints[:, 0], breakpoints[:, 1])


def _psd_matrix(value: object) -> PsdMatrix:
    if not (isinstance(value, tuple | list) and len(value) == 2):
        raise InputError("give a file, or the pair (frequencies, matrices).")
    return PsdMatrix(finite_array("frequencies", value[0]), number_array("the matrix", value[1]))


def _direction(value: object, folder: Path) -> Array:
    """A unit vector."""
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
    if not (unit := load_unit(text)):
        raise InputError(f"unknown unit '{text}'. Choose from: {', '.join([*ACCELERATIONS, *FORCES])}.")
    return unit


def _name(text: str) -> str:
    if not text:
        raise InputError("is empty. Give a name, or remove the key.")
    if any(unicodedata.category(letter) == "Cc" and letter < "\x80" for letter in text):
        raise InputError(f"{text!r} holds a line break, a tab or another control character. Write it on one line.")
    return text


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
Direction = Annotated[Array | None, converted(_direction)]
Values = Annotated[Array | None, converted(lambda value, folder: real_array("the array", value))]
FileOrValues = Annotated[Path | Array | None, file_or(lambda value: real_array("the array", value))]
FileOrGrid = Annotated[Path | Grid | None, file_or(Grid)]
FileOrPsd = Annotated[Path | Psd | None, file_or(_psd)]
FileOrPsdMatrix = Annotated[Path | PsdMatrix | None, file_or(_psd_matrix)]
