"""What the .dat file beside an .frd prints about the modes: participation factors, total mass and reactions."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fepost.model.common.arrays import Array

_NUMBER = r"\s+-?\d\.\d+(?:E[+-]\d\d|E?[+-]\d\d\d)"
_ROW = re.compile(rf"\s*(\d+)?((?:{_NUMBER})+)\s*\n")
_TOTAL_FORCE = re.compile(r"total force \(fx,fy,fz\) for set (\S+)")
# With friction the stiffness is not symmetric, and the table of eigenvalues has only the frequencies.
_WIDTHS = {"eigenvalues": (3, 4), "factors": (6,), "mass": (6,)}
_TITLES = {
    "E I G E N V A L U E   O U T P U T": "eigenvalues",
    "P A R T I C I P A T I O N   F A C T O R S": "factors",
    "T O T A L   E F F E C T I V E   M A S S": "mass",
}


@dataclass(frozen=True)
class Printed:
    """`factors` is (modes, 6), and `total_mass` is along x, y and z. `reactions` holds (modes, 3) by node set."""

    factors: Array
    total_mass: Array | None
    reactions: dict[str, Array]


@dataclass
class _Step:
    """Rows by the name of their table, and then by mode."""

    tables: dict[str, dict[int, list[float]]] = field(default_factory=dict)

    def rows(self, table: str, numbers: list[int]) -> Array | None:
        rows = self.tables.get(table, {})
        return np.array([rows[n] for n in numbers]) if all(n in rows for n in numbers) else None


def read_printed(path: Path, numbers: list[int], frequencies: Array, ordinal: int) -> Printed | None:
    """For these modes, preferably of the `ordinal`-th frequency step. None if no step has their frequencies."""
    steps = list(_steps(path))
    for step in [*steps[ordinal : ordinal + 1], *steps]:
        eigenvalues, factors = step.rows("eigenvalues", numbers), step.rows("factors", numbers)
        if eigenvalues is None or factors is None:
            continue
        if np.allclose(eigenvalues[:, 1], frequencies, rtol=1e-5, atol=1e-4):
            forces = {name[4:]: step.rows(name, numbers) for name in step.tables if name.startswith("set ")}
            mass = step.rows("mass", [0])
            reactions = {name: rows for name, rows in forces.items() if rows is not None}
            return Printed(factors, None if mass is None else mass[0, :3], reactions)
    return None


def _steps(path: Path) -> Iterator[_Step]:
    step, table, mode = _Step(), "", 0
    with path.open(encoding="latin-1") as lines:
        for line in lines:
            if table and (row := _ROW.fullmatch(line)):
                # Fortran drops the E from an exponent of three digits.
                values = [float(word) for word in re.sub(r"(?<=\d)([+-]\d{3})", r"E\1", row[2]).split()]
                if len(values) in _WIDTHS.get(table, (3,)):
                    values = values[-3:] if table == "eigenvalues" else values
                    step.tables.setdefault(table, {}).setdefault(int(row[1] or mode), values)
            elif title := _TITLES.get(line.strip()):
                if title == "eigenvalues":
                    yield from [step] if step.tables else []
                    step = _Step()
                table, mode = title, 0
            elif "E I G E N V A L U E    N U M B E R" in line:
                table, mode = "", int(line.split()[-1])
            elif force := _TOTAL_FORCE.search(line):
                table = f"set {force[1]}"
            elif line.strip() and (table in step.tables or table.startswith("set ")):
                table = ""
    yield step
