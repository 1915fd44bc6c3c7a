"""How far a point is from failure: its largest stress, and its safety factor on stress."""

from collections.abc import Callable

import numpy as np

from fepost.model.common.arrays import Array


def expected_extreme(cycles: Array) -> Array:
    """Davenport's expected largest value of a unit Gaussian process in so many zero crossings."""
    root = np.sqrt(2 * np.log(np.maximum(cycles, np.e)))
    return root + np.euler_gamma / root


def stress_factor(damage_at: Callable[[Array], Array], damage: Array, slope: float) -> Array:
    """The factor on the dynamic loads that brings damage to 1, on a curve that is no power law.

    `damage_at(factor)` must not fall as the factor grows. Secant steps on log-log axes are kept
    inside a bracket, which is halved where they leave it.
    """
    low, high = np.full(damage.shape, -40.0), np.full(damage.shape, 40.0)
    at, gain = np.zeros(damage.shape), np.full(damage.shape, float(slope))
    with np.errstate(all="ignore"):
        level = np.log(damage)
        for step in range(60):
            low, high = np.where(level < 0, at, low), np.where(level < 0, high, at)
            done = (np.abs(level) < 1e-9) | (high - low < 1e-9) | (low > 39) | (high < -39)
            if done.all():
                break
            guess = at - level / gain
            inside = (guess > low) & (guess < high) & (step < 12 or step % 2 == 0)
            guess = np.where(done, at, np.where(inside, guess, (low + high) / 2))
            reached = np.log(damage_at(np.exp(guess)))
            secant = (reached - level) / (guess - at)
            at, level, gain = guess, reached, np.where(np.isfinite(secant) & (secant > 0), secant, slope)
    return np.select([low > 39, high < -39], [np.inf, 0.0], np.exp(at))
