"""Files of format version 1 that use its optional keys. They are never regenerated."""

import json
import shutil

import h5py
import numpy as np
import pytest

from fepost.readers.models import read_model
from fepost.readers.results import read_results
from fepost.writers.scene import Scene
from tests.support import ROOT, analyse, levels

STORED = ROOT / "tests/data/version_1_more_keys"


def test_the_model_opens_with_its_node_sets_mass_and_findings(tmp_path, cli):
    assert cli("convert", STORED / "model.h5", tmp_path / "again.h5")[0] == 0
    with h5py.File(STORED / "model.h5") as file:
        node_sets = {name: list(points) for name, points in file["mesh/node_sets"].items()}
        findings = json.loads(file.attrs["findings"])
        stress = file["modes/stress"][:]
    for model in (read_model(STORED / "model.h5"), read_model(tmp_path / "again.h5")):
        assert {name: list(points) for name, points in model.mesh.node_sets.items()} == node_sets
        assert [finding.as_json() for finding in model.remarks] == findings
        assert model.modes.total_mass == pytest.approx(0.004239)
        np.testing.assert_array_equal(model.modes.stress.take(np.arange(78)), stress.swapaxes(0, 1))
    assert "TOE" in node_sets and findings[0]["code"] == "deck-differs"


def test_the_results_open_whole():
    grid, summary = read_results(STORED / "stored")
    assert summary == json.loads((STORED / "stored/summary.json").read_text("utf-8"))
    assert all(summary[key] for key in ("verdict", "findings", "welds", "excluded", "first_crack", "probes", "budget"))
    assert {"failure_probability", "life_at_reliability", "damage_sweep"} <= set(grid.array_names)
    assert np.nanmax(grid["damage"]) == pytest.approx(summary["worst"]["damage"], rel=1e-6)
    Scene(grid, summary)


def test_the_job_gives_its_stored_results(tmp_path, cli):
    """One stress component of one mode on straight S-N lines: no better method will change these numbers."""
    folder = shutil.copytree(STORED, tmp_path / "old")
    assert cli("run", folder / "job.toml", "--no-images")[0] == 0
    (old_grid, old), (grid, new) = read_results(folder / "stored"), read_results(folder / "results")
    assert set(old) <= set(new) and set(old_grid.array_names) <= set(grid.array_names)
    for name in ("damage", "damage_random", "damage_dwell", "damage_sweep", "stress_rms"):
        np.testing.assert_allclose(grid[name], old_grid[name], rtol=2e-3, atol=1e-9 * np.nanmax(old_grid[name]))
    for key in ("welds", "excluded"):
        assert new[key][0]["name"] == old[key][0]["name"]
        assert new[key][0]["damage"] == pytest.approx(old[key][0]["damage"], rel=2e-3)
    assert levels(new)["one-point-elements"] == "notice" and len(new["probes"]) == len(old["probes"])
    headers = [(folder / own / "hotspots.csv").read_text("utf-8").splitlines()[0] for own in ("stored", "results")]
    assert set(headers[0].split(",")) <= set(headers[1].split(","))


def test_the_job_with_the_other_keys_runs():
    summary = analyse(STORED / "more_keys.toml").summary
    assert [event["kind"] for event in summary["events"]] == ["shock", "sweep-on-random"]
    assert summary["welds"][0]["damage"] > 0 and summary["excluded"][0]["damage"] > 0
