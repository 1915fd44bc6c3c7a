"""The deck and the .dat beside an .frd: includes, faults, friction, hollow beams, folds and unstable modes."""

import re

import numpy as np
import pytest

import fepost
from fepost.model.geometry.mesh import JUNCTION
from fepost.readers.models import read_model
from tests.oracles.decks import point_mass
from tests.oracles.traps import beam_deck, small, with_nodes_moved
from tests.support import analyse, doubts, levels, message


def said(path):
    return {finding.code: finding for finding in read_model(path).all_remarks if finding.level != "notice"}


def test_nested_includes_start_at_the_folder_of_the_deck(solve, tmp_path):
    beam = small("C3D8R", divisions=(12, 2, 2))
    nodes, elements, rest = re.split(r"(?=\*ELEMENT|\*NSET,NSET=FIX)", beam.deck())
    (tmp_path / "mesh").mkdir()
    (tmp_path / "mesh/nodes.inp").write_text(nodes)
    (tmp_path / "mesh/empty.inp").write_text("")
    (tmp_path / "mesh/all.inp").write_text(f"*INCLUDE,INPUT=mesh/nodes.inp\n{elements}*INCLUDE,INPUT=mesh/empty.inp\n")
    job = beam.job(solve("beam", f"*INCLUDE,INPUT=mesh/all.inp\n{rest}"))
    assert "one-point-elements" in levels(analyse(job))

    (tmp_path / "mesh/nodes.inp").unlink()
    result = analyse(job)
    assert doubts(result) == ["deck-unused"]
    assert re.search("line 1 of all.inp.*mesh/nodes.inp.*element types", message(result, "deck-unused"))
    with pytest.raises(fepost.InputError, match=r"sets.*mesh/nodes\.inp"):
        analyse(job | {"exclude": [{"set": "FIX"}]})


FAULTS = {
    "empty": (lambda deck: "", "deck-unused", "warning", "no .NODE"),
    "garbled": (lambda deck: deck.replace("\n2,", "\n2,x", 1), "deck-unused", "warning", "line 1.*NODE"),
    "density": (lambda deck: deck.replace("7.85e-09", "<rho>"), "deck-unused", "warning", "DENSITY"),
    "a node twice": (lambda deck: "*NODE\n1,0,0,0\n" + deck, "deck-unused", "warning", "twice.*sets"),
    "unknown card": (lambda deck: deck.replace("*STEP", "*FASTENER\n*STEP", 1), "deck-unused", "warning", "FASTENER"),
    "finer": (lambda deck: small(divisions=(8, 2, 1)).deck(), "deck-differs", "doubt", "element 13"),
    "coarser": (lambda deck: small(divisions=(4, 2, 1)).deck(), "deck-differs", "doubt", "lacks element 9"),
    "thicker": (lambda deck: small(size=(0.15, 0.02, 0.0055)).deck(), "deck-differs", "doubt", "node 5"),
}


def test_a_deck_that_cannot_be_used_is_mentioned_with_its_cause(solve):
    deck = small().deck()
    path = solve("beam", deck)
    assert not said(path)
    for name, (change, code, level, words) in FAULTS.items():
        path.with_suffix(".inp").write_text(change(deck))
        found = said(path)
        assert list(found) == [code] and found[code].level == level and re.search(words, found[code].message), name
    path.with_suffix(".inp").unlink()
    assert not said(path)
    path.with_suffix(".inp").mkdir()
    assert "cannot be read" in said(path)["deck-unused"].message


def test_a_deck_with_a_quarter_more_mass_is_weighed(solve):
    beam = small()
    path = solve("beam", beam.deck())
    path.with_suffix(".inp").write_text(beam.deck().replace("7.85e-09", "9.8e-09"))
    result = analyse(beam.job(path, {"scale": 0.1}))
    assert levels(result)["deck-differs"] == "warning"
    assert "deck-differs" in doubts(analyse(beam.job(path, {"scale": 0.09 * np.nanmin(result["margin"])})))


def test_numbers_that_an_element_has_too_many_are_passed_over(solve):
    deck = re.sub(r"(?m)^(\d+(,\d+){8})$", r"\1,1,2,", small("C3D8", divisions=(9, 2, 1)).deck())
    assert not said(solve("beam", deck))


def test_modes_with_friction(solve):
    """A strap that is pressed on a block. Its reactions give the participation factors."""
    beam = small("C3D8", divisions=(6, 1, 2), modes=4)
    block = "\n".join(f"{9001 + at},{x},{y},{z}" for at, (z, (x, y)) in enumerate(
        (z, corner) for z in (-5, 0) for corner in ((-5, -5), (55, -5), (55, 25), (-5, 25))))  # fmt: skip
    beam.extra = (
        f"*NODE,NSET=BLOCK\n{block}\n*ELEMENT,TYPE=C3D8,ELSET=B\n900,9001,9002,9003,9004,9005,9006,9007,9008\n"
        "*SOLID SECTION,ELSET=B,MATERIAL=M\n*SURFACE,NAME=UNDER\n1,S1\n3,S1\n*SURFACE,NAME=ABOVE\n900,S2\n"
        "*SURFACE INTERACTION,NAME=I\n*SURFACE BEHAVIOR,PRESSURE-OVERCLOSURE=LINEAR\n1e4,1\n*FRICTION\n0.2,1e3\n"
        "*CONTACT PAIR,INTERACTION=I,TYPE=SURFACE TO SURFACE\nUNDER,ABOVE\n*BOUNDARY\nBLOCK,1,3"
    )
    press = "*STEP,NLGEOM\n*STATIC\n*DLOAD\n2,P2,20\n4,P2,20\n*END STEP\n*STEP,PERTURBATION\n"
    path = solve("beam", beam.deck().replace("*STEP\n", press))
    printed = path.with_suffix(".dat").read_text()
    assert "MODE NO    EIGENVALUE" not in printed
    first = re.search(r"Z-ROTATION\s+1 (.*)", printed)[1].split()
    assert read_model(path).modes.participation[0, 2] == pytest.approx(float(first[2]), rel=0.015)
    assert not doubts(analyse(beam.job(path)))


def test_a_buckled_part_has_its_support(solve):
    beam = small()
    press = "*STEP\n*STATIC\n*CLOAD\nTIP,1,-600\n*END STEP\n*STEP,PERTURBATION\n"  # Euler: 4,800 N on 13 nodes.
    result = analyse(beam.job(solve("beam", beam.deck().replace("*STEP\n", press))))
    assert "unstable-modes" in doubts(result) and not {"no-support", "rigid-modes"} & set(levels(result))
    for element in ("C3D20R", "S8R"):
        free = small(element, supports="", modes=9)
        found = levels(analyse(free.job(solve("free", free.deck()))))
        assert "no-support" in found and "unstable-modes" not in found


@pytest.mark.parametrize(
    ("section", "sizes", "area"),
    [
        ("PIPE", "15,1", np.pi * (15**2 - 14**2)),
        ("BOX", "30,20,1,2,1,1", 30 * 20 - 28 * 17),
        ("CIRC,OFFSET1=0.5", "15,15", np.pi * 7.5**2),
        ("RECT,OFFSET1=0.5,OFFSET2=1", "25,15", 25 * 15),
    ],
)
def test_beam_sections_have_their_mass(solve, section, sizes, area):
    path = solve("beam", beam_deck(section, sizes))
    assert not {"deck-differs", "energy-mismatch", "model-units"} & set(levels(analyse(small().job(path))))
    assert read_model(path).modes.total_mass == pytest.approx(7.85e-9 * 500 * area, rel=0.02)
    path.with_suffix(".inp").write_text(beam_deck(section, sizes).replace("7.85e-9", "2.7e-9"))
    assert said(path)["deck-differs"].level == "doubt"


def test_a_mass_on_a_pipe_draws_nothing(solve):
    assert not said(solve("beam", beam_deck("PIPE", "15,1", point_mass(21, 1e-3) + "\n")))


def bent(at):
    """A quarter circle from x = 50 to 100, which two elements span."""
    radius, angle = 100 / np.pi, np.clip(at[0] - 50, 0, 50) * np.pi / 100
    return min(at[0], 50) + radius * np.sin(angle), at[1], radius * (1 - np.cos(angle)) + max(at[0] - 100, 0)


def folded(at):
    return min(at[0], 75), at[1], max(at[0] - 75, 0)


@pytest.mark.parametrize(
    ("element", "shape", "marked"),
    [("S8R", bent, 0), ("S6", bent, 0), ("S4", bent, 8), ("S8R", folded, 4), ("S6", folded, 8)],
)
def test_junctions_are_where_calculix_makes_a_knot(solve, element, shape, marked):
    mesh = read_model(solve("beam", with_nodes_moved(small(element, modes=2).deck(), shape))).mesh
    assert mesh.cell_data.get(JUNCTION, np.zeros(1)).sum() == marked
