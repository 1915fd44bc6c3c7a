"""Participation factors are right within 2 %, or the run has a doubt. The solver's own reactions are the oracle."""

import re
import shutil

import numpy as np
import pytest

import fepost
from fepost.readers.models import read_model
from tests.oracles.decks import Cantilever, point_mass
from tests.support import analyse, doubts, job_of, levels, message

REACTIONS = "*NODE FILE\nU\n*EL FILE\nS\n*NODE PRINT,NSET=FIX,TOTALS=ONLY\nRF"
OUTRIGGER = "*NODE\n9001,150,10,2.5\n9002,0,0,0\n9003,180,25,8\n"
RIGID = f"{OUTRIGGER}*NSET,NSET=RB\nTIP,9003\n*RIGID BODY,NSET=RB,REF NODE=9001,ROT NODE=9002\n{point_mass(9003, 2e-4)}"
COUPLING = "*COUPLING,REF NODE=9003,SURFACE=END,CONSTRAINT NAME=C\n*KINEMATIC\n1,3\n" + point_mass(9003, 2e-4)
MODELS = {
    "rigid body": Cantilever(extra=RIGID),
    "rigid body on C3D8I": Cantilever("C3D8I", divisions=(30, 4, 2), extra=RIGID),
    "rigid body on C3D10": Cantilever("C3D10", extra=RIGID),
    "coupling by nodes": Cantilever(extra=f"{OUTRIGGER}*SURFACE,NAME=END,TYPE=NODE\nTIP\n{COUPLING}"),
    "coupling by faces": Cantilever(
        extra=f"{OUTRIGGER}*ELSET,ELSET=E,GENERATE\n45,48\n*SURFACE,NAME=END\nE,S4\n{COUPLING}"
    ),
    "C3D8I with a mass": Cantilever("C3D8I", divisions=(30, 2, 2), extra=point_mass(200, 3e-4)),
    "S4 with a mass": Cantilever("S4", divisions=(30, 4, 1), extra=point_mass(150, 1e-4)),
    "C3D15": Cantilever("C3D15"),
}


def factors_of_the_reactions(path, frequencies):
    forces = re.findall(r"total force.*\n\n(.*)", path.with_suffix(".dat").read_text())
    return -np.array([row.split() for row in forces], float) / (2 * np.pi * frequencies[:, None]) ** 2


def codes(model):
    return [finding.code for finding in model.all_remarks]


@pytest.mark.parametrize("name", MODELS)
def test_every_route_is_right_or_in_doubt(solve, name):
    beam = MODELS[name]
    printing = solve(
        "printing",
        Cantilever(**{key: getattr(beam, key) for key in ("element", "divisions", "extra")}, output=REACTIONS).deck(),
    )
    expected = factors_of_the_reactions(printing, read_model(printing).modes.frequencies)[:4]

    def is_right(path):
        found = read_model(path).modes.participation[:4, :3]
        return np.abs(np.abs(found) - np.abs(expected)).max() < 0.02 * np.abs(expected).max()

    plain = solve("plain", beam.deck())
    blind = solve("blind", printing.with_suffix(".inp").read_text().replace("*NODE FILE\nU\n", ""))
    for path in (plain, blind):
        assert is_right(path) and "participation-unverified" not in codes(read_model(path))
        path.with_suffix(".inp").unlink()
        assert is_right(path) or "participation-unverified" in codes(read_model(path))


@pytest.mark.parametrize(
    ("name", "mode", "axis", "expected"),
    [
        ("rigid_body", 2, 2, 0),
        ("kinematic_coupling", 1, 1, 0),
        ("s4_with_triangles", 1, 2, 0.00619),
        ("c3d8_heavy_tip", 1, 2, 0.1714),
        ("c3d8i_tip_mass", 1, 2, 0.0246),
    ],
)
def test_the_known_cases(cases, name, mode, axis, expected):
    model = read_model(cases / f"decks/{name}.frd")
    assert abs(model.modes.participation[mode - 1, axis]) == pytest.approx(expected, rel=0.002, abs=1e-6)
    assert codes(model) == ([] if name == "c3d8_heavy_tip" else ["participation-corrected"])


def test_a_rigid_body_gives_its_true_stress(case_job):
    result = analyse(case_job("rigid_body"))
    assert result.summary["worst"]["stress_rms"] == pytest.approx(31.3, rel=0.002) and not doubts(result)


def test_without_the_deck_the_doubt_says_what_to_add(cases, case_job, tmp_path):
    for suffix in ("frd", "dat"):
        shutil.copy(cases / f"decks/rigid_body.{suffix}", tmp_path)
    result = analyse(case_job("rigid_body", model={"file": tmp_path / "rigid_body.frd"}))
    assert "participation-unverified" in doubts(result) and "*NODE PRINT" in message(result, "participation-unverified")


def test_the_reactions_of_some_supports_are_not_taken_for_all(solve):
    both_ends = "*BOUNDARY\nFIX,1,3\nTIP,1,3"
    beam = Cantilever("C3D8I", supports=both_ends, output=REACTIONS.replace("*NODE FILE\nU\n", ""))
    assert "participation-unverified" in codes(read_model(solve("beam", beam.deck())))


def test_a_deck_that_was_changed_after_the_run_is_not_believed(solve):
    beam = Cantilever("C3D8I")
    path = solve("beam", beam.deck())
    expected = read_model(path).modes.participation
    path.with_suffix(".inp").write_text(Cantilever("C3D8I", "aluminium").deck())
    assert levels(analyse(beam.job(path)))["deck-differs"] == "doubt"
    np.testing.assert_allclose(read_model(path).modes.participation, expected, atol=0.01 * np.abs(expected).max())


def test_the_deck_stands_in_for_a_lost_dat_file(solve):
    beam = Cantilever()
    path = solve("beam", beam.deck())
    expected = analyse(beam.job(path)).summary["worst"]["stress_rms"]
    path.with_suffix(".dat").unlink()
    assert analyse(beam.job(path)).summary["worst"]["stress_rms"] == pytest.approx(expected, rel=0.005)
    path.with_suffix(".inp").unlink()
    with pytest.raises(fepost.InputError, match=r"beam\.dat"):
        analyse(job_of({"file": path, "units": "mm-t-s", "damping": 0.02}))
