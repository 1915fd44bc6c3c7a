"""Frequency responses on few lines: the error of the fit, and whether `frf-fit` says so."""

from collections import Counter

import numpy as np

from tests.oracles.referee import judging, responses, rulings
from tests.oracles.referee.generator import STATIC_SEEDS
from tests.oracles.responses import Chain, Modes, narrow_band_damage, rounded, sweep_damage
from tests.support import analyse, frf_load, job_without_modes, levels
from validation.markdown import span, table

BAND = (20, 2000)
SWEEP = {"sweep": [[20, 1], [2000, 1]], "sweep_rate": "1 oct/min"}
FIRST_SEED, CASES = 1000, 300
REFEREED = range(100, 300)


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
        response = [Chain(dashpot=rng.uniform(0.1, 2)), Chain(loss=rng.uniform(0.02, 0.3)), Chain(rubber=True)][
            seed % 3
        ]
    spaced = np.geomspace if rng.random() < 0.7 else np.linspace
    return response, spaced(*BAND, rng.choice([6, 10, 20, 30, 45, 60, 120])), is_swept, rng.choice([4, 6, 6])


def outcomes(seeds):
    counts = Counter()
    for seed in seeds:
        factor, level = error_of(*drawn(seed))
        counts[int(np.searchsorted([0.03, 0.15], abs(factor - 1))), level] += 1
    names = ("Within 3 %", "3 to 15 %", "Over 15 %")
    return [[name, *(counts[at, level] for level in (None, "warning", "doubt"))] for at, name in enumerate(names)]


def by_lines():
    """Five modes under a flat PSD, by the trapezoidal rule on the solver's lines and by the fit."""
    modes = Modes.of([90.0, 240, 610, 1130, 1700])
    spacings = {"991, 2 Hz apart": np.linspace(*BAND, 991), "199, 10 Hz apart": np.linspace(*BAND, 199)}
    spacings |= {f"{count} on a log scale": np.geomspace(*BAND, count) for count in (60, 20)}
    true = narrow_band_damage(modes, BAND, 0.1, 3600)
    for name, lines in spacings.items():
        fitted = analyse(job_without_modes(frf_load(modes, lines), method="narrowband"))["damage"] / true
        assert np.abs(fitted - 1).max() < 0.03
        summed = narrow_band_damage(modes, BAND, 0.1, 3600, lines=lines) / true
        yield name, span(summed), f"{fitted.min():.4f}–{fitted.max():.4f}"


def refereed():
    """Of the damage."""
    for name, reports in (
        ("An `frf`, against the same job on its modes", [responses.relate_responses(seed) for seed in REFEREED]),
        ("A static case, against the referee", [judging.judge(STATIC_SEEDS + seed) for seed in REFEREED]),
    ):
        damages = [(report.seed, own) for report in reports for own in report.rulings if own.quantity == "damage"]
        counts = Counter(own.outcome for _, own in damages)
        wrong = ", ".join(f"{own.ratio:.2f} ({seed})" for seed, own in damages if own.outcome == rulings.WRONG)
        yield name, len(damages), counts[rulings.WITHIN], counts[rulings.SAFE], counts[rulings.EXCUSED], wrong


def sections():
    counts = outcomes(range(FIRST_SEED, FIRST_SEED + CASES))
    assert counts[1][1] == counts[2][1] == counts[2][2] == 0
    yield f"""
## Frequency responses

Damage at k = 5 over that of a direct solution on 8,001 lines, at 40 points. The response has five modes in the band
and ten above it, 1.5 % of damping, and six digits.

{table(["Lines", "Trapezoidal rule on the lines", "fepost"], by_lines())}

The next table has {CASES} responses that are meant to be hard: 2 to 30 modes, or a chain on a dashpot or on rubber,
6 to 120 lines, and four or six digits, under a PSD or a sweep. It counts them by what `frf-fit` said. Other seeds of
the same generator set that check's limits.

{table(["Error of the worst damage", "No finding", "Warning", "Doubt"], counts)}

The tests hold CalculiX's own response on 60 lines within 1 % of its modes, under a PSD, a sweep, a history and a shock.

[The referee's](#the-referee) generator crosses both kinds of load with the other features. An `frf` on 60 lines is
within at 3 % of the modes' damage, if it draws no finding about its fit. No seed below was used to mend a fault.

{table(["Load", "Cases", "Within", "Safe side", "Excused", "Wrong: ratio (seed)"], refereed())}

Seed 176 has the right damage and a needless `frf-motion` warning. At 269 the stress turns in a transient with high
means, and the search for directions starts from other coordinates. The two static cases are off on a stiff mode too.
"""
