"""`axes` and `sweep_time`: a short job is the same as the one that is written out."""

import json
import re
import tomllib

import numpy as np
import pytest

import fepost
from fepost.job.spec.job_file import Overrides, load_job
from tests.oracles import oscillator
from tests.oracles.referee import relations, rulings
from tests.support import ROOT, SPEC, analyse, file_job, job_of, levels, random_model

PSD = {"psd": SPEC, "unit": "g"}
SINE = {"sine": [[131, 2]], "unit": "g"}
SHOCK = {"shock": {"shape": "half-sine", "peak": 50, "length": "11 ms"}, "unit": "g"}
SWEEP = {"sweep": [[20, 1], [320, 1]], "unit": "g"}
PRESSURE = {"pressure": "LID", "psd": SPEC, "unit": "kPa"}
XYZ = ["x", "y", "z"]


def event(*loads, **keys):
    return {"duration": 60, "load": list(loads)} | keys


def events_of(*events):
    return load_job(job_of(None, *events)).event


def assert_same(first, second):
    assert list(first.arrays) == list(second.arrays) and levels(first) == levels(second)
    for name in first.arrays:
        np.testing.assert_allclose(first[name], second[name], rtol=1e-9, atol=1e-12 * (name != "damage"), err_msg=name)


def test_un_38_3_of_the_manual_is_its_nine_events():
    text = re.search(r'```toml\n(\[\[event\]\]\nname = "T3".*?)```', (ROOT / "docs/job.md").read_text("utf-8"), re.S)
    table = [[7, 1], [18, 1], [18, "0.8 mm pk"], [50, "0.8 mm pk"], [50, 8], [200, 8]]
    sweep = {"sweep": table, "sweep_rate": f"{np.log2(200 / 7) / 7.5} oct/min", "unit": "g"}
    nine = [{"name": f"T3 {axis}", "duration": 10800, "load": [sweep | {"base": axis}]} for axis in XYZ]
    for axis in ("x", "-x", "y", "-y", "z", "-z"):
        nine.append({"name": f"T4 {axis}", "repeats": 3, "load": [SHOCK | {"base": axis}]})
    model = random_model(3, (60.0, 170.0)) | {"static_stress": np.full((3, 6), 20.0)}
    material = {"mean_stress": "goodman", "ultimate_strength": 2000}
    short = analyse(job_of(model, *tomllib.loads(text[1])["event"], material=material))
    assert_same(short, analyse(job_of(model, *nine, material=material)))
    assert short.summary["events"][0]["repeats"] == pytest.approx(24)


@pytest.mark.parametrize("seed", range(2))
def test_the_referees_short_jobs(seed):
    report = relations.relate_short(seed)
    assert not report.having(rulings.WRONG), report.line(rulings.WRONG)


@pytest.mark.parametrize(
    ("axes", "labels"),
    [
        (["+X", "−y", "- z"], ["x", "-y", "-z"]),
        (["+-x", "+/-y", "± z"], ["x", "-x", "y", "-y", "z", "-z"]),
        ("x, y z", XYZ),
        ([[0, 3, 4], "-x"], ["(0 3 4)", "-x"]),
    ],
)
def test_how_axes_may_be_written(axes, labels):
    vectors = dict(zip([*XYZ, "-x", "-y", "-z", "(0 3 4)"], [*np.eye(3), *-np.eye(3), [0, 0.6, 0.8]]))
    found = events_of(event(PSD, axes=axes, name="a"))
    assert [own.name for own in found] == [f"a {label}" for label in labels]
    np.testing.assert_allclose([own.load[0].base for own in found], [vectors[label] for label in labels])


def test_events_without_a_name_keep_their_numbers():
    found = events_of(event(PSD, axes=["x", "y"]), event(PSD | {"base": "z"}), event(PSD, axes=["z"]))
    assert [own.name for own in found] == ["event1 x", "event1 y", "event2", "event3 z"]


def test_base_loads_and_forces_follow_the_axis_and_a_pressure_stays():
    force = {"node": 3, "sine": [[40, 1]], "unit": "N"}
    loads = load_job(job_of(None, event(PSD, SINE, force, PRESSURE, axes=["x", "-y"]))).echo()["event"][1]["load"]
    assert loads == [PSD | {"base": "-y"}, SINE | {"base": "-y"}, force | {"direction": "-y"}, PRESSURE]


def test_the_summarys_inputs_run_again_with_the_command_lines_values(tmp_path, cli, monkeypatch):
    monkeypatch.chdir(tmp_path)
    swept = event(SWEEP | {"sweep_time": "2 min"}, axes=["z", [1, 1, 0]], duration="1 h")
    job = file_job(tmp_path, swept, event(PSD, axes=["x"], duration="2 h"))

    def run(*flags):
        assert cli("run", job, "--no-images", *flags)[0] == 0
        return json.loads((tmp_path / "results/summary.json").read_text("utf-8"))

    summary = run("--slope", 4)
    again = analyse(summary["inputs"]).summary
    assert again["events"] == summary["events"] and again["worst"] == summary["worst"]
    assert [row["name"] for row in summary["events"]] == ["event1 z", "event1 (1 1 0)", "event2 x"]
    assert [row["duration"] for row in run("--duration", "8 h")["events"]] == [7200, 7200, 14400]
    assert len(load_job(job, Overrides(method="dirlik")).event) == 3


def test_a_shock_can_pass_in_one_sense_and_break_in_the_other():
    """The base's acceleration along +z gives compression first. Its rebound is smaller."""
    job = oscillator.job([], {"strength": 1e4, "ultimate_strength": 165}, repeats=1)
    job["model"]["static_stress"] = 100 * np.eye(6)[:1]
    job["event"][0]["load"] = [SHOCK | {"unit": "m/s2"}]
    one, both = (analyse(job | {"event": [job["event"][0] | {"axes": [axis]}]}) for axis in ("z", "±z"))
    times = np.arange(20_000) / 1e5
    stress = 100 - oscillator.stress(50 * np.sin(np.pi * times / 0.011) * (times < 0.011), 1e5)
    assert both["stress_peak"] == pytest.approx(stress.max(), rel=0.005)
    assert (one.summary["fails_by"], both.summary["fails_by"]) == ([], ["ultimate_strength"])


def test_random_loads_peak_over_their_whole_time_along_one_line():
    def peak(*events):
        return analyse(job_of(random_model(2, (60.0,)), *events))["stress_peak"]

    twice = peak(event(PSD | {"base": "x"}, duration=120))
    assert peak(event(PSD, axes=["±x"])) == pytest.approx(twice, rel=1e-9)
    assert peak(event(PSD, axes=["x"]), event(PSD | {"base": "x"})) == pytest.approx(twice, rel=1e-9)
    assert peak(event(PSD, axes=XYZ)) == pytest.approx(np.max([peak(event(PSD, axes=[x])) for x in XYZ], axis=0))


def test_a_copied_event_is_still_found_beside_axes():
    events = [event(PSD, axes=["x", "y"], name="road"), event(PSD | {"base": "y"}, name="road z")]
    assert "repeated-direction" not in levels(analyse(job_of(None, events[0], event(SINE, axes=XYZ, name="X mount"))))
    assert "repeated-direction" in levels(analyse(job_of(None, *events)))


@pytest.mark.parametrize("keys", [{}, {"sweep": [[320, 1], [20, 1]]}, {"bandwidth": 10}])
def test_the_time_of_a_pass_is_a_logarithmic_rate(keys):
    timed, rated = (
        analyse(oscillator.job([SWEEP | keys | speed], repeats=3))
        for speed in ({"sweep_time": "2 min"}, {"sweep_rate": "2 oct/min"})
    )
    assert_same(timed, rated)
    assert timed.summary["duration"] == pytest.approx(360)


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        (event(PSD, SINE | {"base": "z"}, axes=XYZ), "event 2: load 2: axes gives its direction. Remove base"),
        (event(PSD | {"node": 1, "direction": "z"}, axes=XYZ), "Remove direction"),
        (event(PSD | {"static": {"file": "g.frd", "load": -1}}, axes=["±z"]), "fits one direction only"),
        (event(PRESSURE, axes=XYZ), "has none"),
        ({"duration": 1, "stress_psd": "a.h5", "axes": XYZ}, "has none"),
        ({"duration": 1, "modal_coordinates": "a.h5", "axes": XYZ}, "has none"),
        (event(PSD, PSD, PSD, axes=XYZ), "a load for each axis"),
        (event(PSD, PSD, axes=XYZ, correlation=[{"loads": [1, 2], "coherence": 1}]), "a load for each axis"),
        (event({"unit": "g"}, {"unit": "g"}, axes=XYZ, cross_psd="a.h5"), "a load for each axis"),
        (event(PSD, axes=[]), "event 2.axes: needs a list"),
        (event(PSD, axes=3), "needs a list"),
        (event(PSD, axes=[1, 0, 0]), "1 is no direction"),
        (event(PSD, axes=["xy"]), "unknown direction 'xy'"),
        (event(PSD, axes=[[0, 0, 0]]), "is zero"),
        (event(PSD, axes=["±x", "-x"]), "-x twice"),
        (event(PSD, axes=["y", [0, 2, 0]]), "y twice"),
        (event(PSD | {"unit": "N"}, axes=XYZ), "event 'event2 x': load 1: unit 'N'"),
        (event(SWEEP | {"sweep_time": 7.5}, axes=XYZ), "event 2.load 1.sweep_time: 7.5 has no unit"),
        (event(SWEEP | {"sweep_time": "450"}, axes=XYZ), "has no unit"),
        (event(SWEEP | {"sweep_time": "7:30"}, axes=XYZ), "not a time"),
        (event(SWEEP | {"sweep_time": "1 min", "sweep_rate": "1 oct/min"}, axes=XYZ), "not both"),
        (event(SWEEP, axes=XYZ), 'sweep_time = "7.5 min"'),
        (event(SINE | {"sweep_time": "1 min"}, axes=XYZ), "sweep_time belongs to a sweep"),
    ],
)
def test_what_is_refused(wrong, words):
    with pytest.raises(fepost.InputError, match=re.escape(words)):
        analyse(job_of(None, event(PSD, axes=["x", "y"]), wrong))
