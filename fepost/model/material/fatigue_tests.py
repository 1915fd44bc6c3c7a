"""Fatigue tests, and the S-N line and scatter of life that they give."""

import math
from dataclasses import dataclass

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError
from fepost.model.material.curve import SNCurve

_CONFIDENCE = 0.9
RUN_OUT_WORDS = r"run.?outs?|r\.?o\.?|suspen\w*|censor\w*|surviv\w*|durchl\w*|no.?fail\w*|not.?fail\w*|unbroken|intact"


@dataclass(frozen=True)
class TestFit:
    """The median line, and the standard deviation of log10 N about it. `failures` is their number.

    With `limit_found`, the run-outs are explained by a fatigue limit, and the line is that of the failures.
    """

    __test__ = False

    line: SNCurve
    deviation: float
    failures: int
    limit_found: bool = False

    def bounded_deviation(self, reliability: float) -> float:
        """The deviation whose quantile at this reliability is the tests' tolerance bound, at 90 % confidence."""
        if self.failures < 3:
            return 0.0
        from scipy.special import nctdtrit, ndtri

        quantile, root = ndtri(max(reliability, 0.95)), math.sqrt(self.failures)
        return float(self.deviation * nctdtrit(self.failures - 2, quantile * root, _CONFIDENCE) / root / quantile)


@dataclass(frozen=True)
class FatigueTests:
    """Each test's stress and cycles, and whether it was stopped before it failed."""

    stresses: Array
    cycles: Array
    run_outs: Array

    def fit(self, to_amplitude: float) -> TestFit:
        """Least squares; with run-outs, maximum likelihood, in which they are censored."""
        if self.stresses.min() < self.cycles.min() * 1e-9:
            raise InputError("a test stress is zero or negative. Write each point as [stress, cycles].")
        failed, amplitudes = ~self.run_outs, self.stresses * to_amplitude
        line, count = SNCurve.fit(amplitudes[failed], self.cycles[failed]), int(failed.sum())
        levels, lives = np.log(amplitudes / line.strength), np.log(self.cycles / line.cycles)
        misses = (lives + line.slope * levels)[failed]
        deviation = math.sqrt(misses @ misses / (count - 2)) if count > 2 else 0.0
        plain = TestFit(line, deviation / math.log(10), count)
        if not self.run_outs.any() or deviation < 1e-6:
            return plain
        start = np.array([0.0, line.slope, math.log(deviation)])
        (offset, slope, log_deviation), misfit = _censored_fit(start, levels, lives, failed)
        # Two more parameters must earn their place (Akaike). One line through a fatigue limit would be far too flat.
        if misfit > 2 + _limit_misfit(start, levels, lives, failed) or not 1 <= slope <= 40:
            return TestFit(line, plain.deviation, count, limit_found=True)
        unbiased = math.exp(log_deviation) * math.sqrt(count / (count - 2))
        return TestFit(SNCurve(slope, line.strength, line.cycles * math.exp(offset)), unbiased / math.log(10), count)


def _misfit(line: Array, levels: Array, lives: Array, failed: Array, can_fail: Array | float = 1.0) -> float:
    """Minus the log-likelihood. `can_fail` is the chance that a specimen's fatigue limit lies below its stress."""
    from scipy.special import ndtr

    offset, slope, log_deviation = line
    z = (lives - offset + slope * levels) / math.exp(log_deviation)
    chances = np.where(failed, can_fail * np.exp(-z * z / 2 - log_deviation), 1 - can_fail * ndtr(z))
    return -float(np.log(np.maximum(chances, 1e-300)).sum())


def _censored_fit(start: Array, levels: Array, lives: Array, failed: Array) -> tuple[Array, float]:
    from scipy.optimize import minimize

    options = {"xatol": 1e-7, "fatol": 1e-10, "maxiter": 4000, "initial_simplex": start + 0.3 * np.eye(4, 3)}
    found = minimize(_misfit, start, (levels, lives, failed), "Nelder-Mead", options=options)
    return found.x, float(found.fun)


def _limit_misfit(start: Array, levels: Array, lives: Array, failed: Array) -> float:
    """That of the failures' own line, with the lognormal fatigue limit that fits best."""
    from scipy.special import ndtr

    reach = np.ptp(levels)
    limits, spreads = np.linspace(levels.min() - reach / 2, levels.max(), 60), reach * np.geomspace(0.01, 1, 12)
    return min(
        _misfit(start, levels, lives, failed, ndtr((levels - at) / spread)) for at in limits for spread in spreads
    )
