"""Welds, excluded places and singular hot spots, on models that CalculiX solves."""

import math
import runpy
import tomllib

import h5py
import numpy as np
import pytest
import pyvista as pv

import fepost
from fepost import InputError
from fepost.processing.damage.curve import LocalCurve
from fepost.readers.models import read_mesh, read_model
from tests.oracles.decks import Cantilever
from tests.support import EXAMPLES, analyse, doubts, job_of, levels, message, modal_transfer

JOINT = runpy.run_path(EXAMPLES / "t_joint/make_deck.py")
WELD = {"name": "seam", "toe": "NEAR_TOE", "away": [-1, 0, 0], "thickness": 5.0, "fat": 90}


def example(**changes):
    job = tomllib.loads((EXAMPLES / "t_joint/job.toml").read_text())
    job["model"]["file"] = EXAMPLES / "t_joint/t_joint.frd"
    return job | changes


def test_a_response_and_a_static_case_give_the_weld_of_the_modes():
    model = read_model(EXAMPLES / "t_joint/t_joint.frd")
    modes, lines = model.modes, np.geomspace(5, 1000, 60)
    shapes = modes.stress.take(np.arange(len(model.mesh.points))).swapaxes(0, 1)
    system = {"frequencies": modes.frequencies, "damping": 0.02}
    stress = np.tensordot(modal_transfer(system, np.append(0, lines), -9806.65 * modes.participation[:, 2]), shapes, 1)
    cases = [
        ({"frf": {"stress": stress[1:], "frequencies": lines, "load": 1}}, {"psd": [[10, 0.04], [500, 0.04]]}),
        ({"static": {"file": stress[0].real, "load": 1}}, {"sine": [[0.5, 30]]}),
    ]
    for own, signal in cases:
        jobs = [
            example(event=[{"duration": 1e4, "load": [way | signal | {"unit": "g"}]}]) for way in (own, {"base": "z"})
        ]
        found, expected = (analyse(job).summary["welds"] for job in jobs)
        assert [weld["damage"] for weld in found] == pytest.approx([weld["damage"] for weld in expected], rel=1e-3)


def test_the_hot_spot_stress_converges_where_the_nodal_peak_does_not(solve):
    """Under a slow base acceleration, the strip is a cantilever under its own weight."""
    nodal, hot, means = [], [], []
    for size, shell in ((2.5, False), (1.25, False), (0.7, False), (2.0, True)):
        path = solve(f"joint{len(hot)}", JOINT["deck"](size, shell))
        job = example(weld=[WELD], event=[{"duration": 1, "load": [{"base": "z", "sine": [[6, 1]], "unit": "g"}]}])
        job["model"]["file"] = path
        result = analyse(job)
        assert not doubts(result) and "weld-off-plate" not in levels(result)
        hot.append(result.summary["welds"][0]["stress_peak"])
        askew = analyse(job | {"weld": [WELD | {"away": [-1, 1, 0.4]}]})
        assert askew.summary["welds"][0]["stress_peak"] == pytest.approx(hot[-1], rel=1e-3)
        toe = (np.abs(read_mesh(path).points[:, [0, 2]] - [JOINT["TOE"], 0]) < 1e-3).all(axis=1)
        means.append(result["stress_peak"][toe].mean())
        nodal.append(analyse(job | {"weld": []})["stress_peak"][toe].max())
    assert 1.1 * nodal[0] < nodal[1] < nodal[2] / 1.1
    assert max(hot[:3]) < 1.05 * min(hot[:3]) and hot[3] == pytest.approx(hot[2], rel=0.1)
    arm = 200 - JOINT["TOE"]
    moment = 9806.65 * (100 * (7.85e-9 * arm**2 / 2 + (4e-8 - 7.85e-9) * 20 * (arm - 10)) + 7.85e-9 * 3500 * 7.5)
    # The stiffener keeps the strip from curving across, which moves stress to the middle. Beam theory gives the mean.
    assert means == pytest.approx([moment / (20 * 5**2 / 6)] * 4, rel=0.04)


def ring():
    """A flat ring of shells round a curved seam of radius 10. The radial stress is 100 − 4 (r − 10), and hoop 30."""
    radii, angles = np.meshgrid(np.arange(10, 17, 0.5), np.linspace(0, 3, 61), indexing="ij")
    grid = pv.StructuredGrid(radii * np.cos(angles), radii * np.sin(angles), 0 * radii).cast_to_unstructured_grid()
    radius = np.linalg.norm(grid.points, axis=1)
    (c, s), radial = grid.points[:, :2].T / radius, np.where(radius < 10.1, 999, 100 - 4 * (radius - 10))
    grid["stress_1"] = np.column_stack(
        [radial * c * c + 30 * s * s, radial * s * s + 30 * c * c, (radial - 30) * c * s]
    )
    return grid, np.flatnonzero(radius < 10.1) + 1


@pytest.mark.parametrize("criterion", ["von-mises", "csv", "zz"])
def test_a_curved_seam_and_the_fat_curve(tmp_path, cli, criterion):
    """FAT 90 lasts 432,000 cycles at a range of 150 MPa."""
    grid, toe = ring()
    grid.save(tmp_path / "ring.vtu")
    assert cli("convert", tmp_path / "ring.vtu", tmp_path / "ring.h5")[0] == 0
    with h5py.File(tmp_path / "ring.h5", "a") as file:
        file["mesh/sets/PLATE"] = np.arange(grid.n_cells)
    event = {
        "duration": 4320,
        "modal_coordinates": 0.75 * np.sin(np.arange(40000) * np.pi / 20)[:, None],
        "sample_rate": 4000,
    }
    job = job_of({"file": tmp_path / "ring.h5", "units": "mm-t-s"}, event, criterion=criterion)
    result = analyse(job | {"weld": [{"toe": toe.tolist(), "plate": "plate", "thickness": 4.0, "fat": 90}]})
    assert result["damage"][toe - 1] == pytest.approx(1, rel=0.01)
    assert result.summary["welds"][0]["stress_rms"] == pytest.approx(75 / 2**0.5, rel=2e-3)


def test_a_thick_plate_is_weaker_and_scatter_is_not_added_twice():
    scattered = example()["material"] | {"life_log_deviation": 0.3, "critical_damage": "steel"}
    job = example(material=scattered, weld=[WELD])
    weld = analyse(job).summary["materials"][-1]
    assert (weld["life_log_deviation"], weld["critical_damage"]["median"], weld["strength_factor"]) == (0, 1, 1)
    job["model"]["units"] = "in-lbf-s"
    weld = analyse(job).summary["materials"][-1]
    assert (weld["strength_factor"], weld["curve"]["strength"]) == pytest.approx(((25 / 127) ** 0.3, 45 * 145.0377))
    assert "weld-scatter" in levels(analyse(example(weld=[WELD | {"material": {"life_log_deviation": 0.2}}])))


def test_a_static_stress_is_extrapolated_like_a_mode():
    first = read_model(EXAMPLES / "t_joint/t_joint.frd").modes
    job = example(weld=[WELD | {"material": {"mean_stress": "fkm", "mean_stress_sensitivity": 0.1}}])
    job["model"] |= {"static_stress": {"file": first.stress.rows.array[:, 0], "scale": 1e-3}, "modes": [1]}
    result = analyse(job)
    toe = read_mesh(EXAMPLES / "t_joint/t_joint.inp").node_sets["NEAR_TOE"]
    ratios = np.abs(result["mean_stress"][toe]) / result["stress_rms"][toe]
    assert ratios == pytest.approx(ratios[0], rel=1e-5)


def test_what_is_wrong_with_a_weld():
    assert "weld-mesh" in doubts(analyse(example(weld=[WELD | {"thickness": 0.5}])))
    square = analyse(example(weld=[WELD]))
    for away in ([-1, 1, 0], [-1, -2, 0.5]):
        askew = analyse(example(weld=[WELD | {"away": away}]))
        assert askew.summary["welds"][0]["damage"] == pytest.approx(square.summary["welds"][0]["damage"])
        assert levels(askew) == levels(square)
    for change, words in (
        ({"away": "+x"}, "on the plate"),
        ({"toe": "STRIP"}, "no set of nodes"),
        ({"fat": None}, "once"),
    ):
        with pytest.raises(InputError, match=words):
            analyse(example(weld=[WELD | change]))


def test_an_exclusion_is_reported_with_its_own_worst_damage():
    whole, result = analyse(example(exclude=[])), analyse(example())
    near = read_mesh(EXAMPLES / "t_joint/t_joint.frd").points[:, 0] <= 5
    assert np.array_equal(np.isnan(result["damage"]), near)
    assert result["damage"][~near] == pytest.approx(whole["damage"][~near])
    assert result.summary["excluded"][0]["damage"] == pytest.approx(whole["damage"][near].max())
    boxed = analyse(example(exclude=[{"box": [[5, 99, 99], [-1, -99, -99]]}]))
    assert np.array_equal(np.isnan(boxed["damage"]), near)


def test_several_regions_and_node_sets_on_expanded_shells(solve):
    beam = Cantilever("S8R")
    job = beam.job(solve("beam", beam.deck()))
    job["region"] = [{"name": "root", "set": "FIX"}, {"name": "corner", "nodes": [beam.node(1, 0, 0)]}]
    result = analyse(job | {"analysis": {"region": ["root", "corner"]}})
    x, y, _ = result.to_pyvista().points.T
    assert np.array_equal(~np.isnan(result["damage"]), (x == 0) | ((x == 150) & (y == 0)))


@pytest.mark.parametrize(("exclude", "kind"), [([{"set": "CLAMP", "within": 15}], "sharp corner"), ([], "support")])
def test_a_singularity_that_decides_the_verdict_is_named_with_its_cure(solve, exclude, kind):
    job = example(weld=[], exclude=exclude)
    if exclude:
        job["model"]["file"] = solve("fine", JOINT["deck"](0.7))
    worst, sound = map(analyse(job).summary.get, ("worst", "worst_sound"))
    assert worst["singular"] == kind, worst
    job["event"][0]["duration"] = (worst["life"] * sound["life"]) ** 0.5
    assert "singular = true" in message(analyse(job), "singular-hot-spot")
    cured = analyse(job | {"exclude": [*exclude, {"singular": True}]})
    assert cured.summary["verdict"] == "pass" and "excluded-damage" in levels(cured)
    job["event"][0]["duration"] = 1e4 * worst["life"]
    assert "singular-hot-spot" not in levels(analyse(job))


def test_supports_links_and_loaded_nodes_are_marked_and_a_notch_is_not(solve):
    assert analyse(EXAMPLES / "bracket/psd.toml").summary["worst"]["singular"] is None
    beam = Cantilever(extra="*NODE\n9001,150,10,2.5\n9002,150,10,2.5\n*RIGID BODY,NSET=TIP,REF NODE=9001,ROT NODE=9002")
    job = beam.job(solve("beam", beam.deck()))
    only = {"region": [{"name": "a", "set": "FIX"}], "analysis": {"region": "a"}}
    assert analyse(job | only).summary["worst"]["singular"] == "support"
    only["region"] = [{"name": "a", "set": "TIP"}]
    assert analyse(job | only).summary["worst"]["singular"] == "rigid link"
    force = {"node": beam.node(0.5, 0, 0), "direction": "z", "unit": "N", "psd": [[10, 1], [500, 1]]}
    only["region"] = [{"name": "a", "nodes": [force["node"]]}]
    assert analyse(beam.job(job["model"]["file"], force) | only).summary["worst"]["singular"] == "loaded node"


@pytest.mark.parametrize("rms", [3.0, 12.0, 60.0])
def test_three_segments_against_quadrature(rms):
    """A knee at 5e6 cycles and a cut-off at 1e8, given by keys and as a table."""
    knee = 45 * 0.4 ** (1 / 3)
    limit = knee * 0.05**0.2
    amplitudes = np.linspace(limit, 15 * rms, 400_001)
    per_cycle = np.where(amplitudes > knee, (amplitudes / knee) ** 3, (amplitudes / knee) ** 5) / 5e6
    expected = 100 * np.trapezoid(per_cycle * amplitudes / rms**2 * np.exp(-(amplitudes**2) / (2 * rms**2)), amplitudes)
    keys = {"slope": 3, "strength": 90, "cycles": 2e6, "knee_cycles": 5e6, "slope_after_knee": 5, "cutoff_cycles": 1e8}
    table = {"curve": [[90, 2e6], [2 * knee, 5e6], [2 * limit, 1e8], [2 * limit, 1e9]]}
    psd = np.zeros((1, 3, 6, 6))
    psd[0, :, 0, 0] = rms**2 / 2e-3
    event = {"duration": 1, "stress_psd": psd, "frequencies": [99.999, 100, 100.001]}
    for material in (keys, table):
        job = {"material": material | {"measure": "range"}, "event": [event], "analysis": {"method": "narrowband"}}
        assert analyse(job)["damage"] == pytest.approx(expected, rel=1e-5)
    curve = fepost.SNCurve(3, 45, 2e6, 5e6, 5, ((1e8, math.inf),))
    sines = np.array([0.9 * limit, 1.1 * limit, 2 * knee])
    assert LocalCurve(curve).damage(sines) == pytest.approx([0, 1.1**5 / 1e8, 8 / 5e6])


def test_a_weld_does_not_hide_its_neighbour():
    alone = analyse(example(weld=[WELD])).summary["welds"][0]
    wide = {"toe": "FAR_TOE", "away": "x", "thickness": 24.0, "fat": 160}  # Its zone reaches over the near toe.
    assert analyse(example(weld=[WELD, wide])).summary["welds"][0] == pytest.approx(alone)
    with pytest.raises(InputError, match="shares nodes"):
        analyse(example(weld=[WELD, WELD]))


def test_a_converted_result_keeps_the_sets_of_the_deck_beside_it(tmp_path, cli):
    original = EXAMPLES / "t_joint/job.toml"
    assert cli("convert", original.with_name("t_joint.frd"), tmp_path / "joint.h5")[0] == 0
    job = tomllib.loads(original.read_text())
    job["model"]["file"] = tmp_path / "joint.h5"
    np.testing.assert_allclose(analyse(job)["damage"], analyse(original)["damage"], rtol=1e-4, atol=1e-20)
