"""What readers find in a file reaches the job, also through `fepost convert`."""

from dataclasses import replace

import h5py
import numpy as np
import pytest

from fepost.model.geometry.fields import BOTTOM, TOP
from fepost.model.geometry.mesh import Mesh
from fepost.readers.ansys import rst
from fepost.readers.ansys.sites import site_key
from fepost.readers.models import read_model
from fepost.readers.nastran.assembly import OWN_AXES, Case, Table, assemble
from fepost.readers.request import Request
from tests.support import ROOT, analyse, job_of, levels, model_datasets, random_model, strict, write_h5

SQUARES = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [2, 0, 0], [2, 1, 0]]


def codes(model):
    return {finding.code for finding in model.remarks}


def test_ansys():
    keys = np.sort([site_key(np.arange(6), face, np.ones(6, int)) for face in (BOTTOM, TOP)], axis=None)
    stress = np.ones((1, 12, 6), np.float32)
    found = {"node_id": np.arange(1, 7), "points": np.array(SQUARES, float), "element_id": np.array([1, 2])}
    found |= {
        "cell_nodes": np.array([1, 2, 3, 4, 2, 3, 6, 5]),
        "offsets": np.array([0, 4, 8]),
        "types": np.array([9, 9]),
    }
    found |= {"material": np.ones(2), "is_shell": np.ones(2, bool), "without_tensor": 1, "frequencies": np.ones(1)}
    found |= {"kind": "modal", "site_key": keys}
    unit, unread = (
        rst._model(found | {"displacement": np.full((1, 6, 3), x)}, Request(), stress.__getitem__) for x in (1, np.nan)
    )
    assert codes(unit) == {"no-stress-tensor", "shell-normals", "unit-scaled-modes", "mass-normalised"}
    assert codes(unread) - codes(unit) == {"no-displacements"}


def test_nastran():
    mesh = Mesh.of_elements(np.arange(1, 7), np.array(SQUARES, float), [(9, np.array([1]), np.array([[1, 2, 3, 4]]))])
    table = Table(np.array([1]), np.ones((1, 2, 6)), np.array([OWN_AXES]), shell=True)
    case = Case(10.0, tables={33: table}, displacement=(np.arange(1, 7), np.ones((6, 3))))
    assert codes(assemble({1: {1: case}}, None, Request(mesh=mesh))) == {
        "element-axes",
        "no-modal-masses",
        "displacement-axes",
    }


@pytest.mark.parametrize(
    ("name", "code"), [("ansys/hex186_v150.rst", "midside-nodes"), ("nastran/msc_beam_norm_max.op2", "file-unusable")]
)
def test_info_lists_them(samples, cli, name, code):
    assert code in levels(strict(cli("info", samples / name, "--json")[1]))


def test_a_doubt_survives_conversion(samples, cli, tmp_path):
    assert "Doubt: " in cli("convert", samples / "calculix/plate_s4_2d.frd", tmp_path / "plate.h5")[1]
    job = job_of({"file": tmp_path / "plate.h5", "units": "mm-t-s", "damping": 0.02, "participation": np.ones((4, 3))})
    assert levels(analyse(job))["flattened-shells"] == "doubt"
    with h5py.File(tmp_path / "plate.h5", "a") as file:
        del file.attrs["findings"]  # As the first release wrote it.
    assert levels(analyse(job))["flattened-shells"] == "doubt"


def test_any_other_stored_text_is_a_warning(tmp_path):
    path = write_h5(tmp_path / "model.h5", model_datasets(random_model()), {"/": {"warnings": "Draft mesh."}})
    assert levels(analyse(job_of({"file": path, "units": "mm-t-s", "damping": 0.02}))) == {"stored-warning": "warning"}


def test_convert_says_that_it_rescales(cli, tmp_path, monkeypatch):
    model = read_model(ROOT / "tests/data/beam.frd")
    heavy = replace(model, modes=replace(model.modes, masses=np.full(model.modes.count, 4.0)))
    monkeypatch.setattr("fepost.tools.inspection.read_contents", lambda *arguments: heavy)
    assert "modes-rescaled" in cli("convert", "any.frd", tmp_path / "out.h5")[1]
