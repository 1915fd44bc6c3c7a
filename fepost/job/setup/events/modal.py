"""What the kinds share whose stress is the mode shapes times modal coordinates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fepost.job.setup.events.base import Event
from fepost.job.setup.points import Points, Scaled
from fepost.model.common.arrays import Array
from fepost.processing.estimators.varied import Variants, VariedSpectra
from fepost.processing.response.system import ModalSystem
from fepost.processing.scatter.sources import Variation
from fepost.processing.statistics.modal_spectrum import ModalSpectrum


@dataclass(frozen=True, kw_only=True)
class ModalEvent(Event):
    """`vectors` follow the modes as further shapes: static vectors, and then what loads bring along.

    If all its loads bring their own stress, it has no modes.
    """

    spectrum: ModalSpectrum
    vectors: tuple[Scaled, ...] = ()

    @property
    def has_modes(self) -> bool:
        return sum(vector.stress.cases for vector in self.vectors) < len(self.spectrum.modal_variances)

    @property
    def bytes_per_site(self) -> int:
        """Its shapes and its histogram."""
        return 8 * (24 * len(self.spectrum.modal_variances) + self.spectrum.values_per_point)

    def shapes(self, points: Points) -> Array:
        """(points, 6, coordinates)."""
        parts = [points.shapes] if self.has_modes else []
        parts += [points.cases(vector) for vector in self.vectors]
        return points.loaded(parts[0] if len(parts) == 1 else np.concatenate(parts, axis=2))

    def vary(self, variations: Sequence[Variation]) -> Variants | None:
        return None if self.drive is None else VariedSpectra(self.systems(variations), self.drive)

    def systems(self, variations: Sequence[Variation]) -> list[ModalSystem]:
        system = self.loads[0].system
        return [
            system.stiffened(own.stiffened, own.frequency)
            if own.stiffened
            else system.varied(own.frequency, own.damping)
            for own in variations
        ]
