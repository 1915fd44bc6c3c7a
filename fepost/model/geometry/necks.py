"""Where the zones of two singular places meet, and would take the whole section between them."""

from dataclasses import dataclass

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.geometry.surface import DEPTHS, dot, norm

_MEETING = 1.25  # Zones meet where their places are less than so many times their two reaches apart.
_CLEAR = 0.3  # The middle of a neck begins at this share of its length from either end.
_OPPOSED = -0.8  # The cosine between the ways in which two edges look, if they face each other.
_NEAREST = 4


@dataclass(frozen=True)
class Ends:
    """Singular places at which a neck may end. An edge has a length, and looks a way along the surface."""

    places: Array
    ways: Array
    lengths: Array
    reaches: Array

    def gaps_to(self, others: "Ends", horizon: float) -> Array:
        """How far ahead of each edge lies the nearest of the others whose zone meets its own. Infinite if none does."""
        from scipy.spatial import KDTree

        gaps = np.full(len(self.places), np.inf)
        if not len(others.places) or not len(gaps):
            return gaps
        is_single = not others.ways.any()
        scale = 0.0 if is_single else horizon / 2
        tree = KDTree(np.hstack([others.places, scale * others.ways]))
        for ahead in 2 * horizon * DEPTHS[1:]:
            probes = np.hstack([self.places + ahead * self.ways, -scale * self.ways])
            found = tree.query(probes, 2, distance_upper_bound=ahead + horizon / 2)[1]
            own, other = np.nonzero(found < tree.n)[0], found[found < tree.n]
            apart, ways = others.places[other] - self.places[own], self.ways[own]
            along, least = dot(apart, ways), 0.01 * self.lengths[own]
            aside = norm(apart - along[:, None] * ways) - (self.lengths[own] + others.lengths[other]) / 2
            meets = along > np.maximum(aside, least)
            meets &= along < _MEETING * (self.reaches[own] + others.reaches[other])
            if not is_single:
                meets &= (dot(ways, others.ways[other]) < _OPPOSED) & (-dot(apart, others.ways[other]) > least)
            np.minimum.at(gaps, own[meets], along[meets])
        return gaps


@dataclass(frozen=True)
class Necks:
    """Strips of the surface, each from a singular edge to the next singular place, and `radii` to either side."""

    middles: Array
    ways: Array
    lengths: Array
    radii: Array

    @classmethod
    def between(cls, edges: Ends, singles: Ends, horizon: float) -> "Necks":
        gaps = np.minimum(edges.gaps_to(edges, horizon), edges.gaps_to(singles, horizon))
        own = np.isfinite(gaps)
        gaps, ways = gaps[own], edges.ways[own]
        return cls(edges.places[own] + gaps[:, None] / 2 * ways, ways, gaps, np.maximum(gaps / 2, edges.lengths[own]))

    def __len__(self) -> int:
        return len(self.lengths)

    def midway(self, places: Array, singular: Array) -> Array:
        """Which of the places lie in the middle of a neck, and as far from all the `singular` ones."""
        from scipy.spatial import KDTree

        is_midway = np.zeros(len(places), bool)
        if len(self) and len(places):
            own, necks = _pairs_within(places, self.middles, self.radii.max())
            is_inside = self._holds(necks, places[own])
            own, necks = own[is_inside], necks[is_inside]
            is_midway[own[KDTree(singular).query(places[own])[0] >= _CLEAR * self.lengths[necks]]] = True
        return is_midway

    def beside_empty(self, places: Array, sound: Array) -> Array:
        """Which of the places lie at a neck that has none of the `sound` ones in its middle."""
        is_beside, is_empty = np.zeros(len(places), bool), np.ones(len(self), bool)
        if not len(self):
            return is_beside
        necks, own = _pairs_within(self.middles, sound, self.radii.max(), 8 * _NEAREST)
        is_empty[necks[self._holds(necks, sound[own])]] = False
        own, necks = _pairs_within(places, self.middles, 1.5 * self.radii.max())
        is_near = norm(places[own] - self.middles[necks]) <= 1.5 * self.radii[necks]
        is_beside[own[is_near]] = True
        is_beside[own[is_near & ~is_empty[necks]]] = False
        return is_beside

    def _holds(self, necks: Array, places: Array) -> Array:
        apart = places - self.middles[necks]
        is_level = np.abs(dot(apart, self.ways[necks])) <= (0.5 - _CLEAR) * self.lengths[necks]
        return np.asarray(is_level & (norm(apart) <= 1.001 * self.radii[necks]))


def _pairs_within(places: Array, others: Array, distance: float, count: int = _NEAREST) -> tuple[Array, Array]:
    """The indices of each place and of so many others nearest to it, up to this distance."""
    from scipy.spatial import KDTree

    found = KDTree(others).query(places, count, distance_upper_bound=1.001 * distance)[1]
    return np.nonzero(found < len(others))[0], found[found < len(others)]
