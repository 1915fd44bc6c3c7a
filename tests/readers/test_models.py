"""One model in every format, and damaged copies of it."""

import json
import shutil
from importlib.metadata import EntryPoint

import h5py
import meshio
import numpy as np
import pytest
import pyvista as pv
from hypothesis import given, settings
from hypothesis import strategies as st

from fepost import InputError
from fepost.readers import models
from fepost.readers.models import read_model
from tests.support import (
    ROOT,
    analyse,
    job_of,
    levels,
    model_datasets,
    random_model,
    stress_psd,
    warned,
    write_h5,
)

MODEL = random_model(frequencies=(60.0, 170.0, 170.0, 620.0))
GRID = pv.ImageData(dimensions=(3, 2, 2)).cast_to_structured_grid().cast_to_unstructured_grid()
CELLS = [("hexahedron", GRID.cell_connectivity.reshape(-1, 8))]
FULL = [0, 3, 5, 3, 1, 4, 5, 4, 2]
FRD = ROOT / "tests/data/beam.frd"


def run(source, **keys):
    given_keys = {"file": source, "units": "mm-t-s", "damping": 0.02, "participation": MODEL["participation"]}
    return analyse(job_of(given_keys | keys, criterion="yz"))


def modal_grid(name="stress_{}", columns=slice(None), first=1):
    grid = GRID.copy()
    for mode in (3, 0, 2, 1):
        grid.point_data[name.format(mode + first)] = MODEL["stress"][mode][:, columns]
        grid.point_data[f"strain_{mode}"] = MODEL["stress"][mode] / 2e5
    grid.field_data["frequencies"] = MODEL["frequencies"]
    return grid


def write_pvd(folder):
    entries = ""
    for mode, frequency in enumerate(MODEL["frequencies"]):
        grid = GRID.copy()
        grid["S"] = MODEL["stress"][mode]
        grid.save(folder / f"m{mode}.vtu")
        entries += f'<DataSet timestep="{frequency}" part="0" file="m{mode}.vtu"/>'
    (folder / "m.pvd").write_text(f'<VTKFile type="Collection"><Collection>{entries}</Collection></VTKFile>')
    return folder / "m.pvd"


def write_xdmf(folder):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        with meshio.xdmf.TimeSeriesWriter("m.xdmf") as writer:
            writer.write_points_cells(GRID.points, CELLS)
            for frequency, stress in zip(MODEL["frequencies"], MODEL["stress"]):
                writer.write_data(frequency, point_data={"stress": stress[:, FULL]})
    return folder / "m.xdmf"


def write_exodus(folder, form):
    netcdf = pytest.importorskip("netCDF4")
    with netcdf.Dataset(folder / "m.exo", "w", format=form) as file:
        for name, size in {"t": None, "n": 12, "e": 2, "corner": 8, "v": 6, "text": 33, "b": 1}.items():
            file.createDimension(name, size)

        def put(name, dimensions, values, kind="f8"):
            file.createVariable(name, kind, dimensions)[:] = values

        put("time_whole", "t", MODEL["frequencies"])
        put("eb_prop1", "b", [7], "i4")
        put("connect1", ("e", "corner"), CELLS[0][1] + 1, "i4")
        file["connect1"].elem_type = "HEX8"
        for axis, values in zip("xyz", GRID.points.T):
            put(f"coord{axis}", "n", values)
        parts = {"ZX": 5, "XX": 0, "YY": 1, "ZZ": 2, "XY": 3, "YZ": 4}
        put(
            "name_nod_var",
            ("v", "text"),
            np.array([f"Stress{p}" for p in parts], "S33").view("S1").reshape(6, 33),
            "S1",
        )
        for number, column in enumerate(parts.values(), 1):
            put(f"vals_nod_var{number}", ("t", "n"), MODEL["stress"][..., column])
    return folder / "m.exo"


def saved(grid, path):
    grid.save(path)
    return path


def write_gmsh(folder):
    arrays = {f"sigma{mode}": stress[:, FULL] for mode, stress in enumerate(MODEL["stress"])}
    meshio.Mesh(GRID.points.astype(float), CELLS, arrays).write(folder / "m.msh", "gmsh")
    return folder / "m.msh"


FORMS = {
    "pyvista": lambda folder: (modal_grid(), {}),
    "vtu": lambda folder: (saved(modal_grid("Mode {} Stress", first=9), folder / "m.vtu"), {}),
    "legacy vtk, nine components": lambda folder: (saved(modal_grid(columns=FULL), folder / "m.vtk"), {}),
    "another order": lambda folder: (modal_grid(columns=[0, 1, 2, 4, 5, 3]), {"stress_order": "xx yy zz yz zx xy"}),
    "pvd": lambda folder: (write_pvd(folder), {}),
    "xdmf": lambda folder: (write_xdmf(folder), {}),
    "exodus classic": lambda folder: (write_exodus(folder, "NETCDF3_64BIT_OFFSET"), {}),
    "exodus netcdf4": lambda folder: (write_exodus(folder, "NETCDF4"), {}),
    "gmsh": lambda folder: (write_gmsh(folder), {"frequencies": list(MODEL["frequencies"])}),
    "hdf5, single": lambda folder: (
        write_h5(folder / "m.h5", model_datasets(MODEL) | {"modes/stress": MODEL["stress"].astype("f4")}),
        {},
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_format_gives_the_same_damage(tmp_path, form):
    source, keys = FORMS[form](tmp_path)
    np.testing.assert_allclose(
        run(source, **keys)["damage"], analyse(job_of(MODEL, criterion="yz"))["damage"], rtol=1e-5
    )


def test_cells_from_nodal_stress_and_stress_at_cells():
    centres = MODEL["stress"][:, CELLS[0][1]].mean(axis=2)
    grid = GRID.copy()
    grid.cell_data.update({f"stress_{mode}": stress for mode, stress in enumerate(centres)})
    averaged, direct = run(modal_grid(), location="cell"), run(grid, frequencies=MODEL["frequencies"])
    assert averaged.location == direct.location == "cell"
    np.testing.assert_allclose(averaged.to_pyvista().cell_data["damage"], direct["damage"])
    assert warned(averaged, "Averaging to cells") and not warned(direct, "Averaging")
    assert "averaged-stress" in levels(averaged)


def test_two_stress_families_need_a_choice():
    grid = modal_grid()
    grid.point_data.update({f"stress_top_{mode}": 2 * stress for mode, stress in enumerate(MODEL["stress"])})
    with pytest.raises(InputError, match="stress, stress_top"):
        run(grid)
    np.testing.assert_allclose(run(grid, stress_array="stress_top")["damage"], 32 * run(modal_grid())["damage"])


def test_nodal_psds_in_every_container(tmp_path, cli):
    lines = np.linspace(20, 500, 25)
    values = stress_psd(MODEL, lines)
    np.save(tmp_path / "p.npy", values)
    one, many = GRID.copy(), GRID.copy()
    one["stress_psd"], one["stress_psd_imag"] = values.real.reshape(12, -1), values.imag.reshape(12, -1)
    many.point_data.update({f"stress_psd_{line}": values.real[:, line].reshape(12, 36) for line in range(25)})
    one.field_data["frequencies"] = many.field_data["frequencies"] = lines
    assert cli("convert", saved(one, tmp_path / "one.vtu"), tmp_path / "p.h5")[0] == 0
    matlab = np.rec.fromarrays([values.real, values.imag], names="real,imag")
    write_h5(
        tmp_path / "m.h5", {"mesh/points": GRID.points, "stress_psd/frequencies": lines, "stress_psd/values": matlab}
    )
    expected = np.trapezoid(values[..., 4, 4].real, lines) ** 0.5
    for source in (tmp_path / "p.npy", tmp_path / "p.h5", tmp_path / "m.h5", saved(many, tmp_path / "many.vtu")):
        event = {"duration": 1, "stress_psd": source, "frequencies": lines}
        result = analyse(job_of({"mesh": tmp_path / "one.vtu"}, event, criterion="yz"))
        np.testing.assert_allclose(result.to_pyvista()["stress_rms"], expected)
        assert warned(result, "finer lines") and "coarse-psd" in levels(result)


def third_party(path):
    return modal_grid()


def test_another_package_can_add_a_reader(tmp_path, monkeypatch):
    entry = EntryPoint("xyz", f"{__name__}:third_party", models.ENTRY_POINT_GROUP)
    (tmp_path / "m.XYZ").write_text("modes")
    with pytest.raises(InputError, match="no reader"):
        run(tmp_path / "m.XYZ")
    monkeypatch.setattr(models, "entry_points", lambda group: [entry] * (group == "fepost.readers"))
    np.testing.assert_array_equal(run(tmp_path / "m.XYZ")["damage"], run(modal_grid())["damage"])


def test_a_dataset_that_is_declared_but_not_stored(tmp_path):
    with h5py.File(write_h5(tmp_path / "m.h5", {}), "a") as file:
        file.create_dataset("mesh/points", (10**11, 3), "f8", chunks=(1000, 3))
    with pytest.raises(InputError, match="does not hold that much"):
        read_model(tmp_path / "m.h5")


def test_too_many_modes():
    with pytest.raises(InputError, match="the limit is 1,000"):
        analyse(job_of({"stress": np.zeros((1001, 1, 6))}))


@pytest.mark.parametrize(
    "form", ["vtu", "legacy vtk, nine components", "xdmf", "exodus classic", "gmsh", "hdf5, single"]
)
def test_truncated_files_are_refused(tmp_path, form):
    path, keys = FORMS[form](tmp_path)
    data = path.read_bytes()
    for share in (0.02, 0.3, 0.6, 0.9):
        path.write_bytes(data[: int(share * len(data))])
        with pytest.raises(InputError, match=path.name):
            run(path, **keys)


def test_windows_frd_files(tmp_path):
    import re

    text = re.sub(r"(\.\d{5}E[+-])(\d\d)", r"\g<1>0\2", FRD.read_text())
    text = re.sub(r"(?m)^(  100C.*|    1P.*)$", lambda line: re.sub(r"E([+-])0(\d\d)", r"E\1\2", line[0]), text)
    (tmp_path / "m.frd").write_bytes(text.replace("\n", "\r\n").encode())
    found, expected = read_model(tmp_path / "m.frd"), read_model(FRD)
    np.testing.assert_array_equal(found.modes.stress.rows.array, expected.modes.stress.rows.array)
    np.testing.assert_array_equal(found.mesh.points, expected.mesh.points)


@settings(max_examples=600)
@given(
    st.sampled_from(["beam.frd", "beam_binary.frd"]),
    st.integers(0, 10**6),
    st.binary(min_size=1, max_size=4),
    st.sampled_from(["cut", "overwrite", "drop"]),
)
def test_a_damaged_frd_gives_an_error_or_the_whole_model(tmp_path, name, seed, noise, harm):
    data = FRD.with_name(name).read_bytes()
    at = np.random.default_rng(seed).integers(len(data) - 6)
    rest = {"cut": b"", "overwrite": noise + data[at + len(noise) :], "drop": data[at + 40 * len(noise) :]}[harm]
    path = tmp_path / f"{seed}{harm}{noise.hex()}{name}"
    path.write_bytes(data[:at] + rest)
    try:
        model = read_model(path)
    except InputError as error:
        assert name in str(error)
    else:
        assert harm != "cut"
        if model.modes:
            assert model.modes.stress.rows.shape == (16, 2, 6) and len(model.mesh.types) == 3
            assert np.isfinite(model.modes.stress.rows.array).all()


@settings(max_examples=150)
@given(st.integers(0, 900), st.text("0123456789,.*=\n -EX", min_size=1, max_size=3))
def test_a_damaged_deck_gives_an_error_or_a_valid_mesh(tmp_path, at, noise):
    text = FRD.with_suffix(".inp").read_text()
    (tmp_path / "m.inp").write_text(text[:at] + noise + text[at + 1 :])
    try:
        mesh = read_model(tmp_path / "m.inp").mesh
    except InputError as error:
        assert "m.inp" in str(error)
    else:
        assert mesh.connectivity.max() < len(mesh.points)


def test_stored_files_of_format_version_one_still_open(tmp_path, cli):
    """These files are never regenerated."""
    from fepost.readers.results import read_results

    folder = shutil.copytree(ROOT / "tests/data/version_1", tmp_path / "old")
    grid, summary = read_results(folder / "stored")
    default = analyse(folder / "job.toml")
    np.testing.assert_allclose(default["damage_gaussian"], grid["damage_gaussian"], rtol=1e-6)
    job = (folder / "job.toml").read_text().replace("[analysis]", '[analysis]\ncorrection = "winterstein"')
    (folder / "job.toml").write_text(job)  # That was the default for histories, which are now counted.
    named = analyse(folder / "job.toml")
    for name in ("damage", "life", "kurtosis", "stress_rms", "plane_normal", "safety_factor", "damage_spec"):
        np.testing.assert_allclose(named[name], grid[name], rtol=1e-5, atol=1e-7)
    assert summary["format_version"] == 1
    assert json.loads(cli("info", folder / "model.h5", "--json")[1])["points"] == grid.n_points
