import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special

import fepost
from fepost.model.material.properties import Material
from fepost.processing.damage.amplitudes import damage_rate, rayleigh
from fepost.processing.damage.curve import local_curve
from fepost.processing.damage.methods import METHODS
from tests.oracles.spectra import FLIFE, LINES, bimodal, flat, flife_damage, oscillator, records

SPECTRA = {"oscillator": oscillator(0.02), "flat": flat(0, 20), "bimodal": bimodal()}
KNEES = [fepost.SNCurve(3, 2.0, 1e6, 1e6, 5), fepost.SNCurve(5, 4.0, 1e5, 2e6, math.inf)]


def cycle_damage(amplitude, curve):
    """From the curve's definition, for a reference point above the knee."""
    knee = curve.strength * (curve.cycles / curve.knee_cycles) ** (1 / curve.slope)
    return (amplitude / knee) ** np.where(amplitude >= knee, curve.slope, curve.slope_after_knee) / curve.knee_cycles


def densities(psd):
    """Cycles a second per unit amplitude, from the published densities, for unit variance."""
    m0, m1, m2, m4 = (np.trapezoid(LINES**order * psd, LINES) for order in (0, 1, 2, 4))
    crossings, peaks, a1, a2 = (m2 / m0) ** 0.5, (m4 / m2) ** 0.5, m1 / (m0 * m2) ** 0.5, m2 / (m0 * m4) ** 0.5
    b = (a1 - a2) * (1.112 * (1 + a1 * a2 - a1 - a2) * np.exp(2.11 * a2) + a1 - a2) / (a2 - 1) ** 2
    d1 = 2 * (a1 * a2 - a2**2) / (1 + a2**2)
    r = (a2 - a1 * a2 - d1**2) / (1 - a2 - d1 + d1**2)
    d2 = (1 - a2 - d1 + d1**2) / (1 - r)
    q, width = 1.25 * (a2 - (1 - d1 - d2) - d2 * r) / d1, (1 - a2**2) ** 0.5
    shape, rate = 1.1 + 9 * max(a2 - 0.9, 0), 8 - 7 * a2
    w = (1 - a2) / (1 - (2 / np.pi) ** 0.5 * special.gamma(1 + 1 / shape) * rate ** (-1 / shape))

    def ray(s, sigma=1.0):
        return s / sigma**2 * np.exp(-(s**2) / (2 * sigma**2))

    return {
        "narrowband": lambda s: crossings * ray(s),
        "tovo-benasciutti": lambda s: b * crossings * ray(s) + (1 - b) * peaks * ray(s, a2),
        "dirlik": lambda s: peaks * (d1 / q * np.exp(-s / q) + d2 * ray(s, r) + (1 - d1 - d2) * ray(s)),
        "zhao-baker": lambda s: (
            peaks * (w * rate * shape * s ** (shape - 1) * np.exp(-rate * s**shape) + (1 - w) * ray(s))
        ),
        "lalanne": lambda s: (
            peaks
            * (
                width * np.exp(-(s**2) / (2 * width**2)) / (2 * np.pi) ** 0.5
                + a2 * ray(s) * special.ndtr(a2 * s / width)
            )
        ),
    }


@pytest.mark.parametrize("method", FLIFE)
@pytest.mark.parametrize("name", SPECTRA)
@pytest.mark.parametrize("slope", [3, 5.5])
def test_methods_equal_flife(method, name, slope):
    pytest.importorskip("FLife")
    expected = flife_damage(method, LINES, SPECTRA[name], slope)
    assert fepost.spectral_damage(LINES, SPECTRA[name], slope, method=method) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("curve", [*KNEES, fepost.SNCurve(4, 2.0, 1e6, 1e6, 4)])
@pytest.mark.parametrize("name", SPECTRA)
def test_closed_forms_equal_quadrature(curve, name):
    for method, density in densities(SPECTRA[name]).items():
        expected = integrate.quad(
            lambda s, density=density: density(s) * cycle_damage(s, curve), 0, 60, points=[curve.knee[0], 8], epsabs=0
        )[0]
        assert fepost.spectral_damage(LINES, SPECTRA[name], curve, method=method) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("curve", KNEES)
def test_a_knee_agrees_with_simulation(curve):
    ranges, _, counts = fepost.rainflow(next(records(flat(9, 11), 1, 20_000)))
    expected = counts @ cycle_damage(ranges / 2, curve)
    assert fepost.spectral_damage(LINES, flat(9, 11), curve, 20_000) == pytest.approx(expected, rel=0.04)


def test_steinberg_is_three_bands():
    expected = 10 * (0.683 + 0.271 * 2**4 + 0.0433 * 3**4)
    assert fepost.spectral_damage(LINES, flat(9.99, 10.01), 4, method="steinberg") == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"steinberg"}))
@pytest.mark.parametrize("width", [1e-3, 1e-4, 1e-5, 1e-7, 1e-12])
def test_one_frequency_gives_rayleigh_damage(method, width):
    lines = 100 * (1 + width * np.array([-1, 0, 1]))
    found = fepost.spectral_damage(lines, [[0, 0, 0], np.ones(3) / np.ptp(lines)], 5, method=method)
    assert found == pytest.approx([0, 100 * 2**2.5 * special.gamma(3.5)], rel=20 * width + 1e-5)


@given(st.floats(-15, 15), st.floats(-2, 3), st.sampled_from(sorted(METHODS)))
def test_scaling_of_stress_and_time(stress, time, method):
    found = fepost.spectral_damage(LINES * 10**time, bimodal() * 10 ** (2 * stress - time), 4, method=method)
    expected = fepost.spectral_damage(LINES, bimodal(), 4, method=method) * 10 ** (4 * stress + time)
    assert found == pytest.approx(expected, rel=1e-9, abs=0)


def test_range_warns_and_a_knee_is_refused_by_name():
    with pytest.warns(fepost.FepostWarning, match="zhao-baker"):
        fepost.spectral_damage(LINES, bimodal(), 9, method="zhao-baker")
    with pytest.raises(fepost.InputError, match="ortiz-chen"):
        fepost.spectral_damage(LINES, bimodal(), KNEES[0], method="ortiz-chen")


@pytest.mark.parametrize("mean", [-3.0, -0.5, 0.0, 1.0, 5.0, 40.0])
def test_fkm_follows_the_haigh_diagram(mean):
    def equivalent(a, m=0.3):
        ratio = (mean - a) / (mean + a)
        if mean + a < 0:
            return a * (1 - m)
        if ratio <= 0:
            return a + m * mean
        return (1 + m) * (a + m / 3 * mean) / (1 + m / 3) if ratio < 0.5 else 3 * a * (1 + m) ** 2 / (3 + m)

    for line in KNEES:
        curve, _ = local_curve(Material(line, mean_stress="fkm", mean_stress_sensitivity=0.3), np.array([mean]))
        bends = [float(kink[0]) for kink in curve.kinks if 0 < kink[0] < 15]
        expected = integrate.quad(
            lambda a, line=line: a * np.exp(-a * a / 2) * cycle_damage(equivalent(a), line),
            0,
            15,
            points=bends,
            epsabs=0,
        )[0]
        assert damage_rate([rayleigh(np.ones(1), np.ones(1))], curve) == pytest.approx(expected, rel=1e-6)


def test_a_fitted_line_and_a_point_past_the_knee():
    fitted = fepost.SNCurve.fit([100, 100, 200, 200], [16e6, 4e6, 2e6, 0.5e6])
    assert (fitted.slope, fitted.cycles * (fitted.strength / 100) ** 3) == pytest.approx((3, 8e6))
    assert fepost.SNCurve(3, 10, 32e6, 1e6, 5).knee == pytest.approx((20, 1e6))
