"""Amplitude distributions as sums of generalised gamma terms, and their damage."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gamma, gammainc, gammaincc

from fepost.model.arrays import Array, ratio
from fepost.processing.damage.curve import LocalCurve

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


@dataclass(frozen=True)
class Cycles:
    """`rate` cycles a second of amplitude scale · u^power, with u gamma-distributed of this `shape`.

    Rayleigh, exponential, Weibull and half-normal amplitudes are all of this kind, and power 0 is a
    fixed amplitude. The points are on the last axis; a leading axis holds terms that add up.
    """

    rate: Array
    scale: Array
    power: Array | float = 0.5
    shape: float = 1.0

    @property
    def is_fixed(self) -> bool:
        return not np.any(self.power)

    def at(self, point: int) -> "Cycles":
        """The term of one point."""
        rate, scale, power = (
            values[..., point : point + 1] if values.ndim and values.shape[-1] > 1 else values
            for values in (self.rate, self.scale, np.asarray(self.power))
        )
        return Cycles(rate, scale, power, self.shape)


def rayleigh(rate: Array, sigma: Array) -> Cycles:
    return Cycles(rate, 2**0.5 * sigma)


def half_normal(rate: Array, sigma: Array) -> Cycles:
    return Cycles(rate, 2**0.5 * sigma, shape=0.5)


def damage_rate(terms: Sequence[Cycles], curve: LocalCurve, factor: Array | float = 1.0) -> Array:
    """Damage per second at each point, with every amplitude times `factor`."""
    total = np.zeros(1)
    for term in terms:
        part = term.rate * _mean_damage(replace(term, scale=term.scale * factor), curve)
        total = total + (part.sum(axis=0) if part.ndim == 2 else part)
    return np.maximum(total, 0)


def exceedance_rate(terms: Sequence[Cycles], amplitudes: Array) -> Array:
    """Cycles a second above each of the amplitudes, for terms that describe one point."""
    total = np.zeros(len(amplitudes))
    for term in terms:
        relative = ratio(amplitudes, term.scale, np.inf)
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
    if curve.mean is not None:
        scales = np.atleast_2d(term.scale)
        return np.array([_by_quadrature(replace(term, scale=s), curve) for s in scales]).reshape(term.scale.shape)
    line, relative = curve.line, term.scale / curve.knee_amplitude
    upper = term.shape + line.slope * term.power
    mean = relative**line.slope * gamma(upper)
    if line.has_knee:
        knee = _gamma_variate(curve.knee_amplitude, term)
        mean = mean * gammaincc(upper, knee)
        if np.isfinite(line.lower_slope):
            lower = term.shape + line.lower_slope * term.power
            mean += np.minimum(relative, 1e3) ** line.lower_slope * gammainc(lower, knee) * gamma(lower)
    return mean / (gamma(term.shape) * line.knee[1])


def _gamma_variate(amplitude: Array, term: Cycles) -> Array:
    return np.minimum(ratio(amplitude, term.scale, np.inf), 1e6) ** (1 / term.power)


def _by_quadrature(term: Cycles, curve: LocalCurve) -> Array:
    """Over t = √u, whose density is 2 t^(2 shape − 1) e^(−t²) / Γ(shape)."""
    kinks = [np.minimum(np.sqrt(_gamma_variate(kink, term)), 26) for kink in curve.kinks]
    t, weights = gauss_panels([0.0, 3.0, 6.0, 11.0, *kinks, np.sqrt(kinks[0] ** 2 + 45)])
    density = 2 * t ** (2 * term.shape - 1) * np.exp(-t * t) / gamma(term.shape)
    return (weights * density * curve.damage(term.scale * t ** (2 * term.power))).sum(axis=0)
