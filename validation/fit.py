"""python -m validation.fit: count simulated records, and fit the network of `rainflow-fit` to them.

It is seeded, and takes about five minutes on two cores.
"""

import json
from itertools import pairwise

import numpy as np
from scipy.optimize import minimize
from scipy.special import gamma

from fepost.processing.counting.synthesis import luck, simulated_count
from fepost.processing.damage import fitted
from fepost.processing.statistics.spectra import Spectra, with_basic_orders
from fepost.runtime.threads import parallel_map, thread_limit
from validation.families import EDGES, FITTED, LINES

SPECTRA, SAMPLES = 7200, 1 << 21
SLOPES = np.array([2, 3, 4, 5, 6.5, 8, 10, 12])
SIZES = (len(fitted.ORDERS) - 1, 16, 12, 2 * fitted.TERMS)
DECAY = 2e-7


def counted_ratios(number):
    """A spectrum's spreads, its counted over its narrow-band damage at each slope, and how many cycles carry that."""
    rng = np.random.default_rng(number)
    powers = FITTED[number % len(FITTED)](rng) * np.diff(EDGES)
    orders = with_basic_orders(fitted.ORDERS)
    spectra = Spectra(orders, (powers @ LINES[:, None] ** np.array(orders))[None], EDGES, powers[None])
    amplitudes, rates, record = simulated_count(EDGES, powers, SAMPLES, rng)
    counted = np.array([rates @ amplitudes**k / luck(record, k) for k in SLOPES])
    narrow = spectra.crossing_rate * 2 ** (SLOPES / 2) * gamma(1 + SLOPES / 2)
    return fitted.spreads(spectra)[:, 0], counted / narrow, (amplitudes > 2).sum()


def unpacked(values):
    ends = np.cumsum([(inputs + 1) * outputs for inputs, outputs in pairwise(SIZES)])
    return [part.reshape(outputs, -1) for part, outputs in zip(np.split(values, ends[:-1]), SIZES[1:])]


def loss_and_gradient(values, inputs, width, targets, weights):
    """Weighted squares of the error in the logarithm of the ratio, by back-propagation."""
    layers, seen = unpacked(values), [inputs]
    for number, layer in enumerate(layers):
        seen[-1] = np.vstack([np.tanh(seen[-1]) if number else seen[-1], np.ones(len(width))])
        seen.append(layer @ seen[-1])
    logits, log_losses = np.split(seen.pop(), 2)
    shares, losses = np.exp(logits) / np.exp(logits).sum(axis=0), width * np.exp(log_losses)
    parts = shares * np.exp((np.log1p(fitted.HEADROOM * width) - np.log1p(losses)) * (SLOPES - 1)[:, None, None])
    ratios = parts.sum(axis=1)
    errors = np.log(ratios) - targets
    pulls = (2 * weights * errors / ratios)[:, None] * parts
    by_logit = pulls.sum(axis=0) - shares * pulls.sum(axis=(0, 1))
    back = np.vstack([by_logit, -np.tensordot(SLOPES - 1, pulls, 1) * losses / (1 + losses)])
    gradients = []
    for layer, before in zip(layers[::-1], seen[::-1]):
        gradients.insert(0, (back @ before.T).ravel())
        back = (layer[:, :-1].T @ back) * (1 - before[:-1] ** 2)
    return (weights * errors**2).sum() + DECAY * values @ values, np.concatenate(gradients) + 2 * DECAY * values


def fit(spreads, ratios, cycles):
    """The inputs are whitened for the fit, and that is folded into the first layer."""
    centre = spreads.mean(axis=1, keepdims=True)
    variances, axes = np.linalg.eigh(np.cov(spreads))
    whitening = (axes / np.sqrt(variances + 1e-5)).T
    # A count's own noise grows with the slope, and falls with the number of large cycles.
    noise = (0.003 * SLOPES[:, None]) ** 2 + (0.04 * SLOPES[:, None] ** 2) ** 2 / np.maximum(cycles, 1)
    weights = 1 / noise / (1 / noise).sum()
    start = np.random.default_rng(0).normal(0, 0.15, sum((a + 1) * b for a, b in pairwise(SIZES)))
    unpacked(start)[-1][fitted.TERMS :, -1] = [-3, -1, 1]
    data = whitening @ (spreads - centre), fitted.width_of(spreads), np.log(ratios), weights
    with thread_limit(1):
        found = minimize(
            loss_and_gradient, start, data, "L-BFGS-B", True, options={"maxiter": 4000, "ftol": 0, "gtol": 0}
        )
    first, *others = unpacked(found.x)
    matrix = first[:, :-1] @ whitening
    return fitted.Network([np.hstack([matrix, first[:, -1:] - matrix @ centre]), *others], spreads.max(axis=1))


def store(network):
    def rounded(array):
        return np.vectorize(lambda value: float(f"{value:.7g}"))(array).tolist()

    contents = {"largest": rounded(network.largest), "layers": [rounded(layer) for layer in network.layers]}
    fitted.FILE.write_text(json.dumps(contents).replace("], ", "],\n") + "\n", "utf-8")


def counts():
    spreads, ratios, cycles = map(np.array, zip(*parallel_map(counted_ratios, range(SPECTRA))))
    return spreads.T, ratios.T, cycles


if __name__ == "__main__":
    store(fit(*counts()))
