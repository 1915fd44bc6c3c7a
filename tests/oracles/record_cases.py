"""The experiments of Marques (2021), chapters 6 and 7."""

import numpy as np

import fepost
from tests.oracles.spectra import counted, flat, records


def run_test_case(name, seed):
    """Two halves of 150 s. The second has thrice the variance (B), mean (C) or frequency (D) of the first."""
    centre = 30 if name == "D" else 10
    first = fepost.simulate([9, 11], [0.5, 0.5], 150, 400, seed=[seed, 0]) + 1
    second = fepost.simulate([centre - 1, centre + 1], [0.5, 0.5], 150, 400, seed=[seed, 1])
    return np.concatenate([first, second * (3**0.5 if name == "B" else 1) + (3 if name == "C" else 1)])


def coverage(psd, group, trials, duration=200):
    """The share of intervals, each from `group` records, that hold the mean damage of all the records."""
    damages, intervals, batch = [], [], []
    for record in records(psd, trials * group, duration, rate=160, seed=group):
        damages.append(counted(record, 3))
        batch.append(record)
        if len(batch) == group:
            intervals.append(fepost.record_damage(batch, 3).interval)
            batch = []
    low, high = np.array(intervals).T
    return np.mean((low <= np.mean(damages)) & (np.mean(damages) <= high))


COVERAGE_CASES = {
    "one record, narrow band": (flat(9, 11), 1, 3000),
    "one record, wide band": (flat(0, 20), 1, 3000),
    "three records, narrow band": (flat(9, 11), 3, 2000),
}
