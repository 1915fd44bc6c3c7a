"""The planes on which tones, alone or on noise, may do the most damage.

Variance is a poor guide to them. The amplitudes of tones add up where their variances do not, and a sweep's damage
comes of its strongest moments. So a plain model of the damage is climbed from each tone and from the noise. With the
parts in the order of their frequencies f, and S the sum of the amplitudes from a part on, it is Σ f (S^k − next S^k).
"""

from dataclasses import dataclass

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.processing.criteria.sizes import Space
from fepost.processing.statistics.central import leading_axes

_STEPS = 3
_HIGHEST_CREST = 4.0  # Of the noise's damaging cycles, in standard deviations.


@dataclass(frozen=True)
class Waves:
    """`tones` is the complex (points, 6, states, tones) stress, at (states, tones) `frequencies`.

    The states last for their `shares` of the time. `noise` is (points, 6, 6), and crosses zero at `noise_rate`.
    """

    space: Space
    tones: Array
    frequencies: Array
    shares: Array
    noise: Array
    noise_rate: Array

    def damaging_tensors(self, own_row: Array, slope: float, least_share: float) -> list[Array]:
        """(points, 6) amplitudes at the top of each climb. They are zero below this share of the best one's damage.

        `own_row` (points, 6) resolves the stress that variance picks.
        """
        tops = []
        for row in (own_row, *map(self._row, self._starts(own_row, slope))):
            for _ in range(_STEPS):
                tensor, size = self._pull(row, slope)
                row = self._row(tensor)
            tops.append((tensor, size))
        least = np.max([size for _, size in tops], axis=0) * least_share ** (1 / slope)
        return [tensor * (size >= least)[:, None] for tensor, size in tops]

    def _row(self, tensors: Array) -> Array:
        return self.space.rows(self.space.direction(self.space.vectors(tensors)), np.arange(len(tensors)))

    def _starts(self, own_row: Array, slope: float) -> list[Array]:
        """Each tone at its most damaging, a sweep also across the stress that variance picks, and the noise."""
        points, factor = np.arange(len(own_row)), self.space.factor
        real, imaginary = (np.einsum("rc,pcst->prst", factor[0], part) for part in (self.tones.real, self.tones.imag))
        phase = np.arctan2(2 * (real * imaginary).sum(axis=1), (real**2 - imaginary**2).sum(axis=1))[:, None] / 2
        axes = self.tones.real * np.cos(phase) + self.tones.imag * np.sin(phase)
        weights = (self.shares[:, None] * self.frequencies) ** (1 / slope)
        starts = []
        for tone, weight in zip(np.moveaxis(axes, 3, 0), weights.T):
            sizes = self.space.sizes(factor @ tone)
            starts.append(tone[points, :, (weight * sizes).argmax(axis=1)])
            if len(self.shares) > 1:
                across = sizes**2 - (own_row[:, None] @ tone)[:, 0] ** 2
                starts.append(tone[points, :, (weight**2 * across).argmax(axis=1)])
        if self.noise.any():
            axis = leading_axes(factor @ self.noise @ factor.swapaxes(1, 2))
            starts.append((self.noise @ (axis @ factor[0])[:, :, None])[:, :, 0])
        return starts

    def _pull(self, row: Array, slope: float) -> tuple[Array, Array]:
        """The tensor towards which the damage along this row grows, as large as its largest cycle, and damage^(1/k)."""
        resolved = np.einsum("pc,pcst->pst", row, self.tones)
        with_noise = (self.noise @ row[:, :, None])[:, :, 0]
        deviation = np.sqrt(np.maximum((with_noise * row).sum(axis=1), 0))
        with_noise = min(slope**0.5, _HIGHEST_CREST) * ratio(with_noise, deviation[:, None])
        amplitudes = _with_noise(np.abs(resolved), (with_noise * row).sum(axis=1))
        frequencies = _with_noise(np.broadcast_to(self.frequencies, resolved.shape), self.noise_rate)
        largest = amplitudes.sum(axis=2).max(axis=1)

        order = np.argsort(frequencies, axis=2)
        rising = np.take_along_axis(ratio(amplitudes, largest[:, None, None]), order, axis=2)
        sums = np.cumsum(rising[:, :, ::-1], axis=2)[:, :, ::-1]
        rates = self.shares[:, None] * np.diff(np.take_along_axis(frequencies, order, axis=2), axis=2, prepend=0)
        slopes, weights = rates * sums ** (slope - 1), np.empty(sums.shape)
        np.put_along_axis(weights, order, np.cumsum(slopes, axis=2), axis=2)

        in_phase = weights[:, :, :-1] * np.exp(-1j * np.angle(resolved))
        tensor = np.einsum("pst,pcst->pc", in_phase, self.tones).real + weights[:, :, -1:].sum(axis=1) * with_noise
        tensor *= ratio(largest, (tensor * row).sum(axis=1))[:, None]
        return tensor, largest * (slopes * sums).sum(axis=(1, 2)) ** (1 / slope)


def _with_noise(of_tones: Array, of_noise: Array) -> Array:
    """(points, states, tones + 1)."""
    return np.concatenate([of_tones, np.broadcast_to(of_noise[:, None, None], (*of_tones.shape[:2], 1))], axis=2)
