"""What is counted: a record of modal coordinates, and the points whose stress it gives."""

from dataclasses import dataclass

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.cached import cached_property
from fepost.model.material.properties import Material
from fepost.processing.counting.parts import Parts
from fepost.processing.damage.amplitudes import Cycles, damage_rate
from fepost.processing.damage.curve import LocalCurve, local_curve
from fepost.processing.damage.own_means import same_damage
from fepost.processing.statistics.history import History
from fepost.processing.statistics.upsampling import upsampling


@dataclass(frozen=True)
class Recording:
    """A `closed` record repeats. The damage of its `parts` is kept apart. A smooth one peaks between samples."""

    history: History
    closed: bool
    parts: Parts
    is_smooth: bool = True

    def upsampling(self, peak_rates: Array, slope: float) -> Array:
        """For signals with these rates of peaks."""
        return upsampling(peak_rates / self.history.coordinates.sample_rate, slope) * self.is_smooth


@dataclass(frozen=True)
class PlaneMeans:
    """Other stresses that give cycles their own means, with (points, planes, coordinates) `weights`.

    A cycle takes the largest of them, each halfway between its values at the two turning points, plus its gap.
    Of a negative mean, it takes only its point's share in `relief`.
    """

    weights: Array
    gaps: Array
    relief: Array

    def take(self, index: Array) -> "PlaneMeans":
        return PlaneMeans(self.weights[index], self.gaps[index], self.relief[index])

    def relieved(self, points: Array, means: Array) -> Array:
        """`points` indexes the point of each cycle."""
        return np.maximum(means, means * self.relief[points])


@dataclass(frozen=True)
class Signals:
    """The stress `weights @ (q − mean of q)` of some points of one material, about the `mean` stress.

    Without `planes`, a cycle's own mean is that of this stress.
    """

    weights: Array
    rms: Array
    peak_rate: Array
    material: Material
    mean: Array | None
    planes: PlaneMeans | None = None

    def take(self, index: Array) -> "Signals":
        mean, planes = None if self.mean is None else self.mean[index], self.planes and self.planes.take(index)
        material = self.material.at(index)
        return Signals(self.weights[index], self.rms[index], self.peak_rate[index], material, mean, planes)

    @property
    def all_weights(self) -> Array:
        """The points' weights, followed by those of each point's planes."""
        return self.weights if self.planes is None else np.vstack([self.weights, *self.planes.weights])

    @cached_property
    def curve(self) -> LocalCurve:
        return local_curve(self.material, self.mean)[0]

    @property
    def step(self) -> Array | None:
        """The amplitude below which no damage is done, if there is one."""
        segments = self.curve.line.lower_segments
        if not segments or np.isfinite(segments[-1][2]):
            return None
        return self.curve.amplitude_for(segments[-1][0])

    @property
    def uses_means(self) -> bool:
        return self.material.mean_stress != "none"

    def at_static_mean(self, points: Array, amplitudes: Array, means: Array) -> Array:
        """The amplitudes that do the same damage about the points' own mean as these do about theirs.

        `points` indexes the point of each cycle, and `means` are measured from that point's mean stress.
        """
        static = np.zeros(points.shape) if self.mean is None else self.mean[points]
        return same_damage(self.material, amplitudes, static + means, static)


@dataclass(frozen=True)
class Tally:
    """What a count gives at each point.

    `record_cov` is the CoV of the record's damage, and `largest_part` the share of its most damaging part.
    """

    cycles: list[Cycles]
    highest: Array
    lowest: Array
    record_cov: Array
    largest_part: Array

    def damage_rate(self, signals: Signals) -> Array:
        return damage_rate(self.cycles, signals.curve)

    def smooth_rate(self, signals: Signals) -> Array:
        return damage_rate(self.cycles, signals.curve.smooth)
