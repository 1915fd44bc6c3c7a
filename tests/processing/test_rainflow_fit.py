"""The method that is fitted to counts."""

import math

import numpy as np
import pytest

import fepost
from tests.oracles.spectra import LINES, bimodal, records
from tests.support import analyse, job_of
from validation import families, unseen


def fitted(frequencies, psd, curve):
    return fepost.spectral_damage(frequencies, psd, curve, method="rainflow-fit")


@pytest.mark.parametrize("family", [*families.UNSEEN, unseen.fe_stresses])
def test_spectra_that_it_was_not_fitted_on(family):
    records = 16 if family is unseen.fe_stresses else 3  # Its sharp, low resonance gives few independent cycles.
    for number in (100, 101):
        assert (np.abs(unseen.ratios(family, number, ["rainflow-fit"], records) - 1) < unseen.TOLERANCES).all()


@pytest.mark.parametrize("slope", [3, 5, 8])
def test_one_frequency_gives_rayleigh_damage(slope):
    expected = 50 * 2 ** (slope / 2) * math.gamma(1 + slope / 2)
    assert fitted([50 - 5e-5, 50 + 5e-5], [1e4, 1e4], slope) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(("slope", "after_knee"), [(3, 5), (5, math.inf)])
def test_it_follows_a_knee(slope, after_knee):
    counts = [fepost.rainflow(record) for record in records(bimodal(), 2000, 20, rate=640)]
    counted = sum(own.counts @ (own.ranges / 4) ** np.where(own.ranges >= 4, slope, after_knee) for own in counts)
    curve = fepost.SNCurve(slope, 2, 1, 1, after_knee)
    assert fitted(LINES, bimodal(), curve) * 40_000 == pytest.approx(counted, rel=0.07)


def test_it_is_smooth_and_scales_with_frequency():
    lines = np.linspace(1, 120, 2000)
    low, high = (np.exp(-(((lines / centre - 1) / 0.05) ** 2)) / centre for centre in (10, 100))
    logs = np.log([fitted(lines, low + share * high, 5) for share in np.geomspace(1e-4, 100, 300)])
    assert (np.maximum.accumulate(logs) - logs).max() < 0.005  # More stress does no less damage, within the fit.
    assert np.abs(np.diff(logs, 2)).max() < 5e-3
    assert fitted(7 * lines, (low + high) / 7, 5) == pytest.approx(7 * fitted(lines, low + high, 5))


def test_it_warns_outside_its_fit():
    lines = np.geomspace(1e-4, 1e4, 4000)
    with pytest.warns(fepost.FepostWarning, match="rainflow-fit"):
        fitted(lines, lines**-1.5, 5)
    with pytest.warns(fepost.FepostWarning, match="rainflow-fit"):
        fitted(LINES, bimodal(), 16)


def test_hot_spots_of_a_psd_get_a_simulated_count():
    spots = analyse(job_of(method="rainflow-fit")).summary["hotspots"]
    assert [spot["simulated_rainflow_ratio"] for spot in spots] == pytest.approx([1] * len(spots), abs=0.08)
    assert spots[0]["simulated_rainflow_damage"] == pytest.approx(spots[0]["damage"], rel=0.08)
