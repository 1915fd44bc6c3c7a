"""Participation factors from the .dat file that CalculiX writes beside its .frd."""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from fepost.model.arrays import Array

_EIGENVALUES = "E I G E N V A L U E   O U T P U T"
_PARTICIPATION = "P A R T I C I P A T I O N   F A C T O R S"
_ROW = re.compile(r"\s*(\d+)((?:\s+-?\d\.\d+(?:E[+-]\d\d|E?[+-]\d\d\d))+)\s*\n")


def read_participation(path: Path, numbers: list[int], frequencies: Array, ordinal: int) -> tuple[Array | None, str]:
    """The factors of these modes from the `ordinal`-th frequency step, or why there are none."""
    if not path.is_file():
        return None, f"CalculiX prints them to {path.name}: keep that file beside the .frd."
    tables = _tables(path)
    steps = [(first[1], second[1]) for first, second in pairwise(tables) if (first[0], second[0]) == (4, 6)]
    for eigenvalues, factors in [*steps[ordinal : ordinal + 1], *steps]:
        if all(n in eigenvalues and n in factors for n in numbers) and np.allclose(
            [eigenvalues[n][2] for n in numbers], frequencies, rtol=1e-5, atol=1e-4
        ):
            return np.array([factors[n] for n in numbers]), ""
    return None, f"{path.name} is cut short or belongs to another run: solve again and keep both files."


def _tables(path: Path) -> list[tuple[int, dict[int, list[float]]]]:
    """Each eigenvalue or participation table: its number of columns, and its rows by mode."""
    tables: list[tuple[int, dict[int, list[float]]]] = []
    columns = 0
    with path.open(encoding="latin-1") as lines:
        for line in lines:
            if _EIGENVALUES in line or _PARTICIPATION in line:
                columns = 4 if _EIGENVALUES in line else 6
                tables.append((columns, {}))
            elif columns and (row := _ROW.fullmatch(line)) and len(row[2].split()) == columns:
                # Fortran drops the E from an exponent of three digits.
                words = re.sub(r"(?<=\d)([+-]\d{3})", r"E\1", row[2]).split()
                tables[-1][1][int(row[1])] = [float(word) for word in words]
            elif columns and tables[-1][1]:
                columns = 0
    return tables
