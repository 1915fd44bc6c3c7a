"""Materials, regions and mean stress."""

import math

import numpy as np
import pytest
import pyvista as pv

import fepost
from tests.support import MATERIAL, ROOT, analyse, base_event, history_event, job_of, random_model, warned

BEAM = {"file": ROOT / "tests/data/beam.frd", "units": "mm-t-s", "damping": 0.02}


def damage(job=None, **changes):
    return analyse((job or job_of()) | changes)["damage"]


def test_ranges_test_points_and_limits_state_the_same_curve():
    points = [[100 * 2**n, 1e6 * spread / 32**n] for n in range(3) for spread in (0.5, 2)]
    for keys in ({**MATERIAL, "strength": 200, "measure": "range"}, {"test_points": points, "measure": "amplitude"}):
        np.testing.assert_allclose(damage(material=keys), damage())
    by_stress = damage(material=MATERIAL | {"endurance_limit": 50})
    np.testing.assert_allclose(
        by_stress, damage(material=MATERIAL | {"knee_cycles": 32e6, "slope_after_knee": math.inf})
    )
    assert (by_stress < damage()).all()


@pytest.mark.parametrize(
    ("material", "analysis", "words"),
    [
        ({"test_points": [[1, 8], [2, 1]]}, {}, "measure"),
        (MATERIAL | {"knee_cycles": 1e7}, {}, "slope_after_knee"),
        (MATERIAL | {"mean_stress": "soderberg"}, {}, "yield_strength"),
        (MATERIAL | {"endurance_limit": 50}, {"method": "wirsching-light"}, "wirsching-light"),
        (MATERIAL | {"endurance_limit": 50}, {"correction": "cianetti"}, "cianetti"),
        (MATERIAL | {"endurance_limit": 50}, {"variance": "empirical"}, "empirical"),
        (MATERIAL, {"method": "rainflow"}, "needs histories"),
        (MATERIAL, {"correction": "moment"}, "needs a history"),
        (MATERIAL, {"method": "von-mises-peaks", "criterion": "csv"}, "needs criterion"),
    ],
)
def test_what_cannot_be_combined_is_refused_by_name(material, analysis, words):
    with pytest.raises(fepost.InputError, match=words):
        damage(material=material, analysis=analysis, event=[base_event(kurtosis=4)])


@pytest.mark.parametrize(
    ("rule", "mean", "left"),
    [("goodman", 100, 0.75), ("gerber", 100, 15 / 16), ("soderberg", 100, 0.6), ("goodman", -100, 1)],
)
def test_mean_stress_rules(rule, mean, left):
    material = MATERIAL | {"mean_stress": rule, "ultimate_strength": 400, "yield_strength": 250}
    np.testing.assert_allclose(damage(material=material, event=[base_event(static_stress=mean)]), damage() / left**5)


def test_mean_stress_from_a_static_result(tmp_path):
    grid, tension = pv.ImageData(dimensions=(3, 2, 2)), np.linspace(-150, 180, 12)
    grid["stress"] = np.outer(tension, [0.5, 0.5, 0, 0.5, 0, 0])
    grid.save(tmp_path / "static.vti")
    model = random_model() | {"static_stress": {"file": tmp_path / "static.vti", "scale": 2}}
    result = analyse(job_of(model, material={"mean_stress": "goodman", "ultimate_strength": 330}))
    np.testing.assert_allclose(result["mean_stress"], 2 * tension, atol=1e-9)
    np.testing.assert_allclose(result["damage"][:-1], (damage() / (1 - np.maximum(tension, 0) / 165) ** 5)[:-1])
    assert (result["damage"][-1], result["life"][-1], result["failure_probability"][-1]) == (np.inf, 0, 1)
    np.testing.assert_array_equal(result["exceeds_ultimate"], result["stress_peak"] > 330)
    assert warned(result, "mean stress alone") and warned(result, "passes the ultimate")
    assert warned(analyse(job_of(model)), "no [material] mean_stress")


def test_fkm_in_time_and_frequency_agree():
    load = fepost.simulate([20, 90], [0.5, 0.5], 600, 1000, seed=0)
    event = history_event(load, 1000, static_stress=30.0)
    job = job_of(
        random_model(frequencies=[60.0]),
        event,
        material={"mean_stress": "fkm", "mean_stress_sensitivity": 0.3},
        correction="none",
    )
    np.testing.assert_allclose(damage(job), damage(job, analysis={"method": "rainflow"}), rtol=0.08)
    assert (damage(job) > damage(job, material=MATERIAL)).all()


def test_the_expected_peak_agrees_with_simulation():
    model = random_model(frequencies=[170.0]) | {"damping": 0.1}
    lines = np.linspace(20, 500, 961)
    from tests.support import stress_psd

    peaks = (
        fepost.simulate(lines, stress_psd(model, lines)[0, :, 0, 0].real, 1000, 4000, seed=0)
        .reshape(200, -1)
        .max(axis=1)
    )
    assert analyse(job_of(model, base_event(duration=5), criterion="xx"))["stress_peak"][0] == pytest.approx(
        peaks.mean(), rel=0.03
    )


@pytest.mark.parametrize(
    "material",
    [
        {},
        {"endurance_limit": 80},
        {"knee_cycles": 1e6, "slope_after_knee": 9},
        {"mean_stress": "fkm", "mean_stress_sensitivity": 0.2},
    ],
)
@pytest.mark.parametrize("method", ["dirlik", "rainflow"])
def test_stress_times_the_safety_factor_uses_up_the_life(material, method):
    load = fepost.simulate([20, 500], [0.02, 0.02], 20, 2000, "modulated", seed=0, kurtosis=5)
    model, events = random_model(), [history_event(load, 2000, static_stress=20.0, name=name) for name in "ab"]
    factors = analyse(job_of(model, *events, material=material, method=method))["safety_factor"]
    scaled = model | {"stress": model["stress"] * factors[:, None]}
    tolerance = 0.05 if method == "rainflow" else 1e-6  # Counted amplitudes are scaled bin by bin.
    np.testing.assert_allclose(damage(job_of(scaled, *events, material=material, method=method)), 1, rtol=tolerance)


def test_regions_by_set_list_and_array():
    model = BEAM | {"mesh": BEAM["file"].with_suffix(".inp")}
    plain = damage(job_of(model))
    for selection in ({"set": "tip"}, {"elements": [3]}, {"nodes": list(range(9, 17))}):
        found = damage(job_of(model), region=[selection | {"strength_factor": 0.5}])
        np.testing.assert_allclose(found, plain * np.where(np.arange(16) >= 8, 32, 1))
    weld = {"slope": 3, "strength": 40, "cycles": 2e6}
    found = damage(job_of(model), region=[{"array": "material", "values": [1], "material": weld}])
    np.testing.assert_allclose(found, damage(job_of(model), material=weld))
    part = analyse(job_of(model, region="end") | {"region": [{"name": "end", "set": "TIP"}]})
    np.testing.assert_allclose(part["damage"], np.where(np.arange(16) >= 8, plain, np.nan))
    assert (part.summary["points_left_out"], part.summary["points_without_data"]) == (8, 0)
    with pytest.raises(fepost.InputError, match="Did you mean 'tip'"):
        damage(job_of(model), region=[{"set": "top"}])


@pytest.mark.parametrize("location", ["point", "cell"])
def test_surface_only(location):
    grid = pv.ImageData(dimensions=(5, 5, 5))
    model = random_model(grid.n_points if location == "point" else grid.n_cells)
    del model["displacement"]
    found = damage(job_of(model | {"mesh": grid}, surface_only=True))
    inner = (np.abs((grid if location == "point" else grid.cell_centers()).points - 2) < 1.2).all(axis=1)
    np.testing.assert_allclose(found, np.where(inner, np.nan, damage(job_of(model))))


def test_rayleigh_damping_and_mode_selection():
    model = random_model()
    omega = 2 * np.pi * model["frequencies"]
    by_ratio = damage(model=model | {"damping": 10 / (2 * omega) + 1e-5 * omega / 2})
    np.testing.assert_allclose(damage(model=model | {"damping": {"alpha": 10, "beta": 1e-5}}), by_ratio)
    muted = model | {"participation": model["participation"] * [[1], [0], [1], [0]]}
    np.testing.assert_allclose(damage(model=model | {"modes": [1, 3]}), damage(model=muted), rtol=1e-6)
