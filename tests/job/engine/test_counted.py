"""The default for histories: counts that neighbouring points share, against counting every point."""

import math

import numpy as np
import pytest

import fepost
from fepost.job.engine import survey
from fepost.processing.counting import choosing
from fepost.runtime.threads import thread_limit
from tests.oracles.measured import KINDS, road, shaken
from tests.support import EXAMPLES, analyse, base_event, history_event, job_of, levels, mapped, random_model

RATE = 6000
BRACKET = {"file": EXAMPLES / "bracket/bracket.frd", "units": "mm-t-s", "damping": 0.02}


def errors(job):
    """Shared over exact damage less 1, each point's share of the worst, the shared result and the exact arrays."""
    shared, exact = analyse(job), mapped(job | {"analysis": job["analysis"] | {"method": "rainflow"}})
    with np.errstate(invalid="ignore"):
        return shared["damage"] / exact["damage"] - 1, exact["damage"] / np.nanmax(exact["damage"]), shared, exact


def assert_accurate(error, share):
    assert np.abs(error[share >= 0.5]).max() < 0.01
    assert np.mean(np.abs(error[share > 1e-3]) < 0.1) >= 0.99


@pytest.mark.parametrize(("kind", "slope"), list(zip(KINDS, [3, 5, 8], strict=True)))
def test_accuracy_without_seams(kind, slope):
    error, share, shared, exact = errors(
        job_of(BRACKET, shaken(road(kind, 2, RATE), RATE), material={"slope": slope}, variance="none")
    )
    assert_accurate(error, share)
    count, matters = shared.summary["events"][0]["count"], share > 1e-3
    assert 0 < count["counted"] < 1000 and count["checked"] > 20 and 0 < count["error"] < 0.15
    np.testing.assert_allclose(shared["stress_peak"][matters], exact["stress_peak"][matters], rtol=0.05)
    by_cell = np.where(matters, error, np.nan)[shared.to_pyvista().cell_connectivity.reshape(-1, 20)]
    steps = np.fmax.reduce(by_cell, axis=1) - np.fmin.reduce(by_cell, axis=1)
    assert np.nanmax(steps) < 0.15, "a seam would be a step within an element; the map's decades dwarf this"


@pytest.mark.parametrize(
    "material",
    [
        {"knee_cycles": 1e7, "slope_after_knee": 9},
        {"knee_cycles": 1e9, "slope_after_knee": math.inf},
        {"mean_stress": "goodman", "ultimate_strength": 400},
        {"mean_stress": "fkm", "mean_stress_sensitivity": 0.3},
    ],
    ids=["knee", "limit", "goodman", "fkm"],
)
def test_it_follows_knees_regions_and_mean_stress(material):
    static = np.random.default_rng(0).normal(0, 20, (5824, 6))
    job = job_of(
        BRACKET | {"static_stress": static}, shaken(road("bursts", 2, RATE), RATE), material=material, variance="none"
    )
    job["region"] = [{"elements": list(range(300, 500)), "material": {"slope": 3, "strength": 60, "cycles": 2e6}}]
    error, share, shared, exact = errors(job)
    assert_accurate(error, share)
    np.testing.assert_allclose(shared["safety_factor"][share > 0.1], exact["safety_factor"][share > 0.1], rtol=0.02)


def test_it_follows_shell_faces(samples, monkeypatch):
    monkeypatch.setattr(survey, "_FEW_SITES", 0)
    monkeypatch.setattr(survey, "_FEW_VALUES", 0)
    model = {"file": samples / "ansys/shell181_distributed_v221/file0.rst", "units": "m-kg-s", "damping": 0.02}
    model["participation"] = np.random.default_rng(0).normal(size=(6, 3)) * np.arange(1, 7)[:, None] ** 2 / 100
    error, share, shared, _ = errors(job_of(model, shaken(road("impacts", 1, RATE), RATE), variance="none"))
    assert_accurate(error, share)
    assert shared.summary["worst"]["shell_face"] and shared.summary["events"][0]["count"]["checked"]


def test_unrelated_shapes_are_counted_one_by_one(monkeypatch):
    monkeypatch.setattr(choosing, "_MOST_ANCHORS", 400)
    model = random_model(3000, np.geomspace(60, 900, 12))
    error, share, *_ = errors(
        job_of(model, shaken(road("impacts", 2, RATE), RATE), material={"slope": 8}, variance="none")
    )
    assert_accurate(error, share)


def test_threads_and_chunks_change_nothing(monkeypatch):
    job = job_of(BRACKET, shaken(road("bursts", 1, RATE), RATE))
    with thread_limit(2):
        expected = mapped(job)
    monkeypatch.setattr("fepost.job.engine.chunks._CHUNK_SITES", 700)
    with thread_limit(1):
        np.testing.assert_allclose(mapped(job)["damage"], expected["damage"], rtol=1e-4)


def test_a_miss_is_stated(monkeypatch):
    monkeypatch.setattr(choosing._Chooser, "refine", lambda self, tier: None)
    monkeypatch.setattr(choosing, "_BATCH", 1)
    monkeypatch.setattr(choosing, "_CHECKED", dict.fromkeys(choosing._CHECKED, 2))
    job = job_of(random_model(3000), shaken(road("impacts", 2, RATE), RATE), material={"slope": 8}, variance="none")
    assert levels(analyse(job))["count-inexact"] == "warning"


def test_it_is_the_default_only_where_nothing_is_named():
    load = fepost.simulate([20, 500], [0.02, 0.02], 10, 2000, "modulated", seed=0, kurtosis=8, burst=0.2)
    events = history_event(load, 2000, name="road"), base_event(name="pump", kurtosis=5)
    default, named = (analyse(job_of(None, *events, **keys)) for keys in ({}, {"method": "tovo-benasciutti"}))
    exact = analyse(job_of(None, events[0], method="rainflow"))
    np.testing.assert_allclose(default["damage_road"], exact["damage"])
    np.testing.assert_allclose(default["damage_pump"], named["damage_pump"])
    np.testing.assert_allclose(default["correction_road"], exact["damage"] / named["damage_gaussian_road"])
    assert [r.summary["methods"]["correction"] for r in (default, named)] == ["counted", "winterstein"]
    worst = default.summary["worst"]
    assert list(worst["factors"]) == ["winterstein", "wang", "braccesi", "cianetti", "counted"]
    assert worst["factors"]["winterstein"] == pytest.approx(named["correction_road"][worst["index"]])


def test_a_plane_that_sees_more_than_the_equivalent_history():
    """A steady shear, and along z a weaker stress in bursts, which is counted too. A hydrostatic one is not."""
    calm = fepost.simulate([20, 200], [1, 1], 60, 2000, seed=0)
    bursty = fepost.simulate([20, 200], [1, 1], 60, 2000, "modulated", seed=1, kurtosis=25, burst=0.2)
    event = {"duration": 60, "modal_coordinates": np.column_stack([calm, 1.4 * bursty]), "sample_rate": 2000}
    result = analyse(job_of({"stress": np.eye(6)[[3, 2], None]}, event))
    along_z = analyse(job_of({"stress": np.eye(6)[[3, 2], None]}, event, criterion="zz"))["damage"][0]
    assert result.summary["worst"]["plane_damage"] == pytest.approx(along_z, rel=0.03)
    assert result["damage"][0] >= along_z and "non-proportional" not in levels(result)
    hydrostatic = analyse(job_of({"stress": np.array([[[0, 0, 0, 1, 0, 0]], [[1, 1, 1, 0, 0, 0]]])}, event))
    assert levels(hydrostatic)["non-proportional"] == "warning"
    biaxial = analyse(job_of({"stress": np.array([[[1, 0.5, 0, 0, 0, 0]], [[0] * 6]])}, event))
    assert biaxial.summary["worst"]["plane_ratio"] == pytest.approx(0.75**-2.5, rel=0.02)
    assert "non-proportional" not in levels(biaxial)
