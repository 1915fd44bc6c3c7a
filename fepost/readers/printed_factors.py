"""Factors from a solver's own file, and how they join the modes of a model."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fepost.model.common.arrays import Array, finite_array
from fepost.model.common.errors import InputError
from fepost.model.geometry.fields import Modes

_SAME_FREQUENCY = 2e-4  # They are printed with five digits or more.
_ROW = re.compile(r"^.?\s*(\d+)((?:\s+[+-]?\d*\.?\d+\.?(?:E[+-]?\d+)?)+)\s*$", re.I)


@dataclass(frozen=True)
class Factors:
    """`participation` is φᵀMr / m, for modes of the modal `masses` m. None stands for masses of 1."""

    frequencies: Array
    participation: Array
    masses: Array | None = None
    total_mass: float | None = None

    def __post_init__(self) -> None:
        finite_array("the frequencies", self.frequencies, (None,))
        finite_array("the table of factors", self.participation, (len(self.frequencies), None))
        if self.masses is not None and not (finite_array("the masses", self.masses, self.frequencies.shape) > 0).all():
            raise InputError("a generalised mass is not above zero. Check the solver's run.")

    @property
    def is_mass_normalised(self) -> bool:
        return self.masses is None or bool(np.allclose(self.masses, 1, rtol=1e-3))

    def fits(self, frequencies: Array) -> bool:
        """It may go on beyond the modes that were kept."""
        own = self.frequencies[: len(frequencies)]
        rounding = 1e-4 * np.abs(frequencies).max()  # Rigid-body modes differ by it.
        return len(own) == len(frequencies) and bool(
            np.allclose(own, frequencies, _SAME_FREQUENCY, min(rounding, 0.01))
        )


def joined(modes: Modes, steps: list[Factors], same_scaling: bool) -> Modes:
    """With the factors of the step that has their frequencies. Unless `same_scaling`, the modes keep their masses."""
    if modes.frequencies is None:
        modes = replace(modes, frequencies=steps[0].frequencies[: modes.count])
    frequencies = np.asarray(modes.frequencies)
    factors = next((step for step in steps if step.fits(frequencies)), None)
    if factors is None:
        own, other = (", ".join(f"{f:.6g}" for f in values[:3]) for values in (steps[0].frequencies, frequencies))
        raise InputError(
            f"belongs to another run: its {len(steps[0].frequencies)} modes begin at {own} Hz, and the model's "
            f"{modes.count} at {other} Hz. Give the file of this run."
        )
    masses = np.ones(modes.count) if factors.masses is None else factors.masses[: modes.count]
    if same_scaling and factors.masses is not None:
        modes = replace(modes, masses=masses)
    participation = factors.participation[: modes.count] * np.sqrt(masses / modes.modal_masses)[:, None]
    return replace(modes, participation=participation, total_mass=factors.total_mass or modes.total_mass)


def printed_tables(text: str, heading: str, widths: range) -> Iterator[Array]:
    """After each heading, the rows that count the modes from 1, without that number. Page breaks are passed over."""
    for found in re.finditer(heading, text):
        rows: list[list[float]] = []
        others = 0
        for line in re.compile(r".+").finditer(text, found.end()):
            row = _ROW.match(line[0]) if len(line[0]) < 200 else None
            values = [float(word) for word in row[2].split()] if row else []
            if row and int(row[1]) == len(rows) + 1 and len(values) in widths:
                rows.append(values[: widths.start])
                others = 0
            elif (row and rows) or (others := others + bool(line[0].strip())) > 15:
                break
        if rows:
            yield np.array(rows)
