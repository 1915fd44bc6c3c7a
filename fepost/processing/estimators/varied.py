"""The damage of an event in models whose frequencies and damping are a little different."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.model.material.curve import SNCurve
from fepost.processing.counting.exact import count_exactly
from fepost.processing.counting.signals import Recording
from fepost.processing.damage.amplitudes import Cycles, damage_rate
from fepost.processing.damage.curve import LocalCurve
from fepost.processing.damage.methods import tovo_benasciutti
from fepost.processing.estimators.local import LocalStress
from fepost.processing.estimators.recorded import recorded
from fepost.processing.estimators.tonal import Resolved
from fepost.processing.response.system import ModalSystem
from fepost.processing.response.tones import States
from fepost.processing.response.variants import Drive, packed_moments, point_moments
from fepost.processing.scatter.sources import Shifts
from fepost.processing.statistics.pairs import pair_products
from fepost.processing.statistics.spectra import BASIC_ORDERS, Spectra
from fepost.runtime.threads import parallel_map

_STEEPER, _STEEPEST = 4.0, 40.0


class Variants(ABC):
    """An event's response in each of these models. The first is the model as it is."""

    @abstractmethod
    def cycles(self, stress: LocalStress, is_straight: bool) -> Iterator[list[Cycles]]:
        """In each model, in proportion to their numbers. They may be meant for a line that `is_straight`."""

    def ratios(self, stress: LocalStress) -> Array:
        """(variants, points): the damage in each over that in the first."""
        curve = stress.curve
        damages = np.array([damage_rate(terms, curve) for terms in self.cycles(stress, curve.is_power_law)])
        return ratio(damages, damages[0], 1.0)

    def shifts(self, stress: LocalStress, is_power_law: bool) -> Shifts:
        """How much larger and how much more frequent the damaging cycles are in each model but the first.

        A power law cannot tell one from the other. Otherwise the damage on two straight lines does.
        """
        line = stress.material.curve
        slopes = [line.slope] if is_power_law else [line.slope, line.slope + _STEEPER]
        curves = [LocalCurve(SNCurve(min(slope, _STEEPEST), line.knee[0])) for slope in slopes]
        damages = np.array([[damage_rate(terms, curve) for curve in curves] for terms in self.cycles(stress, True)])
        logs = np.log(np.clip(ratio(damages[1:], damages[0], 1.0), 1e-100, 1e100))
        if is_power_law or line.slope + _STEEPER > _STEEPEST:
            return Shifts(logs[:, 0] / line.slope, np.zeros_like(logs[:, 0]))
        of_stress = (logs[:, 1] - logs[:, 0]) / _STEEPER
        return Shifts(of_stress, logs[:, 0] - line.slope * of_stress)

    def for_many_points(self) -> "Variants":
        """The same, with all work done that the points can share."""
        return self


@dataclass(frozen=True)
class VariedSpectra(Variants):
    """Each point's Gaussian damage, from its own spectrum. For a few points that is quicker than all pairs of modes."""

    systems: Sequence[ModalSystem]
    drive: Drive

    def cycles(self, stress: LocalStress, is_straight: bool) -> Iterator[list[Cycles]]:
        return _gaussian_cycles(stress, self._each(partial(point_moments, shapes=stress.modal_shapes)))

    def for_many_points(self) -> Variants:
        return VariedMoments(np.vstack(self._each(packed_moments)))

    def _each(self, moments: Callable[[ModalSystem, Drive], Array]) -> list[Array]:
        first = moments(self.systems[0], self.drive)  # Alone, since it leaves a record's spectrum for the others.
        return [first, *parallel_map(lambda system: moments(system, self.drive), self.systems[1:], "Varied models")]


@dataclass(frozen=True)
class VariedMoments(Variants):
    """The same damage, from the modes' moments as a (variants × BASIC_ORDERS, pairs) `table`."""

    table: Array

    def cycles(self, stress: LocalStress, is_straight: bool) -> Iterator[list[Cycles]]:
        moments = pair_products(stress.modal_shapes, self.table)
        return _gaussian_cycles(stress, np.split(moments, len(moments) // len(BASIC_ORDERS)))


@dataclass(frozen=True)
class VariedRecords(Variants):
    """Each response is counted."""

    recordings: Sequence[Recording]

    def cycles(self, stress: LocalStress, is_straight: bool) -> Iterator[list[Cycles]]:
        signals = recorded(stress).signals
        for own in self.recordings:
            duration = own.history.coordinates.duration
            yield [replace(term, rate=term.rate * duration) for term in count_exactly(own, signals).cycles]


@dataclass(frozen=True)
class VariedTones(Variants):
    states: Sequence[States]

    def cycles(self, stress: LocalStress, is_straight: bool) -> Iterator[list[Cycles]]:
        shapes, slope = stress.modal_shapes, stress.material.curve.slope
        return ([Resolved(own, shapes).cycles(slope, is_straight)] for own in self.states)


def _gaussian_cycles(stress: LocalStress, moments: Sequence[Array]) -> Iterator[list[Cycles]]:
    """From each variant's (BASIC_ORDERS, points) moments."""
    spectra = (Spectra(BASIC_ORDERS, own.T, np.zeros(1), own.T[:, :0]) for own in moments)
    return (tovo_benasciutti(own, stress.curve.line.slope) for own in spectra)
