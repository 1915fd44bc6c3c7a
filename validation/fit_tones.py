"""python -m validation.fit_tones: count seeded tones on noise, and fit the network of `tone_levels` to them.

It takes about twelve minutes on one core. Its seeds lie below CASES; the tests and the validation use others.
"""

import json
from dataclasses import replace
from itertools import pairwise

import numpy as np

from fepost.processing.damage import tone_levels
from fepost.processing.damage.tone_levels import ORDERS, Estimate, Mixtures
from tests.oracles.tone_cases import random_case

GENERAL, CLOSE, CASES = 14_000, 18_000, 19_500  # Where the seeds of each kind of case end.
HIDDEN = (48, 32)
STEPS, BATCH, SPEED, DECAY = 160_000, 512, 4e-3, 0.02
FEWEST_CYCLES = 4


def close_tones(seed):
    """Two or three strong tones at the small ratios of frequency at which the shape of their sum changes quickly."""
    rng, case = np.random.default_rng([seed, 2]), random_case(seed, on_noise=seed % 3 == 0, samples=1 << 19)
    tones = rng.choice([2, 2, 3])
    frequencies = rng.uniform(100, 200) * np.append(1, 4.9 ** rng.random(tones - 1))
    amplitudes = rng.uniform(3, 30) * 0.1 ** rng.random(tones)
    return replace(case, frequencies=np.rint(frequencies * case.seconds) / case.seconds, amplitudes=amplitudes)


def slow_tones(seed):
    """One or two tones up to 3,000 times slower than the rest."""
    rng, case = np.random.default_rng([seed, 2]), random_case(seed, on_noise=seed % 6 > 0, samples=1 << 21)
    slow = 0.3 * 30 ** rng.random() * np.append(1, 5 ** rng.random(rng.choice([0, 0, 1])))
    sizes = (0.5 * 60 ** rng.random() if case.psd is not None else 1) * 0.3 ** rng.random(len(slow))
    kept = slice(rng.choice([0, 0, 1]) if case.psd is not None else 2)
    frequencies = np.append(np.rint(slow * case.seconds) / case.seconds, case.frequencies[kept])
    return replace(case, frequencies=frequencies, amplitudes=np.append(sizes, case.amplitudes[kept]))


def counted(seed):
    """A case, some ranks, and the amplitudes of its cycles of those ranks."""
    if seed < GENERAL:
        case = random_case(seed, on_noise=seed % 5 > 0, samples=1 << (20 if seed % 7 else 22))
    elif seed < CLOSE:
        case = close_tones(seed)
    else:
        case = slow_tones(seed)
    amplitudes = case.counted()
    ranks = np.unique(np.geomspace(1, len(amplitudes), 600).astype(int))
    return case, ranks, amplitudes[ranks - 1]


def rows(case, ranks, amplitudes):
    """Features, then the two units and the wanted correction, over the tolerance. Each is a row over the rates."""
    mixture = Mixtures(case.amplitudes[:, None], case.frequencies[:, None], case.noise_moments(ORDERS)[:, None])
    rates = np.vstack([mixture.rates, mixture.rates[: len(mixture.rates) // 2 + 4] * 0.75])
    rates = rates[rates[:, 0] * case.seconds >= FEWEST_CYCLES]
    estimate, cycles = Estimate.of(mixture, rates), rates[:, 0] * case.seconds

    def level(factor):
        return np.interp(np.log(cycles * factor + 0.5), np.log(ranks), amplitudes, right=0) / mixture.size

    # An error counts by what it does to the rate. Small cycles do little damage, and few cycles scatter.
    steepness = np.minimum(level(0.7) - level(1), level(1) - level(1 / 0.7)) / -np.log(0.7)
    floor = 0.003 + 0.03 * (1 - level(1) / level(0)) ** 3
    tolerance = np.sqrt(floor**2 + steepness**2 * (0.05**2 + 2 / cycles))
    scaled = np.vstack([estimate.units[:, :, 0], level(1) - estimate.level[:, 0]]) / tolerance
    return np.vstack([estimate.features[:, :, 0], scaled]).astype(np.float32)


def gradients(layers, inputs, units, wanted):
    """Of the mean of √(1 + error²), by back-propagation."""
    seen = [inputs]
    for number, layer in enumerate(layers):
        seen[-1] = np.vstack([np.tanh(seen[-1]) if number else seen[-1], np.ones_like(wanted)])
        seen.append(layer @ seen[-1])
    errors = (seen.pop() * units).sum(axis=0) - wanted
    back, found = units * errors / np.sqrt(1 + errors**2) / len(wanted), []
    for layer, before in zip(layers[::-1], seen[::-1]):
        found.insert(0, back @ before.T)
        back = (layer[:, :-1].T @ back) * (1 - before[:-1] ** 2)
    return found


def descend(samples):
    """The layers, by Adam's steps with weight decay, for (samples, features + 3)."""
    rng = np.random.default_rng(0)
    sizes = pairwise((samples.shape[1] - 3, *HIDDEN, 2))
    layers = [rng.normal(0, 0.5 / inputs**0.5, (outputs, inputs + 1)).astype(np.float32) for inputs, outputs in sizes]
    means, squares = ([np.zeros_like(layer) for layer in layers] for _ in range(2))
    for step in range(STEPS):
        batch = samples[rng.integers(len(samples), size=BATCH)].T
        speed = SPEED * min(step / 1000, 1 - step / STEPS)
        found = gradients(layers, batch[:-3], batch[-3:-1], batch[-1])
        for layer, mean, square, gradient in zip(layers, means, squares, found):
            mean += 0.1 * (gradient - mean)
            square += 0.005 * (gradient**2 - square)
            layer -= speed * (mean / (np.sqrt(square) + 1e-8) + DECAY * layer)
    return layers


def fit(counts):
    """The features are standardised for the fit, and that is folded into the first layer."""
    samples = np.hstack([rows(*count) for count in counts]).T.copy()
    features = samples[:, :-3]
    bounds = np.quantile(features, [1e-4, 1 - 1e-4], axis=0)
    centre, deviation = features.mean(axis=0), features.std(axis=0)
    features[:] = (np.clip(features, *bounds) - centre) / deviation
    first, *others = descend(samples)
    matrix = first[:, :-1] / deviation
    return tone_levels.Network([np.column_stack([matrix, first[:, -1] - matrix @ centre]), *others], bounds)


def store(network):
    def rounded(array):
        return np.vectorize(lambda value: float(f"{value:.6g}"))(array).tolist()

    contents = {"bounds": rounded(network.bounds), "layers": [rounded(layer) for layer in network.layers]}
    tone_levels.FILE.write_text(json.dumps(contents).replace("], ", "],\n") + "\n", "utf-8")


if __name__ == "__main__":
    store(fit(map(counted, range(CASES))))
