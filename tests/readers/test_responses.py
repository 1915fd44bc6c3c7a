"""Frequency responses and static cases in every format, and the commands that know them."""

import shutil
import tomllib

import h5py
import numpy as np
import pytest
import pyvista as pv

import fepost
from fepost.readers import lines as line_store
from fepost.readers.models import read_model
from fepost.readers.nastran.op2 import _headers, _opened
from fepost.readers.request import Request
from tests.oracles.responses import Modes, narrow_band_damage
from tests.support import EXAMPLES, analyse, doubts, job_without_modes, levels, message, strict, write_h5

MODES, LINES = Modes.of([90.0, 240, 610], points=9), np.geomspace(20, 2000, 40)
STRESS, SWAPPED = MODES(LINES), [0, 1, 2, 3, 5, 4]
LEVER = EXAMPLES / "lever/lever.frd"


def under_a_psd(frf, unit="N", **model):
    load = {"frf": {"load": 1} | frf, "unit": unit, "psd": [[20, 0.1], [2000, 0.1]]}
    return analyse(job_without_modes(load, model=model, method="narrowband"))


def cloud(stress, real="stress_real_{}", imaginary="stress_imag_{}"):
    grid = pv.PolyData(np.random.default_rng(0).random((9, 3))).cast_to_unstructured_grid()
    for number, line in enumerate(stress, 1):
        grid[real.format(number)], grid[imaginary.format(number)] = line.real, line.imag
    return grid


def as_hdf5(path, stress):
    return {"file": write_h5(path / "a.h5", {"frf/stress": stress, "frf/frequencies": LINES})}


def as_matlab_writes_hdf5(path, stress):
    values = np.empty(stress.shape, [("real", "f4"), ("imag", "f4")])
    values["real"], values["imag"] = stress.real, stress.imag
    return {"file": write_h5(path / "a.h5", {"frf/3/stress": values, "frf/3/frequencies": LINES}), "step": 3}


def as_vtu(path, stress):
    grid = cloud(stress, "S_{}", "S_{}_im")
    grid.field_data["frequencies"] = LINES
    grid.save(path / "a.vtu")
    return {"file": path / "a.vtu"}


def as_pvd(path, stress):
    for number, line in enumerate(stress):
        cloud([line], "stress_re", "stress_im").save(path / f"{number}.vtu")
    steps = "".join(f'<DataSet timestep="{line}" file="{number}.vtu"/>' for number, line in enumerate(LINES))
    (path / "a.pvd").write_text(f"<VTKFile><Collection>{steps}</Collection></VTKFile>")
    return {"file": path / "a.pvd"}


def as_npy(path, stress):
    np.save(path / "a.npy", stress)
    return {"file": path / "a.npy", "frequencies": LINES}


def as_pyvista(path, stress):
    return {"file": cloud(stress), "frequencies": LINES}


@pytest.mark.parametrize("write", [as_hdf5, as_matlab_writes_hdf5, as_vtu, as_pvd, as_npy, as_pyvista])
def test_each_format_in_another_order_of_components(write, tmp_path):
    result = under_a_psd(write(tmp_path, STRESS[..., SWAPPED]), stress_order="xx yy zz xy xz yz")
    np.testing.assert_allclose(result["damage"], narrow_band_damage(MODES, (20, 2000), 0.1, 3600), rtol=0.005)
    load = {"frf": {"load": 1, "stress_order": "xx yy zz xy xz yz"} | write(tmp_path, STRESS[..., SWAPPED])}
    tone = analyse(job_without_modes(load | {"unit": "N", "sine": [[LINES[5], 1]]}, criterion="xz"))
    np.testing.assert_allclose(tone["stress_rms"], np.abs(STRESS[5, :, 5]) / 2**0.5, rtol=1e-3)


def test_the_lines_of_a_model_in_milliseconds_are_in_kilohertz(tmp_path):
    path = write_h5(tmp_path / "a.h5", {"frf/stress": STRESS, "frf/frequencies": LINES / 1000})
    assert under_a_psd({"file": path}, units="mm-kg-ms").summary["modes"][0]["frequency"] == pytest.approx(90, 1e-4)


def test_a_response_that_is_chunked_by_lines_or_too_large_to_hold(tmp_path, monkeypatch):
    expected = under_a_psd({"file": LEVER}, "g")["damage"]
    monkeypatch.setattr(line_store, "_RESIDENT_BYTES", 0)
    monkeypatch.setattr("fepost.model.common.rows._WINDOW_BYTES", 1 << 15)
    np.testing.assert_allclose(under_a_psd({"file": LEVER}, "g")["damage"], expected, rtol=1e-6)
    with h5py.File(write_h5(tmp_path / "a.h5", {"frf/frequencies": LINES}), "a") as file:
        file.create_dataset("frf/stress", data=STRESS, chunks=(3, 9, 6), compression="gzip")
    rows = read_model(tmp_path / "a.h5").responses[1].stress.rows
    assert isinstance(rows, line_store._FileRows)
    np.testing.assert_allclose(rows.window(2, 7), STRESS[:, 2:7].swapaxes(0, 1), rtol=1e-6)


def test_static_cases_in_one_dataset(tmp_path):
    path = write_h5(tmp_path / "a.h5", {"static/stress": STRESS[:3].real})
    load = {"static": {"file": path, "step": 2, "load": 1}, "unit": "N", "sine": [[1, 2**0.5]]}
    np.testing.assert_allclose(
        analyse(job_without_modes(load, criterion="xx"))["stress_rms"], abs(STRESS[1, :, 0].real)
    )


def test_info_and_convert(cli, tmp_path):
    code, out, _ = cli("info", LEVER)
    assert code == 0 and "26 lines from 10 to 2000 Hz" in out and "static step 3, force 100" in out
    assert (
        cli("convert", LEVER, tmp_path / "all.h5")[0] == cli("convert", LEVER, tmp_path / "one.h5", "--step", 2)[0] == 0
    )
    original, every, one = (
        strict(cli("info", "--json", path)[1]) for path in (LEVER, tmp_path / "all.h5", tmp_path / "one.h5")
    )
    assert every["frfs"] == original["frfs"] and every["static_cases"] == original["static_cases"]
    assert one["static_cases"] == original["static_cases"][1:2] and one["frfs"] == []
    before, after = (
        under_a_psd({"file": path, "step": 5, "load": 2}, "g", units="mm-t-s") for path in (LEVER, tmp_path / "all.h5")
    )
    np.testing.assert_allclose(after["damage"], before["damage"], rtol=1e-6)
    assert levels(after) == levels(before) and "case-load" in doubts(after)


@pytest.mark.parametrize(("options", "key", "count"), [((), "frf", 1), (("--step", 3), "static", 1)])
def test_init_writes_a_job_that_runs_once_it_is_filled_in(cli, tmp_path, options, key, count):
    assert cli("init", LEVER, "--out", tmp_path / "job.toml", *options)[0] == 0
    text = (tmp_path / "job.toml").read_text().replace('# units = ""', 'units = "mm-t-s"')
    for start in (key, "unit", "duration", "slope", "strength =", "cycles", "psd", "history", "channel"):
        text = text.replace(f"\n# {start}", f"\n{start}")
    (tmp_path / "job.toml").write_text(text)
    shutil.copy(LEVER.with_name("forces.csv"), tmp_path / "loads.csv")
    assert len(tomllib.loads(text)["event"][0]["load"]) == count
    assert analyse(tmp_path / "job.toml").summary["worst"]["damage"] > 0


def test_a_file_without_modes_says_what_it_can_serve_as(tmp_path):
    modal = job_without_modes({"base": "z", "unit": "g", "sine": [[9, 1]]}, model={"damping": 0.02})
    for frf in (as_hdf5(tmp_path, STRESS), as_vtu(tmp_path, STRESS), {"file": LEVER}):
        with pytest.raises(fepost.InputError, match=r"has no modes.*can be a load's frf"):
            analyse(modal | {"model": modal["model"] | {"file": frf["file"]}})
    with pytest.raises(fepost.InputError, match="has no harmonic step"):
        under_a_psd({"file": EXAMPLES / "t_joint/t_joint.frd"})


def response_of(path):
    model = read_model(path, Request("harmonic"))
    case = model.responses[1]
    return model, case, case.stress.take(np.arange(len(case.stress.rows)))


def test_the_values_of_nastran(samples):
    model, case, stress = response_of(samples / "nastran/frf_solid_shell_bar.op2")
    assert case.frequencies == pytest.approx([1e-5, 10, 20, 30, 40, 50, 60])
    elements = model.mesh.ids("cell")[case.stress.sites.owner]
    brick = stress[elements == 1, 4]
    assert brick.flat[np.abs(brick).argmax()] == pytest.approx(75422.67 + 141831.45j, rel=1e-6)
    normal = (stress[elements == 7, 4] @ np.eye(6)[:, :3]).reshape(-1)
    assert np.abs(normal - (-44816.27 - 84276.46j)).min() < 0.1


def test_magnitude_and_phase_of_nastran(samples, tmp_path):
    """The real file, with its tables written again in the other format."""
    path = samples / "nastran/frf_solid_shell_bar.op2"
    words = np.fromfile(path, "<i4")
    pairs = {kind: (5 + 13 * np.arange(n)[:, None] + np.arange(6)).ravel() for kind, n in ((67, 9), (68, 7), (39, 5))}
    pairs |= {74: np.array([2, 4, 6, 9, 11, 13])}
    pairs[144] = (2 + 15 * np.arange(5)[:, None] + pairs[74]).ravel()
    with _opened(path) as file:
        tables = [(result, start) for result, start in _headers(file) if result.name == "OES1X"]
    for result, start in tables:
        if (first := pairs.get(result.element_type)) is not None:
            second = first + (6 if result.element_type < 70 else 1)
            rows = words[start // 4 + 4 :][: words[start // 4 + 1]].view("<f4").reshape(-1, result.header[9])
            values = rows[:, first] + 1j * rows[:, second]
            rows[:, first], rows[:, second] = np.abs(values), np.angle(values, deg=True) % 360
            words[words[: start // 4].tobytes().rindex(result.header.tobytes()) // 4 + 8] = 3
    words.tofile(tmp_path / "polar.op2")
    np.testing.assert_allclose(response_of(tmp_path / "polar.op2")[2], response_of(path)[2], atol=0.2)


@pytest.mark.parametrize(
    ("name", "frequency", "criterion", "amplitude", "load"),
    [
        ("nastran/frf_solid_shell_bar.op2", 40, "zz", abs(75422.67 + 141831.45j), 10142),
        ("ansys/harmonic_v211.rst", 343478.2, "yy", 236186.2, 1),
    ],
)
def test_a_dwell_on_a_real_file(samples, name, frequency, criterion, amplitude, load):
    stated = {"frf": {"file": samples / name, "load": load}, "unit": "N", "sine": [[frequency, load]]}
    result = analyse(job_without_modes(stated, material={"strength": 1e6}, criterion=criterion))
    assert np.nanmax(result["stress_rms"]) * 2**0.5 == pytest.approx(amplitude, rel=1e-5) and doubts(result) == []
    wide = analyse(job_without_modes(stated | {"sine": [[1.2 * frequency, 1]]}))
    assert "frf-band" in doubts(wide)


def test_the_parts_of_ansys_and_the_load_of_nastran(samples):
    stress = response_of(samples / "ansys/harmonic_v211.rst")[2]
    assert [np.abs(part).max() for part in (stress.real, stress.imag)] == pytest.approx([236186.2, 91.425], rel=1e-5)
    load = {"frf": {"file": samples / "nastran/frf_solid_shell_bar.op2", "load": 1}, "unit": "N", "sine": [[40, 1]]}
    assert "a force of 10142" in message(analyse(job_without_modes(load)), "case-load")


@pytest.mark.parametrize(
    ("name", "steps", "largest"),
    [("nastran/static_with_strain_table.op2", [1, 2], 944.74), ("ansys/static_shell_solid_v242.rst", [1], 13.88284)],
)
def test_static_cases_of_real_files(samples, name, steps, largest):
    loads = [{"static": {"file": samples / name, "step": n, "load": 4}, "unit": "N", "sine": [[n, 8]]} for n in steps]
    for count in range(1, len(loads) + 1):
        result = analyse(job_without_modes(*loads[:count], model={"file": samples / name}))
        assert np.nanmax(result["stress_rms"]) == pytest.approx(largest * (2 * count) ** 0.5, rel=1e-4)
