"""Ways to draw a value."""

import numpy as np


def pick(rng, weights):
    """A key of `weights`, as often as its value says."""
    chances = np.array(list(weights.values()), float)
    return list(weights)[rng.choice(len(weights), p=chances / chances.sum())]


def one_of(rng, *values):
    return values[rng.integers(len(values))]


def happens(rng, chance):
    return rng.random() < chance


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))
