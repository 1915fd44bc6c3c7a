"""Modes that cannot carry the load, and implausible damping."""

import numpy as np
import pytest

from fepost.readers.models import read_model
from tests.oracles.decks import Cantilever
from tests.support import analyse, doubts, levels, message


@pytest.mark.parametrize(
    ("name", "code", "words"),
    [
        ("axial_force", "force-unbalanced", "static vector"),
        ("effective_mass_as_factor", "participation-mismatch", "effective masses"),
        ("damping_in_per_cent", "damping", '"0.5 %"'),
        ("rayleigh_swapped", "damping", "swapped"),
        ("free", "no-support", "no support"),
    ],
)
def test_the_known_cases(case_job, name, code, words):
    result = analyse(case_job(name))
    assert code in doubts(result) and words in message(result, code)


@pytest.mark.parametrize(
    ("name", "code", "words"),
    [
        ("axial_base", "missing-mass", "[model] gravity"),
        ("modes_as_count", "mode-left-out", "not their count"),
        ("mode_left_out", "mode-left-out", "1 at 151.8 Hz"),
    ],
)
def test_known_cases_that_cannot_turn_the_verdict(case_job, name, code, words):
    result = analyse(case_job(name))
    assert levels(result)[code] == "warning" and words in message(result, code)


def test_a_left_out_mode_that_turns_the_verdict(case_job):
    whole = case_job("mode_left_out")
    del whole["model"]["modes"]
    strength = {"strength": 0.9 * whole["material"]["strength"] / np.nanmin(analyse(whole)["margin"])}
    assert doubts(analyse(case_job("mode_left_out", material=strength))) == ["mode-left-out"]


@pytest.mark.parametrize(
    ("name", "cards", "load", "expected"),
    [("axial_force", "*CLOAD\n224,1,1.", 1, 70.4), ("axial_base", "*DLOAD\nBODY,GRAV,9806.65,1,0,0", -1, 0.094)],
)
def test_a_static_vector_is_the_cure(cases, case_job, solve, name, cards, load, expected):
    deck = (cases / "decks/beam_unit_force.inp").read_text().replace("*CLOAD\n224,3,1", cards)
    static = solve("static", deck.replace("beam_mesh", str(cases / "decks/beam_mesh")))
    result = analyse(case_job(name, {"static": {"file": static, "load": load}}))
    middle = np.abs(result.to_pyvista().points[:, 0] - 75) < 20
    found = np.median(result["stress_rms"][middle]) if name == "axial_force" else result["stress_rms"].max()
    assert found == pytest.approx(expected, rel=0.02) and not doubts(result)


def test_effective_mass_in_per_cent(solve, cli, tmp_path):
    """A cantilever's bending modes carry 61.3, 18.8 and 6.5 % of its mass."""
    from tests.support import strict, write_job

    beam = Cantilever(divisions=(24, 2, 2), modes=5)
    output = cli("run", write_job(tmp_path / "job.toml", beam.job(solve("beam", beam.deck()))), "--no-images")[1]
    summary = strict((tmp_path / "results/summary.json").read_text())
    shares = sorted(mode["mass_share"][2] for mode in summary["modes"])
    assert shares[-3:] == pytest.approx([0.065, 0.188, 0.613], abs=0.004)
    assert summary["mass_share"] == pytest.approx([0, 0.613, 0.866], abs=0.005)
    assert "x 0 %, y 61 %, z 8" in output
    assert f"{100 * summary['mass_share'][2]:.1f} %" in (tmp_path / "results/report.html").read_text()


@pytest.mark.parametrize("change", ["ratios", "unsigned", "other axes", "none"])
@pytest.mark.parametrize("with_own", [True, False])
def test_retyped_participation_factors(cases, case_job, tmp_path, change, with_own):
    factors, path = read_model(cases / "decks/beam.frd").modes.participation[:, :3], cases / "decks/beam.frd"
    if not with_own:
        path = tmp_path / "alone.frd"
        path.write_bytes((cases / "decks/beam.frd").read_bytes())
    typed = {"ratios": factors / np.abs(factors).max(), "unsigned": np.abs(factors), "other axes": factors[:, ::-1]}
    result = analyse(case_job("s8r", model={"file": path, "participation": typed.get(change, factors)}))
    assert ("participation-mismatch" in doubts(result)) == (change != "none")


def test_frequencies_in_radians_per_second(cases, case_job):
    frequencies = read_model(cases / "decks/s8r.frd").modes.frequencies
    assert "frequencies-differ" in doubts(analyse(case_job("s8r", model={"frequencies": 2 * np.pi * frequencies})))
    assert doubts(analyse(case_job("s8r", model={"frequencies": 1.05 * frequencies}))) == []


def test_a_mode_that_the_load_does_not_excite_may_be_left_out(case_job):
    assert levels(analyse(case_job("yield", model={"modes": [1, 3, 4, 5, 6]}, material={"yield_strength": 350}))) == {}


def test_a_load_above_all_modes(case_job):
    assert "load-above-modes" in doubts(analyse(case_job("s8r", {"psd": [[20e3, 0.04], [2000e3, 0.04]]})))


@pytest.mark.parametrize(
    ("damping", "level"),
    [(0.005, None), (0.1, None), (0.25, "doubt"), ("25 %", None), (2e-4, "doubt"), (2e-5, "doubt")],
)
def test_damping(case_job, damping, level):
    assert levels(analyse(case_job("s8r", model={"damping": damping}))).get("damping") == level
