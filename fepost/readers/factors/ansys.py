"""Ansys's factors: from the binary .mode file, or from its printed output."""

from pathlib import Path

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError
from fepost.readers.files import damaged
from fepost.readers.printed_factors import Factors, printed_tables

_KIND = "an Ansys .mode file"
_HEADER = 105  # The word at which the second record's data begin.
_COUNT, _EIGENVALUES, _SPECTRUM, _MASS = 3, 21, 31, 55  # Places in that record.
_RECORDS_A_DIRECTION = 6  # The first holds the factors, and the second their squares.


def read_mode_file(path: Path) -> list[Factors]:
    """The layout is that of releases 21.1 and 22.1, so each factor is checked against its square."""
    if path.stat().st_size < 4 * (_HEADER + 100):
        raise damaged(_KIND, "it ends within its header")
    words = np.memmap(path, "<i4", "r", shape=path.stat().st_size // 4)
    header = words[_HEADER : _HEADER + 100].astype(np.int64)
    if words[0] != 100 or words[2] != 9:
        raise InputError(f"is not {_KIND}. Give the .mode of the modal run, or its solve.out.")

    def record(at: int) -> tuple[Array, int]:
        """Its doubles, and where the next record starts."""
        if not 0 < at < len(words) or not 0 <= words[at] < len(words) - at - 2:
            raise damaged(_KIND, "a record lies beyond its end")
        length = int(words[at])
        return np.array(words[at + 2 : at + 2 + length - length % 2]).view("<f8"), at + length + 3

    count, at, records = int(header[_COUNT]), int(header[_SPECTRUM]), []
    if at == 0:
        raise InputError("holds no participation factors. Give the solve.out of the modal run.")
    for _ in range(6 * _RECORDS_A_DIRECTION):
        values, at = record(at)
        records.append(values[:count])
    factors, squares = records[::_RECORDS_A_DIRECTION], records[1::_RECORDS_A_DIRECTION]
    with np.errstate(all="ignore"):
        is_known = all(
            len(a) == len(b) == count > 0 and np.allclose(a**2, b, 1e-6, 0) for a, b in zip(factors, squares)
        )
        frequencies = np.sqrt(np.maximum(record(int(header[_EIGENVALUES]))[0][:count], 0)) / (2 * np.pi)
    if not is_known:
        raise InputError("has a layout that fepost does not know. Give the solve.out of the modal run.")
    masses = record(int(header[_MASS]))[0][:1] if header[_MASS] else np.empty(0)
    total = float(masses[0]) if len(masses) and 0 < masses[0] < np.inf else None
    return [Factors(frequencies, np.column_stack(factors), total_mass=total)]


def read_output(text: str) -> list[Factors]:
    """A row has frequency, period, factor, ratio, effective mass, its running share, and its share of the whole."""
    heading = r"PARTICIPATION FACTOR CALCULATION\s*\*+\s*{}\s+DIRECTION"
    by_axis = [list(printed_tables(text, heading.format(axis), range(5, 8))) for axis in "XYZ"]
    steps = []
    for number, tables in enumerate(zip(*by_axis[:2])):
        third = by_axis[2][number] if number < len(by_axis[2]) else 0 * tables[0]  # A plane model has no z.
        if not len(tables[0]) == len(tables[1]) == len(third):
            raise damaged("Ansys's output", "its tables of factors differ in length")
        participation = np.column_stack([table[:, 2] for table in (*tables, third)])
        steps.append(Factors(tables[0][:, 0], participation, total_mass=_total_mass(text, heading.format("[XYZ]"))))
    return steps


def _total_mass(text: str, heading: str) -> float | None:
    """From the largest effective mass and its share, which older releases do not print."""
    rows = np.concatenate([np.empty((0, 7)), *printed_tables(text, heading, range(7, 8))])
    if not len(rows) or not rows[:, 6].max() > 0:
        return None
    largest = rows[rows[:, 6].argmax()]
    return float(largest[4] / largest[6])
