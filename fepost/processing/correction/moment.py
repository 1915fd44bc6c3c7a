"""The `moment` factor: the mean of |s|^k over the equivalent history, over its Gaussian value."""

from collections.abc import Callable

import numpy as np
from scipy.special import beta, betainc, gamma

from fepost.model.arrays import Array, ratio
from fepost.model.material import SNCurve
from fepost.processing.damage.amplitudes import damage_rate, rayleigh
from fepost.processing.damage.curve import LocalCurve
from fepost.processing.damage.histogram import Histogram
from fepost.processing.statistics.history import History
from fepost.runtime.kernels import kernel
from fepost.runtime.threads import spans

_TILE_POINTS = 96
_TILE_SAMPLES = 512


def moment_factor(history: History, weights: Array, rms: Array, curve: LocalCurve) -> Callable[[Array], Array]:
    """For s = weights @ q with this RMS, as a function of a factor on the stress.

    Every sample is used: the tail decides at high k.
    """
    if curve.line.has_knee:
        return _with_knee(history, weights, rms, curve)
    k = float(curve.line.slope)
    standard = np.ascontiguousarray(weights * ratio(1.0, rms)[:, None])
    sums = np.zeros(len(rms))
    for block in history.blocks():
        if k.is_integer() and k < 16:
            _add_whole_powers(standard, block, int(k), sums)
        else:
            for points in spans(len(rms), 8):
                values = standard[points] @ block
                sums[points] += np.power(np.abs(values, out=values), k, out=values).sum(axis=1)
    gaussian = 2 ** (k / 2) * gamma((k + 1) / 2) / np.pi**0.5
    factor = np.where(rms > 0, sums / history.coordinates.samples / gaussian, 1.0)
    return lambda scale: factor


@kernel
def _add_whole_powers(weights: Array, block: Array, power: int, sums: Array) -> None:
    part, tile = np.empty((len(block), _TILE_SAMPLES)), np.empty((_TILE_POINTS, _TILE_SAMPLES))
    for first in range(0, block.shape[1], _TILE_SAMPLES):
        for mode in range(len(block)):
            for sample in range(_TILE_SAMPLES):
                part[mode, sample] = block[mode, first + sample] if first + sample < block.shape[1] else 0.0
        for start in range(0, len(weights), _TILE_POINTS):
            count = min(_TILE_POINTS, len(weights) - start)
            np.dot(weights[start : start + count], part, tile[:count])
            for row in range(count):
                total = 0.0
                for sample in range(_TILE_SAMPLES):
                    one = abs(tile[row, sample])
                    two = one * one
                    four = two * two
                    low = (one if power & 1 else 1.0) * (two if power & 2 else 1.0)
                    total += low * (four if power & 4 else 1.0) * (four * four if power & 8 else 1.0)
                sums[start + row] += total


def _with_knee(history: History, weights: Array, rms: Array, curve: LocalCurve) -> Callable[[Array], Array]:
    """|s|^k becomes the function h whose mean over a sine of amplitude a is the damage d(a).

    By Abel inversion h = H′, with H(s) = ∫₀ˢ d(a) a / √(s² − a²) da.
    """
    histogram = Histogram(rms, curve)
    scaled = weights / histogram.unit[:, None]
    for block in history.blocks():
        for points in spans(len(rms), 4):
            values = np.abs(scaled[points] @ block)
            owners = np.repeat(np.arange(points.start, points.stop), values.shape[1])
            histogram.add(owners, values.ravel(), np.ones(values.size))
    line, shares = curve.line, histogram.cycles(history.coordinates.samples).rate
    unit = LocalCurve(SNCurve(line.slope, 1.0, 1.0, 1.0, line.lower_slope))

    def factor(scale: Array) -> Array:
        edges = histogram.edges * (scale / curve.knee_amplitude)
        whole, below = _abel(edges, line.slope)
        abel = whole * (1 - below)
        if np.isfinite(line.lower_slope):
            abel += np.multiply(*_abel(np.minimum(edges, 1e3), line.lower_slope))
        mean = (shares * np.diff(abel, axis=0) / np.diff(edges, axis=0)).sum(axis=0)
        return ratio(mean, damage_rate([rayleigh(np.ones(1), rms * scale / curve.knee_amplitude)], unit), 1.0)

    return factor


def _abel(stress: Array, slope: float) -> tuple[Array, Array]:
    """H of the power law a^slope, and the share of it from amplitudes below 1."""
    grid = np.linspace(0, 1, 8193)
    beyond = np.sqrt(1 - np.maximum(stress, 1) ** -2)
    share = np.interp(beyond, grid, betainc(slope / 2 + 1, 0.5, 1 - grid**2))
    return stress ** (slope + 1) * beta(slope / 2 + 1, 0.5) / 2, share
