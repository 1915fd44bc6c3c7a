"""Sine-on-random against long counts."""

import numpy as np

from tests.oracles.oscillator import TONES, ratios_on_noise
from validation.markdown import table

SECONDS = 3000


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
