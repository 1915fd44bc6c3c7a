"""Low's variance for separate narrow bands, each with its Jiao-Moan damage.

The variances of the bands add (Marques, Benasciutti and Tovo, 2019, Eq. 19).
"""

import numpy as np
from scipy.special import comb, gamma

from fepost.model.common.arrays import Array, ratio
from fepost.model.material.curve import SNCurve
from fepost.processing.correction.envelope import CycleDamage
from fepost.processing.damage.curve import LocalCurve
from fepost.processing.scatter.lags import LOW, lag_sum
from fepost.processing.scatter.series import covariance_series
from fepost.processing.statistics.spectra import Spectra
from fepost.runtime.kernels import kernel


def multimodal_cov(spectra: Spectra, duration: float, slope: float) -> tuple[Array, Array]:
    """The CoV, and where the bands are narrow and far enough apart."""
    series = covariance_series(CycleDamage.of(spectra.rms, LocalCurve(SNCurve(slope)), None))
    shares, rates, damages, valid = band_damages(spectra, slope)
    variance = np.zeros(len(valid))
    for share, rate, damage in zip(shares, rates, damages):
        count = np.maximum(2 * rate * duration, 1)
        later = lag_sum(spectra.edges, share, rate, count, series, LOW)
        variance += damage**2 * (series.sum() + 2 * later) / count
    return ratio(np.sqrt(variance), np.sum(damages, axis=0)), valid


def band_damages(spectra: Spectra, slope: float) -> tuple[list[Array], list[Array], list[Array], Array]:
    """From the highest band down: its powers, its crossing rate and its damage rate, for unit RMS.

    A band's cycles carry the envelopes of all higher bands on top of their own (Jiao and Moan, 1990).
    """
    powers = ratio(np.maximum(spectra.powers, 0), spectra.moment(0)[:, None])
    label = np.empty(powers.shape, np.int64)
    _label_bands(powers * spectra.centres / np.diff(spectra.edges), spectra.centres, label)
    weights = np.array([spectra.centres**0, spectra.centres, spectra.centres**2 + np.diff(spectra.edges) ** 2 / 12])
    orders = np.arange(int(slope) + 3)
    envelope = np.outer(orders == 0, np.ones(len(powers)))  # Moments of the sum of the envelopes so far.
    above, drift, next_rate = np.zeros((3, len(powers)))
    shares, rates, damages, valid = [], [], [], np.ones(len(powers), bool)
    for band in range(label.max(), -1, -1):
        share = np.where(label == band, powers, 0)
        zeroth, first, second = weights @ share.T
        own = np.sqrt(2 * zeroth) ** orders[:, None] * gamma(1 + orders / 2)[:, None]
        envelope = np.array([comb(n, orders[: n + 1]) @ (own[: n + 1] * envelope[n::-1]) for n in orders])
        above = above + zeroth
        rate = np.sqrt(ratio(second, zeroth))
        shares.append(share)
        rates.append(rate)
        damages.append(ratio(np.sqrt(zeroth * (second + drift)), above) * _real_moment(envelope, slope))
        drift = drift + np.maximum(second - ratio(first**2, zeroth), 0)
        apart = (next_rate == 0) | (next_rate > 3.9 * rate)
        valid &= (zeroth == 0) | (apart & (first > 0.95 * np.sqrt(zeroth * second)))
        next_rate = rate
    return shares, rates, damages, valid


def _real_moment(moments: Array, order: float) -> Array:
    """Between whole orders, by a cubic through the logarithms."""
    near = np.arange(int(order) - 1, int(order) + 3)
    weights = np.linalg.solve(np.vander(near - order, increasing=True).T, [1, 0, 0, 0])
    return np.exp(weights @ np.log(np.maximum(moments[near], 1e-300)))


@kernel
def _label_bands(level: Array, frequencies: Array, label: Array) -> None:
    """A new band starts at a valley a tenth as high as the peaks on both sides, half an octave apart."""
    for point in range(len(level)):
        floor, peak, valley, band = 0.0, 0, 0, 0
        for at in range(level.shape[1]):
            floor = max(floor, 1e-3 * level[point, at])
        for at in range(level.shape[1]):
            here = level[point, at]
            lower = min(here, level[point, peak])
            if lower > max(floor, 10 * level[point, valley]) and frequencies[at] > 1.4 * frequencies[peak]:
                band, peak = band + 1, at
                for back in range(valley, at):
                    label[point, back] = band
            if here >= level[point, peak]:
                peak = valley = at
            elif here < level[point, valley]:
                valley = at
            label[point, at] = band
