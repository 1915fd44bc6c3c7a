import numpy as np

from fepost.readers.models import read_mesh, read_model
from fepost.readers.nastran import op2
from fepost.readers.nastran.geometry import Geometry
from fepost.readers.request import Request


def test_chained_cylindrical_and_spherical_systems():
    systems = {
        1: ("R", 0, np.array([10, 0, 0, 10, 0, 1, 10, 1, 0])),  # Its x is the basic y.
        2: ("C", 1, np.array([0, 0, 5, 0, 0, 6, 1, 0, 5])),
        3: ("S", None, np.array([1, 2, 3])),
    }
    positions = np.array([[0, 0, 0], [0, 0, 1], [1, 0, 0], [2, 90, 1], [2, 90, 90]])
    geometry = Geometry(np.arange(1, 6), np.array([0, 0, 0, 2, 3]), positions, np.array([0, 0, 1, 2, 3]), systems)
    points = geometry.mesh().points
    np.testing.assert_allclose(points[3:], [[8, 0, 6], [0, 2, 0]], atol=1e-12)
    expected = [
        [[0, 1, 0], [-1, 0, 0], [0, 0, 1]],
        [[-1, 0, 0], [0, -1, 0], [0, 0, 1]],
        [[0, 1, 0], [0, 0, -1], [-1, 0, 0]],
    ]
    np.testing.assert_allclose(geometry.axes(geometry.output_system, points)[2:], expected, atol=1e-12)


def test_a_deck_stands_in_for_missing_geometry(samples, tmp_path, monkeypatch):
    path = samples / "nastran/msc_solid_shell_bar.op2"
    expected = read_model(path)
    mesh, cards = expected.mesh, {12: "CHEXA", 13: "CPENTA", 10: "CTETRA", 9: "CQUAD4", 5: "CTRIA3"}
    lines = [f"GRID,{n},,{x:.3f},{y:.3f},{z:.3f}" for n, (x, y, z) in zip(mesh.node_id, mesh.points)]
    for cell, kind in enumerate(mesh.types):
        nodes = mesh.node_id[mesh.connectivity[mesh.offsets[cell] : mesh.offsets[cell + 1]]]
        words = [f"{word:<8}" for word in (cards[kind], mesh.element_id[cell], 1, *nodes)]
        lines += ["".join(words[:9]) + "+C", "+C      " + "".join(words[9:])] if words[9:] else ["".join(words)]
    (tmp_path / "model.bdf").write_text("\n".join(["BEGIN BULK", *lines, "ENDDATA", ""]))
    monkeypatch.setattr(op2, "read_geometry", lambda records: None)
    assert np.get_printoptions()["legacy"] is False
    assert "mesh =" in read_model(path).lacks
    found = read_model(path, Request(mesh=read_mesh(tmp_path / "model.bdf")))
    np.testing.assert_array_equal(found.mesh.element_id, mesh.element_id)
    np.testing.assert_allclose(found.modes.stress.rows.array, expected.modes.stress.rows.array, atol=1)
