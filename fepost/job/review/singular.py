"""Which places a singularity disturbs, found only round those that are asked about."""

from dataclasses import dataclass

import numpy as np

from fepost.job.setup.prepare import Setup
from fepost.job.setup.singular import ZoneSearch
from fepost.model.common.arrays import Array
from fepost.model.geometry.skin import within_reach
from fepost.model.geometry.zones import KINDS, SOUND

_UNKNOWN = -1
_LEADING, _GROWTH = 1024, 16  # So many leading places are looked at first, and then so many times more.


@dataclass(frozen=True)
class Singularities:
    """`known` holds each location's index of KINDS, as far as it has been looked up. Without a mesh, all are sound."""

    search: ZoneSearch | None
    location: str
    known: Array

    @classmethod
    def of(cls, setup: Setup) -> "Singularities":
        mesh, location = setup.mesh, setup.plan.location
        if mesh is None:
            return cls(None, location, np.full(len(setup.material_of), SOUND, np.int8))
        search = ZoneSearch.of(mesh, setup.layout)
        return cls(search, location, np.full(mesh.count(location), _UNKNOWN, np.int8))

    def kinds(self, indices: Array | list[int]) -> list[str | None]:
        """What disturbs each of these points or cells, or None where it is sound."""
        return [KINDS[code] for code in self.codes(np.asarray(indices, int))]

    def codes(self, indices: Array) -> Array:
        """The same, as indices of KINDS."""
        asked = indices[self.known[indices] == _UNKNOWN]
        if self.search and len(asked):
            self.known[asked] = self.search.around(self.location, asked).kinds_at(self.location, asked)
        return self.known[indices]

    def first_unassessed(self, failing: Array) -> int | None:
        """The first of these locations that lies at a neck whose mesh leaves no sound place between two zones."""
        if not self.search or not len(failing):
            return None
        mesh, necks = self.search.mesh, self.search.around(self.location, failing).necks
        if not len(necks):
            return None
        places = mesh.centres(self.location)
        near = np.flatnonzero(within_reach(places, necks.middles, necks.radii.max()))
        found = failing[necks.beside_empty(places[failing], places[near[self.codes(near) == SOUND]])]
        return int(found[0]) if len(found) else None

    def first_sound(self, level: Array) -> int | None:
        """The undisturbed location with the highest level, and the first of equals. One with NaN is never chosen."""
        candidates = np.flatnonzero(~np.isnan(level))
        values, count = level.take(candidates), 1
        while len(candidates):
            leading = candidates[_highest(values, count)]
            sound = leading[self.codes(leading) == SOUND]
            if len(sound):
                return int(sound[0])
            if count >= len(candidates):
                break
            count = max(_LEADING, _GROWTH * count)
        return None


def _highest(values: Array, count: int) -> Array:
    """The indices of so many values, from the highest down."""
    if count == 1:
        return np.array([values.argmax()])
    at = max(len(values) - count, 0)
    leading = np.flatnonzero(values >= np.partition(values, at)[at])
    return leading[np.argsort(-values[leading], kind="stable")[:count]]
