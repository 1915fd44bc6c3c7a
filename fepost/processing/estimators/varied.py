"""The damage of an event in models whose frequencies and damping are a little different."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.processing.counting.exact import count_exactly
from fepost.processing.counting.signals import Recording
from fepost.processing.damage.amplitudes import damage_rate
from fepost.processing.damage.methods import tovo_benasciutti
from fepost.processing.estimators.local import LocalStress
from fepost.processing.estimators.tonal import Resolved
from fepost.processing.response.system import ModalSystem
from fepost.processing.response.tones import States
from fepost.processing.response.variants import Drive, packed_moments, point_moments
from fepost.processing.statistics.pairs import pair_products
from fepost.processing.statistics.spectra import BASIC_ORDERS, Spectra
from fepost.runtime.threads import parallel_map


class Variants(ABC):
    """An event's response in each of these models. The first is the model as it is."""

    @abstractmethod
    def damages(self, stress: LocalStress) -> Array:
        """(variants, points), in proportion to the damage."""

    def ratios(self, stress: LocalStress) -> Array:
        """(variants, points): the damage in each over that in the first."""
        damages = self.damages(stress)
        return ratio(damages, damages[0], 1.0)

    def for_many_points(self) -> "Variants":
        """The same, with all work done that the points can share."""
        return self


@dataclass(frozen=True)
class VariedSpectra(Variants):
    """Each point's Gaussian damage, from its own spectrum. For a few points that is quicker than all pairs of modes."""

    systems: Sequence[ModalSystem]
    drive: Drive

    def damages(self, stress: LocalStress) -> Array:
        return _gaussian_damages(stress, self._each(partial(point_moments, shapes=stress.modal_shapes)))

    def for_many_points(self) -> Variants:
        return VariedMoments(np.vstack(self._each(packed_moments)))

    def _each(self, moments: Callable[[ModalSystem, Drive], Array]) -> list[Array]:
        first = moments(self.systems[0], self.drive)  # Alone, since it leaves a record's spectrum for the others.
        return [first, *parallel_map(lambda system: moments(system, self.drive), self.systems[1:], "Varied models")]


@dataclass(frozen=True)
class VariedMoments(Variants):
    """The same damage, from the modes' moments as a (variants × BASIC_ORDERS, pairs) `table`."""

    table: Array

    def damages(self, stress: LocalStress) -> Array:
        moments = pair_products(stress.modal_shapes, self.table)
        return _gaussian_damages(stress, np.split(moments, len(moments) // len(BASIC_ORDERS)))


@dataclass(frozen=True)
class VariedRecords(Variants):
    """Each response is counted."""

    recordings: Sequence[Recording]

    def damages(self, stress: LocalStress) -> Array:
        signals = stress.recorded().signals
        rates = np.array([count_exactly(own, signals).damage_rate(signals) for own in self.recordings])
        return rates * np.array([[own.history.coordinates.duration] for own in self.recordings])


@dataclass(frozen=True)
class VariedTones(Variants):
    states: Sequence[States]

    def damages(self, stress: LocalStress) -> Array:
        shapes, slope = stress.modal_shapes, stress.material.curve.slope
        return np.array([damage_rate([Resolved(own, shapes).cycles(slope)], stress.curve) for own in self.states])


def _gaussian_damages(stress: LocalStress, moments: Sequence[Array]) -> Array:
    """From each variant's (BASIC_ORDERS, points) moments."""
    spectra = (Spectra(BASIC_ORDERS, own.T, np.zeros(1), own.T[:, :0]) for own in moments)
    return np.array([damage_rate(tovo_benasciutti(own, stress.curve.line.slope), stress.curve) for own in spectra])
