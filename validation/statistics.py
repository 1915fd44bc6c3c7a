"""Central moments and critical planes."""

import numpy as np
from scipy import stats

import fepost
from tests.oracles.planes import csv_variances, random_states
from validation.markdown import table


def sections():
    rng, rows = np.random.default_rng(0), []
    for modes in (5, 20):
        q, shapes = rng.gamma(2, size=(20_000, modes)), rng.normal(size=(modes, 2000))
        for mean in (0, 1e6):
            second, third, fourth = fepost.central_moments(shapes, q + mean)
            stress = ((q + mean) - mean) @ shapes
            errors = np.abs([third / second**1.5 - stats.skew(stress), fourth / second**2 - 3 - stats.kurtosis(stress)])
            assert errors.max() < 1e-8
            rows.append([modes, f"{mean:g}", *(f"{error:.0e}" for error in errors.max(axis=1))])
    yield "## Central moments\n\nThe largest difference from directly built histories, over 2,000 points."
    yield table(["Modes", "Modal mean", "Skewness", "Kurtosis"], rows)

    zeroth, second = random_states(1000, seed=7)
    scanned, rows = np.transpose([csv_variances(*state) for state in zip(zeroth, second)]), []
    for name, expected in zip(("csv", "csv-calibrated"), scanned):
        error = np.abs(fepost.critical_plane(zeroth, second, name).variance / expected - 1).max()
        assert error < 1e-3
        states = ([1, 0, 0, 0, 0, 0], [0, 0, 0, 1, 0, 0], [20, 40, 60, 0, 200, 0])
        values = (f"{fepost.critical_plane(np.diag(state), criterion=name).variance:.6g}" for state in states)
        rows.append([f"`{name}`", f"{error:.0e}", *values])
    yield """## Critical planes

The largest relative difference in equivalent variance from a refined 1° scan, over 1,000 random states, and the
variance of three states. The last is that of Marques (2021), §8.4.1."""
    yield table(["Criterion", "From the scan", "xx = 1", "xy = 1", "xx, yy, zz, yz = 20, 40, 60, 200"], rows)
