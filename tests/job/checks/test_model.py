"""Results of the solver that mislead."""

import re
import shutil

import numpy as np
import pytest
import pyvista as pv

import fepost
from fepost.readers.models import read_model
from tests.oracles.decks import Cantilever
from tests.support import analyse, doubts, job_of, levels, message, random_model, with_margin


def shaking(path, axis="z", **model):
    load = {"base": axis, "unit": "g", "psd": [[20, 0.04], [2000, 0.04]]}
    return job_of({"file": path, "units": "mm-t-s", "damping": 0.02} | model, {"duration": 1, "load": [load]})


def shaken(path, axis="z", **model):
    return analyse(shaking(path, axis, **model))


@pytest.mark.parametrize(
    ("deck", "code", "level"),
    [
        ("s4r", "one-point-elements", "doubt"),
        ("c3d8r_two_layers", "one-point-elements", "warning"),
        ("two_materials", "material-boundary", "warning"),
        ("global_no", "local-axes", "doubt"),
        ("free", "no-support", "doubt"),
        ("axisymmetric", "radial-base", "doubt"),
    ],
)
def test_the_known_cases_also_after_conversion(cases, cli, tmp_path, deck, code, level):
    assert cli("convert", cases / f"decks/{deck}.frd", tmp_path / "model.h5")[0] == 0
    for path in (cases / f"decks/{deck}.frd", tmp_path / "model.h5"):
        assert levels(shaken(path))[code] == level


@pytest.mark.parametrize(
    ("deck", "code", "level"), [("s4r", "energy-mismatch", "doubt"), ("two_materials", "material-boundary", "warning")]
)
def test_they_are_found_without_their_deck_too(cases, tmp_path, deck, code, level):
    for suffix in ("frd", "dat"):
        shutil.copy(cases / f"decks/{deck}.{suffix}", tmp_path)
    assert levels(shaken(tmp_path / f"{deck}.frd"))[code] == level


def test_a_boundary_of_materials_is_a_doubt_if_its_stiffer_side_could_fail(cases):
    job = shaking(cases / "decks/two_materials.frd")
    node = int(re.search(r"node (\d+)", message(analyse(job), "material-boundary"))[1])
    job |= {"region": [{"name": "joint", "nodes": [node]}], "analysis": {"region": "joint"}}
    found = [levels(analyse(with_margin(job, margin)))["material-boundary"] for margin in (1.2, 3)]
    assert found == ["doubt", "warning"]


def test_sound_twins_draw_no_word(cases, case_job):
    result = analyse(case_job("s8r"))
    assert result.summary["worst"]["damage"] == pytest.approx(8.4e-4, rel=0.01) and levels(result) == {}
    assert levels(shaken(cases / "decks/spring.frd")).keys() <= {"load-past-modes"}


def test_a_junction_of_shells_is_named(case_job):
    assert levels(analyse(case_job("tee_joint"))) == {"shell-junction": "warning"}


@pytest.mark.parametrize(("layers", "level"), [(1, "doubt"), (10, "warning"), (24, None)])
def test_one_point_bricks_are_judged_by_what_they_lose(solve, layers, level):
    """With n layers they show 1 − 1/n of the bending strain."""
    beam = Cantilever("C3D8R", divisions=(16, 4, layers), modes=1)
    assert levels(analyse(beam.job(solve("beam", beam.deck())))).get("one-point-elements") == level


def test_one_point_beams(solve):
    nodes = "\n".join(f"{n + 1},{10 * n},0,0" for n in range(16))
    elements = "\n".join(f"{n},{n},{n + 1}" for n in range(1, 16))
    deck = f"*NODE\n{nodes}\n*ELEMENT,TYPE=B31R,ELSET=E\n{elements}\n*MATERIAL,NAME=S\n*ELASTIC\n210000,0.3\n"
    deck += "*DENSITY\n7.85e-9\n*BEAM SECTION,ELSET=E,MATERIAL=S,SECTION=RECT\n5,8\n0,0,1\n*BOUNDARY\n1,1,6\n"
    deck += "*STEP\n*FREQUENCY\n4\n*NODE FILE\nU\n*EL FILE\nS\n*END STEP\n"
    assert "one-point-elements" in doubts(shaken(solve("beam", deck)))
    assert doubts(shaken(solve("beam", deck.replace("B31R", "B31")))) == []
    assert "flattened-shells" in doubts(
        shaken(solve("beam", deck.replace("B31R", "B31").replace("FILE", "FILE,OUTPUT=2D")))
    )


def test_linear_tetrahedra(solve):
    beam = Cantilever("C3D4")
    assert levels(analyse(beam.job(solve("beam", beam.deck()))))["linear-tetrahedra"] == "warning"


@pytest.mark.parametrize("output", ["", ",OUTPUT=3D"])
def test_a_force_on_an_axisymmetric_model_acts_on_the_whole_ring(cases, solve, output):
    path = solve("rod", (cases / "decks/axisymmetric.inp").read_text().replace("FILE", f"FILE{output}"))
    mesh = read_model(path).mesh
    tip = mesh.node_id[np.argmax(mesh.points @ [1, 1, 0])]
    load = {"node": int(tip), "direction": "y", "unit": "N", "psd": [[20, 1e4], [120, 1e4]]}
    job = job_of({"file": path, "units": "mm-t-s", "damping": 0.02}, {"duration": 1, "load": [load]}, criterion="yy")
    result = analyse(job)
    middle = np.abs(mesh.points[:, 1] - 100) < 60
    assert result["stress_rms"][middle].mean() == pytest.approx(1000 / (25 * np.pi), rel=0.015) and not doubts(result)
    assert result.summary["total_mass"] == pytest.approx(25 * np.pi * 200 * 7.85e-9, rel=0.01)
    load["static"] = {"file": path, "load": 1000}
    assert analyse(job)["stress_rms"][middle] == pytest.approx(12.73, rel=0.002)


def test_layered_shells_are_refused_as_such(cases, tmp_path):
    for path in (cases / "decks/composite.frd", shutil.copy(cases / "decks/composite.frd", tmp_path)):
        with pytest.raises(fepost.InputError, match="layered"):
            shaken(path)


def test_a_cyclic_sector(solve):
    beam = Cantilever(modes=2)
    path = solve("sector", beam.deck())
    path.with_suffix(".inp").write_text(Cantilever(extra="*CYCLIC SYMMETRY MODEL,N=12,TIE=T\n0,0,0,1,0,0").deck())
    assert "cyclic-sector" in doubts(analyse(beam.job(path)))


def test_a_lower_bound_on_the_frequencies(solve):
    for modes, expected in (("6,300.,9000.", True), ("6,1.,9000.", False)):
        beam = Cantilever(modes=modes)
        assert ("low-modes-skipped" in doubts(analyse(beam.job(solve("beam", beam.deck()))))) == expected


@pytest.mark.parametrize(
    ("values", "suspect"),
    [
        ([0.5, 1, 171.9, 800.2], True),
        ([1, 2, 60.5, 300], True),
        ([0.31, 0.97, 4.2, 9.9], False),
        ([5, 60, 170, 310], False),
    ],
)
def test_static_increments_among_the_steps(tmp_path, values, suspect):
    model, entries = random_model(8), ""
    for step, value in enumerate(values):
        grid = pv.PolyData(np.random.default_rng(0).uniform(size=(8, 3)))
        grid["stress"] = model["stress"][step]
        grid.save(tmp_path / f"{step}.vtp")
        entries += f'<DataSet timestep="{value}" file="{step}.vtp"/>'
    (tmp_path / "run.pvd").write_text(f"<VTKFile><Collection>{entries}</Collection></VTKFile>")
    result = shaken(tmp_path / "run.pvd", participation=model["participation"])
    assert ("static-steps" in doubts(result)) == suspect == ("steps 3 to 4" in message(result, "static-steps"))


def test_elmers_names(cases):
    modes = read_model(cases / "decks/elmer_names.vtu").modes
    assert modes.count == 2 and modes.displacement is not None
    expected = pv.read(cases / "decks/elmer_names.vtu")["stress_yz EigenMode2"]
    np.testing.assert_array_equal(modes.stress.take(np.arange(8))[:, 1, 4], expected)
