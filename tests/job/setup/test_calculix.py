"""Against the solver's own answers."""

import re

import numpy as np
import pytest

from fepost.job.setup.loads import modal_system
from fepost.job.setup.sources import Sources
from fepost.job.setup.structure import load_structure
from fepost.job.spec.job_file import load_job
from fepost.readers.models import read_model
from tests.support import analyse, beam_deck, frequency_step, job_of, levels, warned

TIP = 117
FORCE = {"node": TIP, "direction": "z", "unit": "N"}
BASE = {"base": "z", "unit": "mm/s2"}
HARMONIC = "*STEP\n*STEADY STATE DYNAMICS\n100,3500,3,2\n*MODAL DAMPING\n1,8,0.03\n{}\n*EL FILE\nS\n*END STEP"


def harmonic_stress(path):
    """Frequencies and complex (lines, nodes, 6) stress, parsed here independently of the reader."""
    found = {"STRESS": {}, "STRESSI": {}}
    for header, name, body in re.findall(r"(  100C.*)\n -4  (STRESSI?) .*\n((?: -[15].*\n)+)", path.read_text()):
        if header[56:58] == " 1":
            rows = [line for line in body.splitlines() if line.startswith(" -1")]
            found[name][float(header[12:24])] = [[float(row[13 + 12 * i :][:12]) for i in range(6)] for row in rows]
    return np.array(list(found["STRESS"])), np.array(list(found["STRESS"].values())) + 1j * np.array(
        list(found["STRESSI"].values())
    )


@pytest.mark.parametrize(
    ("load", "cards"),
    [(FORCE, f"*CLOAD\n{TIP},3,1."), (BASE, "*BASE MOTION,DOF=3,AMPLITUDE=ONE,TYPE=ACCELERATION")],
    ids=["force", "base"],
)
def test_stress_frfs_equal_steady_state_dynamics(solve, load, cards):
    path = solve("beam", beam_deck("*AMPLITUDE,NAME=ONE\n0,1,1e5,1\n" + frequency_step(8) + HARMONIC.format(cards)))
    lines, expected = harmonic_stress(path)
    model = {"file": path, "units": "mm-t-s", "damping": 0.03}
    job = load_job(job_of(model, {"duration": 1, "load": [load]}))
    structure = load_structure(job.model, None, Sources())
    transfer = modal_system(job.event[0].load, structure, "mm-t-s").transfer(lines)[..., 0]
    shapes = structure.modes.stress.take(np.arange(TIP))
    at_resonance = np.abs(shapes[..., 0] @ transfer[2])
    if load is BASE:  # CalculiX damps the absolute motion of each mode, and fepost that relative to the base.
        transfer = transfer * (1 - 0.06j * structure.modes.frequencies / lines[:, None])
    found = np.einsum("fm,pmc->fpc", transfer, shapes)
    assert len(lines) > 6
    assert (np.abs(found - expected).max(axis=(1, 2)) < 1e-4 * np.abs(expected).max(axis=(1, 2))).all()
    tone = load | {"psd": [[lines[2] - 0.005, 100], [lines[2] + 0.005, 100]]}
    rms = analyse(job_of(model, {"duration": 1, "load": [tone]}, criterion="xx"))["stress_rms"]
    np.testing.assert_allclose(rms, at_resonance, atol=1e-6 * rms.max())


@pytest.mark.parametrize(
    ("load", "cards", "size"),
    [
        (FORCE | {"direction": "x"}, f"*CLOAD\n{TIP},1,10.", 10),
        (BASE | {"base": "x", "unit": "g"}, "*DLOAD\nEALL,GRAV,9806.65,1,0,0", -1),
        (BASE | {"unit": "g"}, "*DLOAD\nEALL,GRAV,9806.65,0,0,1", -1),
    ],
    ids=["axial force", "axial base", "lateral base"],
)
def test_a_static_vector_stands_in_for_truncated_modes(solve, load, cards, size):
    path = solve("beam", beam_deck(f"*STEP\n*STATIC\n{cards}\n*EL FILE\nS\n*END STEP\n" + frequency_step(60, True)))

    def run(modes, **static):
        model = {"file": path, "units": "mm-t-s", "damping": 0.02, "modes": modes}
        return analyse(job_of(model, {"duration": 1, "load": [load | {"psd": [[20, 1], [350, 1]], **static}]}))

    inner = slice(0, 72)  # Even 60 modes miss the stress right under a point force.
    many, few = run(list(range(1, 61)))["stress_rms"][inner], run([1, 2])["stress_rms"][inner]
    mended = run([1, 2], static={"file": path, "load": size})
    error = np.linalg.norm(mended["stress_rms"][inner] - many) / np.linalg.norm(many)
    assert error < 0.02
    assert error < np.linalg.norm(few - many) / np.linalg.norm(many) / 4
    assert not warned(mended, "static vector")
    if load.get("base") == "z":
        assert warned(run([1, 2], static={"file": path, "load": -size}), "Check the sign")


@pytest.mark.parametrize("element", ["C3D8", "C3D8I"])
def test_participation_gives_the_effective_mass_of_beam_theory(solve, element):
    path = solve("beam", beam_deck(frequency_step(1), element, divisions=(24, 2, 2)))
    result = analyse(job_of({"file": path, "units": "mm-t-s", "damping": 0.02}))
    assert result.summary["modes"][0]["effective_mass"][2] == pytest.approx(0.613 * 120 * 96 * 7.85e-9, rel=0.01)
    assert ("participation-corrected" in levels(result)) == (element == "C3D8I")


@pytest.mark.parametrize("element", ["C3D8", "C3D8I"])
def test_factors_are_corrected_where_the_density_is_uneven(solve, element):
    heavy = "*MATERIAL,NAME=H\n*ELASTIC\n210000,0.3\n*DENSITY\n2e-7\n*SOLID SECTION,ELSET=END,MATERIAL=H\n*BOUNDARY"
    deck = beam_deck(frequency_step(4), element).replace("*NSET", "*ELSET,ELSET=END,GENERATE\n45,48\n*NSET")
    path = solve("beam", deck.replace("*BOUNDARY", heavy))
    result = analyse(job_of({"file": path, "units": "mm-t-s", "damping": 0.02}))
    assert ("participation-corrected" in levels(result)) == (element == "C3D8I")
    assert 0.9 < result.summary["mass_share"][2] < 1


def test_ascii_and_binary_steps_and_equal_frequencies(solve, cli):
    steps = "*STEP\n*STATIC\n*CLOAD\n117,1,1.\n*EL FILE\nS\n*END STEP\n{}{}"
    files = [
        solve(name, beam_deck(steps.format(frequency_step(4, binary), frequency_step(6, binary)), size=(120, 8, 8)))
        for name, binary in (("text", False), ("binary", True))
    ]
    code, _, error = cli("info", files[0])
    assert code == 2 and "step 2: 4 modes" in error and "step 3: 6 modes" in error
    results = [analyse(job_of({"file": f, "step": 3, "units": "mm-t-s", "damping": 0.02})) for f in files]
    frequencies = [mode["frequency"] for mode in results[0].summary["modes"]]
    assert len(frequencies) == 6 and frequencies[0] == pytest.approx(frequencies[1])
    np.testing.assert_allclose(*(r["stress_rms"] for r in results), atol=1e-4 * results[0]["stress_rms"].max())


def test_a_dat_file_of_another_run_is_not_used(solve):
    path, other = (
        solve(name, beam_deck(frequency_step(2), size=(length, 12, 8))) for name, length in (("a", 120), ("b", 121))
    )
    other.with_suffix(".dat").replace(path.with_suffix(".dat"))
    with pytest.raises(ValueError, match="another run"):
        analyse(job_of({"file": path, "units": "mm-t-s", "damping": 0.02}))


@pytest.mark.parametrize(("element", "corners"), [("C3D20", 8), ("C3D15", 6), ("C3D10", 4)])
def test_quadratic_nodes_come_in_vtk_order(solve, element, corners):
    import pyvista as pv

    cell = {
        8: pv.examples.cells.QuadraticHexahedron,
        6: pv.examples.cells.QuadraticWedge,
        4: pv.examples.cells.QuadraticTetrahedron,
    }
    edges = [edge.point_ids for edge in cell[corners]().get_cell(0).edges]
    base = {8: [[0, 0], [1, 0], [1, 1], [0, 1]], 6: [[0, 0], [1, 0], [0, 1]], 4: [[0, 0], [1, 0], [0, 1]]}[corners]
    points = [[*xy, 0] for xy in base] + ([[0, 0, 1]] if corners == 4 else [[*xy, 1] for xy in base])
    points += [np.add(points[a], points[b]) / 2 for a, b, _ in sorted(edges, key=lambda edge: edge[2])]
    nodes = "\n".join(f"{n}," + ",".join(f"{x:g}" for x in p) for n, p in enumerate(points, 1))
    members = ",".join(map(str, [1, *range(1, len(points) + 1)])).replace(",15,16", ",15,\n16")
    deck = f"*NODE\n{nodes}\n*ELEMENT,TYPE={element},ELSET=E\n{members}\n"
    deck += "*MATERIAL,NAME=S\n*ELASTIC\n1e5,0.3\n*DENSITY\n1e-3\n"
    deck += "*SOLID SECTION,ELSET=E,MATERIAL=S\n*BOUNDARY\n1,1,3\n2,1,3\n3,1,3\n" + frequency_step(2)
    mesh = read_model(solve("cell", deck)).mesh
    assert mesh.connectivity.tolist() == list(range(len(points)))
    assert mesh.to_pyvista().celltypes[0] == cell[corners]().celltypes[0]
