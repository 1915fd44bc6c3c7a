"""The response to a load that brings its own stress, and drives no mode."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fepost.model.common.arrays import Array

TWINS = 0.02  # Resonances so near in frequency, as those of a round post, are stiffened together.


class Resonances(NamedTuple):
    frequencies: Array
    damping: Array


@dataclass(frozen=True)
class GivenResponse:
    """That of a static load case: one coordinate, which is the load itself. No change of the model moves it."""

    @property
    def size(self) -> int:
        """The number of coordinates."""
        return 1

    @property
    def resonances(self) -> Resonances:
        return Resonances(np.empty(0), np.empty(0))

    def transfer(self, frequencies: Array) -> Array:
        """(lines, coordinates): the response to the unit load e^{2πift}."""
        return np.ones((len(frequencies), 1))

    def varied(self, frequency: float, damping: float) -> "GivenResponse":
        """This and the next two are as those of a modal system."""
        return self

    def stiffened(self, resonance: float, factor: float) -> "GivenResponse":
        return self

    def blunted(self, width: float) -> "GivenResponse":
        return self
