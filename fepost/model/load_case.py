"""The stress under one load as a solver gives it: a static case, or a frequency response."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fepost.model.common.arrays import Array, finite_array, real_array
from fepost.model.common.errors import InputError
from fepost.model.geometry.fields import StressField
from fepost.model.loads.vocabulary import Quantity

_BALANCED = 0.5  # Forces whose resultant is less than this share of their sum are a pair, such as a couple.
_NO_RESULTANT = 0.01
_POINT_FORCES = 12  # On more nodes than these, a force is a spread one.


@dataclass(frozen=True)
class Applied:
    """What the solver's own input or output says of the load, in the model's units.

    `sizes` holds, by quantity, the amplitudes that one could call the load's, or none if it changes with frequency.
    `nodes` are those under a point force. A `fault` completes "its step …". `kinds` are the quantities of all its
    loads, where all are known.
    """

    sizes: dict[str, tuple[float, ...]] = field(default_factory=dict)
    nodes: tuple[int, ...] = ()
    fault: str | None = None
    kinds: tuple[str, ...] = ()

    @classmethod
    def of_json(cls, entry: dict[str, Any]) -> "Applied":
        sizes = {str(quantity): tuple(map(float, own)) for quantity, own in entry["sizes"].items()}
        nodes, kinds = tuple(map(int, entry["nodes"])), tuple(map(str, entry.get("kinds", ())))
        return cls(sizes, nodes, entry["fault"] and str(entry["fault"]), kinds)


def under_point_forces(loaded: Array) -> tuple[int, ...]:
    """These loaded nodes, or none if they are many."""
    return tuple(loaded.tolist()) if len(loaded) <= _POINT_FORCES else ()


def sizes_of_loads(loads: Array, points: Array | None = None) -> dict[str, tuple[float, ...]]:
    """From the (nodes, 6) forces and moments, which act at these `points`."""
    sizes: dict[str, tuple[float, ...]] = {}
    for quantity, vectors in zip((Quantity.FORCE, Quantity.MOMENT), np.hsplit(loads, 2)):
        resultant, total = float(np.linalg.norm(vectors.sum(axis=0))), float(np.linalg.norm(vectors, axis=1).sum())
        if total > 0:
            sizes[quantity] = (resultant, total) if resultant > _BALANCED * total else (total / 2, total, resultant)
    if forces := sizes.get(Quantity.FORCE):
        sizes.pop(Quantity.MOMENT, None)  # A resultant has a moment too, about a point that only the user knows.
        if points is not None and min(forces) < _NO_RESULTANT * max(forces):
            couple = float(np.linalg.norm((np.cross(points, loads[:, :3]) + loads[:, 3:]).sum(axis=0)))
            sizes[Quantity.MOMENT] = (couple,)
    return sizes


@dataclass(frozen=True)
class LoadCase:
    """A response has `frequencies` in the file's unit and order, and a complex case of `stress` for each.

    `displacement` is (points, 3): that of the static case, or the real part of the lowest line.
    """

    stress: StressField
    frequencies: Array | None = None
    displacement: Array | None = None
    applied: Applied = field(default_factory=Applied)

    def __post_init__(self) -> None:
        if self.displacement is not None and real_array("displacement", self.displacement).shape[1:] != (3,):
            raise InputError("displacement must have shape (points, 3).")
        if self.frequencies is None:
            if self.stress.cases != 1:
                raise InputError(f"a static step holds {self.stress.cases} cases. Give one.")
            return
        frequencies = finite_array("frequencies", self.frequencies).reshape(-1)
        object.__setattr__(self, "frequencies", frequencies)
        if len(frequencies) != self.stress.cases:
            raise InputError(
                f"the stress has {self.stress.cases} lines for {len(frequencies)} frequencies. "
                "Give it as (lines, points, 6), with a frequency for each line."
            )
        if frequencies.min() < 0 or not frequencies.any():
            raise InputError(f"a line lies at {frequencies.min():g} Hz. Give the lines at positive frequencies.")
