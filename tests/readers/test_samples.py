"""Files that real solvers and loggers wrote, with the answers of independent readers."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

import fepost
from fepost.model.common.tensors import von_mises
from fepost.model.geometry.fields import BOTTOM, TOP
from fepost.readers.models import read_model
from fepost.readers.request import Request
from fepost.readers.tables.signals import read_psd, read_record
from tests.support import analyse, job_of, warned, write_job

SHELLS = "ansys/shell181_distributed_v221"
MIXED = "nastran/msc_solid_shell_bar.op2"


def all_stress(field):
    return field.take(np.arange(len(field.rows))).astype(float)


def sample_job(path, count, **model):
    keys = {"file": path, "units": "m-kg-s", "damping": 0.02, "participation": np.ones((count, 3)) * 1e-3}
    return job_of(keys | model)


@pytest.mark.parametrize(
    ("name", "modes", "frequencies", "stress"),
    [
        ("ansys/hex186_v150.rst", 6, [7366.495, 7366.495, 11504.895], 3.160697e8),
        ("ansys/msup186_v211.rst", 6, [7491.964, 7491.964, 20719.530], 3.893729e13),
        (f"{SHELLS}/file0.rst", 6, [111.5630, 1116.6207], 1.470963e11),
        (MIXED, 3, [71.26832, 75.95746, 125.78723], 1.06656e6),
        ("calculix/adapy_solid.frd", 20, [14.27545, 21.56836], 1.023622e9),
        ("calculix/square_beam_ascii.frd", 6, [842.39004, 842.39004], 86126.3),
        ("calculix/square_beam_binary.frd", 6, [842.39004, 842.39004], 86126.3),
        ("calculix/plate_s4_3d.frd", 4, [171.9377], 17298.45),
    ],
)
def test_modal_files_read_convert_and_run(samples, cli, tmp_path, name, modes, frequencies, stress):
    assert cli("convert", samples / name, tmp_path / "model.h5")[0] == 0
    found = json.loads(cli("info", tmp_path / "model.h5", "--json")[1])
    assert found["modes"] == modes
    assert found["frequencies"][: len(frequencies)] == pytest.approx(frequencies, rel=1e-6)
    assert found["largest_von_mises"][0] == pytest.approx(stress, rel=3e-6)
    direct, converted = (analyse(sample_job(path, modes)) for path in (samples / name, tmp_path / "model.h5"))
    assert np.nanmax(direct["damage"]) > 0
    for array, values in direct.arrays.items():
        np.testing.assert_allclose(converted[array], values, rtol=1e-9)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("ansys/static_shell_solid_v242.rst", "no modes"),
        ("ansys/modal_no_stress_v201.rst", "MXPAND"),
        ("ansys/cyclic186_v202.rst", "cyclic"),
        ("ansys/multistage_cyclic.rst", "cyclic"),
        (f"{SHELLS}/file1.rst", "distributed"),
        ("nastran/nx_rigid_body_modes.op2", "no elastic modes"),
        ("nastran/msc2020_rigid_body_modes.h5", "no elastic modes"),
        ("nastran/msc_beam_norm_max.op2", "no stress tensor"),
        ("nastran/nx_random_psd.op2", "no cross-spectra"),
        ("calculix/pygccx_static_then_modal.frd", "mesh ="),
        ("vtk/sierra_block_1-eig.exo", "no stress"),
        ("vtk/L_shape.vtk", "frequencies"),
        ("ansys/hex186_v150.rst", "Keep the .mode file"),
        (MIXED, "MEFFMASS"),
        ("calculix/adapy_solid.frd", "adapy_solid.dat"),
    ],
)
def test_refusals_name_their_cause(samples, cli, tmp_path, name, words):
    job = write_job(tmp_path / "job.toml", job_of({"file": samples / name, "units": "m-kg-s", "damping": 0.02}))
    code, _, error = cli("run", job)
    assert code == 2 and words in error and name in error


def test_shells_that_face_opposite_ways_are_found():
    from fepost.model.geometry.mesh import Mesh
    from fepost.readers.ansys.rst import _normals_disagree

    meshes = [Mesh(np.eye(4, 3), [0, 1, 2, *second], [0, 3, 6], [5, 5]) for second in ([2, 1, 3], [1, 2, 3])]
    assert [_normals_disagree(mesh, np.ones(2, bool)) for mesh in meshes] == [False, True]


def test_part_zero_alone_is_refused(samples, tmp_path):
    with pytest.raises(fepost.InputError, match="distributed"):
        read_model(shutil.copyfile(samples / SHELLS / "file0.rst", tmp_path / "file0.rst"))


def test_both_ansys_faces_equal_the_solvers_tables(samples):
    model = read_model(samples / "ansys/static_shell_solid_v242.rst", Request("static"))
    sites, stress = model.static.sites, all_stress(model.static)[:, 0, 0]
    for name, face in (("bot", BOTTOM), ("top", TOP)):
        table = np.loadtxt(samples / f"ansys/stress_{name}_nodal_mat_2.txt", skiprows=1)
        found = dict(zip(model.mesh.node_id[sites.owner[sites.face == face]], stress[sites.face == face]))
        assert [found[node] for node in table[:, 0]] == pytest.approx(table[:, 4], rel=1e-4)


def test_distributed_shells_equal_the_librarys_bottom_face_and_report_the_worse(samples):
    reader = pytest.importorskip("ansys.mapdl.reader")
    path = samples / SHELLS / "file0.rst"
    model, (ids, expected) = read_model(path), reader.read_binary(path).nodal_stress(1)
    stress, sites = all_stress(model.modes.stress), model.modes.stress.sites
    found = stress[np.argsort(model.mesh.node_id)[np.searchsorted(np.sort(model.mesh.node_id), ids)], 1]
    np.testing.assert_allclose(found, expected, atol=1e-5 * np.nanmax(np.abs(expected)))
    result = analyse(sample_job(path, 6, modes=[1]))
    by_face = np.zeros((3, sites.locations))
    by_face[sites.face, sites.owner] = von_mises(stress[:, 0])
    known = ~np.isnan(result["damage"])
    np.testing.assert_array_equal(result["shell_face"][known], by_face.argmax(axis=0)[known])
    assert np.ptp(result["stress_rms"][known] / by_face.max(axis=0)[known]) < 1e-6 * np.nanmax(
        result["stress_rms"]
    ) / np.nanmax(by_face)
    assert not warned(result, "opposite ways"), "the contact elements on the shells do not count"
    assert result.summary["worst"]["shell_face"] in ("bottom", "top")
    assert any("1042 elements have no stress tensor" in text for text in result.summary["notices"])
    assert set(analyse(sample_job(path, 6, location="cell"))["shell_face"]) >= {BOTTOM, TOP}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (MIXED, {12: 930128, 13: 300976, 10: 39624.4, 9: 1.01945e6, 5: 1.06656e6}),
        ("nastran/nx_rigid_body_modes.op2", {12: 5.56e-12}),
        ("nastran/msc2020_rigid_body_modes.h5", {12: 1.155e-5}),
    ],
)
def test_nastran_stress_by_element_type(samples, name, expected):
    model = read_model(samples / name)
    kinds, stress = model.mesh.types[model.modes.stress.sites.owner], von_mises(all_stress(model.modes.stress)[:, 0])
    found = {kind: np.nanmax(stress[kinds == kind]) for kind in expected}
    assert found == pytest.approx(expected, rel=1e-5 if name == MIXED else 1e-3, abs=0)


def test_nastran_stress_in_global_axes_follows_from_the_displacements(samples):
    """Hooke's law on a linear fit of each element's displacements, which knows nothing of element axes."""
    model = read_model(samples / MIXED)
    mesh, sites, stress = model.mesh, model.modes.stress.sites, all_stress(model.modes.stress)
    checked = set()
    for cell in np.flatnonzero(np.isin(mesh.types, (5, 9, 10)) & ~np.isnan(stress[: len(mesh.types), 0, 0])):
        nodes = mesh.connectivity[mesh.offsets[cell] : mesh.offsets[cell + 1]]
        places = mesh.points[nodes] - mesh.points[nodes].mean(axis=0)
        inverse = np.linalg.pinv(places, 1e-6)
        plane, gradient = inverse @ places, np.einsum("in,nmj->mij", inverse, model.modes.displacement.array[nodes])
        strain = plane @ (gradient + gradient.swapaxes(1, 2)) @ plane / 2
        lame = 0.32 / 0.36 if mesh.types[cell] == 10 else 0.32 / 0.68  # The file has E = 2.9e7 and ν = 0.32.
        expected = (strain + lame * np.trace(strain, axis1=1, axis2=2)[:, None, None] * plane)[
            :, [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]
        ]
        found = stress[np.flatnonzero(sites.owner == cell)[: 1 if mesh.types[cell] == 10 else 2]].mean(axis=0)
        np.testing.assert_allclose(found, expected * 2.9e7 / 1.32, atol=1e-4 * np.abs(found).max())
        checked.add(mesh.types[cell])
    assert checked == {5, 9, 10}


def test_modal_masses_are_read_and_honoured(samples, cli, monkeypatch):
    found = json.loads(cli("info", samples / "nastran/msc_beam_norm_max.op2", "--json")[1])
    assert (*found["frequencies"][:2], found["modal_masses"][0]) == pytest.approx((456.6603, 456.6603, 0.00871917))
    force = {"duration": 1, "load": [{"node": 13, "direction": "x", "unit": "N", "psd": [[20, 1], [100, 1]]}]}
    job, model = sample_job(samples / MIXED, 3) | {"event": [force]}, read_model(samples / MIXED)
    expected = analyse(job)["stress_rms"]
    heavy = replace(model, modes=replace(model.modes, masses=np.full(3, 4.0)))
    monkeypatch.setattr("fepost.job.setup.sources.read_model", lambda *arguments: heavy)
    np.testing.assert_allclose(analyse(job)["stress_rms"], expected / 4)


def test_a_frd_without_a_mesh_takes_one(samples, cli, tmp_path):
    path = samples / "calculix/pygccx_static_then_modal.frd"
    assert json.loads(cli("info", path, "--json")[1])["frequencies"] == pytest.approx([994.80818, 994.80892])
    (tmp_path / "nodes.inp").write_text("*NODE\n" + "".join(f"{n},{n % 20},{n // 20},0\n" for n in range(1, 9000)))
    result = analyse(sample_job(path, 2, mesh=tmp_path / "nodes.inp"))
    assert np.isfinite(result["damage"]).sum() == 4403


def test_flattened_shells_warn(samples):
    assert warned(analyse(sample_job(samples / "calculix/plate_s4_2d.frd", 4)), "OUTPUT=2D")


def test_an_ansys_export_in_vtk(samples):
    stress = all_stress(read_model(samples / "vtk/L_shape.vtk").modes.stress)
    assert (len(stress), np.nanmax(np.abs(stress))) == (4181, pytest.approx(1371.46, abs=0.01))


def test_a_psd_matrix_in_another_order_equals_flife(samples):
    flife, path = pytest.importorskip("FLife"), samples / "stress_psd/comparison_PSD_multiaxial.npy"
    lines, values = np.arange(600.0), np.load(path).real
    event = {"duration": 1, "stress_psd": path, "frequencies": lines, "stress_order": "xx yy zz xy xz yz"}
    stress = flife.EquivalentStress(input={"PSD": values, "f": lines})
    stress.EVMS()
    assert analyse(job_of({}, event))["life"] == pytest.approx(flife.TovoBenasciutti(stress).get_life(C=1e16, k=5))
    assert analyse(job_of({}, event, criterion="xz"))["stress_rms"] == pytest.approx(
        np.trapezoid(values[:, 4, 4]) ** 0.5
    )


def test_loads(samples):
    loads = samples / "loads"
    sea, microphone = read_record(loads / "sea.dat"), read_record(loads / "mic_58b.uff")
    assert (len(sea.values), sea.sample_rate, sea.values.std()) == pytest.approx((9524, 4, 0.472955), rel=2e-6)
    assert (len(microphone.values), 1 / microphone.sample_rate) == pytest.approx((79292, 1.52588e-5))
    with pytest.raises(fepost.InputError, match="rows 27001 to 30000"):
        read_record(loads / "gfaks89.dat")
    by_name, by_number = (read_psd(loads / "pylife_PSD_values.csv", channel) for channel in ("du li vo x", 2))
    assert by_name.values[0] == by_number.values[0] == 7.969e-4
    psd = read_psd(loads / "psd_58.uff")
    assert (len(psd.values), psd.frequencies[-1], psd.unit, psd.values[1]) == (3201, 3200, "g", 1.255863e-06)
    channels = [read_record(loads / "ncode_5ch.rsp", number) for number in range(1, 6)]
    assert {(len(record.values), record.sample_rate) for record in channels} == {(2048, 250)}
    assert (read_record(loads / "ncode_5ch.rsp", "FDO_54xLoc_sh").values == channels[0].values).all()


@pytest.mark.parametrize(
    "name",
    [
        MIXED,
        "nastran/msc2020_rigid_body_modes.h5",
        "ansys/hex186_v150.rst",
        "vtk/sierra_block_1-eig.exo",
        "vtk/L_shape.vtk",
    ],
)
def test_truncated_solver_files_are_refused(samples, tmp_path, name):
    data, path = (samples / name).read_bytes(), tmp_path / name.split("/")[1]
    for share in (0.001, 0.4, 0.9):
        path.write_bytes(data[: int(share * len(data))])
        with pytest.raises(fepost.InputError, match=path.name):
            read_model(path)


def test_a_damaged_op2_gives_an_error_or_a_whole_model(samples, tmp_path):
    data, path, rng = (samples / MIXED).read_bytes(), tmp_path / "model.op2", np.random.default_rng(0)
    refused = 0
    for at in rng.integers(0, len(data) // 4, 150) * 4:
        path.write_bytes(data[:at] + rng.bytes(4) + data[at + 4 :])
        try:
            model = read_model(path)
            assert (model.modes.count, len(model.mesh.points)) == (3, 25)
        except fepost.InputError:
            refused += 1
    assert refused > 10
    closes = [at + 12 for at in range(0, len(data) - 24, 4) if data[at : at + 12] == b"\4\0\0\0\0\0\0\0\4\0\0\0"]
    for end in closes[::3]:
        path.write_bytes(data[:end])
        with pytest.raises(fepost.InputError):
            read_model(path)


def test_a_node_that_is_turned_by_two_angles(samples):
    plain, turned = (read_model(samples / f"ansys/hex186_{name}.rst").modes for name in ("v150", "rotated_node"))
    assert turned.displacement.window(1, 2)[0, 0] == pytest.approx([28.949, -28.234, 24.754], abs=1e-3)
    np.testing.assert_allclose(turned.displacement.array[:, 0], plain.displacement.array[:, 0], atol=1e-6)


def test_a_strain_table_does_not_replace_the_stress(samples):
    model = read_model(samples / "nastran/static_with_strain_table.op2", Request("static", step=1))
    assert model.static.largest_von_mises()[0] == pytest.approx(944.74, rel=1e-5)
