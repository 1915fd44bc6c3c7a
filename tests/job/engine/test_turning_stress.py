"""Where stress turns, damage is no less than the count along any fixed direction, and the peak is the true one."""

import numpy as np
import pytest

from fepost.job.engine import survey
from fepost.model.common.tensors import as_matrices, von_mises
from tests.oracles import few_modes as few
from tests.oracles.few_modes import LINE, XX, XY, YY, along_z, counted
from tests.oracles.referee.criteria import criterion_named
from tests.support import analyse

RATE = 4000
LIMIT = LINE | {"endurance_limit": 100}


def steady_shear_and_bursts():
    generator, samples = np.random.default_rng(0), 1 << 16
    fast = few.band(generator, 150, 200, RATE, samples) * few.bursts(generator, 3, 2000, samples)
    return np.column_stack([20 * few.band(generator, 30, 40, RATE, samples), 90 * fast])


def coordinates_job(shapes, coordinates, material=LINE, **analysis):
    event = {"duration": len(coordinates) / RATE, "modal_coordinates": coordinates, "sample_rate": RATE}
    return few.job({"stress": shapes}, material, event, analysis=analysis)


@pytest.mark.parametrize("criterion", ["von-mises", "max-normal", "max-shear", "csv-calibrated"])
@pytest.mark.parametrize("analysis", [{}, {"method": "rainflow"}], ids=["default", "rainflow"])
def test_bursts_across_the_main_direction(criterion, analysis):
    coordinates = steady_shear_and_bursts()
    result = analyse(coordinates_job(np.array([[XY], [XX]]), coordinates, criterion=criterion, **analysis))
    assert 0.97 < result["damage"][0] / counted(coordinates[:, 1], LINE) < 1.5
    if not criterion.startswith("csv"):
        true_peak = criterion_named(criterion).equivalent(coordinates @ [XY, XX]).max()
        assert result["stress_peak"][0] == pytest.approx(true_peak, rel=0.01)


def test_the_hot_spot_names_the_mode_of_the_bursts():
    worst = analyse(coordinates_job(np.array([[XY], [XX]]), steady_shear_and_bursts())).summary["worst"]
    assert worst["mode_shares"]["2"] > 0.9 and worst["rainflow_ratio"] == pytest.approx(1)


@pytest.mark.parametrize("material", [LINE, LIMIT], ids=["line", "limit"])
def test_a_slow_ringing_does_not_hide_a_fast_mode(material):
    stress = few.response(few.half_sine(100, 0.002, 1e5, 3), 1e5, [25, 900]) @ [XY, 2 * XX]
    shock = {"repeats": 2e5, "load": along_z(shock={"shape": "half-sine", "peak": 100, "length": "2 ms"})}
    result = analyse(few.job(few.model([25, 900], [[XY, 6 * XX], [2 * XX, 0 * XX]]), material, shock))
    assert result["damage"][0] == pytest.approx(2e5 * counted(stress[:, 0], material, closed=True), rel=0.02)
    assert result["stress_peak"][0] == pytest.approx(von_mises(stress).max(), rel=0.005)


def worst_direction(stress, material, criterion, generator):
    """By a random scan that narrows around its best."""
    facing, best, found = criterion_named(criterion).facing, np.zeros(6), 0.0
    for spread in np.repeat([1.0, 0.3, 0.1], [80, 30, 20]):
        tensor = best * (spread < 1) + spread * generator.normal(size=6) / 6**0.5
        damage = counted(stress @ facing(tensor), material)
        if damage > found:
            best, found = tensor / np.linalg.norm(tensor), damage
    return found


@pytest.mark.parametrize("is_large", [False, True], ids=["climbed", "guided and shared"])
@pytest.mark.parametrize(
    ("criterion", "material"),
    [
        ("von-mises", LINE | {"slope": 3}),
        ("von-mises", LINE | {"knee_cycles": 2e6, "slope_after_knee": 12}),
        ("max-normal", LINE),
        ("max-shear", LINE | {"endurance_limit": 40}),
    ],
)
def test_every_point_reaches_its_worst_direction(criterion, material, is_large, monkeypatch):
    for name in ("_FEW_SITES", "_FEW_VALUES", "_CLIMBED_VALUES") if is_large else ():
        monkeypatch.setattr(survey, name, 0)
    generator, samples = np.random.default_rng(len(criterion)), 1 << 13
    slow, middle, fast = (few.band(generator, low, 1.3 * low, RATE, samples) for low in (9, 60, 150))
    coordinates = np.column_stack([slow, 5 * middle * few.bursts(generator, 1, 400, samples), 0.7 * fast])
    shapes = generator.normal(0, 8, (3, 400 if is_large else 6, 6))
    result = analyse(coordinates_job(shapes, coordinates, material, criterion=criterion, variance="none"))
    for point in range(6):
        stress = coordinates @ shapes[:, point]
        assert result["damage"][point] >= 0.9 * worst_direction(stress, material, criterion, generator)
        assert result["stress_peak"][point] == pytest.approx(criterion_named(criterion).equivalent(stress).max(), 0.02)


def test_the_peak_holds_a_static_stress_as_a_tensor():
    coordinates, static = steady_shear_and_bursts(), 150 * YY + 60 * XY
    job = coordinates_job(np.array([[XY], [XX]]), coordinates)
    job["model"]["static_stress"] = static[None]
    expected = von_mises(coordinates @ [XY, XX] + static).max()
    assert analyse(job)["stress_peak"][0] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("criterion", "fast", "component"), [("max-normal", YY, "yy"), ("max-shear", np.eye(6)[4], "yz")]
)
def test_a_plane_criterion_sees_a_smaller_and_faster_stress(criterion, fast, component):
    size = 2 if criterion == "max-shear" else 1
    model = few.model([30, 1500], [XX if size == 1 else XY, 0.126 * fast])
    event = {"duration": "1 h", "load": along_z(psd=[[10, 4], [2000, 4]])}
    plane, alone = (analyse(few.job(model, LINE, event, analysis={"criterion": own})) for own in (criterion, component))
    assert 0.999 < plane["damage"][0] / (size**5 * alone["damage"][0]) < (1.001 if size == 1 else 2)
    assert plane["zero_crossing_rate"][0] > 500


@pytest.mark.parametrize("criterion", ["max-normal", "csv-calibrated"])
def test_a_sweep_takes_the_plane_of_its_most_damaging_resonance(criterion):
    """The broad resonance has more variance, and the sharp one the damage."""
    event = {"repeats": 10, "load": along_z(sweep=[[20, 1], [400, 1]], sweep_rate="1 oct/min")}
    both, sharp = (
        analyse(few.job(few.model([40, 200], shapes, [0.08, 0.004]), LINE, event, analysis={"criterion": criterion}))
        for shapes in ([5.5 * XX, YY], [0 * XX, YY])
    )
    assert both["damage"][0] == pytest.approx(sharp["damage"][0], rel=0.05)
    assert np.abs(as_matrices(YY) @ both["plane_normal"][0]).max() > 0.6


@pytest.mark.parametrize("share", [0.6, 0.8])
def test_a_shared_count_at_a_limit(share, monkeypatch):
    for name in ("_FEW_SITES", "_FEW_VALUES"):
        monkeypatch.setattr(survey, name, 0)
    model = few.model([130, 420, 900, 1300], np.random.default_rng(1).normal(0, 0.2, (4, 800, 6)))
    shock = {"repeats": 1e5, "load": along_z(shock={"shape": "half-sine", "peak": 60, "length": "2 ms"})}
    exactly = {"analysis": {"method": "rainflow"}}
    limit = share * analyse(few.job(model, LINE, shock, **exactly))["stress_peak"].max()
    shared, exact = (
        analyse(few.job(model, LINE | {"endurance_limit": limit}, shock, **keys)) for keys in ({}, exactly)
    )
    assert shared.summary["events"][0]["count"]["checked"] and exact["damage"].any()
    np.testing.assert_allclose(shared["damage"], exact["damage"], rtol=0.1)
    assert shared["damage"].max() == pytest.approx(exact["damage"].max(), rel=0.01)


@pytest.mark.parametrize(
    ("frequencies", "damping", "sizes"), [([3, 1200], 0.002, [50, 1]), ([10, 1200], 0.005, [15, 1])]
)
def test_a_short_record_is_sampled_for_its_fastest_content(frequencies, damping, sizes):
    def load(times):
        ringing = np.exp(-(((times - 0.005) * 600) ** 2)) * np.cos(2 * np.pi * 1200 * (times - 0.005))
        return 50 * ringing + 3 * np.exp(-(((times - 0.04) / 0.004) ** 2))

    stress = few.response(load(np.arange(400_000) / 1e5), 1e5, frequencies, [damping, 0.05]) @ sizes
    model = few.model(frequencies, np.outer(sizes, XX), [damping, 0.05])
    event = {"repeats": 1, "load": along_z(history=load(np.arange(800) / 5000), sample_rate=5000)}
    assert analyse(few.job(model, LINE, event))["damage"][0] / counted(stress, LINE, True) == pytest.approx(1, abs=0.02)


KNEE = LINE | {"knee_cycles": 2e6, "slope_after_knee": 22}


@pytest.mark.parametrize("material", [LINE | {"slope": 10}, LIMIT, KNEE], ids=["steep", "limit", "knee"])
@pytest.mark.parametrize(
    "hidden", [{"sine": [[41.3, 56], [67.9, 56]]}, {"psd": [[40, 43], [70, 43]]}], ids=["two tones", "noise"]
)
def test_a_tone_does_not_hide_the_plane_of_larger_cycles(hidden, material):
    model = few.model([20_000, 20_001], [XX, YY]) | {"participation": [[-1, 0, 0], [0, 0, -1]]}
    event = {"duration": "10 h", "load": along_z(base="x", sine=[[53.7, 88]]) + along_z(**hidden)}
    both = analyse(few.job(model, material, event, analysis={"criterion": "max-normal"}))
    alone = analyse(few.job(model, material, event | {"load": along_z(**hidden)}))
    assert both["damage"][0] >= 0.97 * alone["damage"][0] > 0


@pytest.mark.parametrize("material", [LIMIT, KNEE], ids=["limit", "knee"])
def test_above_a_knee_the_worst_plane_is_neither_the_largest_nor_the_fastest(material):
    lines = np.linspace(1, 400, 1597)
    psd = np.zeros((1, len(lines), 6, 6))
    for at, (frequency, rms) in enumerate([(280, 24), (8, 32), (60, 31)]):
        is_within = np.abs(lines / frequency - 1) < 0.1
        psd[0, is_within, at, at] = rms**2 / (0.25 * is_within.sum())
    event = {"duration": "100 h", "stress_psd": psd, "frequencies": lines}
    plane, zz = (analyse(few.job({}, material, event, analysis={"criterion": own})) for own in ("max-normal", "zz"))
    assert plane["damage"][0] == pytest.approx(zz["damage"][0], rel=0.01)
