"""Sine-on-random against long counts."""

import numpy as np

from tests.oracles.oscillator import TONES, ratios_on_noise
from tests.oracles.tone_cases import random_case, ratios_at_knees
from validation.markdown import table

SECONDS = 3000
SEEDS = range(300_000, 300_020)
CURVES = {"k = 3, a limit": (3, np.inf), "k = 5, then 22": (5, 22), "k = 12, a limit": (12, np.inf)}


def sections():
    found = {name: ratios_on_noise(tones, SECONDS) for name, tones in TONES.items()}
    assert np.abs(np.array(list(found.values())) - 1).max() < 0.15
    yield f"""## Sine-on-random

Damage over that counted in {SECONDS:,} s of an oscillator at 100 Hz with Q = 10, under noise from 10 to 400 Hz.
One constant of the method was fitted on these cases. A tone at a tenth of the resonance or less is the hardest, since
its cycles ride on the noise's largest peaks. The tests hold dwells and sweeps to FatigueDS,
and sweeps and shocks to a counted time integration."""
    rows = [[name, ", ".join(f"{f:g}" for f, _ in TONES[name]), *(f"{r:.2f}" for r in found[name])] for name in TONES]
    yield table(["Tones", "Hz", "k = 3", "k = 5", "k = 8"], rows)
    yield f"""### Tones at a knee or a limit

Damage over that counted, in {len(SEEDS)} seeded cases of each kind that set no constant: two to five steady tones up to
300 times apart, and one to five on narrow or wide noise. Three knees lie between the amplitude above which 95 % of the
damage is done and that of the 300th largest cycle. A limit is left out where 1 % of it changes the damage by half."""
    rows = [_at_knees(on_noise, curve) for on_noise in (False, True) for curve in CURVES]
    yield table(["Tones", "Curve", "Knees", "Agreement", "Lowest", "Median", "Highest"], rows)


def _at_knees(on_noise, curve):
    cases = (random_case(seed, on_noise, 1 << 22) for seed in SEEDS)
    ratios = np.concatenate([ratios_at_knees(case, *CURVES[curve]) for case in cases])
    tolerance = 0.25 if on_noise else 0.1
    within = np.mean(np.abs(ratios - 1) <= tolerance)
    assert within > 0.9
    spread = (f"{ratio:.2f}" for ratio in np.quantile(ratios, [0, 0.5, 1]))
    share = f"{100 * within:.0f} % within {100 * tolerance:.0f} %"
    return ["on noise" if on_noise else "alone", curve, str(len(ratios)), share, *spread]
