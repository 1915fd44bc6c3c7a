"""The peaks of any smooth function of a Gaussian vector (Gupta and van Gelder, 2008)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, ndtr, ndtri
from scipy.stats import qmc

from fepost.functions.arguments import warn_where
from fepost.model.common.arrays import Array, finite_array, frequency_axis, ratio
from fepost.model.common.errors import InputError
from fepost.model.material.curve import SNCurve, as_curve
from fepost.processing.damage.curve import LocalCurve
from fepost.processing.response.correlation import split_matrix
from fepost.processing.statistics.derivatives import joint_law
from fepost.processing.statistics.spectra import line_edges

Function = Callable[[Array], Array]

_REPLICATES = 16
_DISTANCES = (1.5, 2.5, 3.5, 4.5, 5.5)
_STEP = 1e-4


@dataclass(frozen=True)
class Peaks:
    """`density` is the mean probability density of a peak's height between each two `edges`.

    `rate` is in peaks a second. `damage` is per second, with each positive peak one cycle of that amplitude.
    Each error is one standard deviation.
    """

    edges: Array
    density: Array
    density_error: Array
    rate: float
    damage: float
    damage_error: float


def peak_distribution(
    function: Function,
    frequencies: object,
    psd: object,
    curve: SNCurve | float,
    *,
    edges: object = None,
    samples: int = 1 << 20,
    seed: int = 0,
) -> Peaks:
    """The peaks of function(X(t)), where X is a zero-mean Gaussian vector with PSD matrices (lines, n, n).

    `function` maps (samples, n) to (samples,). Matrices follow scipy.signal.csd. The tail is sampled around
    design points, which a pilot run finds, and derivatives come from central differences.
    """
    to_signal, spread, maps, noise, rate = _law(frequencies, np.asarray(psd))

    def of_axes(y: Array) -> Array:
        return finite_array("the function's result", function(y @ to_signal), (len(y),))

    generator, rank = np.random.default_rng(seed), len(spread)
    centres = _design_points(lambda u: of_axes(u * spread), rank, generator)
    count = 1 << max(int(np.ceil(np.log2(samples / _REPLICATES))), 6)
    heights, weights = np.empty((2, _REPLICATES, count))
    for run in range(_REPLICATES):
        cube = qmc.Sobol(1 + 2 * rank, rng=generator).random(count) + 2.0**-31
        u = centres[(cube[:, 0] * len(centres)).astype(int)] + ndtri(cube[:, 1 : rank + 1])
        likelihood = logsumexp(u @ centres.T - (centres**2).sum(axis=1) / 2, axis=1, b=1 / len(centres))
        heights[run], intensity = _intensity(of_axes, u, ndtri(cube[:, rank + 1 :]), spread, maps, noise)
        weights[run] = intensity * np.exp(-likelihood) * 2 * np.pi * rate / count
    if edges is None:
        low, high = np.quantile(heights, [1e-4, 1 - 1e-6], weights=weights, method="inverted_cdf")
        edges = np.linspace(low, high, 51)
    bins = finite_array("edges", edges, (None,))
    densities = [np.histogram(h, bins, weights=w)[0] / np.diff(bins) / w.sum() for h, w in zip(heights, weights)]
    damages = (weights * LocalCurve(as_curve(curve)).damage(np.maximum(heights, 0))).sum(axis=1)
    errors = [np.std(values, axis=0, ddof=1) / _REPLICATES**0.5 for values in (densities, damages)]
    warn_where(errors[1] > 0.05 * damages.mean(), "The damage has an error above 5 %; give more samples")
    peaks = float(weights.sum() / _REPLICATES)
    return Peaks(bins, np.mean(densities, axis=0), errors[0], peaks, float(damages.mean()), float(errors[1]))


def _law(frequencies: object, matrices: Array) -> tuple[Array, Array, Array, Array, float]:
    """The map from principal axes to X, the parts of `joint_law`, and the rate that is its unit of frequency."""
    axis = frequency_axis(frequencies)
    split_matrix(axis, matrices)
    weights = np.diff(line_edges(axis)) * axis ** np.arange(5)[:, None]
    moments = np.einsum("mf,fij->mij", weights, matrices.conj().astype(complex))
    scale = np.sqrt(moments[0].diagonal().real * np.count_nonzero(moments[0].diagonal()))
    moments *= np.outer(ratio(1.0, scale), ratio(1.0, scale))
    rate = float(np.sqrt(moments[2].trace().real))
    if rate == 0 or np.linalg.eigvalsh(moments[0])[0] < -1e-4:
        raise InputError("the PSD matrix is zero or not positive semi-definite. Check it.")
    axes, spread, maps, noise = (part[0] for part in joint_law(moments[None] / rate ** np.arange(5)[:, None, None]))
    return axes.T * scale, spread, maps, noise, rate


def _design_points(function: Function, rank: int, generator: np.random.Generator) -> Array:
    """At each distance from the origin, the distinct directions in which the function is highest.

    The origin itself makes up half of the list, which bounds every sample's weight.
    """
    directions = generator.normal(size=(4096, rank))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    found, origin = [], function(np.zeros((1, rank)))[0]
    for distance in _DISTANCES:
        rise = function(distance * directions) - origin
        open_ = np.flatnonzero(rise >= 0.8 * rise.max())
        for _ in range(8):
            if len(open_):
                best = directions[open_[rise[open_].argmax()]]
                found.append(distance * best)
                open_ = open_[directions[open_] @ best < 0.7]
    return np.array(found + [np.zeros(rank)] * max(len(found), 1))


def _intensity(function: Function, u: Array, w: Array, spread: Array, maps: Array, noise: Array) -> tuple[Array, Array]:
    """The function's value g, and p(ġ = 0 | u) E[max(0, −g̈)] with Ẏ drawn so that ġ = 0."""
    y = u * spread
    value = function(y)
    gradient = np.column_stack([function(y + step) - function(y - step) for step in _STEP * np.eye(len(spread))])
    gradient /= 2 * _STEP
    drift, lever = (gradient * (u @ maps[0].T)).sum(axis=1), gradient @ maps[1]
    reach = (lever**2).sum(axis=1) + 1e-300
    w = w - lever * (((lever * w).sum(axis=1) + drift) / reach)[:, None]
    speed = u @ maps[0].T + w @ maps[1].T
    size = np.linalg.norm(speed, axis=1)
    step = _STEP * ratio(speed, size[:, None])
    curvature = (function(y + step) + function(y - step) - 2 * value) * (size / _STEP) ** 2
    mean = -curvature - (gradient * (u @ maps[2].T + w @ maps[3].T)).sum(axis=1)
    deviation = np.sqrt(np.maximum(((gradient @ noise) * gradient).sum(axis=1), 1e-300))
    z = np.clip(mean / deviation, -40, 40)
    bend = np.maximum(mean * ndtr(z) + deviation * np.exp(-z * z / 2) / (2 * np.pi) ** 0.5, 0)
    return value, bend * np.exp(-(drift**2) / (2 * reach)) / np.sqrt(2 * np.pi * reach) * (reach > 1e-299)
