"""What missing modes could add, and its cure by static steps under gravity, against CalculiX's own static stress."""

import re
import shutil
import subprocess
import tomllib

import numpy as np
import pytest
import pyvista as pv

from fepost import InputError
from fepost.model.common.tensors import von_mises
from fepost.readers.models import read_model
from fepost.readers.request import Request
from fepost.tools.gravity_steps import gravity_steps
from tests.oracles.decks import Cantilever, point_mass
from tests.support import EXAMPLES, analyse, doubts, frequency_step, job_of, levels, message

OUTPUT = "*NODE FILE\nU\n*EL FILE\nS\n*END STEP\n"
SHOCK = {"unit": "g", "shock": {"shape": "half-sine", "peak": 30, "length": "100 ms"}}
SLOW = {"unit": "g", "sine": [[2, 1]]}
# A sheet on its four corners, with 0.5 kg. Its four modes bend it, and carry no mass along x or y.
TRAY = Cantilever("S8R", size=(0.2, 0.15, 0.002), divisions=(6, 4, 1), modes=4)
TRAY.supports = "*BOUNDARY\n" + "\n".join(f"{TRAY.node(x, y, 0)},1,6" for x in (0, 1) for y in (0, 1))
MIDDLE = TRAY.node(0.5, 0.5, 0)
TRAY.extra = point_mass(MIDDLE, 5e-4)
AXES = "1,0,0", "0,1,0", "0,0,1"


def weight(direction, size=9806.65, renew=",OP=NEW", sets=("EALL", "PM")):
    return f"*DLOAD{renew}\n" + "\n".join(f"{name},GRAV,{size},{direction}" for name in sets)


def static_deck(model, *loads):
    return model.deck().split("*STEP")[0] + "".join(f"*STEP\n*STATIC\n{load}\n{OUTPUT}" for load in loads)


@pytest.fixture(scope="module")
def tray(tool, tmp_path_factory):
    """The folder. A result named bare_* has no deck beside it."""
    folder = tmp_path_factory.mktemp("tray")
    decks = {
        "tray": TRAY.deck(),
        "g": static_deck(TRAY, *map(weight, AXES)),
        "turned": static_deck(TRAY, *(weight(axis, 1) for axis in ("0,0,-1", "-1,0,0", "0,1,0"))),
        "added": static_deck(TRAY, *(weight(axis, 5000, "") for axis in AXES)),
        "light": static_deck(TRAY, weight("0,0,1", sets=["EALL"])),
        "force": static_deck(TRAY, f"*CLOAD\n{MIDDLE},1,1."),
    }
    for name, deck in decks.items():
        (folder / f"{name}.inp").write_text(deck)
        subprocess.run([tool("ccx"), name], cwd=folder, capture_output=True, check=True)
        shutil.copy(folder / f"{name}.frd", folder / f"bare_{name}.frd")
    return folder


def static_stress(path, step=None):
    stress = read_model(path, Request("static", step)).static
    return stress.take(np.arange(len(stress.rows)))[:, 0].astype(float)


def job(folder, *loads, material=None, file="tray.frd", **model):
    times = [{"repeats": 1} if "shock" in load else {"duration": "1 h"} for load in loads]
    return {
        "model": {"file": folder / file, "units": "mm-t-s", "damping": 0.03} | model,
        "material": {"slope": 5, "strength": 1000, "cycles": 2e6} | (material or {}),
        "event": [time | {"load": [load]} for time, load in zip(times, loads)],
    }


def test_a_shock_along_which_the_modes_carry_no_mass(tray):
    true = 30 * von_mises(static_stress(tray / "g.frd", 1)).max()
    loads = SHOCK | {"base": "x"}, {"base": "z", "unit": "g", "sine": [[10, 0.01]]}
    weak = {"ultimate_strength": 0.9 * true, "strength": 0.4 * true}
    result = analyse(job(tray, *loads, material=weak))
    assert result.summary["fails_by"] == [] and doubts(result) == ["missing-mass"]
    assert float(re.search(r"up to (\S+) MPa", message(result, "missing-mass"))[1]) > true
    cured = analyse(job(tray, *loads, material=weak, gravity=tray / "g.frd"))
    assert cured.summary["verdict"] == "fail" and cured["stress_peak"].max() == pytest.approx(true, rel=0.01)
    assert not {"missing-mass", "static-vector"} & levels(cured).keys()


@pytest.mark.parametrize(("margin", "level"), [(0.9, "warning"), (1.02, "doubt"), (20, "warning")])
def test_a_slow_load_is_weighed_by_the_margin(tray, margin, level):
    """With one mode, a part of the static stress is missing. A part that fails already is in no doubt."""
    load = SLOW | {"base": "z"}
    strength = 1000 * margin / analyse(job(tray, load, modes=[1]))["margin"].min()
    assert levels(analyse(job(tray, load, modes=[1], material={"strength": strength})))["missing-mass"] == level


def test_resonance_outweighs_what_is_missing(tray):
    load = {"base": "z", "unit": "g", "psd": [[10, 0.04], [100, 0.04]]}
    strength = 1100 / analyse(job(tray, load))["margin"].min()
    assert "missing-mass" not in levels(analyse(job(tray, load, material={"strength": strength})))


def test_an_unbalanced_force_beside_other_stress(tray):
    force = {"node": MIDDLE, "direction": "x", "unit": "N", "sine": [[2, 3000]]}
    other, static = SLOW | {"base": "z"}, {"static": {"file": tray / "force.frd", "load": 1}}
    weak = {"strength": 900 / analyse(job(tray, force | static, other))["margin"].min()}
    result = analyse(job(tray, force, other, material=weak))
    assert result.summary["fails_by"] == [] and "force-unbalanced" in doubts(result)
    assert "force-unbalanced" not in levels(analyse(job(tray, force | static, other, material=weak)))


def test_a_missing_mode_that_resonates(solve, tmp_path):
    beam = Cantilever("C3D20", divisions=(6, 1, 1), modes=6)
    second = read_model(solve("tray", beam.deck())).modes.frequencies[2]
    load = {
        "base": "z",
        "unit": "g",
        "sweep": [[100, 0.1], [600, 0.1], [700, 10], [1.1 * second, 10]],
        "sweep_rate": "1 oct/min",
    }
    weak = {"strength": 900 / analyse(job(tmp_path, load))["margin"].min()}
    result = analyse(job(tmp_path, load, material=weak, modes=[1, 2]))
    assert result.summary["fails_by"] == [] and "load-past-modes" in doubts(result)
    assert "load-past-modes" not in levels(analyse(job(tmp_path, load, material=weak)))


@pytest.mark.parametrize("file", ["g.frd", "bare_g.frd"])
@pytest.mark.parametrize(("step", "load"), [(1, -1), (1, 1), (1, -9.81), (2, -1), (3, -1)])
def test_a_static_vector_that_the_modes_cannot_judge(tray, file, step, load):
    static = {"file": tray / file, "step": step, "load": load}
    found = levels(analyse(job(tray, SLOW | {"base": "x", "static": static})))
    assert ("static-vector" in found) == ((step, load) != (1, -1))


@pytest.mark.parametrize("file", ["g.frd", "bare_g.frd", "turned.frd", "bare_turned.frd", "added.frd", "steps.vtu"])
def test_gravity_gives_any_base_load_its_static_stress(tray, file):
    stresses = np.array([static_stress(tray / "g.frd", step) for step in (1, 2, 3)])
    if file == "steps.vtu":
        grid = pv.UnstructuredGrid(read_model(tray / "g.frd", Request("static", 1)).mesh.to_pyvista())
        grid.point_data.update({f"stress_{step}": stress for step, stress in enumerate(stresses, 1)})
        grid.point_data["node_id"] = read_model(tray / "tray.frd").mesh.ids("point")
        grid.save(tray / file)
    direction = np.array([3.0, -2.0, 0.1])
    load = {"base": direction.tolist(), "unit": "m/s2", "sine": [[1, 9.80665]]}
    result = analyse(job(tray, load, material={"strength": 50}, gravity=tray / file))
    expected = von_mises(np.tensordot(direction / np.linalg.norm(direction), stresses, 1))
    assert result["stress_peak"] == pytest.approx(expected, abs=0.002 * expected.max()) and not doubts(result)


@pytest.mark.parametrize(
    ("file", "base", "words"),
    [
        ("light.frd", "z", f"the point mass on node {MIDDLE} lacks its weight"),
        ("bare_light.frd", "z", "as when a mass lacks its weight"),
        ("force.frd", "y", "no static step under gravity along y"),
    ],
)
def test_gravity_that_does_not_fit(tray, file, base, words):
    with pytest.raises(InputError, match=words):
        analyse(job(tray, SLOW | {"base": base}, gravity=tray / file))


RIGID_TIP = "*NODE\n9001,150,10,30\n9002,0,0,0\n*RIGID BODY,NSET=TIP,REF NODE=9001,ROT NODE=9002\n"


@pytest.mark.parametrize("kind", ["a mass on a reference node", "supports in the step", "a preload"])
def test_from_init_to_the_result(cli, solve, tool, tmp_path, kind):
    """One mode with the steps that init writes does as well as many."""
    beam = Cantilever("C3D20", divisions=(6, 1, 1), modes=20)
    if kind == "a mass on a reference node":
        beam.extra = RIGID_TIP + point_mass(9001, 1e-4)
    model, step = beam.deck().split("*STEP")
    if kind == "supports in the step":
        model, step = model.split("*BOUNDARY")[0], step.replace("*NODE FILE", "*BOUNDARY\nFIX,1,3\n*NODE FILE")
    if kind == "a preload":
        model, step = f"{model}*STEP,NLGEOM\n*STATIC\n*CLOAD\nTIP,1,500\n*END STEP\n", f",PERTURBATION{step}"
    (tmp_path / "mesh.inp").write_text(model)
    (folder := tmp_path / "jobs").mkdir()
    (folder / "tray_gravity.inp").write_text("mine")
    assert cli("init", solve("tray", f"*INCLUDE,INPUT=mesh.inp\n*STEP{step}"), "--out", folder / "job.toml")[0] == 0
    text = (folder / "job.toml").read_text()
    subprocess.run([tool("ccx"), re.search(r"ccx\W+(\w+)", text)[1]], cwd=folder, capture_output=True, check=True)
    gravity = folder / tomllib.loads(text.replace("# gravity", "gravity"))["model"]["gravity"]
    load = {"base": [1, 1, 1], "unit": "g", "sine": [[5, 10]]}
    few, many = analyse(job(tmp_path, load, modes=[1], gravity=gravity)), analyse(job(tmp_path, load))
    assert few["stress_peak"] == pytest.approx(many["stress_peak"], abs=0.02 * many["stress_peak"].max())
    assert "static-vector" not in levels(few) and (folder / "tray_gravity.inp").read_text() == "mine"


def test_gravity_drowns_what_a_nonlinear_preload_leaves(cli, solve, tool, tmp_path):
    """That is a hundred times the stress of this housing under a gravity of 1."""
    model = (EXAMPLES / "box/box.inp").read_text().split("*STEP")[0]
    preload = "*STEP,NLGEOM\n*STATIC\n*DLOAD\nLID,P,0.01\n*END STEP\n"
    path = solve("box", model + preload + frequency_step(6).replace("*STEP", "*STEP,PERTURBATION"))
    assert cli("init", path, "--out", tmp_path / "job.toml")[0] == 0
    subprocess.run([tool("ccx"), "box_gravity"], cwd=tmp_path, capture_output=True, check=True)
    modal = {"file": path, "units": "mm-t-s", "damping": 0.02}
    alone, whole = (analyse(job_of(own)) for own in (modal, modal | {"gravity": tmp_path / "box_gravity.frd"}))
    assert whole["stress_rms"].max() == pytest.approx(alone["stress_rms"].max(), rel=0.02)


def test_the_steps_for_other_solvers(tmp_path):
    (ansys,) = gravity_steps(tmp_path / "my part.rst", None, tmp_path).texts.values()
    assert re.findall(r"^ACEL,(.*)", ansys, re.M) == ["-1,0,0", "0,-1,0", "0,0,-1"] and "my_part_gravity" in ansys
    (nastran,) = gravity_steps(tmp_path / "part.op2", None, tmp_path).texts.values()
    assert re.findall(r"LOAD = (\d+)", nastran) == re.findall(r"^GRAV,(\d+)", nastran, re.M) != []


def test_a_static_vector_shows_that_no_missing_resonance_can_matter(tray):
    noise = np.random.default_rng(0).normal(0, 10, 4000)
    load, weak = {"base": "x", "unit": "g", "history": noise, "sample_rate": 2000}, {"strength": 100}
    assert "load-past-modes" in doubts(analyse(job(tray, load, material=weak)))
    assert "load-past-modes" not in doubts(analyse(job(tray, load, material=weak, gravity=tray / "g.frd")))
