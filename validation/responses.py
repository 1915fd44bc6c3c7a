"""Frequency responses on few lines: the error of the fit, and whether `frf-fit` says so."""

from collections import Counter

import numpy as np

from tests.oracles.responses import Chain, Modes, narrow_band_damage, rounded, sweep_damage
from tests.support import analyse, frf_load, job_without_modes, levels
from validation.markdown import table

BAND = (20, 2000)
SWEEP = {"sweep": [[20, 1], [2000, 1]], "sweep_rate": "1 oct/min"}
CASES = 400


def error_of(response, lines, is_swept=False, digits=6):
    """The factor on the damage of the worst point, and the level of the finding."""
    load = frf_load(lambda own: rounded(response(own), digits), lines, **(SWEEP if is_swept else {}))
    result = analyse(job_without_modes(load, method="narrowband"))
    true = sweep_damage(response, BAND, 1, 3600) if is_swept else narrow_band_damage(response, BAND, 0.1, 3600)
    return result["damage"].max() / true.max(), levels(result).get("frf-fit")


def drawn(seed):
    """A response, its lines, whether it is swept, and its digits."""
    rng = np.random.default_rng(seed)
    count, is_swept = rng.integers(2, 31), rng.random() < 0.3
    natural = 50 * 39 ** rng.random(count) if rng.random() < 0.5 else rng.uniform(50, 1950, count)
    response = Modes.of(np.sort(natural), rng.choice([1, 30, 200]), rng.choice([0.003, 0.01, 0.03]), seed)
    if is_swept:  # The closed form holds for a uniaxial stress.
        response = Modes(response.frequencies, response.shapes * np.eye(6)[0], response.damping)
    if rng.random() < 0.2:
        response = [Chain(dashpot=rng.uniform(0.1, 2)), Chain(loss=rng.uniform(0.02, 0.3)), Chain(rubber=True)][seed % 3]
    spaced = np.geomspace if rng.random() < 0.7 else np.linspace
    return response, spaced(*BAND, rng.choice([6, 10, 20, 30, 45, 60, 120])), is_swept, rng.choice([4, 6, 6])


def outcomes(seeds):
    counts = Counter()
    for seed in seeds:
        factor, level = error_of(*drawn(seed))
        counts[int(np.searchsorted([0.03, 0.15], abs(factor - 1))), level] += 1
    names = ("Within 3 %", "3 to 15 %", "Over 15 %")
    return [[name, *(counts[at, level] for level in (None, "warning", "doubt"))] for at, name in enumerate(names)]


def main():
    print(table(["Error of the worst damage", "No finding", "Warning", "Doubt"], outcomes(range(1000, 1000 + CASES))))
