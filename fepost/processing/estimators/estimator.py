"""How an event's damage is found: by its method and correction, on the worst of its planes and directions."""

from dataclasses import dataclass

import numpy as np

from fepost.model.common.arrays import Array
from fepost.processing.damage.loading import Damage, Loading
from fepost.processing.estimators.corrections import NONE, Correction
from fepost.processing.estimators.local import LocalStress, Rival
from fepost.processing.estimators.methods import SHOCK, Method
from fepost.processing.estimators.recorded import recorded


@dataclass(frozen=True)
class Entry:
    """One plane or direction at some points. `uncorrected` is the loading that the method alone gives."""

    rival: Rival
    uncorrected: Loading
    loading: Loading


@dataclass(frozen=True)
class Contest:
    """The first entry is the criterion's own, at all points."""

    entries: list[Entry]
    damage: Damage

    def wins(self, entry: Entry) -> Array:
        """Where a rival does the most damage, and more than the criterion's own."""
        points, damage = entry.rival.points, entry.loading.damage
        return (damage == self.damage.nominal[points]) & (damage > self.entries[0].loading.damage[points])

    def leader(self, point: int) -> tuple[Entry, int]:
        """The entry that does the damage at this point, and the point's index in it."""
        for entry in self.entries[1:]:
            for index in np.flatnonzero(self.wins(entry) & (entry.rival.points == point)):
                return entry, int(index)
        return self.entries[0], point


@dataclass(frozen=True)
class Estimator:
    method: Method
    correction: Correction = NONE

    @property
    def counts(self) -> bool:
        return self.method.counts or self.correction.counts

    @property
    def shares_count(self) -> bool:
        """Whether it may count by anchors."""
        return self.correction.counts or self.method == SHOCK

    def contest(self, stress: LocalStress) -> Contest:
        own = Rival(np.arange(len(stress.spectra.rms)), stress)
        rivals = recorded(stress).counted_rivals if self.counts else stress.rivals
        entries = [self._entry(rival) for rival in (own, *rivals)]
        return Contest(entries, Damage.worst_of([(entry.rival.points, entry.loading) for entry in entries]))

    def _entry(self, rival: Rival) -> Entry:
        stress = rival.stress
        uncorrected = stress.loading(self.method.cycles(stress))
        if self.correction.counts:
            return Entry(rival, uncorrected, stress.loading(recorded(stress).count(exactly=False)))
        if self.correction == NONE:
            return Entry(rival, uncorrected, uncorrected)
        return Entry(rival, uncorrected, uncorrected.corrected(self.correction.factor(stress)))
