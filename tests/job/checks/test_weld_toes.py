"""A toe's direction, stress oblique to it, and exclusions that cover it."""

import re

import h5py
import numpy as np
import pytest
import pyvista as pv

import fepost
from fepost import InputError
from tests.support import analyse, levels, message

XX, YY, _, XY = np.eye(6)[:4]
DWELL = {"duration": "4 h", "load": [{"base": "z", "unit": "g", "sine": [[80, 2.2]]}]}
RIGHT = 80 * 14400 * (110 / 90) ** 3 / 2e6  # The dwell's range is 110 MPa.


def plate(heights=(0, 2.5, 5.0)):
    axes = np.meshgrid(np.arange(0, 41.0, 2), np.arange(0, 41.0, 2), np.array(heights, float), indexing="ij")
    return pv.StructuredGrid(*axes).cast_to_unstructured_grid()


def toe_of(grid):
    x, y, z = grid.points.T
    return (x == 10) & (z == z.max()) & (abs(y - 20) <= 10)


def tension(degrees):
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.multiply.outer(c * c, XX) + np.multiply.outer(s * s, YY) + np.multiply.outer(c * s, XY)


def job(stress=XX, away=(1, 0, 0), event=DWELL, grid=None, toe=None, **sections):
    """One mode of 80 Hz, which has this stress under 1 g."""
    grid = plate() if grid is None else grid
    shape = np.broadcast_to(stress, (grid.n_points, 6)) * (2 * np.pi * 80) ** 2 / 9806.65
    model = {"mesh": grid, "stress": shape[None], "frequencies": [80], "participation": [[0, 0, -1]]}
    nodes = np.flatnonzero(toe_of(grid) if toe is None else toe) + 1
    return {
        "model": model | {"units": "mm-t-s", "damping": 0.02},
        "material": {"slope": 5, "strength": 400, "cycles": 2e6},
        "weld": [{"name": "seam", "toe": nodes.tolist(), "away": list(away), "thickness": 5.0, "fat": 90}],
        "event": [event],
    } | sections


def weld_damage(result):
    return result.summary["welds"][0]["damage"]


def stated_damage(result, code):
    return float(re.search(r"damage (?:of|is) ([\d.e+-]*\d)", message(result, code))[1])


def weld_levels(result):
    return {code: level for code, level in levels(result).items() if code.startswith("weld")}


@pytest.mark.parametrize("heights", [(0, 2.5, 5), (0,)], ids=["solid", "shell"])
@pytest.mark.parametrize("away", [(1, 0, 0), (1, 0.58, 0), (1, -1, 0), (1, 3, 0), (1, 0, 0.9), (1, 1, -0.5)])
def test_away_is_squared_to_seam_and_plate(heights, away):
    result = analyse(job(XX + 0.3 * YY, away, grid=plate(heights)))
    assert weld_damage(result) == pytest.approx(RIGHT) and weld_levels(result) == {}


def test_a_toe_of_one_node_takes_its_direction_from_away():
    grid = plate()
    toe = toe_of(grid) & (grid.points[:, 1] == 20)
    assert weld_damage(analyse(job(tension(45), (1, 1, 0.6), toe=toe))) == pytest.approx(RIGHT)


def test_away_along_the_seam_or_square_to_the_plate_is_refused():
    with pytest.raises(InputError, match=r"seam.*away runs along its toe\. Give"):
        analyse(job(away=(0.1, 1, 0)))
    with pytest.raises(InputError, match="on the plate"):
        analyse(job(away=(0, 0, 1)))


def arc(degrees, inner):
    """A flat ring from this radius, under radial stress, with a toe at radius 20."""
    radii, angles = np.meshgrid(np.arange(inner, 30.0), np.radians(np.arange(0, degrees + 1, 3)), indexing="ij")
    grid = pv.StructuredGrid(radii * np.cos(angles), radii * np.sin(angles), 0 * radii).cast_to_unstructured_grid()
    x, y, _ = grid.points.T
    toe = np.isclose(np.hypot(x, y), 20)
    return analyse(job(tension(np.degrees(np.arctan2(y, x))), (0, 1, 0), grid=grid, toe=toe)), toe


def test_one_direction_serves_up_to_half_a_circle():
    result, toe = arc(180, 10)
    assert result["damage"][toe] == pytest.approx(RIGHT, rel=0.015) and weld_levels(result) == {}
    assert weld_levels(arc(300, 20)[0]) == {"weld-off-plate": "warning"}
    with pytest.raises(InputError, match="both sides"):
        arc(300, 10)


@pytest.mark.parametrize("stress", [tension(10), tension(45), tension(-60), XY], ids=["10", "45", "-60", "shear"])
def test_oblique_stress_that_would_fail_is_a_doubt(stress):
    result = analyse(job(stress))
    assert weld_levels(result) == {"weld-oblique": "doubt"}
    assert stated_damage(result, "weld-oblique") == pytest.approx(RIGHT, rel=0.005)


@pytest.mark.parametrize("stress", [XX, YY, XX + YY, XX + 2 * YY, XX - YY, tension(65), 0.5 * tension(10), 0 * XX])
def test_stress_that_the_rule_takes_as_normal_draws_nothing(stress):
    assert weld_levels(analyse(job(stress))) == {}


def test_oblique_stress_is_a_warning_where_the_verdict_stands():
    for factor in (0.5, 3):
        assert weld_levels(analyse(job(factor * tension(45)))) == {"weld-oblique": "warning"}
    reliable = job(0.8 * tension(45), analysis={"reliability": 0.99}, uncertainty={"stress": 0.15})
    assert weld_levels(analyse(reliable)) == {"weld-oblique": "doubt"}


LOADS = {
    "psd": ({"psd": [[20, 0.1], [300, 0.1]]}, {"duration": 600}),
    "sweep": ({"sweep": [[20, 3], [300, 3]], "sweep_rate": "1 oct/min"}, {"repeats": 4}),
    "shock": ({"shock": {"shape": "half-sine", "peak": 50, "length": "6 ms"}}, {"repeats": 100}),
    "history": (
        {"history": fepost.simulate([20, 300], [0.1, 0.1], 5, 2000, seed=1), "sample_rate": 2000},
        {"duration": 600},
    ),
}


@pytest.mark.parametrize(("load", "length"), LOADS.values(), ids=LOADS)
def test_the_principal_damage_of_every_kind_of_event_with_its_static_stresses(load, length):
    def turned(degrees):
        static = np.tile(tension(degrees), (plate().n_points, 1))
        own = {"base": "z", "unit": "g", "static": {"file": 1.2 * static, "load": 1}} | load
        whole = job(tension(degrees), event={"load": [own], "static_stress": 100 * static} | length)
        whole["event"].append(DWELL | {"duration": 10})
        whole["weld"][0]["material"] = {"mean_stress": "goodman", "ultimate_strength": 500}
        return analyse(whole)

    assert stated_damage(turned(40), "weld-oblique") == pytest.approx(weld_damage(turned(0)), rel=0.01)


def test_the_principal_damage_of_modal_coordinates():
    event = {"duration": 600, "modal_coordinates": np.sin(np.arange(4000) / 5)[:, None], "sample_rate": 2000}
    square, oblique = (analyse(job(tension(degrees), event=event)) for degrees in (0, 40))
    assert stated_damage(oblique, "weld-oblique") == pytest.approx(weld_damage(square), rel=0.01)


@pytest.mark.parametrize(
    ("factor", "low", "high", "level"),
    [(1, 0, 40, "doubt"), (0.5, 0, 40, "warning"), (1, 22, 40, "doubt"), (0.5, 22, 40, "warning"), (1, 0, 16, None)],
)
def test_an_exclusion_over_the_toe(factor, low, high, level):
    """Stress rises along the seam."""
    stress = factor * np.outer(plate().points[:, 1] / 30, XX)
    result = analyse(job(stress, exclude=[{"name": "clamp", "box": [[0, low, 0], [0, high, 5]], "within": 0}]))
    assert "weld-excluded" not in levels(result)
    result = analyse(job(stress, exclude=[{"name": "clamp", "box": [[0, low, 0], [14, high, 5]]}]))
    assert levels(result).get("weld-excluded") == level
    if level:
        assert stated_damage(result, "weld-excluded") == pytest.approx(factor**3 * RIGHT, rel=0.01)


def test_each_face_of_a_shell_has_its_own_principal_stress(tmp_path, cli):
    """The bottom has a mild stress square to the toe, and the top an oblique one."""
    grid = plate((0,))
    whole, count = job(0.5 * XX, grid=grid), grid.n_points
    grid["stress_1"] = whole["model"].pop("stress")[0]
    grid.save(tmp_path / "shell.vtu")
    assert cli("convert", tmp_path / "shell.vtu", tmp_path / "shell.h5")[0] == 0
    with h5py.File(tmp_path / "shell.h5", "a") as file:
        file["modes/extra_stress"] = job(tension(45), grid=grid)["model"]["stress"]
        file["modes/extra_location"], file["modes/face"] = np.arange(count), np.repeat([1, 2], count)
    whole["model"] |= {"file": tmp_path / "shell.h5"}
    del whole["model"]["mesh"]
    assert stated_damage(analyse(whole), "weld-oblique") == pytest.approx(RIGHT, rel=0.005)
    result = analyse(whole | {"exclude": [{"box": [[0, 0, 0], [14, 40, 0]]}]})
    assert weld_levels(result) == {"weld-excluded": "doubt"}


def test_a_larger_principal_stress_near_the_seam_does_not_hide_the_other():
    result = analyse(job(1.1 * tension(25) - 1.2 * tension(115), event=DWELL | {"duration": "3.2 h"}))
    assert weld_damage(result) < 1 and levels(result)["weld-oblique"] == "doubt"
    assert f"damage of {0.8 * 1.1**3 * RIGHT:.3g}" in message(result, "weld-oblique")


def test_stress_along_the_seam_at_another_time_does_not_hide_an_oblique_one():
    times = np.arange(1000) / 1000
    coordinates = np.sin(20 * np.pi * times)[:, None] * np.column_stack([times < 0.5, times >= 0.5])
    two = job(event={"repeats": 1e5, "modal_coordinates": coordinates, "sample_rate": 1000})
    grid = two["model"]["mesh"]
    shapes = np.array([90 * tension(90), 80 * tension(45)])[:, None].repeat(grid.n_points, axis=1)
    result = analyse(two | {"model": {"mesh": grid, "stress": shapes, "units": "mm-t-s"}})
    assert weld_damage(result) < 1 and levels(result)["weld-oblique"] == "doubt"
    assert f"damage of {0.25 * (160 / 90) ** 3:.2g}" in message(result, "weld-oblique")
