import numpy as np
import pytest

import fepost
from fepost.model.common.tensors import von_mises
from tests.oracles import peaks
from tests.oracles.peaks import LINES, STATES, mapped_peak_damage
from tests.support import analyse, job_of, random_model, stress_psd


@pytest.mark.parametrize("correlated", [False, True])
def test_a_linear_combination_has_rices_density(correlated):
    lines, psd = peaks.example_one()
    if correlated:
        mixing = np.array([[1, 0.5j, 0], [0.3, 1, 0], [1j, 0, 2]])
        psd = mixing @ psd @ mixing.conj().T
    found = fepost.peak_distribution(lambda x: x.sum(axis=1), lines, psd, 3)
    expected, rate = peaks.rice_density(lines, psd.sum(axis=(1, 2)).real, found.edges)
    assert found.rate == pytest.approx(rate, rel=2e-3)
    np.testing.assert_allclose(found.density, expected, atol=0.01 * expected.max())
    np.testing.assert_allclose(found.density[-20:], expected[-20:], rtol=0.04)
    assert expected[-1] < 1e-4 * expected.max()
    assert 0.5 < np.std((found.density - expected) / found.density_error) < 1.7


@pytest.mark.parametrize("state", ["plane", "out of phase"])
def test_von_mises_damage_agrees_with_counted_peaks(state):
    """The validation has the other states too."""
    counted, _ = peaks.counted_peak_damage(STATES[state], (3, 8), runs=60)
    for slope, expected, tolerance in zip((3, 8), counted, (0.03, 0.05)):
        assert mapped_peak_damage([STATES[state]], slope) == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize("state", STATES)
def test_both_integrations_agree(state):
    general = fepost.peak_distribution(von_mises, LINES, STATES[state], 6)
    assert mapped_peak_damage([STATES[state]], 6) == pytest.approx(
        general.damage, rel=0.012 + 3 * general.damage_error / general.damage
    )


@pytest.mark.parametrize("material", [{}, {"endurance_limit": 900.0}, {"knee_cycles": 1e3, "slope_after_knee": 9}])
def test_one_narrow_mode_gives_twice_the_narrow_band_damage(material):
    model = random_model(frequencies=[200.0]) | {"damping": 0.002}
    model["stress"] *= 250 / analyse(job_of(model))["stress_rms"][:, None]
    twice, once = (analyse(job_of(model, material=material, method=m)) for m in ("von-mises-peaks", "narrowband"))
    np.testing.assert_allclose(twice["damage"], 2 * once["damage"], rtol=0.015)
    assert "twice" in twice.summary["notices"][0]


def test_modal_and_nodal_routes_agree_and_repeat():
    model, lines = random_model(30), np.linspace(20, 500, 2401)
    modal = analyse(job_of(model, method="von-mises-peaks"))["damage"]
    event = {"duration": 3600, "stress_psd": stress_psd(model, lines), "frequencies": lines}
    np.testing.assert_allclose(analyse(job_of({}, event, method="von-mises-peaks"))["damage"], modal, rtol=0.02)
    np.testing.assert_allclose(analyse(job_of(model, method="von-mises-peaks"), threads=1)["damage"], modal, rtol=1e-9)
