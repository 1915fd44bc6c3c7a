"""The mesh's error at a hot spot, against a fillet that is meshed finely."""

import re
import subprocess
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import pyvista as pv
from scipy.spatial.transform import Rotation

from fepost.readers.models import read_model
from tests.oracles import notches
from tests.oracles.decks import Cantilever
from tests.oracles.notches import Meshing
from tests.support import analyse, base_event, doubts, job_of, levels, message

FILLET = notches.shoulder(9, 5, 1.5, 5)
COARSE = Meshing("C3D10", 6)
QUICK = {"analysis": {"method": "narrowband", "variance": "none"}}
FULL = [0, 3, 5, 3, 1, 4, 5, 4, 2]


@pytest.fixture(scope="module")
def meshed(tool, tmp_path_factory):
    tool("gmsh")

    def solve(meshing, notch=FILLET, **options):
        folder = tmp_path_factory.mktemp("fillet")
        (folder / "part.inp").write_text(notches.deck(notch, meshing, folder, modes=2, **options))
        subprocess.run([tool("ccx"), "part"], cwd=folder, capture_output=True, check=True)
        return folder / "part.frd"

    return solve


@pytest.fixture(scope="module")
def coarse(meshed):
    return meshed(COARSE)


@pytest.fixture(scope="module")
def true_damage(meshed):
    return bent(meshed(Meshing("C3D10", 5, at_root=0.25))).summary["worst"]["damage"]


@cache
def bent(path, scale=1.0):
    return analyse(notches.job(path, "y", scale=scale) | QUICK)


def bent_to(path, damage):
    """Under the load that maps this damage."""
    return bent(path, (damage / bent(path).summary["worst"]["damage"]) ** (1 / 6))


def estimate(result):
    return result.summary["worst"]["mesh_error"]


def test_a_coarse_fillet_that_passes_is_doubted(coarse, true_damage):
    mapped, result = bent(coarse).summary["worst"]["damage"], bent_to(coarse, 0.65)
    assert 0.65 * true_damage / mapped > 1.5 and result.summary["fails_by"] == []
    assert "coarse-mesh" in doubts(result)
    assert 0.5 < estimate(result) / ((true_damage / mapped) ** (1 / 6) - 1) < 2


def test_an_error_that_cannot_turn_the_verdict_is_a_warning(coarse):
    assert levels(bent(coarse))["coarse-mesh"] == levels(bent_to(coarse, 1.05))["coarse-mesh"] == "warning"


def test_the_advised_size_settles_it(meshed, coarse, true_damage):
    size = float(re.search(r"of size ([\d.]+)", message(bent(coarse), "coarse-mesh"))[1]) / notches.SCALE
    path = meshed(replace(COARSE, per_turn=round(2 * np.pi * FILLET.radius / size)))
    assert bent(path).summary["worst"]["damage"] == pytest.approx(true_damage, rel=0.25)
    assert "coarse-mesh" not in levels(bent_to(path, 0.9))


def test_a_fillet_of_flat_faces_is_doubted(meshed):
    assert "coarse-mesh" in doubts(bent_to(meshed(replace(COARSE, is_curved=False)), 0.65))


def test_a_fillet_that_the_mesh_leaves_out_does_not_pass_as_a_corner(meshed):
    result = bent_to(meshed(COARSE, notches.shoulder(9, 5, 0, 5)), 0.65)
    assert result.summary["worst"]["singular"] == "sharp corner" and "coarse-mesh" in doubts(result)


def test_a_large_estimate_is_weighed_as_twice_its_size(meshed):
    path = meshed(replace(COARSE, is_curved=False))
    error = estimate(bent(path))
    near, far = (levels(bent_to(path, (1 + times * error) ** -6))["coarse-mesh"] for times in (1.8, 2.5))
    assert error > 0.16 and (near, far) == ("doubt", "warning")


def test_stress_alone_is_enough(meshed, coarse):
    bare = meshed(COARSE, output="*EL FILE\nS")
    assert read_model(bare).modes.displacement is None
    assert estimate(bent(bare)) == pytest.approx(estimate(bent(coarse)), rel=1e-3)


def test_a_clamp_has_an_estimate_and_no_doubt(solve):
    beam = Cantilever("C3D20", divisions=(24, 2, 2), modes=1)
    path = solve("beam", beam.deck())
    margin = np.nanmin(analyse(beam.job(path))["margin"])
    result = analyse(beam.job(path, {"scale": margin / 1.02}))
    assert result.summary["worst"]["singular"] == "support" and estimate(result) > 0.04
    assert "coarse-mesh" not in levels(result)


def as_grid(path, turn=None, length=1.0, factors=(1, 1)):
    """The job of the same model as another solver might give it: turned, in other units and with other signs."""
    model, turn = read_model(path), np.eye(3) if turn is None else turn
    grid = model.mesh.to_pyvista()
    tensors = model.modes.stress.take(np.arange(grid.n_points))[:, :, FULL].reshape(-1, 2, 3, 3).astype(float)
    tensors[grid.points[:, 0] < 60] = np.nan
    grid.points = length * grid.points @ turn.T
    for mode, factor in enumerate(factors):
        grid[f"stress_{mode + 1}"] = factor * (turn @ tensors[:, mode] @ turn.T).reshape(-1, 9)
    participation = np.sign(factors)[:, None] * model.modes.participation[:, :3]
    keys = {"frequencies": model.modes.frequencies, "participation": participation, "damping": 0.02}
    return {"file": grid, "units": "mm-t-s"} | keys


def shaken(model, *loads, **material):
    spec = {"psd": [[20, 0.04], [4000, 0.04]], "unit": "g"}
    events = [{"duration": 3600, "load": [spec | load]} for load in loads]
    return analyse(job_of(model, *events, material=material))


def test_axes_units_and_signs_change_nothing(coarse):
    both = [{"base": "y"}, {"base": "z", "scale": 0.6}]
    other = as_grid(coarse, Rotation.from_rotvec([0.3, -1.1, 0.7]).as_matrix(), 1e-3, (-1e6, 1e6))
    assert estimate(shaken(other, *both)) == pytest.approx(estimate(shaken(as_grid(coarse), *both)), rel=1e-4)


def plate(*stresses):
    """A block of bricks. Each mode has one stress throughout, which rises slightly to the middle of the top."""
    grid = pv.ImageData(dimensions=(5, 5, 3)).cast_to_structured_grid().cast_to_unstructured_grid()
    level = np.exp(-0.01 * np.linalg.norm(grid.points - [2, 2, 2], axis=1))[:, None]
    level[(grid.points[:, :2] % 4 == 0).any(axis=1)] = np.nan
    for mode, stress in enumerate(stresses):
        grid[f"stress_{mode + 1}"] = 1e4 * level * stress
    count = len(stresses)
    keys = {"frequencies": [100, 300][:count], "participation": np.eye(3)[:count], "damping": 0.02}
    return {"file": grid, "units": "mm-t-s"} | keys


CLEAN, FAULTY = np.array([1.0, 0, 0, 0, 0, 0]), np.array([1.0, 0, 0.3, 0, 0, 0])


def test_the_stress_that_counts_is_that_which_the_loads_excite():
    model, faulty = plate(CLEAN, FAULTY), estimate(shaken(plate(FAULTY), {"base": "x"}))
    assert faulty > 0.05 and estimate(shaken(model, {"base": "x"})) == pytest.approx(0, abs=1e-9)
    assert estimate(shaken(model, {"base": "y"})) == pytest.approx(faulty)
    assert estimate(shaken(model, {"base": "x"}, {"base": "y", "scale": 0.1})) < 0.01 * faulty
    static = {"file": 1e4 * plate(FAULTY)["file"]["stress_1"], "load": 1}
    assert estimate(shaken(plate(CLEAN), {"base": "x", "static": static})) == pytest.approx(faulty, rel=0.05)


def test_the_peak_counts_where_it_decides():
    job = job_of(plate(CLEAN, FAULTY), *(base_event() for _ in "xy"))
    job["event"][0]["load"][0]["base"] = "x"
    job["event"][1] |= {"duration": 1e-3, "load": [{"base": "y", "psd": [[20, 30], [500, 30]], "unit": "g"}]}
    job["event"][0]["duration"] = 1e9
    by_damage = analyse(job)
    job["material"]["ultimate_strength"] = 1e-3 * by_damage.summary["worst"]["stress_peak"]
    assert estimate(by_damage) < 0.01 and estimate(analyse(job)) > 0.05


def test_a_nodal_psd_has_the_estimate_of_its_mode():
    model = plate(FAULTY)
    stress, lines = model["file"]["stress_1"], np.linspace(20, 500, 20)
    psds = np.einsum("pi,pj,f->pfij", stress, stress, np.ones(20))
    nodal = job_of({"mesh": model["file"]}, {"duration": 1, "stress_psd": psds, "frequencies": lines})
    assert estimate(analyse(nodal)) == pytest.approx(estimate(shaken(model, {"base": "x"})))


def test_a_lesser_hot_spot_can_turn_the_verdict():
    first, second = plate(CLEAN)["file"], plate(1.07 * FAULTY)["file"].translate([10, 0, 0])
    model = plate(CLEAN) | {"file": first.merge(second, merge_points=False)}
    result = shaken(model, {"base": "x", "scale": np.nanmin(shaken(model, {"base": "x"})["margin"]) / 1.01})
    assert estimate(result) < 1e-6 and levels(result)["coarse-mesh"] == "doubt"
    assert f"node {result.summary['hotspots'][1]['id']}," in message(result, "coarse-mesh")


def test_there_is_none_without_nodal_stress_on_solids(solve):
    shell = Cantilever("S8R", modes=2)
    model = plate(FAULTY)
    cloud = pv.PolyData(model["file"].points)
    cloud["stress_1"] = model["file"]["stress_1"]
    results = [analyse(job_of()), analyse(shell.job(solve("shell", shell.deck())))]
    results += [shaken(model | keys, {"base": "x"}) for keys in ({"location": "cell"}, {"file": cloud})]
    assert [estimate(result) for result in results] == [None] * 4
