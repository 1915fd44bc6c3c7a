"""The modes of a job and the resonances of its frequency responses, by the numbers that its results give them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fepost.job.setup.load_cases import ReadCase
from fepost.job.setup.structure import Structure
from fepost.model.common.arrays import Array

_SAME = 0.2  # Of a resonance's half width: another response has the same resonance if it has one so near.


@dataclass(frozen=True)
class NamedResonances:
    """Those that the fits found, in rising order. Their numbers follow the model's modes, from `first` on."""

    first: int
    frequencies: Array
    damping: Array

    @classmethod
    def of(cls, structure: Structure | None, cases: Sequence[ReadCase]) -> "NamedResonances":
        frequencies, damping = np.empty(0), np.empty(0)
        for found in (case.fitted.fit.found for case in cases if case.fitted):
            apart = np.abs(found.frequencies[:, None] / frequencies - 1).min(axis=1, initial=np.inf)
            is_new = apart > np.maximum(_SAME * found.damping, 1e-4)
            frequencies = np.append(frequencies, found.frequencies[is_new])
            damping = np.append(damping, found.damping[is_new])
        order = np.argsort(frequencies)
        return cls(structure.modes.count + 1 if structure else 1, frequencies[order], damping[order])

    def nearest(self, frequencies: Array) -> Array:
        """The index of the resonance that is nearest to each, in its own half widths."""
        widths = self.frequencies * np.maximum(self.damping, 1e-4)
        return np.asarray((np.abs(frequencies[:, None] - self.frequencies) / widths).argmin(axis=1))
