import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import gamma

import fepost
from fepost import correction_factor
from fepost.processing.correction.hermite import Hermite
from tests.oracles.spectra import counted, flat, records

X = np.linspace(-9, 9, 36001)[:, None]
DENSITY = np.exp(-(X[:, 0] ** 2) / 2) / np.exp(-(X**2) / 2).sum()


def test_winterstein_is_not_one_for_a_gaussian_stress():
    assert [correction_factor("winterstein", k, 3) for k in (3, 5, 8)] == pytest.approx([1.045, 1.13, 1.31], abs=5e-3)


def test_published_formulas():
    k, kurtosis, skewness = 5, 6.0, 0.4
    h4 = (math.sqrt(1 + 1.5 * 3) - 1) / 18
    beta = (1 + 2 * (skewness / (6 + 36 * h4)) ** 2 + 6 * h4**2) ** -0.5
    nu = math.sqrt(4 / math.pi * (1 + 3 / 24 + h4) - 1)
    expected = {
        "winterstein": (beta * math.pi**0.5 / (2 * gamma(1 + nu))) ** k * gamma(1 + k * nu) / gamma(1 + k / 2),
        "wang": beta**k * (1 + 20 * 3 / 24 + 30 * beta * skewness / 6 * 50 / 400),
        "braccesi": math.exp(k**1.5 / math.pi * (3 / 5 - 0.04)),
        "cianetti": math.exp(k**1.5 / (math.pi * (0.156 + 0.416 * 6)) * 3 / 5),
    }
    for name, value in expected.items():
        assert correction_factor(name, k, kurtosis, skewness, rms=50, ultimate_strength=400) == pytest.approx(value)


@pytest.mark.parametrize("name", ["winterstein", "wang"])
def test_hermite_stands_in_outside_the_range(name):
    with pytest.warns(fepost.FepostWarning, match="1 of 2"):
        found = correction_factor(name, 5, [2.0, 4.0])
    assert found[0] == pytest.approx(correction_factor("hermite", 5, 2.0), rel=1e-12)


@given(st.floats(1.8, 40), st.floats(-1, 1))
def test_the_cubic_is_monotonic_and_hits_its_target(kurtosis, share):
    skewness = share * 0.3 * (kurtosis - 1.7) ** 0.5
    hermite = Hermite.of(np.array([skewness]), np.array([kurtosis]))
    stress = hermite(X)[:, 0]
    assert hermite.reached.all()
    assert (np.diff(stress) > 0).all()
    assert [DENSITY @ stress**n for n in (1, 2, 3, 4)] == pytest.approx([0, 1, skewness, kurtosis], abs=1e-5)


def test_every_pair_near_gaussian_is_reached():
    skewness, kurtosis = np.meshgrid(np.linspace(-0.3, 0.3, 61), np.linspace(2.7, 3.3, 61))
    assert Hermite.of(skewness.ravel(), kurtosis.ravel()).reached.all()


@pytest.mark.parametrize(("skewness", "kurtosis"), [(0, 1.2), (0, 90), (1.9, 5), (0.9, 1.9)])
def test_pairs_that_no_cubic_reaches_are_flagged(skewness, kurtosis):
    with pytest.warns(fepost.FepostWarning, match="No Hermite cubic"):
        assert 0 < correction_factor("hermite", 4, kurtosis, skewness) < np.inf


@pytest.mark.parametrize(("skewness", "kurtosis"), [(0.5, 6.0), (0.0, 2.2), (0.0, 3.0)])
def test_hermite_factor_agrees_with_rainflow(skewness, kurtosis):
    plain = next(records(flat(9, 11), 1, 10_000))
    shaped = next(records(flat(9, 11), 1, 10_000, kind="hermite", skewness=skewness, kurtosis=kurtosis))
    expected = counted(shaped, 3) / counted(plain, 3)
    assert correction_factor("hermite", 3, kurtosis, skewness) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("name", ["winterstein", "hermite"])
def test_factors_follow_a_knee(name):
    found = correction_factor(name, fepost.SNCurve(3, 1, 1e6, 1e6, 6), 5, rms=[1e3, 0.7, 1e-4])
    assert found[[0, 2]] == pytest.approx([correction_factor(name, k, 5) for k in (3, 6)], rel=1e-6)
    assert found[0] < found[1] < found[2]
    with pytest.raises(fepost.InputError, match="braccesi"):
        correction_factor("braccesi", fepost.SNCurve(3, 1, 1e6, 1e6, 6), 5, rms=1)
