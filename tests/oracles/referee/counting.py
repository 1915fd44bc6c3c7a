"""Rainflow counting by ASTM E1049, with each cycle's mean and the samples at which it turns."""

from dataclasses import dataclass, replace

import numba
import numpy as np

from tests.oracles.referee import curve


@dataclass(frozen=True)
class Cycles:
    amplitude: np.ndarray
    mean: np.ndarray  # Their own, without the static stress.
    count: np.ndarray
    static: float = 0.0

    def equivalent(self, material, scale=1.0):
        """Amplitudes about zero, with the dynamic stress times `scale`. A column of scales gives a row for each."""
        return curve.without_mean(material, scale * self.amplitude, scale * self.mean + self.static)

    def damages(self, material, scale=1.0):
        return self.count * curve.inverse_life(material, self.equivalent(material, scale))

    def damage(self, material, scale=1.0):
        return self.damages(material, scale).sum(axis=-1)

    def times(self, factor):
        return replace(self, count=factor * self.count)

    def scale_for(self, material, damages):
        """The factor on the dynamic stress at which each of `damages` is reached, by bisection of its logarithm."""
        damages = np.atleast_1d(damages)
        logarithm = np.zeros(len(damages))
        for step in 4 * 0.5 ** np.arange(14):
            reached = self.damage(material, np.exp(logarithm)[:, None]) >= damages
            logarithm += np.where(reached, -step, step)
        return np.exp(logarithm)

    def binned(self):
        """Fewer cycles that do the same damage: the averages within 1 % of amplitude and a narrow class of mean."""
        largest = self.amplitude.max()
        amplitude_class = np.round(100 * np.log(np.maximum(self.amplitude / largest, 0.02)))
        mean_class = np.floor(8 * self.mean / largest)
        _, bins = np.unique(amplitude_class + 1000 * mean_class, return_inverse=True)
        count = np.bincount(bins, self.count)
        amplitude = np.bincount(bins, self.count * self.amplitude) / count
        mean = np.bincount(bins, self.count * self.mean) / count
        return Cycles(amplitude, mean, count, self.static)


def joined(parts):
    amplitude = np.concatenate([part.amplitude for part in parts])
    mean = np.concatenate([part.mean for part in parts])
    count = np.concatenate([part.count for part in parts])
    return Cycles(amplitude, mean, count, parts[0].static)


def rainflow(history, closed=False, smooth=False):
    """The cycles, and the samples of their tops and of their bottoms.

    A `closed` history repeats, so it is counted from its largest value round to that value again.
    A `smooth` one turns between its samples, at the vertex of a parabola.
    """
    samples, values = _turning_points(np.asarray(history, float), smooth)
    if closed:
        start = np.abs(values).argmax()
        order = np.r_[start : len(values), : start + 1]
        kept, values = _turning_points(values[order], False)
        samples = samples[order][kept]
    first, second, count = _pairs(values)
    rises = values[second] > values[first]
    top, bottom = np.where(rises, second, first), np.where(rises, first, second)
    cycles = Cycles((values[top] - values[bottom]) / 2, (values[top] + values[bottom]) / 2, count)
    return cycles, samples[top], samples[bottom]


@numba.njit
def _turning_points(history, smooth):
    samples = np.zeros(len(history), np.int64)
    values = np.empty(len(history))
    values[0] = history[0]
    found = 1
    heading = 0.0
    for i in range(len(history) - 1):
        step = history[i + 1] - history[i]
        if step * heading < 0:
            samples[found] = i
            values[found] = history[i]
            if smooth:
                before = history[i] - history[i - 1]
                values[found] -= (step + before) ** 2 / (8 * (step - before))
            found += 1
        if step != 0:
            heading = step
    samples[found] = len(history) - 1
    values[found] = history[-1]
    return samples[: found + 1], values[: found + 1]


@numba.njit
def _pairs(values):
    """The standard's section 5.4.4: the two ends of each range, and whether it is a whole cycle or a half."""
    first = np.empty(len(values), np.int64)
    second = np.empty(len(values), np.int64)
    count = np.full(len(values), 0.5)
    stack = np.empty(len(values), np.int64)
    found = height = 0
    for newest in range(len(values)):
        while height >= 2:
            older, newer = stack[height - 2], stack[height - 1]
            if abs(values[newest] - values[newer]) < abs(values[newer] - values[older]):
                break
            first[found], second[found] = older, newer
            if height == 2:
                stack[0] = newer
                height = 1
            else:
                count[found] = 1.0
                height -= 2
            found += 1
        stack[height] = newest
        height += 1
    for i in range(height - 1):
        first[found], second[found] = stack[i], stack[i + 1]
        found += 1
    return first[:found], second[:found], count[:found]
