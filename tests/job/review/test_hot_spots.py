"""The evidence at the hot spots."""

import numpy as np
import pytest
import pyvista as pv

from fepost.job.review import hotspots
from fepost.model.geometry.mesh import Mesh
from fepost.processing.damage.methods import METHODS
from tests.support import analyse, job_of, random_model


def test_hot_spots_carry_every_method_and_each_modes_share():
    model = random_model(frequencies=(60.0, 400.0)) | {"damping": 0.002}
    worst = analyse(job_of(model)).summary["worst"]
    expected = {name: analyse(job_of(model, method=name))["damage"][worst["index"]] for name in METHODS}
    assert worst["methods"] == pytest.approx(expected)
    assert worst["method_spread"] == pytest.approx(max(expected.values()) / min(expected.values()))
    alone = analyse(job_of(model | {"modes": [2]}))["stress_rms"][worst["index"]]
    assert worst["mode_shares"]["2"] == pytest.approx((alone / worst["stress_rms"]) ** 2, abs=0.005)


@pytest.mark.parametrize("location", ["point", "cell"])
@pytest.mark.parametrize("roughness", [0, 0.05, 1])
def test_searching_the_leading_places_first_finds_the_same_spots(location, roughness, monkeypatch):
    grid = pv.ImageData(dimensions=(20, 15, 8)).cast_to_unstructured_grid()
    cells = grid.cells.reshape(-1, 9)[:, 1:]
    mesh = Mesh(np.array(grid.points), cells.ravel(), 8 * np.arange(len(cells) + 1), grid.celltypes)
    places = mesh.centres(location)
    damage = np.exp(np.sin(places / 2).sum(axis=1) + roughness * np.random.default_rng(0).normal(size=len(places)))
    expected = hotspots.find_hotspots(damage, damage, mesh, location)
    for spot in expected:
        assert damage[spot] == damage[np.abs(places - places[spot]).max(axis=1) < 1.5].max()
    monkeypatch.setattr(hotspots, "_LEADING", 100)
    assert hotspots.find_hotspots(damage, damage, mesh, location) == expected and len(expected) > 2
