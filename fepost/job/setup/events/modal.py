"""What the kinds share whose stress is the mode shapes times modal coordinates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fepost.job.setup.events.base import Event
from fepost.job.setup.points import Points, Scaled
from fepost.model.arrays import Array
from fepost.processing.response.variants import packed_moments
from fepost.processing.scatter.sources import Variation
from fepost.processing.statistics.modal_spectrum import ModalSpectrum
from fepost.runtime.threads import parallel_map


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

    def vary(self, variations: Sequence[Variation]) -> Sequence[object] | None:
        if (drive := self.drive) is None:
            return None
        systems = [self.loads[0].system.varied(own.frequency, own.damping) for own in variations]
        return list(parallel_map(lambda system: packed_moments(system, drive), systems))
