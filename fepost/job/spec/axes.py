"""The directions along which an event runs in turn."""

import numbers
import re
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Annotated

import numpy as np

from fepost.job.spec.values import converted, unit_vector
from fepost.model.common.errors import InputError

_NAMED = re.compile(r"(\+|-|±|\+/?-|-/?\+|)([xyz])")
_EXAMPLE = 'Write ["x", "y", "z"], ["±x", "-z"] or [[1, 1, 0], "z"].'

Heading = str | list[float]  # A direction, as a load's `base` takes it.


@dataclass(frozen=True)
class Axis:
    """`label` ends the name of its event."""

    label: str
    heading: Heading


def _axes(value: object, folder: Path) -> tuple[Axis, ...]:
    entries = value.replace(",", " ").split() if isinstance(value, str) else value
    if not isinstance(entries, list | tuple | np.ndarray) or not np.iterable(entries) or len(entries) == 0:
        raise InputError(f"needs a list of one or more directions. {_EXAMPLE}")
    axes = tuple(axis for entry in entries for axis in _senses(entry))
    for first, second in combinations(axes, 2):
        if np.allclose(unit_vector(first.heading), unit_vector(second.heading)):
            raise InputError(f"lists the direction {first.label} twice. Give each once.")
    return axes


def _senses(entry: object) -> list[Axis]:
    """One axis, or two for an entry such as "±x"."""
    if isinstance(entry, numbers.Number):
        raise InputError(f"{entry} is no direction. {_EXAMPLE}")
    if not isinstance(entry, str):
        unit_vector(entry)
        vector = np.asarray(entry, float).tolist()
        return [Axis("(" + " ".join(f"{part:g}" for part in vector) + ")", vector)]
    match = _NAMED.fullmatch(re.sub(r"[−–]", "-", "".join(entry.lower().split())))
    if not match:
        raise InputError(f"unknown direction '{entry}'. {_EXAMPLE}")
    sign, letter = match.groups()
    forward, backward = Axis(letter, letter), Axis(f"-{letter}", f"-{letter}")
    return {"": [forward], "+": [forward], "-": [backward]}.get(sign, [forward, backward])


Axes = Annotated[tuple[Axis, ...] | None, converted(_axes)]
