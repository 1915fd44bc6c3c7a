"""The record's interval against many records, and the failure probability against a Monte Carlo of parts."""

import numpy as np

from tests.oracles import parts
from tests.oracles.records import coverage
from tests.support import analyse
from validation.markdown import table

CHANCES = (1e-3, 1e-2, 0.1, 0.5)


def sections():
    yield """## How sure the answer is

How often `damage_low` to `damage_high` holds the long-run damage, over 300 records of a mode at 110 Hz. Bursts last
0.4 s and give a kurtosis of 7. The width is over the one that the true scatter needs. Where nearly all
records are doubted, the few that escape are the tamest, and cover less often."""
    rows = []
    for bursty, seconds in ((False, 10), (False, 40), (True, 30), (True, 120)):
        for slope, found in coverage(bursty, seconds).items():
            trusted = f"{found.without_doubt:.0%} of {found.trusted}" if found.trusted else "all are doubted"
            load = f"{'bursts' if bursty else 'Gaussian'}, {seconds} s"
            rows.append([load, slope, f"{found.of_all:.0%}", trusted, f"{found.width:.2f}"])
    yield table(["Load", "k", "All records", "Those without a doubt", "Width"], rows)
    yield """`failure_probability` over that of two million simulated parts, whose curve, critical damage,
damping, frequency, stress and load all scatter. They are defined in `tests/oracles/parts.py`."""
    rows = []
    for name, spec in parts.SPECS.items():
        times = np.quantile(parts.lives(spec), CHANCES)
        found = np.array([analyse(parts.job(spec, time))["failure_probability"][0] for time in times]) / CHANCES
        assert np.abs(found - 1).max() < 0.2
        rows.append([name, *(f"{value:.2f}" for value in found)])
    yield table(["Spec", *(f"At {chance:g}" for chance in CHANCES)], rows)
