"""Point masses that CalculiX drops or keeps, and the motion of their nodes. Its own frequencies are the oracle."""

import re

import numpy as np
import pytest

import fepost
from fepost.readers.models import read_model
from tests.oracles import traps
from tests.oracles.decks import point_mass
from tests.oracles.traps import DCOUP3D, DISTRIBUTING, KINEMATIC, RIGID, equations, small, with_mass
from tests.support import analyse, doubts, levels, message

BARE = 189.8  # Hz: the cantilever's first frequency without a mass.
CORNER = small().node(1, 0, 0)
SPRING = "*ELEMENT,TYPE=SPRINGA,ELSET=SP\n90001,{},{}\n*SPRING,ELSET=SP\n\n1000.\n*BOUNDARY\n{}"
STRESS, PRINTING = "*EL FILE\nS", "*NODE FILE\nU\n*EL FILE\nS\n*NODE PRINT,NSET=REF\nU"
DROPPED = {
    "distributing": with_mass(DISTRIBUTING),
    "without displacements": with_mass(DISTRIBUTING, output=STRESS),
    "with reactions": with_mass(DISTRIBUTING, output=f"{STRESS}\n*NODE PRINT,NSET=FIX,TOTALS=ONLY\nRF"),
    "on shells": with_mass(DISTRIBUTING.replace("S4", "SPOS"), element="S8R"),
    "behind an equation": with_mass(f"{DISTRIBUTING}\n{equations(9003, 9001)}", 9003),
    "behind a spring": with_mass(f"{DISTRIBUTING}\n" + SPRING.format(9001, 9003, "9001,2,3\n9003,2,3"), 9003),
    "loose": with_mass(""),
    "loose without displacements": with_mass("", output=STRESS),
    "tied along y alone": with_mass(equations(9001, CORNER, [2])),
}
KEPT = {
    "rigid body": with_mass(RIGID),
    "kinematic": with_mass(KINEMATIC),
    "DCOUP3D": with_mass(DCOUP3D),
    "equations": with_mass(equations(CORNER, 9001)),
    "equations to a rigid body": with_mass(f"{RIGID}\n{equations(9003, 9001)}", 9003),
    "spring": with_mass(SPRING.format(9001, CORNER, "9001,1,2")),
    "beside a coupling": with_mass(DISTRIBUTING, CORNER),
    "given twice": with_mass("*MASS,ELSET=PM\n1e-4", CORNER),
    "tie": small(
        extra=f"*NODE\n9001,150,10,2.5\n{point_mass(9001, 2e-4)}\n{traps.END}*SURFACE,NAME=S,TYPE=NODE\n9001\n"
        "*TIE,NAME=T,POSITION TOLERANCE=1\nS,END"
    ),
}


def said(model):
    return {finding.code: finding for finding in model.all_remarks if finding.level != "notice"}


@pytest.mark.parametrize("name", DROPPED)
def test_a_dropped_mass_is_named(solve, name):
    model = read_model(solve("beam", DROPPED[name].deck()))
    assert np.isclose(model.modes.frequencies, BARE, rtol=0.002).any()
    finding = said(model)["mass-dropped"]
    assert finding.level == "doubt" and re.search(r"0\.0002 \(set PM, node 900[13]\)", finding.message)
    assert "deck-differs" not in said(model)


@pytest.mark.parametrize("name", KEPT)
def test_a_kept_mass_draws_nothing(solve, name):
    model = read_model(solve("beam", KEPT[name].deck()))
    assert model.modes.frequencies[0] < 0.5 * BARE and not said(model)


@pytest.mark.parametrize(
    "beam", [with_mass("*BOUNDARY\n9001,1,3"), with_mass(RIGID, 9002, 0.1)], ids=["held", "rotary"]
)
def test_a_mass_that_need_not_follow_the_part_draws_nothing(solve, beam):
    assert not said(read_model(solve("beam", beam.deck())))


def test_the_false_pass_is_a_doubt_and_the_advice_settles_it(solve):
    results = []
    for link in (DISTRIBUTING, KINEMATIC):
        beam = with_mass(link)
        results.append(analyse(beam.job(solve("beam", beam.deck()))))
    assert doubts(results[0]) == ["mass-dropped"] and "*KINEMATIC with the line 1,3" in message(
        results[0], "mass-dropped"
    )
    assert not doubts(results[1]) and results[1].summary["worst"]["damage"] > 10 * results[0].summary["worst"]["damage"]


def test_a_light_mass_is_a_doubt_only_where_it_could_turn_the_verdict(solve):
    beam = with_mass(DISTRIBUTING, mass=1e-6)
    path = solve("beam", beam.deck())
    result = analyse(beam.job(path, {"scale": 0.1}))
    assert levels(result)["mass-dropped"] == "warning"
    close = analyse(beam.job(path, {"scale": 0.099 * np.nanmin(result["margin"])}))
    assert levels(close)["mass-dropped"] == "doubt"


@pytest.mark.parametrize(("link", "node", "is_lost"), [(DISTRIBUTING, 9001, True), ("", CORNER, False)])
def test_without_the_deck_the_result_alone_shows_it(solve, link, node, is_lost):
    path = solve("beam", with_mass(link, node, 2e-4 if is_lost else 1e-6).deck())
    path.with_suffix(".inp").unlink()
    assert ("mass-dropped" in said(read_model(path))) == is_lost


def test_a_mass_that_the_modes_lack_is_named_whatever_its_link(solve):
    path = solve("beam", with_mass("").deck())
    path.with_suffix(".inp").write_text(with_mass(RIGID).deck())
    assert "set PM, node 9001" in said(read_model(path))["mass-dropped"].message


def test_a_card_for_mass_that_calculix_passes_over(solve):
    model = read_model(solve("beam", small(extra="*NONSTRUCTURAL MASS,ELSET=EALL,UNITS=TOTAL MASS\n1e-3").deck()))
    assert model.modes.frequencies[0] == pytest.approx(BARE, rel=0.002)
    assert "EALL" in said(model)["mass-dropped"].message


def printed_motion(path):
    return np.array([row.split() for row in re.findall(r"\n +9001 (.*)", path.with_suffix(".dat").read_text())], float)


@pytest.mark.parametrize("link", [RIGID, KINEMATIC, DCOUP3D, equations(9001, CORNER)], ids=range(4))
def test_a_reference_node_moves_as_the_solver_prints_it(solve, link):
    path = solve("beam", with_mass(link, output=PRINTING).deck())
    expected = printed_motion(path)
    np.testing.assert_allclose(read_model(path).modes.off_mesh[9001], expected, atol=1e-4 * np.abs(expected).max())


def test_a_probe_and_a_force_on_a_reference_node(solve, cli, tmp_path):
    beam = with_mass(RIGID, output=PRINTING)
    path = solve("beam", beam.deck())
    force = {"node": 9001, "direction": "z", "unit": "N", "psd": [[10, 0.01], [300, 0.01]]}
    lines, natural = np.linspace(10, 300, 20_000)[:, None], read_model(path).modes.frequencies
    receptance = printed_motion(path)[:, 2] ** 2 / (natural**2 - lines**2 + 0.04j * natural * lines) / (2 * np.pi) ** 2
    expected = np.sqrt(0.01 * 290 * np.mean(np.abs(receptance.sum(axis=1)) ** 2))
    assert cli("convert", path, tmp_path / "beam.h5")[0] == 0
    for file in (path, tmp_path / "beam.h5"):
        (probe,) = analyse(beam.job(file, force) | {"probe": [{"node": 9001}]}).summary["probes"]
        assert probe["displacement_rms"][2] == pytest.approx(expected, rel=0.005)
    with pytest.raises(fepost.InputError, match="node 9002 is not in"):  # Its displacement is a rotation.
        analyse(beam.job(path) | {"probe": [{"node": 9002}]})


def test_a_force_on_a_distributing_coupling_bends_the_part_as_in_a_static_step(solve):
    beam = small(extra=traps.NODES + DISTRIBUTING, modes=12)
    modes = read_model(solve("beam", beam.deck())).modes
    static = "*STATIC\n*CLOAD\n9001,3,1\n*NODE PRINT,NSET=TIP\nU\n"
    path = solve("static", beam.deck().replace("*FREQUENCY\n12\n", static))
    expected = float(re.search(rf"\n +{CORNER} .* (\S+)\n", path.with_suffix(".dat").read_text())[1])
    at_corner = modes.displacement.take(np.array([CORNER - 1]))[0, :, 2]
    found = at_corner * modes.off_mesh[9001][:, 2] / (2 * np.pi * modes.frequencies) ** 2
    assert found.sum() == pytest.approx(expected, rel=0.01)
