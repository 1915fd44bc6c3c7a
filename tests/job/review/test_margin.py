"""The margin over every way to fail, the place that decides, and what would change the verdict."""

import copy
import re

import numpy as np
import pytest
from scipy import optimize, stats

from fepost.writers.answer import answer
from fepost.writers.wording import headline, shown_findings
from tests.oracles import few_modes
from tests.oracles.few_modes import LINE, XX, XY, YY, along_z, gain, job, model
from tests.oracles.referee.changes import louder
from tests.support import SPEC, analyse, levels, with_margin

HOUR = 3600.0
DWELL = {"duration": HOUR, "load": along_z(sine=[[80, 1]])}
SHOCK = {"repeats": 3, "load": along_z(shock={"shape": "half-sine", "peak": 50, "length": "11 ms"})}
RANDOM = {"duration": HOUR, "load": along_z(psd=SPEC)}


def scaled(own, factor):
    return own | {"event": [louder(event, factor) for event in own["event"]]}


def dwell_margin(amplitude, damage=1.0):
    return 100 * (2e6 * damage / (80 * HOUR)) ** (1 / 5) / amplitude


@pytest.mark.parametrize(
    ("material", "analysis", "static", "way", "expected"),
    [
        ({}, {}, 0, "damage", dwell_margin),
        ({"critical_damage": 3}, {}, 0, "damage", dwell_margin),
        ({"critical_damage": 0.3}, {}, 0, "critical_damage", lambda amplitude: dwell_margin(amplitude, 0.3)),
        ({"ultimate_strength": 120}, {}, 0, "ultimate_strength", lambda amplitude: 120 / amplitude),
        ({"ultimate_strength": 150}, {}, 70, "ultimate_strength", lambda amplitude: 80 / amplitude),
        ({"endurance_limit": 170}, {}, 0, "damage", lambda amplitude: 170 / amplitude),
        (
            {"life_log_deviation": 0.2},
            {"reliability": 0.99},
            0,
            "reliability",
            lambda amplitude: dwell_margin(amplitude, 10 ** (-0.2 * stats.norm.ppf(0.99))),
        ),
    ],
)
def test_the_margin_of_a_dwell_in_closed_form(material, analysis, static, way, expected):
    part = model([100], [[20 * XX, 40 * XX]], static_stress=static)
    result = analyse(job(part, LINE | material, DWELL, analysis=analysis))
    margin = result.summary["margin"]
    assert result["margin"] == pytest.approx(expected(np.array([20, 40]) * gain(80, 100)), rel=2e-3)
    assert (margin["factor"], margin["by"], margin["id"]) == (result["margin"][1], way, 2)
    assert (result.summary["verdict"] == "fail") == (margin["factor"] < 1)


def test_the_margin_under_a_limit_by_the_uncertainty_of_the_stress():
    """Any amplitude above the limit cracks the part, so 1 % fail where the limit lies 2.33 deviations above."""
    part, material = model([100], [np.outer(np.linspace(5, 20, 50), XX)]), LINE | {"endurance_limit": 250}
    result = analyse(job(part, material, DWELL, analysis={"reliability": 0.99}, uncertainty={"stress": 0.1}))
    expected = 250 / (np.linspace(5, 20, 50) * gain(80, 100)) / np.exp(stats.norm.ppf(0.99) * np.log1p(0.01) ** 0.5)
    assert result["damage"].max() == 0
    assert result["margin"] == pytest.approx(expected, rel=0.01)


def test_a_static_stress_across_a_shock_adds_as_a_tensor():
    part = model([100], [2 * XY], static_stress=np.array([200 * XX]))
    result = analyse(job(part, LINE | {"strength": 250, "ultimate_strength": 300}, SHOCK))
    shear = 2 * np.abs(few_modes.response(few_modes.half_sine(50, 0.011, 1e5, 0.1), 1e5, [100])).max()
    expected = optimize.brentq(lambda factor: 200**2 + 3 * (factor * shear) ** 2 - 300**2, 0, 10)
    assert result["margin"][0] == pytest.approx(expected, rel=0.01)


def test_a_static_stress_that_breaks_the_part_leaves_no_margin():
    summary = analyse(job(model([100], [XX], static_stress=400), LINE | {"ultimate_strength": 300}, DWELL)).summary
    assert (summary["margin"]["factor"], summary["margin"]["what_if"]) == (0, None)
    assert "The static stress alone" in headline(summary)


def test_the_answer_is_about_the_place_that_breaks_though_another_has_more_damage():
    part = model([80, 1500], [[2 * XX, 0 * XX], [0 * XX, 7 * YY]])
    summary = analyse(job(part, LINE | {"ultimate_strength": 300}, DWELL, SHOCK | {"name": "drop"})).summary
    margin, lines = summary["margin"], answer(summary)
    peak = 7 * np.abs(few_modes.response(few_modes.half_sine(50, 0.011, 1e5, 0.1), 1e5, [1500])).max()
    assert (summary["worst"]["id"], margin["id"], margin["by"], margin["event"]) == (1, 2, "ultimate_strength", "drop")
    assert margin["factor"] == pytest.approx(300 / peak, rel=0.01)
    assert margin["factor"] < 1 < summary["worst"]["safety_factor"]
    assert lines["Worst place"].endswith(" 2") and f"{margin['place']['stress_peak']:.3g} MPa" in lines["Stress"]
    assert "Most damage" in lines and not any("safety" in label.lower() for label in lines)


def test_the_deciding_place_is_listed_however_little_damage_it_has():
    stress = np.zeros((2, 30, 6))
    stress[0, :29, 0], stress[1, 29, 0] = np.linspace(3, 4, 29), 7
    summary = analyse(job(model([80, 1500], stress), LINE | {"ultimate_strength": 340}, DWELL, SHOCK)).summary
    assert [spot["id"] for spot in summary["hotspots"]] == [*range(29, 20, -1), 30]


def test_there_is_one_time_to_a_crack_and_the_printed_margin_passes():
    """The second place cracks in the first event, though the first has more damage in the end."""
    part = model([60, 300], [[7 * XX, 0 * XX], [0 * XX, 5 * XX]])
    events = [{"duration": HOUR, "load": along_z(sine=[[hertz, 1]])} for hertz in (300, 60)]
    own = job(part, LINE | {"critical_damage": 0.5}, *events)
    summary = analyse(own).summary
    text = headline(summary) + " ".join(answer(summary).values())
    assert summary["worst"]["id"] == 1
    assert summary["time_to_crack"]["median"] == pytest.approx(0.5 * 2e6 * (100 / 125) ** 5 / 300, rel=1e-3)
    assert set(re.findall(r"[\d.]+ (?:h|min|s)\b", text)) == {"2 h", "18.2 min"}
    printed = float(re.search(r"passes with ([\d.]+) times", text)[1])
    assert analyse(scaled(own, printed)).summary["verdict"] == "pass"


def test_the_worst_place_is_sound_without_a_mesh():
    summary = analyse(job(model([100], [[XX, 2 * XX]]), LINE, RANDOM)).summary
    assert summary["worst_sound"] == summary["worst"]
    assert summary["worst_sound"]["margin"] == summary["margin"]["sound"]["factor"] == summary["margin"]["factor"]


SWEEP = {"repeats": 4, "load": along_z(sweep=[[10, 1], [130, 1]], sweep_rate="1 oct/min")}
WIDE = {"duration": HOUR, "load": along_z(psd=[[10, 0.3], [400, 0.002], [1000, 0.002]])}


@pytest.mark.parametrize(
    ("events", "material", "analysis"),
    [
        ([WIDE], {"knee_cycles": 1e7, "slope_after_knee": 9, "life_log_deviation": 0.2}, {"reliability": 0.95}),
        ([SWEEP], {}, {}),
        ([SWEEP, SHOCK], {"ultimate_strength": 250}, {}),
        ([louder(SHOCK, 10) | {"repeats": 300, "static_stress": 100}], few_modes.GOODMAN, {}),
    ],
)
def test_what_would_change_the_margin_against_the_changed_parts(events, material, analysis):
    stress = [[3 * XX, 2 * YY], [0.5 * XX, 1.5 * YY]]
    own = job(model([150, 700], stress), LINE | material, *events, analysis=analysis)
    found = analyse(own).summary["margin"]["what_if"]
    changed = [(model([150, 700], stress, ratio), margin) for ratio, margin in found["damping"]]
    changed += [(model([hertz, 700], stress), margin) for hertz, margin in found["frequency"][::2]]
    assert found["mode"] == 1 and [found["frequency"][at][0] for at in (0, -1)] == [75, 300]
    for part, margin in changed:
        assert margin == pytest.approx(analyse(own | {"model": part}).summary["margin"]["factor"], rel=0.04)


def test_a_static_vector_follows_a_change_of_all_frequencies():
    """Here the one mode holds the whole static stress, so the vector must change nothing."""
    plain = job(model([400], [10 * XX]), LINE, DWELL)
    with_vector = copy.deepcopy(plain)
    with_vector["event"][0]["load"][0]["static"] = {"file": np.array([10 * XX]), "load": 1}
    first, second = (analyse(own).summary for own in (plain, with_vector))
    assert second["worst"]["what_if"] == pytest.approx(first["worst"]["what_if"], rel=1e-6)
    assert np.allclose(second["margin"]["what_if"]["frequency"], first["margin"]["what_if"]["frequency"])


@pytest.mark.parametrize(
    ("own", "code", "near", "far"),
    [
        (job(model([100], [XX]), LINE, RANDOM, analysis={"criterion": "csv"}), "criterion-tension", 1.02, 1.5),
        (job(model([100], [XX], static_stress=100), LINE, DWELL), "mean-without-rule", 1.2, 2),
        (job(model([100], [XX]), LINE | {"strength_factor": 1.4}, DWELL), "strength-factor", 1.5, 2.5),
        (job(model([100], [XX]), {"slope": 3, "strength": 80, "cycles": 2e6}, DWELL), "fat-class", 1.5, 2.5),
    ],
)
def test_a_bounded_error_is_a_doubt_only_where_it_can_turn_the_verdict(own, code, near, far):
    found = [levels(analyse(with_margin(own, margin)))[code] for margin in (near, far, 0.7)]
    assert found == ["doubt", "warning", "warning"]


@pytest.mark.parametrize(("margin", "level"), [(1.1, "doubt"), (0.9, "warning")])
def test_yielding_puts_a_pass_in_doubt_and_saves_no_part_that_fails(margin, level):
    own = with_margin(job(model([100], [XX]), LINE | {"yield_strength": 120}, DWELL), margin)
    assert levels(analyse(own))["yield-passed"] == level


def test_the_same_finding_for_several_axes_is_shown_once():
    load = {"unit": "g", "sine": [[80, 1]]}
    summary = analyse(job(model([100], [XX]), LINE, {"duration": 60.5, "axes": ["±x", "z"], "load": [load]})).summary
    listed, shown = (
        [finding["message"] for finding in findings if finding["code"] == "load-excites-nothing"]
        for findings in (summary["findings"], shown_findings(summary))
    )
    assert len(listed) == 2 and shown == [f"{listed[0]} The same holds for Event 'event1 -x', load 1."]


def test_a_life_of_shocks_is_counted_in_duty_cycles():
    summary = analyse(job(model([100], [XX]), LINE, SHOCK)).summary
    assert f"is {1 / summary['worst']['damage']:.3g} duty cycles" in headline(summary)
