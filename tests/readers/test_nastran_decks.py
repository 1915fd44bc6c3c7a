"""Nastran decks, and .op2 files that need one."""

import shutil

import numpy as np
import pytest

from fepost import InputError
from fepost.readers.models import read_mesh, read_model
from fepost.readers.request import Request

DECK = """SOL 103
CEND
TITLE = GRID, and other words
BEGIN BULK
$ small, large, free and tab fields
GRID           1              0.      0.      0.
GRID*                  2                             1.0             0.0*G2
*G2                  0.0
grid,3,,1.,10.-1,0.
GRID\t4\t\t0.\t1.D0\t0.
CHEXA         10       7       1       2       3       4       5       6+H
CQUAD4,11,,1,2,3,4,30.,0.5
+H             7       8
CELAS2,12,1.+5,1,1
CORD2C,5,,0.,0.,1.,0.,0.,2.
,1.,0.,1.
INCLUDE 'sub\\
   top.nas'
ENDDATA
GRID,99,,nonsense
"""
TOP = "GRDSET,,5\nGRID,5,,0.,0.,0.\nGRID,6,,1.,0.,0.\nGRID,7,,1.41421356,45.,0.\nGRID,8,,1.,90.,0. $ in system 5\n"


def write(folder, deck=DECK, name="cube.bdf"):
    (folder / "sub").mkdir(exist_ok=True)
    (folder / "sub/top.nas").write_text(TOP.replace("GRDSET,,5\n", "").replace(",,", ",5,"))
    (folder / name).write_text(deck)
    return folder / name


@pytest.mark.parametrize("name", ["cube.bdf", "cube.dat", "cube.NAS"])
def test_every_way_to_write_a_card(tmp_path, name):
    mesh = read_mesh(write(tmp_path, name=name))
    square = [[0, 0], [1, 0], [1, 1], [0, 1]]
    assert mesh.points == pytest.approx(np.array([[*xy, z] for z in (0, 1) for xy in square]), abs=1e-7)
    assert mesh.connectivity.tolist() == [*range(8), *range(4)] and mesh.cell_data["property"].tolist() == [7, 11]


def test_grids_take_the_default_system(tmp_path):
    (tmp_path / "top.bdf").write_text(TOP + "CORD2C,5,,0.,0.,1.,0.,0.,2.\n,1.,0.,1.\n")
    assert read_mesh(tmp_path / "top.bdf").points[2] == pytest.approx([1, 1, 1])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("10.-1", "1O.", "line 9: GRID has '1O.'"),
        ("grid,3,,1.,10.-1,0.", "grid,3,,1.,10.-1,0.\n=,*1,=,*1.", "replicated"),
        ("top.nas", "gone.nas", "not found"),
        ("ENDDATA", "BEGIN SUPER=1", "superelements"),
    ],
)
def test_what_is_refused(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        read_mesh(write(tmp_path, DECK.replace(old, new)))


@pytest.mark.parametrize(
    ("name", "points", "cells"),
    [
        ("cqra00366", 373, 48),
        ("cqrcc128a", 54, 10),
        ("ctetra10", 10, 1),
        ("d173", 172, 116),
        ("flat_plate_metallic", 63, 36),
    ],
)
def test_real_decks(samples, name, points, cells):
    mesh = read_mesh(samples / f"nastran/decks/{name}.bdf")
    assert (len(mesh.points), len(mesh.types)) == (points, cells)


def test_a_generated_mesh_says_so(samples):
    assert [remark.code for remark in read_model(samples / "nastran/decks/gpst17.bdf").remarks] == ["generated-mesh"]


def test_a_deck_gives_the_mesh_of_its_op2(samples):
    deck, own = (
        read_mesh(samples / "nastran/decks/cqrcc128a.bdf"),
        static(samples / "nastran/static_nx_cquad8.op2").mesh,
    )
    assert deck.points[np.argsort(deck.node_id)] == pytest.approx(own.points, abs=1e-4)


def static(path, step=None, mesh=None):
    return read_model(path, Request("static", step, mesh))


def with_stress(model):
    stress = model.static.take(np.arange(len(model.mesh.types)))
    return int(np.isfinite(stress).all(axis=(1, 2)).sum())


def test_op2_files_of_other_kinds(samples, tmp_path):
    folder = samples / "nastran"
    assert with_stress(static(folder / "static_post_1.op2")) == 1
    assert with_stress(static(folder / "static_nx_cquad8.op2")) == 10
    assert with_stress(static(folder / "static_grids_only.op2")) == 8
    alone = shutil.copy(folder / "static_grids_only.op2", tmp_path / "alone.op2")
    assert with_stress(static(alone, mesh=read_mesh(folder / "static_grids_only.dat"))) == 8
    with pytest.raises(InputError, match="name the deck"):
        static(alone)
    peaks = [static(folder / "static_with_strain_table.op2", step).static.largest_von_mises()[0] for step in (1, 2)]
    assert pytest.approx(944.74, rel=1e-5) in peaks


def test_layered_ansys_shells_are_named(samples):
    with pytest.raises(InputError, match="layers"):
        static(samples / "ansys/static_layered_shell.rst")


@pytest.mark.parametrize(
    "card",
    [
        "CORD2R,7,,1.,0.,0.,1.,0.,1.,+A,\n+A,1.,1.,0.",
        "CORD2R,7,,1.,0.,0.,1.,0.,1.,+1,,,,,,,,,,\n+1,1.,1.,0.,,,,,,,,,,,,,,,,\n,,,,,,,,,,,,",
        "CORD2R,7,,1.,0.,0.,1.,0.,1.,+, \n+,1.,1.,0.,",
        "CORD2R,7,,1.,0.,0.,1.,0.,1.,,\n,1.,1.,0.,",
        "CORD2R,7,,1.,0.,0.,1.,0.,1.,+A,\nPARAM,POST,-1,\n+A,1.,1.,0.",
        "CORD2R*,7,,1.,0.,*A,\n*A,0.,1.,0.,1.,*B,,\n*B,1.,1.,0.,",
        "CORD2R*,7,,1.,0.,0.,1.,0.,1.,*B\n*B,1.,1.,0.",
        "CORD2R,7,,1.,0.,0.,1.,0.,1.,1.,1.,0.,",
        "CORD2R,7,,1.,0.,0.,1.,0.,1.,1.,1.,",
    ],
)
def test_commas_at_the_end_of_a_line_add_nothing(tmp_path, card):
    """The system has its origin at x = 1, and its x axis along y."""
    (tmp_path / "a.bdf").write_text(f"BEGIN BULK\n{card}\nGRID,1,7,1.,2.,3.,,,,,,\nENDDATA,,\n")
    assert read_mesh(tmp_path / "a.bdf").points[0] == pytest.approx([-1, 1, 3])
