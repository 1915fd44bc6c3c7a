"""The factors in Nastran's .f06 and in Abaqus's .dat."""

import re

import numpy as np

from fepost.model.common.arrays import Array
from fepost.readers.files import damaged
from fepost.readers.printed_factors import Factors, printed_tables

_NUMBER = r"(\d+\.\d*(?:E[+-]\d+)?)"


def read_f06(text: str) -> list[Factors]:
    """An eigenvalue's row has its order, itself, radians, cycles, generalised mass and stiffness."""
    eigenvalues = list(printed_tables(text, r"R E A L   E I G E N V A L U E S", range(6, 7)))
    total = _number(rf"RIGID BODY MASS MATRIX[\s*]+{_NUMBER}", text)
    steps = []
    for table in printed_tables(text, r"MODAL PARTICIPATION FACTORS", range(7, 8)):
        same = [own for own in eigenvalues if len(own) >= len(table) and _agree(own[: len(table), 3], table[:, 0])]
        steps.append(Factors(table[:, 0], table[:, 1:], same[-1][: len(table), 4] if same else None, total))
    return steps


def read_abaqus(text: str) -> list[Factors]:
    """An eigenvalue's row has itself, radians, cycles, generalised mass and perhaps damping."""
    eigenvalues = list(printed_tables(text, r"E I G E N V A L U E +O U T P U T", range(4, 6)))
    tables = list(printed_tables(text, r"P A R T I C I P A T I O N +F A C T O R S", range(3, 7)))
    if list(map(len, eigenvalues)) != list(map(len, tables)):
        raise damaged("an Abaqus .dat file", "its eigenvalues and its factors differ in number")
    total = _number(rf"TOTAL MASS OF MODEL\s+{_NUMBER}", text)
    return [Factors(own[:, 2], table, own[:, 3], total) for own, table in zip(eigenvalues, tables)]


def _agree(first: Array, second: Array) -> bool:
    return bool(np.allclose(first, second, rtol=1e-4))


def _number(pattern: str, text: str) -> float | None:
    found = re.search(pattern, text)
    return float(found[1]) if found and 0 < float(found[1]) < np.inf else None
