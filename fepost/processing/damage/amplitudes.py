"""Amplitude distributions as sums of generalised gamma terms, and their damage."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.special import chndtr, gamma, gammainc, gammaincc, hyp1f1, i0e

from fepost.model.common.arrays import Array, ratio
from fepost.processing.damage.curve import LocalCurve
from fepost.runtime.threads import spans

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_RICE_ROWS = 2049


@dataclass(frozen=True)
class Cycles:
    """`rate` cycles a second of amplitude scale · u^power, with u gamma-distributed of this `shape`.

    Rayleigh, exponential, Weibull and half-normal amplitudes are all of this kind, and power 0 is a
    fixed amplitude. The points are on the last axis; a leading axis holds terms that add up.
    With an `offset`, the amplitude is Rice's: the envelope of a sine of that size on such Rayleigh noise.
    Counted cycles may have a `mean` of their own, on top of the point's. Their `scale` already allows for it.
    """

    rate: Array
    scale: Array
    power: Array | float = 0.5
    shape: float = 1.0
    offset: Array | None = None
    mean: Array | None = None

    @property
    def is_fixed(self) -> bool:
        return not np.any(self.power)

    def at(self, point: int) -> "Cycles":
        """The term of one point."""
        rate, scale, power = (
            values[..., point : point + 1] if values.ndim and values.shape[-1] > 1 else values
            for values in (self.rate, self.scale, np.asarray(self.power))
        )
        return Cycles(rate, scale, power, self.shape, None if self.offset is None else self.offset[..., [point]])


def rayleigh(rate: Array, sigma: Array) -> Cycles:
    return Cycles(rate, 2**0.5 * sigma)


def half_normal(rate: Array, sigma: Array) -> Cycles:
    return Cycles(rate, 2**0.5 * sigma, shape=0.5)


def damage_rate(terms: Sequence[Cycles], curve: LocalCurve, factor: Array | float = 1.0) -> Array:
    """Damage per second at each point, with every amplitude times `factor`."""
    total = np.zeros(1)
    for term in terms:
        if term.is_fixed and curve.is_power_law and term.scale.ndim == 2 and np.shape(term.rate)[1:] == (1,):
            total = total + _power_sums(term, curve.line.slope, factor / curve.knee_amplitude) / curve.line.knee[1]
            continue
        offset = None if term.offset is None else term.offset * factor
        part = term.rate * _mean_damage(replace(term, scale=term.scale * factor, offset=offset), curve)
        total = total + (part.sum(axis=0) if part.ndim == 2 else part)
    return np.maximum(total, 0)


def _power_sums(term: Cycles, slope: float, factor: Array) -> Array:
    """Σ rate (factor · amplitude)^slope, where all points share their rates. In blocks that fit the cache."""
    points = term.scale.shape[1]
    factors, blocks = np.broadcast_to(factor, points), spans(points, 1 + (1 << 15) // len(term.scale))
    return np.concatenate([term.rate[:, 0] @ (term.scale[:, at] * factors[at]) ** slope for at in blocks])


def exceedance_rate(terms: Sequence[Cycles], amplitudes: Array) -> Array:
    """Cycles a second above each of the amplitudes, for terms that describe one point."""
    total = np.zeros(len(amplitudes))
    for term in terms:
        relative = ratio(amplitudes, term.scale, np.inf)
        if term.offset is not None:
            scale = np.maximum(term.scale, 0.01 * term.offset + 1e-100)
            above = 1 - chndtr(2 * np.minimum(amplitudes / scale, 1e3) ** 2, 2, 2 * (term.offset / scale) ** 2)
        else:
            above = relative <= 1 if term.is_fixed else gammaincc(term.shape, relative ** (1 / term.power))
        total += np.atleast_2d(term.rate * above).sum(axis=0)
    return total


def gauss_panels(ends: Sequence[Array | float]) -> tuple[Array, Array]:
    """Nodes and weights (nodes, points) of Gauss panels between the given ends, in any order."""
    limits = np.sort(np.array(np.broadcast_arrays(*ends, np.zeros(1))[:-1]), axis=0)
    half = np.diff(limits, axis=0)[:, None] / 2
    nodes = limits[:-1, None] + half * (_NODES[:, None] + 1)
    return nodes.reshape(-1, limits.shape[1]), (half * _WEIGHTS[:, None]).reshape(-1, limits.shape[1])


def _mean_damage(term: Cycles, curve: LocalCurve) -> Array:
    if term.is_fixed:
        return curve.damage(term.scale)
    if term.offset is not None and curve.is_power_law:
        reference, line = curve.knee_amplitude, curve.line
        return rice_moment(term.offset / reference, term.scale / reference, line.slope) / line.knee[1]
    if term.offset is not None:
        return np.array([_rice_by_quadrature(*pair, curve) for pair in zip(term.offset, term.scale)])
    if curve.mean is not None:
        scales = np.atleast_2d(term.scale)
        return np.array([_by_quadrature(replace(term, scale=s), curve) for s in scales]).reshape(term.scale.shape)
    line, relative = curve.line, term.scale / curve.knee_amplitude
    upper = term.shape + line.slope * term.power
    mean = relative**line.slope * gamma(upper)
    knees = [curve.knee_amplitude, *curve.further_knees]
    limits = [*(_gamma_variate(knee, term) for knee in knees if line.has_knee), np.zeros(1)]
    mean = (mean * gammaincc(upper, limits[0]) if line.has_knee else mean) / line.knee[1]
    for (_, cycles, slope), knee, top, bottom in zip(line.lower_segments, knees, limits, limits[1:]):
        if np.isfinite(slope):
            lower = term.shape + slope * term.power
            # Far in the tail, only the upper functions keep their digits.
            within = gammainc(lower, top)
            if bottom.any():
                tail = gammaincc(lower, bottom) - gammaincc(lower, top)
                within = np.where(bottom > lower, tail, within - gammainc(lower, bottom))
            mean += np.minimum(term.scale / knee, 1e3) ** slope * within * gamma(lower) / cycles
    return mean / gamma(term.shape)


def _gamma_variate(amplitude: Array, term: Cycles) -> Array:
    return np.minimum(ratio(amplitude, term.scale, np.inf), 1e6) ** (1 / term.power)


def _by_quadrature(term: Cycles, curve: LocalCurve) -> Array:
    """Over t = √u, whose density is 2 t^(2 shape − 1) e^(−t²) / Γ(shape)."""
    kinks = [np.minimum(np.sqrt(_gamma_variate(kink, term)), 26) for kink in curve.kinks]
    t, weights = gauss_panels([0.0, 3.0, 6.0, 11.0, *kinks, np.sqrt(kinks[0] ** 2 + 45)])
    density = 2 * t ** (2 * term.shape - 1) * np.exp(-t * t) / gamma(term.shape)
    return (weights * density * curve.damage(term.scale * t ** (2 * term.power))).sum(axis=0)


def rice_moment(offset: Array, scale: Array, slope: float) -> Array:
    """The mean of amplitude^slope."""
    square = offset**2 + scale**2
    place = ratio(scale**2, square) * (_RICE_ROWS - 1)
    row, table = np.minimum(place.astype(int), _RICE_ROWS - 2), _rice_table(slope)
    return square ** (slope / 2) * (table[row] + (place - row) * (table[row + 1] - table[row]))


@cache
def _rice_table(slope: float) -> Array:
    """The moment for a mean square of 1, over the noise's share of that."""
    share = np.linspace(0, 1, _RICE_ROWS)[1:]
    return np.append(1, share ** (slope / 2) * gamma(1 + slope / 2) * hyp1f1(-slope / 2, 1, 1 - 1 / share))


def _rice_by_quadrature(offset: Array, scale: Array, curve: LocalCurve) -> Array:
    """Over the amplitude in units of the scale."""
    scale = np.maximum(scale, 1e-4 * offset + 1e-100)
    centre = offset / scale
    low, high = np.maximum(centre - 4, 0), centre + 4 + np.sqrt(curve.line.slope / 2)
    knee = np.clip(curve.knee_amplitude / scale, low, centre + 20)
    further = [np.clip(other / scale, low, centre + 20) for other in curve.further_knees]
    t, weights = gauss_panels([low, knee, *further, np.maximum(high, knee + 3)])
    density = 2 * t * np.exp(-((t - centre) ** 2)) * i0e(2 * t * centre)
    return (weights * density * curve.damage(scale * t)).sum(axis=0) * (scale > 1e-99)
