"""The referee against closed forms, and a quick sample of generated jobs against the referee."""

import numpy as np
import pytest
import rainflow
from scipy import optimize, special, stats

from tests.oracles.referee import (
    assessment,
    chance,
    counting,
    criteria,
    curve,
    files,
    judging,
    margins,
    metals,
    planes,
    relations,
    responses,
    rulings,
    tensors,
)
from tests.oracles.referee.case import Case
from tests.oracles.referee.generator import STATIC_SEEDS, WIDER_SEEDS, generate, loads, models

XX, YY, ZZ, XY, YZ, XZ = np.eye(6)
LINE = {"slope": 5, "strength": 100, "cycles": 2e6}
GOODMAN = LINE | {"mean_stress": "goodman", "ultimate_strength": 500}
FKM = LINE | {"mean_stress": "fkm", "mean_stress_sensitivity": 0.3}
SKEWED_SHEAR = 12153  # A static stress favours another plane than the one that the shear opens.
NATURAL, DAMPING, HOUR = 100.0, 0.02, 3600.0


def first_seeds(plain, wider):
    return [*range(plain), *range(WIDER_SEEDS, WIDER_SEEDS + wider)]


@pytest.mark.parametrize("seed", [*first_seeds(40, 36), SKEWED_SHEAR, *range(STATIC_SEEDS, STATIC_SEEDS + 12)])
def test_generated_job(seed):
    report = judging.judge(seed)
    assert not report.having(rulings.WRONG), report.line(rulings.WRONG)


@pytest.mark.parametrize("seed", first_seeds(4 * len(relations.RELATIONS), 4 * len(relations.RELATIONS)))
def test_relation(seed):
    report = relations.relate(seed)
    assert not report.having(rulings.WRONG), report.line(rulings.WRONG)


@pytest.mark.parametrize("seed", [0, 1, 3, 8, 9, 10, 14, 31])
def test_loads_in_files_give_what_their_numbers_do(seed):
    report = files.relate_files(seed)
    assert report.having(rulings.WITHIN), report.line(*rulings.OUTCOMES)


@pytest.mark.parametrize("seed", first_seeds(14, 8))
def test_frequency_responses_give_what_their_modes_do(seed):
    report = responses.relate_responses(seed)
    assert not report.having(rulings.WRONG), report.line(rulings.WRONG)


@pytest.mark.parametrize("seed", first_seeds(16, 10))
def test_the_verdict_turns_at_the_margin(seed):
    report = margins.turn(seed)
    assert report.having(rulings.WITHIN), report.line(*rulings.OUTCOMES)


def oscillator(load, material=LINE, tensor=XX, event=None, criterion="von-mises", static=0 * XX, **sections):
    """One mode, whose stress under a steady 1 g is `tensor`."""
    model = {
        "stress": np.array([[tensor]]) * (2 * np.pi * NATURAL) ** 2 / 9806.65,
        "frequencies": [NATURAL],
        "participation": [[0, 0, -1]],
        "damping": DAMPING,
        "static_stress": np.array([static]),
    }
    events = [(event or {"duration": HOUR}) | {"load": [{"base": "z", "unit": "g"} | load]}]
    analysis = {"criterion": criterion}
    return Case({"model": model, "material": material, "event": events, "analysis": analysis} | sections)


def gain(frequency, natural=NATURAL, damping=DAMPING):
    ratio = frequency / natural
    return 1 / (1 - ratio**2 + 2j * damping * ratio)


def dwell_damage(frequency, amplitude):
    return frequency * HOUR * (amplitude / 100) ** 5 / 2e6


def test_the_count_of_the_standards_example():
    cycles, _, _ = counting.rainflow([-2, 1, -3, 5, -1, 3, -4, 4, -2])
    ranges = {size: cycles.count[2 * cycles.amplitude == size].sum() for size in 2 * cycles.amplitude}
    assert ranges == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1.0, 9: 0.5}


def test_the_count_and_its_means_against_a_package():
    history = np.random.default_rng(0).normal(size=2000)
    cycles, _, _ = counting.rainflow(history)
    expected = sorted(row[:3] for row in rainflow.extract_cycles(history))
    assert np.allclose(sorted(zip(2 * cycles.amplitude, cycles.mean, cycles.count)), expected)


def test_a_closed_count_is_that_of_one_more_repeat():
    history = np.random.default_rng(1).normal(size=30)
    two, three = (counting.rainflow(np.tile(history, repeats))[0].damage(GOODMAN) for repeats in (2, 3))
    assert counting.rainflow(history, closed=True)[0].damage(GOODMAN) == pytest.approx(three - two, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("keys", "amplitude", "life"),
    [
        ({}, 50, 6.4e7),
        ({"measure": "range", "strength_factor": 0.5}, 25, 2e6),
        ({"knee_cycles": 6.4e7, "slope_after_knee": 9}, 25, 6.4e7 * 2**9),
        ({"knee_cycles": 6.4e7, "slope_after_knee": np.inf}, 49, np.inf),
        ({"endurance_limit": 51}, 50, np.inf),
        ({"cutoff_cycles": 6e7}, 50, np.inf),
    ],
)
def test_curves(keys, amplitude, life):
    assert curve.inverse_life(LINE | keys, amplitude) == pytest.approx(1 / life, rel=1e-9, abs=0)


def test_the_four_regions_of_fkm():
    found = curve.fkm(0.3, 10.0, np.array([-20, 5, 20, 40]))
    assert found == pytest.approx([7, 11.5, 1.3 * (10 + 0.1 * 20) / 1.1, 10 * 1.3**2 / 1.1])


def test_walker_with_a_half_is_smith_watson_and_topper():
    material = {"mean_stress": "walker", "mean_stress_sensitivity": 2**0.5 - 1}
    assert curve.without_mean(material, 10.0, np.array([-20, 0, 30])) == pytest.approx([10, 10, 20])


def test_the_manuals_rough_steel_and_thin_wall():
    rough = metals.written_out({"estimate": "steel", "ultimate_strength": 600, "roughness": 100}, {})
    assert curve.amplitude_at(rough, 1e6) == pytest.approx(238, abs=0.5)
    factors = [metals.support_factor(metals.GROUPS["steel"], 600, gradient) for gradient in (0, 0.4, 7 / 6)]
    assert factors == pytest.approx([1, 1.12, 1.20], abs=0.005)


@pytest.mark.parametrize("ratio", [-1, 0, 0.4])
def test_a_published_curve_is_the_handbooks_equation(ratio):
    material, top = metals.written_out({"library": "2024-T3"}, {}), 50 * metals.KSI
    amplitude = curve.without_mean(material, top * (1 - ratio) / 2, top * (1 + ratio) / 2)
    expected = 11.1 - 3.97 * np.log10(50 * (1 - ratio) ** 0.56 - 15.8)
    assert -np.log10(curve.inverse_life(material, amplitude)) == pytest.approx(expected)


@pytest.mark.parametrize("elastic", [150.0, 343.0, 932.0, 3000.0])
def test_a_strain_life_curve_is_the_root_of_neubers_rule(elastic):
    stated = {"strain_life": "uniform", "group": "steel", "ultimate_strength": 566, "youngs_modulus": 215e3}

    def excess(stress):
        return stress * (stress + 215e3 * 0.59 * (stress / 849) ** (0.58 / 0.087)) - elastic**2

    life = (optimize.brentq(excess, 1, elastic) / 849) ** (-1 / 0.087) / 2
    assert life * curve.inverse_life(metals.written_out(stated, {}), elastic) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("ratio", [1, 1.1, 1.3, 3**0.5, 2])
def test_shear_and_normal_stress_in_tension_and_torsion(ratio):
    criterion = planes.ShearNormal(LINE | {"strength_ratio": ratio})
    states = tensors.rotated(np.array([-XX, XY]), models.random_rotation(np.random.default_rng(0)))
    counted = [criterion.plane(state, criterion.worst_normals(state)[0]).counted @ state for state in states]
    assert counted == pytest.approx([1, ratio], rel=1e-4)
    assert criterion.equivalent(states) == pytest.approx([1, ratio], rel=1e-3)


def test_a_slow_tension_is_the_mean_of_a_fast_torsion():
    """Of the torsion's four worst planes, two face the tension but for an angle δ."""
    times = np.arange(4000) / 4000
    plateau = np.sin(np.pi / 2 * np.minimum(10 * np.minimum(times, 1 - times), 1)) ** 2
    coordinates = np.c_[np.sin(2 * np.pi * 200 * times) * (plateau == 1), plateau]
    event = {"repeats": 1, "modal_coordinates": coordinates, "sample_rate": 4000}
    model = {"stress": np.array([[60 * XY], [40 * XX]]), "frequencies": [200, 300], "damping": DAMPING}
    case = Case({"model": model, "material": FKM, "event": [event], "analysis": {"criterion": "shear-normal"}})
    a, b = planes.constants(3**0.5)
    squared_cosine = (1 + np.sqrt(1 - (b * 3**0.5 / (2 * a)) ** 2)) / 2
    expected = 160 * curve.inverse_life(LINE, 60 * 3**0.5 + 0.3 * a**0.5 * 40 * squared_cosine)
    assert assessment.assess(case).damage / expected == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(
    ("name", "tension", "torsion"),
    [("von-mises", 1, 3), ("max-normal", 1, 1), ("max-shear", 1, 4), ("csv", 0.683, 1.732), ("csv-calibrated", 1, 3)],
)
def test_variances_of_tension_and_torsion(name, tension, torsion):
    criterion = criteria.criterion_named(name)
    states = tensors.rotated(np.array([XX, XY]), models.random_rotation(np.random.default_rng(0)))
    assert criterion.equivalent(states) ** 2 == pytest.approx([tension, torsion], rel=1e-3)
    assert [criterion.facing(state) @ state for state in states] == pytest.approx(criterion.equivalent(states))


@pytest.mark.parametrize("frequency", [13.7, 100.0, 171.3])
def test_a_dwell(frequency):
    found = assessment.assess(oscillator({"sine": [[frequency, 3]]}))
    assert found.damage / dwell_damage(frequency, 3 * abs(gain(frequency))) == pytest.approx(1, abs=0.025)


def test_a_static_vector_adds_what_the_modes_lack():
    found = assessment.assess(oscillator({"sine": [[70, 3]], "static": {"file": np.array([-3 * XX]), "load": -2}}))
    assert found.damage / dwell_damage(70, 3 * abs(gain(70) + 0.5)) == pytest.approx(1, abs=0.02)


def test_a_slow_sweep_is_a_row_of_dwells():
    case = oscillator({"sweep": [[80, 3], [125, 3]], "sweep_rate": "45 Hz/min"}, event={"repeats": 60})
    lines = np.linspace(80, 125, 2000)
    expected = np.mean(dwell_damage(lines, 3 * np.abs(gain(lines))))
    assert assessment.assess(case).damage / expected == pytest.approx(1, abs=0.02)


def test_narrow_band_noise_has_rayleigh_amplitudes():
    lines = np.linspace(92, 108, 2000)
    variance = np.trapezoid(np.abs(gain(lines)) ** 2, lines)
    expected = dwell_damage(NATURAL, np.sqrt(2 * variance)) * special.gamma(3.5)
    found = assessment.assess(oscillator({"psd": [[92, 1], [108, 1]]}), effort=2)
    assert found.damage / expected == pytest.approx(1, abs=0.05)


def test_a_short_shock_rings_as_an_impulse_does():
    """Its peaks fall by r each half period. The closed count pairs them off, from the first."""
    shock = {"shape": "half-sine", "peak": 1e4, "length": 2e-4}
    ratio = np.exp(-np.pi * DAMPING)
    peaks = (2 / np.pi * 1e4 * 2e-4) * (2 * np.pi * NATURAL) * ratio ** (0.5 + np.arange(200))
    expected = curve.inverse_life(LINE, (peaks[::2] + peaks[1::2]) / 2).sum()
    found = assessment.assess(oscillator({"shock": shock}, event={"repeats": 1}))
    assert found.damage / expected == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("criterion", "tensor", "static", "mean"),
    [
        ("von-mises", -XX, 200 * XX, 200),
        ("von-mises", XX, -200 * XX, 0),
        ("von-mises", XY / 3**0.5, -200 * XY / 3**0.5, 200),
        ("max-normal", XY, -200 * XY, 200),
        ("max-normal", XX + YY, 200 * YY, 200),
        ("shear-normal", -XX, 200 * XX, 200),
        ("shear-normal", XX, -200 * YY, 0),
    ],
)
def test_static_stress_takes_the_worse_sense_and_plane(criterion, tensor, static, mean):
    found = assessment.assess(oscillator({"sine": [[30, 50]]}, GOODMAN, tensor, criterion=criterion, static=static))
    assert found.damage / dwell_damage(30, 50 * abs(gain(30)) / (1 - mean / 500)) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("criterion", ["von-mises", "max-normal", "max-shear", "shear-normal"])
@pytest.mark.parametrize("kind", [loads.shock, loads.tones])
def test_the_search_finds_what_a_scan_does(criterion, kind):
    rng = np.random.default_rng(3)
    model = models.loose_points(rng, "unrelated", 1, tilted=False)
    case = Case({"model": model, "material": LINE, "event": [kind(rng, model)], "analysis": {"criterion": criterion}})
    place = case.place(case.motions(), 0)
    scanned = max(place.trials_facing([tensor])[-1].damage for tensor in rng.normal(size=(300, 6)))
    assert place.turns()
    assert place.worst().damage >= 0.99 * scanned


def test_the_chance_on_a_straight_curve_is_lognormal():
    material = LINE | {"life_log_deviation": 0.2, "critical_damage": {"median": 0.5, "log_deviation": 0.1}}
    case = oscillator({"sine": [[100, 3]]}, material, uncertainty={"stress": 0.1, "damping": 0.2})
    deviation = np.sqrt(25 * np.log(1.01) + 25 * np.log(1.04) + 0.05 * np.log(10) ** 2)
    expected = stats.norm.cdf(np.log(dwell_damage(100, 75) / 0.5) / deviation)
    assert chance.Population(case, assessment.assess(case)).chance() == pytest.approx(expected, rel=0.06)


def test_the_chance_below_a_limit_is_that_of_passing_it():
    material = LINE | {"endurance_limit": 100}
    case = oscillator({"sine": [[88, 12]]}, material, event={"duration": 1e6}, uncertainty={"frequency": 0.05})
    natural = NATURAL * np.exp(np.sqrt(np.log(1.0025)) * np.random.default_rng(1).normal(size=400_000))
    expected = np.mean(12 * (NATURAL / natural) ** 2 * np.abs(gain(88, natural)) > 100)
    found = assessment.assess(case)
    assert found.damage == 0
    assert chance.Population(case, found).chance() == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("seed", [1, 22, 32, 34, 48])
@pytest.mark.parametrize("change", [relations.flip_modes, relations.rotate, relations.split_event])
def test_the_referee_keeps_the_relations(change, seed):
    job = generate(seed).job
    job["analysis"]["criterion"] = "max-normal"
    before = assessment.assess(Case(job))
    change(np.random.default_rng(0), job)
    after = assessment.assess(Case(job))
    assert after.damage == pytest.approx(before.damage, rel=0.01 + 4 * before.error)


def test_a_finding_excuses_only_the_side_that_it_is_about():
    assert rulings.outcome(1.5, 0.1, False, ["fast-sweep"]) == rulings.EXCUSED
    assert rulings.outcome(0.5, 0.1, False, ["fast-sweep", "load-past-modes"]) == rulings.WRONG
    assert rulings.outcome(1.5, 0.1, True, []) == rulings.SAFE
    assert rulings.outcome(np.nan, 0.1, True, []) == rulings.WRONG


def test_a_seed_always_gives_the_same_job():
    np.testing.assert_equal(generate(4).job, generate(4).job)
