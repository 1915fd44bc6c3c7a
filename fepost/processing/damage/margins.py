"""How far a point is from failure: its largest stress, and its safety factor on stress."""

from collections.abc import Callable

import numpy as np

from fepost.model.common.arrays import Array, ratio

_AT_A_STEP = 1e-6  # The precision of a factor at which damage jumps past 1.


def expected_extreme(cycles: Array) -> Array:
    """Davenport's expected largest value of a unit Gaussian process in so many zero crossings."""
    root = np.sqrt(2 * np.log(np.maximum(cycles, np.e)))
    return root + np.euler_gamma / root


def factor_to_reach(strength: float, peak_at: Callable[[Array], Array], peak: Array) -> Array:
    """The factor on the dynamic loads that brings the `peak` to this strength, beside a static stress.

    The peak is convex in the factor, and mostly straight, so that one step finds it.
    """
    at_rest = peak_at(np.full(len(peak), 1e-12))
    is_left, room = at_rest < strength, strength - at_rest

    def usage(peaks: Array) -> Array:
        return np.where(is_left, ratio(np.maximum(peaks - at_rest, 0), room), 1.0)

    return np.where(is_left, stress_factor(lambda factor: usage(peak_at(factor)), usage(peak), 1.0, 1e-4), 0.0)


def stress_factor(damage_at: Callable[[Array], Array], damage: Array, slope: float, precision: float = 0.0) -> Array:
    """The factor on the dynamic loads that brings damage to 1, on a curve that is no power law.

    `damage_at(factor)` must not fall as the factor grows. Secant steps on log-log axes are kept
    inside a bracket. Where they leave it, it is halved, or else sought with strides that double.
    """
    low, high = np.full(damage.shape, -40.0), np.full(damage.shape, 40.0)
    at, gain = np.zeros(damage.shape), np.full(damage.shape, float(slope))
    is_closing = np.ones(damage.shape, bool)
    with np.errstate(all="ignore"):
        level = np.log(damage)
        for step in range(60):
            low, high = np.where(level < 0, at, low), np.where(level < 0, high, at)
            done = (
                (np.abs(level) < 1e-9 + precision) | (high - low < _AT_A_STEP + precision) | (low > 39) | (high < -39)
            )
            if done.all():
                break
            guess = at - level / gain
            inside = (guess > low) & (guess < high) & (is_closing | (step < 4))
            stride = 0.5 + np.abs(at)
            guess = np.select([done, inside], [at, guess], np.clip((low + high) / 2, at - stride, at + stride))
            reached = np.log(damage_at(np.exp(guess)))
            secant = (reached - level) / (guess - at)
            is_closing = np.abs(reached) < np.abs(level) / 2
            at, level, gain = guess, reached, np.where(np.isfinite(secant) & (secant > 0), secant, slope)
    return np.select([low > 39, high < -39], [np.inf, 0.0], np.exp(at))
