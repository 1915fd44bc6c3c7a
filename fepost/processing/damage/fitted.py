"""The method `rainflow-fit`: a small network, fitted to counts of simulated records by `python -m validation.fit`.

Damage over its narrow-band value depends only on the spectrum's shape. The network reads the shape from spectral
moments, and gives three Rayleigh terms: each one's share p of the signal's total travel, and its size s in standard
deviations. The ratio is then Σ p s^(k − 1). It is 1 at k = 1, as it must be, and all s tend to 1 for one frequency.
"""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.processing.statistics.spectra import Spectra

ORDERS = (0.1, 0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 4.0)
SLOPES = (1.0, 12.0)
TERMS = 3
HEADROOM = 0.08  # By which a size may pass 1: on a wide band, the ratio rises again at steep slopes.
FILE = Path(__file__).with_suffix(".json")


def spreads(spectra: Spectra) -> Array:
    """(orders − 1, points): how fast the mean frequency of order m, (λ_m / λ_0)^(1/m), grows with m.

    For a narrow band, each is the standard deviation of the logarithm of frequency.
    """
    orders = np.array(ORDERS)[:, None]
    moments = ratio(np.array([spectra.moment(order) for order in ORDERS]), spectra.moment(0), 1.0)
    means = np.log(np.maximum(moments, 1e-300)) / orders
    return np.sqrt(np.maximum(2 * np.diff(means, axis=0) / np.diff(orders, axis=0), 0))


def width_of(spread: Array) -> Array:
    """From 0 for one frequency to 1 for a wide band."""
    return np.tanh(2 * spread.mean(axis=0))


@dataclass(frozen=True)
class Network:
    """Each layer is a matrix whose last column is its bias. `largest` holds the largest spreads of the fit."""

    layers: list[Array]
    largest: Array

    def terms(self, spread: Array) -> tuple[Array, Array]:
        """The shares and the sizes, each (terms, points)."""
        values = np.minimum(spread, 1.2 * self.largest[:, None])
        for number, layer in enumerate(self.layers):
            values = layer[:, :-1] @ (np.tanh(values) if number else values) + layer[:, -1:]
        weights, losses = np.exp(values[:TERMS]), np.exp(values[TERMS:])
        width = width_of(spread)
        return weights / weights.sum(axis=0), (1 + HEADROOM * width) / (1 + width * losses)

    def covers(self, spread: Array) -> Array:
        return np.asarray((spread <= self.largest[:, None]).all(axis=0))


@cache
def network() -> Network:
    stored = json.loads(FILE.read_text("utf-8"))
    return Network([np.array(layer) for layer in stored["layers"]], np.array(stored["largest"]))
