"""What the kinds share whose stress is the mode shapes times modal coordinates."""

from dataclasses import dataclass

import numpy as np

from fepost.job.setup.events.base import Event
from fepost.job.setup.points import Points, Scaled
from fepost.model.arrays import Array
from fepost.processing.statistics.modal_spectrum import ModalSpectrum


@dataclass(frozen=True, kw_only=True)
class ModalEvent(Event):
    """`vectors` are static stresses that follow the modes as further shapes."""

    spectrum: ModalSpectrum
    vectors: tuple[Scaled, ...] = ()

    @property
    def bytes_per_site(self) -> int:
        return 8 * (self.spectrum.moments[0].size + len(self.spectrum.edges))

    def shapes(self, points: Points) -> Array:
        """(points, 6, coordinates)."""
        if not self.vectors:
            return points.shapes
        return np.concatenate([points.shapes, *(points.static(vector)[:, :, None] for vector in self.vectors)], axis=2)
