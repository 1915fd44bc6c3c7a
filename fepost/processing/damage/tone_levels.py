"""The amplitude that rainflow cycles of tones on noise exceed at a given rate N.

A cycle that comes N times a second is about as large as the level that the signal crosses N times a second, once the
parts slower than N are taken out. That level follows from Rice's formula at the saddle point of the signal's cumulant
function, K(s) = Σ ln I₀(s A) + s² σ² / 2, which holds up to the sum of all amplitudes and beyond. Rainflow joins
crossings that come in clusters. A small network corrects for that; `python -m validation.fit_tones` fits it to counts.

Arrays are (parts, rates, signals), in single precision for speed. A signal is one state of one point.
"""

import json
import math
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.special import i0e, i1e

from fepost.model.common.arrays import Array, ratio
from fepost.processing.damage import fitted
from fepost.processing.statistics.spectra import Spectra
from fepost.runtime.threads import spans

ORDERS = (0.0, *fitted.ORDERS)
FILE = Path(__file__).with_suffix(".json")

# The rates, as ln(highest rate / N), and as shares of each tone's frequency, at which the amplitude can jump.
_DEPTHS = np.array([0.03, 0.2, 0.45, 0.75, 1.1, 1.5, 2, 2.6, 3.3, 4.1, 5, 6, 7.2, 8.6, 10.3, 13, 17, 24])
_ABOUT_A_TONE = np.array([1.01, 0.99, 0.88, 0.6])
_SIMPLE_RATIOS = ((1.5, 0.05), (2, 0.05), (2, 0.2), (3, 0.1), (4, 0.1))  # Each with its reach in ln f.
_LEAST_VARIANCE = 0.002**2  # Over the squared size of the signal. It keeps the saddle point of pure tones finite.
_NEWTON_STEPS = 6
_TABLE_ROWS = 512
_CACHED_VALUES = 1 << 13
_TINY = 1e-12


def signal_size(tones: Array, variance: Array) -> Array:
    """About the largest amplitude that matters, of tones whose amplitudes add up to `tones` on noise."""
    return tones + 3.5 * np.sqrt(variance)


@dataclass(frozen=True)
class Mixtures:
    """`amplitudes` and `frequencies` are (tones, signals), and `noise` holds the moments as (ORDERS, signals)."""

    amplitudes: Array
    frequencies: Array
    noise: Array

    def take(self, signals: slice) -> "Mixtures":
        return Mixtures(self.amplitudes[:, signals], self.frequencies[:, signals], self.noise[:, signals])

    @property
    def size(self) -> Array:
        return signal_size(self.amplitudes.sum(axis=0), self.noise[0])

    @property
    def rates(self) -> Array:
        """(rates, signals), falling from that of the peaks."""
        peaks = np.sqrt(ratio(self.noise[ORDERS.index(4.0)], self.noise[ORDERS.index(2.0)]))
        highest = np.maximum(peaks, self.frequencies.max(axis=0))
        about_tones = np.multiply.outer(_ABOUT_A_TONE, self.frequencies).reshape(-1, len(highest))
        return -np.sort(-np.vstack([np.exp(-_DEPTHS)[:, None] * highest, about_tones]), axis=0)

    @property
    def noise_lines(self) -> tuple[Array, Array]:
        """The variances and frequencies, each (2, signals), of two lines with the noise's moments 0 to 3."""
        first, second, third = (ratio(self.noise[ORDERS.index(order)], self.noise[0], 1.0) for order in (1, 2, 3))
        variance = np.maximum(second - first**2, 1e-6 * first**2 + _TINY)
        lean = (third - 3 * first * second + 2 * first**3) / (2 * variance)
        offsets = lean + np.array([[-1], [1]]) * np.sqrt(lean**2 + variance)
        shares = np.abs(offsets[::-1]) / (offsets[1] - offsets[0])
        return shares * self.noise[0], np.maximum(first + offsets, 1e-3 * first + _TINY)

    @property
    def noise_spreads(self) -> Array:
        """(3, signals): the noise's bandwidth at low, middle and high orders."""
        return fitted.spreads(Spectra(ORDERS, self.noise.T, np.zeros(1), np.zeros((0, 0))))[[0, 4, 7]]


@dataclass(frozen=True)
class Parts:
    """What is left of a signal of size 1 at each rate N. Frequencies are in units of N, the noise's two lines last.

    `slower` holds the tones below N in full, and `drift` is how far they move in half a cycle of the rest.
    """

    amplitudes: Array
    variances: Array
    frequencies: Array
    slower: Array
    drift: Array

    @classmethod
    def of(cls, mixtures: Mixtures, rates: Array) -> "Parts":
        """A part at f below N keeps sin²(π f / 2 F) of its size in a cycle of the faster parts, whose mean is at F."""
        variances, lines = mixtures.noise_lines
        size, tones = np.maximum(mixtures.size, 1e-100), len(mixtures.amplitudes)
        sizes = (np.vstack([mixtures.amplitudes, np.sqrt(variances)]) / size).astype(np.float32)[:, None]
        frequencies = (np.vstack([mixtures.frequencies, lines])[:, None] / rates).astype(np.float32)
        faster = (frequencies > 1).astype(np.float32)
        faster[tones:] = 1 - 1 / (1 + np.square(np.square(np.minimum(frequencies[tones:], 100))))
        mean = np.maximum(_mean(frequencies, faster * sizes**2), 1)
        sines = np.sin(np.pi / 2 * np.minimum(frequencies / mean, 1))
        kept, slower = sizes * (faster + (1 - faster) * sines**2), sizes * (1 - faster)
        return cls(kept[:tones], kept[tones:] ** 2, frequencies, slower[:tones], (slower * sines).sum(axis=0))


@dataclass(frozen=True)
class Saddle:
    """At the `tilt` s, each part's term of the level K′(s), and of the `curvature` s² K″(s).

    The `exponent` is s K′ − K. Rice's formula gives the rate of crossings as F exp(−exponent).
    """

    tilt: Array
    terms: Array
    curvatures: Array
    curvature: Array
    exponent: Array
    frequency: Array

    @classmethod
    def at(cls, parts: Parts, tilt: Array) -> "Saddle":
        aligned, curvatures, exponents = _tone_cumulants(tilt * parts.amplitudes)
        terms = np.concatenate([parts.amplitudes * aligned, tilt * parts.variances])
        of_noise, floor = tilt**2 * parts.variances, tilt**2 * _LEAST_VARIANCE
        curvatures = np.concatenate([curvatures, of_noise])
        curvature = curvatures.sum(axis=0) + floor
        exponent = exponents.sum(axis=0) + (of_noise.sum(axis=0) + floor) / 2
        frequency = np.sqrt(tilt * (terms * parts.frequencies**2).sum(axis=0) / curvature + _TINY)
        return cls(tilt, terms, curvatures, curvature, exponent, frequency)

    @classmethod
    def of(cls, parts: Parts) -> "Saddle":
        """Where exp(exponent) = 1 + F / N, by Newton's steps in ln s from the root for a Gaussian signal."""
        powers = np.concatenate([parts.amplitudes**2 / 2, parts.variances])
        wanted = np.log1p(_mean(parts.frequencies, powers)) + 1e-3
        saddle = cls.at(parts, np.sqrt(2 * wanted / (powers.sum(axis=0) + _LEAST_VARIANCE)))
        for _ in range(_NEWTON_STEPS):
            step = np.clip(saddle.shortfall / saddle.curvature, -1, 1)
            saddle = cls.at(parts, saddle.tilt * np.exp(step))
        return saddle

    @property
    def shortfall(self) -> Array:
        return np.log1p(self.frequency) + 1e-3 - self.exponent

    @property
    def level(self) -> Array:
        return self.terms.sum(axis=0)


def _tone_cumulants(x: Array) -> tuple[Array, Array, Array]:
    """For K = ln I₀(x): K′, x² K″ and x K′ − K."""
    place = x / (x + 4) * (_TABLE_ROWS - 1)
    row = np.minimum(np.floor(place), _TABLE_ROWS - 2)
    values, steps = _cumulant_table()
    rows = row.astype(np.intp)
    aligned, curvature, exponent = values.take(rows, axis=1) + (place - row) * steps.take(rows, axis=1)
    return aligned, curvature, exponent + np.log1p(x * x) / 4


@cache
def _cumulant_table() -> tuple[Array, Array]:
    """Over x / (x + 4), with the growth of the last one taken out, and the steps between the rows."""
    share = np.linspace(0, 1 - 1e-4, _TABLE_ROWS)
    x = 4 * share / (1 - share)
    aligned = i1e(x) / i0e(x)
    exponent = x * (aligned - 1) - np.log(i0e(x)) - np.log1p(x * x) / 4
    table = np.array([aligned, x * x * (1 - aligned**2) - x * aligned, exponent], np.float32)
    return table, np.diff(table, axis=1)


def _mean(values: Array, weights: Array) -> Array:
    return (values * weights).sum(axis=0) / (weights.sum(axis=0) + _TINY)


@dataclass(frozen=True)
class Estimate:
    """The amplitude is `level` + Σ `units` × the network's two outputs for the `features`."""

    level: Array
    units: Array
    features: Array

    @classmethod
    def of(cls, mixtures: Mixtures, rates: Array) -> "Estimate":
        """For signals of size 1. The first unit is the step in level that changes its rate by a factor e."""
        parts = Parts.of(mixtures, rates)
        saddle = Saddle.of(parts)
        level = saddle.level + _TINY
        units = np.array([level / (1 + saddle.tilt * level), level * parts.drift / (level + parts.drift)])
        shares, places = saddle.terms / level, np.log(parts.frequencies)
        of_noise = shares[-2:].sum(axis=0)
        features = [
            of_noise,
            (shares[:-2] ** 2).sum(axis=0),
            parts.drift / (level + parts.drift),
            *(mixtures.noise_spreads.astype(np.float32)[:, None] * np.sqrt(of_noise)),
            *_of_saddle(saddle),
            *_of_spectrum(shares, places, saddle.curvatures),
            *_at_simple_ratios(shares[:-2], mixtures.frequencies),
            *_near(shares[:-2] * (places[:-2] > 0), places[:-2], (0, 0.4, 1, 2, 3.5, 6)),
            *_near(shares[-2:], places[-2:], (-1, 0, 1, 2, 3.5, 6)),
            *_near(parts.slower / (level + parts.slower), -places[:-2], (0, 0.4, 1.2, 3)),
        ]
        return cls(level, units, np.array(features))


def _of_saddle(saddle: Saddle) -> list[Array]:
    """How far out in its tail the signal is, and how much the noise has to do with that."""
    return [
        np.log1p(saddle.tilt * saddle.level),
        np.log1p(saddle.curvature),
        saddle.curvatures[-2:].sum(axis=0) / saddle.curvature,
        1 / (1 + saddle.exponent / 3),
        np.tanh(saddle.shortfall),
    ]


def _of_spectrum(shares: Array, places: Array, curvatures: Array) -> list[Array]:
    """How the level's terms spread over ln f: all of them, those of the tones, and their fluctuations."""
    offsets = places - _mean(places, shares)
    squares, roots = offsets**2, np.exp(offsets / 2)
    variance, relative = _mean(squares, shares), roots**2
    first = _mean(relative, shares) + _TINY
    return [
        np.sqrt(variance),
        np.tanh(4 * np.sqrt(variance)),
        _mean(squares * offsets, shares) / (variance + 0.3),
        np.sqrt(np.maximum(1 - _mean(roots, shares) ** 2 / first, 0) + 1e-4),
        np.log1p(_mean(relative**2, shares) / first**2),
        (offsets * shares)[:-2].sum(axis=0),
        np.sqrt((squares * shares)[:-2].sum(axis=0)),
        _mean(offsets, curvatures),
        np.sqrt(_mean(squares, curvatures)),
    ]


def _at_simple_ratios(shares: Array, frequencies: Array) -> list[Array]:
    """The weight of the pairs of tones near each simple ratio, at which their crests and troughs keep in step."""
    first, second = np.triu_indices(len(shares), 1)
    weights = 4 * shares[first] * shares[second]
    gaps = np.abs(np.log(frequencies[first] / frequencies[second])).astype(np.float32)[:, None]
    nearness = (np.maximum(1 - np.abs(gaps - math.log(simple)) / width, 0) for simple, width in _SIMPLE_RATIOS)
    return [(weights * near).sum(axis=0) for near in nearness]


def _near(weights: Array, places: Array, knots: tuple[float, ...]) -> list[Array]:
    """For each span between the knots, the weight that lies below it. That within it counts in part."""
    return [(weights * np.clip((high - places) / (high - low), 0, 1)).sum(axis=0) for low, high in pairwise(knots)]


@dataclass(frozen=True)
class Network:
    """Each layer is a matrix whose last column is its bias. Features are held within the `bounds` of the fit."""

    layers: list[Array]
    bounds: Array

    def amplitudes(self, estimate: Estimate) -> Array:
        values = np.clip(estimate.features.reshape(len(estimate.features), -1), *self.bounds[:, :, None])
        for number, layer in enumerate(self.layers):
            values = layer[:, :-1] @ (np.tanh(values) if number else values) + layer[:, -1:]
        return estimate.level + (values.reshape(estimate.units.shape) * estimate.units).sum(axis=0)


@cache
def network() -> Network:
    stored = json.loads(FILE.read_text("utf-8"))
    layers = [np.array(layer, np.float32) for layer in stored["layers"]]
    return Network(layers, np.array(stored["bounds"], np.float32))


def exceeded(mixtures: Mixtures) -> tuple[Array, Array]:
    """Falling rates, and the rising amplitudes that cycles exceed at those rates: each (rates, signals)."""
    rates, size = mixtures.rates, mixtures.size
    blocks = spans(len(size), 1 + _CACHED_VALUES // len(rates))
    relative = np.hstack([network().amplitudes(Estimate.of(mixtures.take(at), rates[:, at])) for at in blocks])
    largest = np.where(mixtures.noise[0] > 0, np.inf, 1)
    return rates, np.clip(np.maximum.accumulate(relative, axis=0), 0, largest) * size
