"""What the kinds share whose stress is the mode shapes times modal coordinates."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from fepost.job.setup.events.base import Event
from fepost.job.setup.points import Points, Scaled
from fepost.model.arrays import Array
from fepost.processing.response.variants import packed_moments
from fepost.processing.scatter.sources import Variation
from fepost.processing.statistics.band_tables import AmplitudeTable
from fepost.processing.statistics.modal_spectrum import ModalSpectrum
from fepost.runtime.threads import parallel_map


@dataclass(frozen=True, kw_only=True)
class ModalEvent(Event):
    """`vectors` are static stresses that follow the modes as further shapes."""

    spectrum: ModalSpectrum
    vectors: tuple[Scaled, ...] = ()

    @property
    def bytes_per_site(self) -> int:
        """Its shapes and its histogram, and the pairs of modes where they are held for all points at once."""
        modes, table = len(self.spectrum.modal_variances), self.spectrum.bands
        amplitudes = 3 * table.vectors.shape[1] if isinstance(table, AmplitudeTable) else 0
        return 8 * (24 * modes + len(self.spectrum.edges) + amplitudes + (modes**2 if self.holds_pairs else 0))

    @property
    def holds_pairs(self) -> bool:
        return True

    def shapes(self, points: Points) -> Array:
        """(points, 6, coordinates)."""
        if not self.vectors:
            return points.shapes
        return np.concatenate([points.shapes, *(points.static(vector)[:, :, None] for vector in self.vectors)], axis=2)

    def vary(self, variations: Sequence[Variation]) -> Sequence[object] | None:
        if (drive := self.drive) is None:
            return None
        systems = [self.loads[0].system.varied(own.frequency, own.damping) for own in variations]
        moments = partial(packed_moments, loads=drive)
        first = moments(systems[0])  # Alone, since it leaves a record's spectrum for the others.
        return [first, *parallel_map(moments, systems[1:], "Varied models")]
