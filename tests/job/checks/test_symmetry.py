"""Loads that a model which is cut for symmetry cannot follow."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fepost.model.geometry.mirrors import mirrors_of
from fepost.readers.models import read_model
from tests.oracles.traps import cut, small, with_nodes_moved
from tests.support import analyse, doubts, levels, message


def lost_axes(path, axes=((1, 0, 0), (0, 1, 0), (0, 0, 1))):
    model = read_model(path)
    mirrors = mirrors_of(model.mesh, model.modes.displacement)
    return "".join(name for name, axis in zip("xyz", axes) if any(m.lost_share(np.array(axis)) > 0.02 for m in mirrors))


@pytest.mark.parametrize(
    ("element", "held", "lost"),
    [
        ("C3D20R", "Y0,2,2", "y"),
        ("C3D10", "Y1,2,2", "y"),
        ("C3D20R", "Y0,2,2\nZ0,3,3", "yz"),
        ("C3D20R", "Y0,1,1\nY0,3,3", "xz"),
        ("C3D20R", "Y0,2,2\nZ0,1,2", "xy"),
        ("S8R", "Y0,2,2\nY0,4,4\nY0,6,6", "y"),
        ("S4", "Y0,2,2\nY0,4,4\nY0,6,6", "y"),
        ("CPS8", "Y0,2,2", "y"),
        ("C3D20R", "", ""),
        ("C3D20R", "TIP,1,3", ""),
        ("C3D20R", "Y0,2,2\nY1,2,2", ""),
        ("S8R", "", ""),
        ("S8R", "Y0,1,3\nY1,1,3\nTIP,1,3", ""),
        ("S8R", "Y0,3,3\nY1,3,3\nTIP,3,3", ""),
        ("CPS8", "", ""),
    ],
)
def test_the_shapes_show_which_loads_are_lost(solve, element, held, lost):
    path = solve("beam", cut(element, held, modes=14).deck())
    assert lost_axes(path) == lost
    path.with_suffix(".inp").unlink()
    assert lost_axes(path) == lost


@pytest.mark.parametrize("element", ["C3D20R", "S8R"])
@pytest.mark.parametrize("modes", [1, 2])
def test_few_modes_of_a_whole_part_show_no_plane(solve, element, modes):
    deck = small(element, modes=modes, size=(0.3, 0.05, 0.001)).deck()
    assert lost_axes(solve("beam", deck)) == lost_axes(solve("beam", deck.replace(",0.3\n", ",0.\n"))) == ""


def test_half_a_flat_plate_whose_modes_all_bend_it(solve):
    plate = cut("S8R", "Y0,2,2\nY0,4,4\nY0,6,6", size=(0.15, 0.1, 0.001), modes=4)
    assert lost_axes(solve("plate", plate.deck())) == "y"


def test_an_oblique_plane(solve):
    axes, beam = Rotation.from_rotvec([0.3, -0.5, 0.7]).as_matrix().T, cut("C3D20R", "Y0,2,2")
    beam.extra += "\n*TRANSFORM,NSET=Y0\n" + ",".join(f"{x:.10f}" for x in axes[:2].ravel())
    path = solve("beam", with_nodes_moved(beam.deck(), lambda at: at @ axes + [300, -200, 50]))
    assert lost_axes(path, axes) == "y"
    assert "symmetry-plane" not in levels(analyse(beam.job(path, {"base": axes[2].round(2).tolist()})))
    assert message(analyse(beam.job(path)), "symmetry-plane").count("with the normal") == 1


def test_the_half_model_is_in_doubt_and_the_whole_one_is_not(solve):
    half = cut("C3D20R", "Y0,2,2", size=(0.15, 0.005, 0.02))
    path, whole = solve("half", half.deck()), small(size=(0.15, 0.01, 0.02))
    across, right = (
        analyse(half.job(path, {"base": "y"})),
        analyse(whole.job(solve("whole", whole.deck()), {"base": "y"})),
    )
    assert across.summary["worst"]["damage"] < 1e-3 * right.summary["worst"]["damage"]
    assert "symmetry-plane" in doubts(across) and not doubts(right)
    assert "y = 0" in message(across, "symmetry-plane") and "sliding support" in message(across, "symmetry-plane")

    force = {"node": half.node(1, 1, 1), "direction": "y", "unit": "N", "psd": [[10, 1], [500, 1]]}
    for load, is_lost in (({"base": [0, 1, 3]}, True), (force, True), ({"base": [1, 0, 1]}, False)):
        assert ("symmetry-plane" in doubts(analyse(half.job(path, load)))) == is_lost
