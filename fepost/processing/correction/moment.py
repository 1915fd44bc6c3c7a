"""The `moment` factor: the mean of |s|^k over the equivalent history, over its Gaussian value."""

from collections.abc import Callable

import numpy as np
from scipy.special import beta, betainc

from fepost.model.common.arrays import Array, ratio
from fepost.model.material.curve import SNCurve
from fepost.processing.damage.amplitudes import damage_rate, rayleigh
from fepost.processing.damage.curve import LocalCurve
from fepost.processing.damage.histogram import Histogram
from fepost.processing.statistics.history import History
from fepost.processing.statistics.powers import absolute_moment, gaussian_moment
from fepost.runtime.threads import spans


def moment_factor(history: History, weights: Array, rms: Array, curve: LocalCurve) -> Callable[[Array], Array]:
    """For s = weights @ q with this RMS, as a function of a factor on the stress.

    Every sample is used: the tail decides at high k.
    """
    if curve.line.has_knee:
        return _with_knee(history, weights, rms, curve)
    k = float(curve.line.slope)
    factor = np.where(
        rms > 0, absolute_moment(history, weights * ratio(1.0, rms)[:, None], k) / gaussian_moment(k), 1.0
    )
    return lambda scale: factor


def _with_knee(history: History, weights: Array, rms: Array, curve: LocalCurve) -> Callable[[Array], Array]:
    """|s|^k becomes the function h whose mean over a sine of amplitude a is the damage d(a).

    By Abel inversion h = H′, with H(s) = ∫₀ˢ d(a) a / √(s² − a²) da. The factor follows the first knee alone.
    """
    histogram = Histogram(rms, curve)
    for block in history.blocks():
        for points in spans(len(rms), 4):
            values = np.abs(weights[points] @ block)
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
