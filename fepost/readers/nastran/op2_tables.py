"""One table of results in an .op2 file, and the words of its header."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fepost.model.common.arrays import Array
from fepost.readers.nastran.op2_geometry import floats

STATIC, MODAL, HARMONIC = 1, 2, 5  # Kinds of analysis.
DISPLACEMENT, LOAD, STRESS, EIGENVECTOR = 1, 2, 5, 7  # Kinds of content.
_COMPLEX, _BY_ELEMENT = 1, 3  # The thousands of the content's code: complex values by line (SORT1), or by element.
_POLAR = 3  # The format code of magnitude and phase.


@dataclass(frozen=True)
class Result:
    """A header with its data record, from the data block of this `name`."""

    name: str
    header: Array
    data: Array

    @property
    def analysis(self) -> int:
        return int(self.header[0]) // 10

    @property
    def content(self) -> int:
        """Complex values by line have that of the real ones."""
        return int(self.header[1]) - 1000 * _COMPLEX * self.is_complex

    @property
    def is_complex(self) -> bool:
        return bool(self.header[1] // 1000 == _COMPLEX)

    @property
    def is_sorted_by_element(self) -> bool:
        return bool(self.header[1] == 1000 * _BY_ELEMENT + STRESS)

    @property
    def frequency(self) -> float:
        """Of a line."""
        return float(floats(self.header)[4])

    def joined(self, first: Array, second: Array) -> Array:
        """Complex values from their two parts."""
        return first * np.exp(1j * np.radians(second)) if self.header[8] == _POLAR else first + 1j * second

    @property
    def element_type(self) -> int:
        return int(self.header[2])

    @property
    def subcase(self) -> int:
        return int(self.header[3])

    @property
    def mode(self) -> int:
        return int(self.header[4])

    @property
    def eigenvalue(self) -> float:
        return floats(self.header)[5]

    @property
    def rows(self) -> Array:
        return self.data.reshape(-1, self.header[9])

    @property
    def stress_code(self) -> int:
        return int(self.header[10])

    def labelled_as(self, other: "Result") -> Self:
        """With the other's kind of analysis and its eigenvalue."""
        header = self.header.copy()
        header[[0, 5]] = other.header[[0, 5]]
        return replace(self, header=header)
