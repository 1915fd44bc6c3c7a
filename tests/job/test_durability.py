"""Materials, regions, mean stress and correlated loads."""

import math

import h5py
import numpy as np
import pytest
import pyvista as pv

import fepost
from fepost.processing.damage.methods import METHODS
from tests.support import MATERIAL, ROOT, SPEC, analyse, base_event, history_event, job_of, random_model, warned

BEAM = {"file": ROOT / "tests/data/beam.frd", "units": "mm-t-s", "damping": 0.02}
FORCE = {"node": 2, "direction": "z", "unit": "N", "psd": SPEC}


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


def correlated(second=FORCE, **keys):
    event = {"duration": 1, "load": [FORCE, second], "correlation": [{"loads": [1, 2], **keys}]}
    return analyse(job_of(None, event))["stress_rms"]


def test_coherent_opposite_loads_cancel():
    single = analyse(job_of(None, {"duration": 1, "load": [FORCE]}))["stress_rms"]
    assert (correlated(coherence=1, phase=180) < 1e-12 * single).all()
    assert (correlated(FORCE | {"direction": "-z"}, coherence=1) < 1e-12 * single).all()
    np.testing.assert_allclose(correlated(coherence=1), 2 * single)
    np.testing.assert_allclose(correlated(coherence=0.25, phase=180), single)
    np.testing.assert_allclose(correlated(table=[[10, 0.25, 0], [900, 0.25, 360]]), 3**0.5 * single)


def test_phase_and_matrix_agree_with_a_delayed_history(tmp_path):
    from scipy.signal import csd

    rate, other = 2000, {"node": 5, "direction": "x", "unit": "N"}
    first = fepost.simulate(*np.transpose(SPEC), 600, rate, seed=0)
    signals, loads = [first, np.roll(first, -3)], [{key: FORCE[key] for key in other}, other]
    histories = [load | {"history": values, "sample_rate": rate} for load, values in zip(loads, signals)]
    expected = analyse(job_of(None, {"duration": 1, "load": histories}))["stress_rms"]
    leading = [[frequency, 1, 360 * frequency * 3 / rate] for frequency in range(0, 601, 50)]
    np.testing.assert_allclose(correlated(other | {"psd": SPEC}, table=leading), expected, rtol=0.02)
    with h5py.File(tmp_path / "loads.h5", "w") as file:
        file["frequencies"] = csd(first, first, rate, nperseg=2048)[0]
        file["values"] = np.transpose([[csd(a, b, rate, nperseg=2048)[1] for b in signals] for a in signals], (2, 0, 1))
    measured = analyse(job_of(None, {"duration": 1, "load": loads, "cross_psd": tmp_path / "loads.h5"}))
    np.testing.assert_allclose(measured["stress_rms"], expected, rtol=0.01)


def test_impossible_correlations_are_refused():
    pairs = [{"loads": pair, "coherence": 0.9, "phase": 180} for pair in ([1, 2], [2, 3], [1, 3])]
    bare = {key: FORCE[key] for key in ("node", "direction", "unit")}
    for event in (
        {"load": [FORCE] * 3, "correlation": pairs},
        {"load": [bare] * 2, "cross_psd": ([10, 90], [[[1, 2], [2, 1]]] * 2)},
    ):
        with pytest.raises(fepost.InputError, match="positive semi-definite"):
            damage(event=[{"duration": 1, **event}])


def test_hot_spots_carry_every_method_and_each_modes_share():
    model = random_model(frequencies=(60.0, 400.0)) | {"damping": 0.002}
    worst = analyse(job_of(model)).summary["worst"]
    expected = {name: damage(job_of(model, method=name))[worst["index"]] for name in METHODS}
    assert worst["methods"] == pytest.approx(expected)
    assert worst["method_spread"] == pytest.approx(max(expected.values()) / min(expected.values()))
    alone = analyse(job_of(model | {"modes": [2]}))["stress_rms"][worst["index"]]
    assert worst["mode_shares"]["2"] == pytest.approx((alone / worst["stress_rms"]) ** 2, abs=0.005)
