"""`stress_order` reaches every stress whose source leaves the order open, and no other."""

import tomllib

import numpy as np
import pytest
import pyvista as pv

from fepost import InputError
from tests.support import EXAMPLES, analyse, base_event, job_of, random_model, stress_psd, write_h5

ORDER, COLUMNS = "xx xy yy xz yz zz", [0, 3, 1, 5, 4, 2]
STANDARD = "xx yy zz xy yz xz"
MODEL = random_model(points=8)
STATIC = np.random.default_rng(1).normal(size=(8, 6)) * 50
GOODMAN = {"mean_stress": "goodman", "ultimate_strength": 1000}


def stored(kind, folder, stress):
    if kind == "array":
        return stress
    if kind == "h5":
        return write_h5(folder / "static.h5", {"static/stress": stress[None]})
    grid = pv.ImageData(dimensions=(2, 2, 2)).cast_to_unstructured_grid()
    if kind == "named":
        grid.point_data.update({f"stress_{name}": part for name, part in zip(STANDARD.split(), stress.T)})
    else:
        grid["stress"] = stress
    grid.save(folder / "static.vtu")
    return grid if kind == "grid" else folder / "static.vtu"


def damage(model, use, **static):
    event = base_event()
    if use == "model":
        model = model | {"static_stress": static}
    elif use == "event":
        event["static_stress"] = static
    else:
        event["load"][0]["static"] = static | {"load": 1}
    return analyse(job_of(model, event, material=GOODMAN))["damage"]


def reordered():
    return MODEL | {"stress": MODEL["stress"][..., COLUMNS], "stress_order": ORDER}


@pytest.mark.parametrize("use", ["model", "event", "vector"])
@pytest.mark.parametrize("kind", ["array", "grid", "vtu", "named", "h5"])
def test_static_stress_follows_the_order_unless_its_format_has_one(tmp_path, kind, use):
    source = stored(kind, tmp_path, STATIC if kind in ("named", "h5") else STATIC[:, COLUMNS])
    np.testing.assert_allclose(damage(reordered(), use, file=source), damage(MODEL, use, file=STATIC))


def test_a_static_stress_with_its_own_order_or_fewer_components():
    expected = damage(MODEL, "model", file=STATIC)
    np.testing.assert_allclose(damage(reordered(), "model", file=STATIC, stress_order=STANDARD), expected)
    np.testing.assert_allclose(damage(MODEL, "model", file=STATIC[:, COLUMNS], stress_order=ORDER), expected)
    plane = damage(MODEL, "model", file=STATIC[:, [0, 1, 3]])
    np.testing.assert_allclose(damage(reordered(), "model", file=STATIC[:, [0, 3, 1]]), plane)
    with pytest.raises(InputError, match="stress_order"):
        damage(MODEL, "model", file=STATIC, stress_order="xx xy yy")


def test_an_export_to_hdf5_in_another_order(tmp_path):
    model = reordered()
    model["file"] = write_h5(tmp_path / "modes.h5", {"modes/stress": model.pop("stress")})
    static = stored("h5", tmp_path, STATIC[:, COLUMNS])
    np.testing.assert_allclose(damage(model, "model", file=static), damage(MODEL, "model", file=STATIC))


@pytest.mark.parametrize("place", ["model", "event"])
def test_nodal_psds_and_their_static_stress(place):
    lines = np.linspace(20, 500, 50)
    psd = stress_psd(MODEL, lines)
    event = {"duration": 1, "frequencies": lines, "stress_psd": psd, "static_stress": STATIC}
    expected = analyse(job_of({}, event, material=GOODMAN))["damage"]
    event |= {"stress_psd": psd[:, :, COLUMNS][..., COLUMNS], "static_stress": STATIC[:, COLUMNS]}
    sections = {"model": {}, "event": event}
    sections[place]["stress_order"] = ORDER
    np.testing.assert_allclose(analyse(job_of(*sections.values(), material=GOODMAN))["damage"], expected)


def test_a_solver_result_and_its_conversion_keep_their_order(tmp_path, cli):
    original = EXAMPLES / "t_joint/job.toml"
    job, expected = tomllib.loads(original.read_text()), analyse(original)["damage"]
    assert cli("convert", original.with_name("t_joint.frd"), tmp_path / "joint.h5")[0] == 0
    for file in (original.with_name("t_joint.frd"), tmp_path / "joint.h5"):
        job["model"] |= {"file": file, "stress_order": ORDER}
        np.testing.assert_allclose(analyse(job)["damage"], expected, rtol=1e-4, atol=1e-20)
