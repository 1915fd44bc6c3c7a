"""Choosing the anchors of a model.

The points that lie furthest from every anchor are counted next, and each is first predicted, which tests the anchors
so far where they are weakest. A tier is done when such a batch, with some points taken at random, is within tolerance.
"""

from dataclasses import replace

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.processing.counting.anchors import Anchors, count_anchors
from fepost.processing.counting.shared import COLD, HOT, WARM, Accuracy, SharedCount, Tier
from fepost.processing.counting.signals import Recording, Signals
from fepost.processing.counting.survey import Survey
from fepost.processing.counting.whitened import MOST_VALUES, Whitened
from fepost.runtime.progress import task

_POOL = 20_000  # Points that stand for each band of damage.
_BATCH, _RANDOM = 48, 16
_MOST_ANCHORS, _MOST_COLD = 5000, 192
_CHECKED = {HOT: 32, WARM: 96}
_MOST_INSTANTS, _TWINS = 256, 0.02
_MARGIN = 1.3  # On the distance at which a tier was found to be within tolerance.


def choose_anchors(recording: Recording, survey: Survey) -> SharedCount | None:
    """None if the record is too long to hold."""
    pool = _pool(survey.rough)
    slope = max(material.steepest_slope for material in survey.materials)
    matters = pool[survey.rough[pool] >= WARM.share * survey.rough.max()]
    coordinates = recording.history.coordinates
    rates = np.quantile(survey.peak_rate[matters], 0.9), survey.peak_rate[pool[:100]].max()
    factor = int(recording.upsampling(np.array(max(rates)), slope))
    if coordinates.samples * max(factor, 1) * coordinates.modes > MOST_VALUES or coordinates.samples < 8:
        return None
    whitened = Whitened.of(recording.history, max(factor, 1), survey.materials[survey.material_of[pool[0]]].curve.slope)
    with task("Choosing points to count", 5) as advance:
        chooser = _Chooser(recording, survey, whitened, bool(factor), pool)
        advance(1)
        for tier in (COLD, WARM, HOT):
            chooser.refine(tier)
            advance(1)
        return chooser.checked()


def _pool(rough: Array) -> Array:
    """The worst points, and a seeded sample of each band of damage, worst first."""
    generator, shares = np.random.default_rng(0), rough / rough.max()
    bands = [(shares >= 0.1), (shares < 0.1) & (shares >= 1e-4), (shares < 1e-4)]
    chosen = [np.argpartition(-rough, min(2000, len(rough) - 1))[:2000]]
    for band, size in zip(map(np.flatnonzero, bands), (_POOL, _POOL, _POOL // 4)):
        chosen.append(generator.choice(band, min(len(band), size), replace=False))
    pool = np.unique(np.concatenate(chosen))
    return pool[np.argsort(-rough[pool], kind="stable")]


class _Chooser:
    """`rate` and `distance` hold each pool point's latest estimate, and its distance from the nearest anchor."""

    def __init__(self, recording: Recording, survey: Survey, whitened: Whitened, refine: bool, pool: Array) -> None:
        self.recording, self.survey, self.whitened, self.refine_peaks, self.pool = (
            recording,
            survey,
            whitened,
            refine,
            pool,
        )
        self.with_means = any(material.mean_stress != "none" for material in survey.materials)
        self.size = 768 if self.with_means or any(material.curve.has_knee for material in survey.materials) else 192
        compass = whitened.compass
        self.bearings = self._by_place(survey.map(lambda s: (compass.bearings(compass.directions(s)),), pool, 4096))[0]
        self.generator = np.random.default_rng(1)
        self.distance, self.rate = np.full(len(pool), 2.0), survey.rough[pool].copy()
        self.is_counted = np.zeros(len(pool), bool)
        self.misses: list[tuple[Array, Array]] = []  # Distances, and the logarithms of exact over bare estimates.
        self.tested: dict[Tier, list[tuple[Array, Array]]] = {tier: [] for tier in (HOT, WARM, COLD)}
        first = self._furthest(np.flatnonzero(self.rate >= WARM.share * self.rate.max()), _BATCH)
        self.count = SharedCount(compass, self._count(first), 0.0, 0.0, {HOT: np.inf, WARM: np.inf})
        self._estimate_all()

    @staticmethod
    def _by_place(results: list[tuple]) -> list[Array]:
        places, *columns = (np.concatenate(column) for column in zip(*results))
        return [column[np.argsort(places)] for column in columns]

    def _estimate(self, points: Array) -> tuple[Array, Array]:
        def estimate(signals: Signals) -> tuple[Array, Array]:
            tally, distance = self.count.estimate(signals)
            return tally.smooth_rate(signals), distance

        rate, distance = self._by_place(self.survey.map(estimate, points, 1024))
        return rate, distance

    def _estimate_all(self) -> None:
        rate, self.distance = self._estimate(self.pool)
        self.rate = np.where(self.is_counted, self.rate, rate)
        self.count = replace(self.count, worst=float(self.rate.max()))

    def _count_points(self, points: Array) -> tuple[Anchors, Array]:
        def count(signals: Signals) -> tuple[Anchors, Array]:
            return count_anchors(self.recording, self.whitened, self.refine_peaks, signals, self.size, self.with_means)

        results = self.survey.map(count, points, 8 if self.whitened.values.shape[1] <= 16 else 16, "Counting a batch")
        return Anchors.joined([anchors for _, anchors, _ in results]), self._by_place(
            [(at, rate) for at, _, rate in results]
        )[0]

    def _count(self, places: Array) -> Anchors:
        anchors, self.rate[places] = self._count_points(self.pool[places])
        self.is_counted[places] = True
        self.distance = np.minimum(self.distance, anchors.nearest(self.bearings)[1])
        return anchors

    def _furthest(self, among: Array, count: int) -> Array:
        """Each is the furthest from the anchors and from those before it."""
        among = among[np.argsort(-self.distance[among], kind="stable")[:4096]]
        bearings, distance, chosen = self.bearings[among], self.distance[among], []
        for _ in range(min(count, len(among))):
            chosen.append(at := int(distance.argmax()))
            distance = np.minimum(distance, 2 * (1 - np.abs(bearings @ bearings[at])))
            distance[at] = -1
        return among[chosen]

    def _members(self, tier: Tier) -> Array:
        """Those that are not yet counted."""
        return np.flatnonzero((self.rate >= tier.share * self.rate.max()) & (self.rate > 0) & ~self.is_counted)

    def refine(self, tier: Tier) -> None:
        """Add anchors until the tier is within tolerance, and note how far they then reach."""
        begun, reach = len(self.count.anchors), 0.0
        self._estimate_all()
        while len(members := self._members(tier)):
            if len(self.count.anchors) - begun >= (_MOST_COLD if tier == COLD else _MOST_ANCHORS // 2):
                reach = self._distance_within(tier)
                break
            drawn = self.generator.choice(members, min(_RANDOM, len(members)), replace=False)
            batch = np.union1d(self._furthest(members, _BATCH), drawn)
            errors, distances = self._test(batch, tier)
            if np.quantile(errors, 1.0 if tier == HOT else 0.95) <= tier.tolerance:
                reach = _MARGIN * float(np.quantile(distances, 0.75))
                break
        if tier != COLD:
            self.count = replace(self.count, reach=self.count.reach | {tier: reach})

    def _test(self, batch: Array, tier: Tier) -> tuple[Array, Array]:
        """Predict these points, then count them and make them anchors. Returns their errors and distances."""
        predicted, distances = self._estimate(self.pool[batch])
        anchors = Anchors.joined([self.count.anchors, self._count(batch)])
        missed = np.log(np.maximum(ratio(self.rate[batch], predicted, 1.0), 1e-9))
        errors = np.abs(np.expm1(-missed))
        self.tested[tier].append((distances, errors))
        if tier != HOT:
            self.misses = [*self.misses[-2:], (distances, missed + np.minimum(self.count.bias * distances, 0.5))]
        lengths, bare = np.concatenate(self.misses or [(distances, missed)], axis=1)
        bias = self.count.bias if tier == HOT else max(float(np.median(ratio(bare, lengths))), 0.0)
        self.count = replace(self.count, anchors=anchors, bias=bias)
        return errors, distances

    def _distance_within(self, tier: Tier) -> float:
        """The distance up to which the tested points were within tolerance; 0 if too few were."""
        distances, errors = np.concatenate(self.tested[tier], axis=1)
        order = np.argsort(distances)
        failures = np.cumsum(errors[order] > tier.tolerance) / np.arange(1, len(order) + 1)
        within = np.flatnonzero(failures <= (0 if tier == HOT else 0.02))
        return float(distances[order[within[-1]]]) if len(within) and within[-1] >= _BATCH else 0.0

    def checked(self) -> SharedCount:
        """The count, with its errors at random points that it would estimate. A tier that misses is refined again."""
        errors: dict[Tier, Array] = {}
        for tier in (WARM, HOT):
            for _ in range(3):
                errors[tier] = self._check(tier)
                if np.mean(errors[tier] > 1.6 * tier.tolerance) <= (0 if tier == HOT else 0.011):
                    break
                self.refine(replace(tier))
        both = np.concatenate(list(errors.values()))
        accuracy = Accuracy(len(self.count.anchors), len(both) - 2, float(errors[HOT].max()), float(both.max()))
        return replace(self.count, accuracy=accuracy, instants=self._instants())

    def _instants(self) -> Array:
        """The coordinates at which the anchors are highest and lowest, without near twins."""
        anchors = self.count.anchors
        extremes = anchors.extremes.swapaxes(1, 2)
        along = (extremes @ anchors.directions[:, :, None])[:, :, 0]
        outermost = np.column_stack([along.argmax(axis=1), along.argmin(axis=1)])
        components = np.take_along_axis(extremes, outermost[:, :, None], axis=1).reshape(-1, extremes.shape[2])
        chosen: list[Array] = []
        distance = np.ones(len(components))
        lengths = np.maximum(np.linalg.norm(components, axis=1), 1e-30)
        while len(chosen) < _MOST_INSTANTS and distance.max() > _TWINS:
            chosen.append(components[(distance * lengths * (distance > _TWINS)).argmax()])
            distance = np.minimum(distance, np.linalg.norm(components - chosen[-1], axis=1) / lengths)
        return np.array(chosen) @ self.whitened.compass.to_components.T

    def _check(self, tier: Tier) -> Array:
        """The errors, after a zero."""
        self._estimate_all()
        members = self._members(tier)
        members = members[~self.count.too_far(self.rate[members], self.distance[members])]
        drawn = self.generator.choice(members, min(_CHECKED[tier], len(members)), replace=False)
        return np.append(0.0, self._test(drawn, tier)[0] if len(drawn) else [])
