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
    """`vectors` are static stresses that follow the modes as further shapes."""

    spectrum: ModalSpectrum
    vectors: tuple[Scaled, ...] = ()

    @property
    def bytes_per_site(self) -> int:
        """Its shapes and its histogram."""
        return 8 * (24 * len(self.spectrum.modal_variances) + self.spectrum.values_per_point)

    def shapes(self, points: Points) -> Array:
        """(points, 6, coordinates)."""
        if not self.vectors:
            return points.loaded(points.shapes)
        vectors = [points.static(vector)[:, :, None] for vector in self.vectors]
        return points.loaded(np.concatenate([points.shapes, *vectors], axis=2))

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
