"""The stress gradient of notch support, against converged answers. It needs gmsh and CalculiX."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from fepost.job.setup.prepare import prepare
from fepost.job.spec.job_file import load_job
from fepost.model.common.tensors import von_mises
from fepost.readers.models import read_model
from fepost.readers.request import Request
from tests.oracles import gradients
from tests.oracles.decks import Cantilever
from tests.oracles.gradients import fillet, groove, hole
from validation.markdown import span, table

# The constants of the fit were set on the first group alone.
SETTING = {
    "hole, t = r": hole(2, 1),
    "flat bar with grooves, r/d = 0.12": groove(12, 8, 2, thickness=1.5),
    "shaft with a fillet, r/d = 0.17": fillet(9, 6, 2),
}
PROVING = {
    "hole, t = 3r": hole(4, 6),
    "shaft with a groove, r/d = 0.1": groove(7.5, 5, 1),
    "flat bar with fillets, r/d = 0.1, bent": fillet(15, 10, 2, thickness=1.5, is_bent=True),
    "flat bar with grooves, r/d = 0.25, bent": groove(12, 6, 3, thickness=2, is_bent=True),
}
SIZES = {12: 0.52, 16: 0.39, 24: 0.26}  # In radii, by the number of elements round a full circle.
BEAMS = {
    "10-node tetrahedra, one across": ("C3D10", (12, 2, 1)),
    "10-node tetrahedra, two across": ("C3D10", (30, 4, 2)),
    "20-node bricks, one across": ("C3D20R", (12, 2, 1)),
    "15-node wedges, one across": ("C3D15", (12, 2, 1)),
    "8-node bricks, three across": ("C3D8", (24, 4, 3)),
    "8-node shells": ("S8R", (12, 2, 1)),
    "4-node shells": ("S4", (24, 4, 1)),
    "4-node tetrahedra, two across": ("C3D4", (30, 4, 2)),
}
STEEL = {"slope": 5, "strength": 200, "cycles": 1e6, "group": "steel", "ultimate_strength": 600, "notch_support": True}


def static(path):
    """The mesh, and the (points, 6) stress."""
    model = read_model(path, Request("static"))
    return model.mesh, model.static.take(np.arange(len(model.mesh.points)))[:, 0].astype(float)


def mapped_gradient(mesh, stress):
    """fepost is told nothing of the planes of symmetry."""
    model = {"mesh": mesh.to_pyvista(), "stress": stress[None], "units": "mm-t-s"}
    event = {"duration": 1, "modal_coordinates": np.sin(np.arange(256) * np.pi / 8)[:, None], "sample_rate": 256}
    return prepare(load_job({"model": model, "material": STEEL, "event": [event]})).plan.events[0].gradient


def shares(name, part, size, element, cache):
    """The mapped gradient over the true one, at every node of the notch with 90 % of the largest stress or more."""
    folder, plane = cache / "".join(filter(str.isalnum, name)), "CPS6" if part.thickness else "CAX6"
    mesh, stress = static(gradients.solved(part, size, element, folder / f"{element}-{size}"))
    fine, fine_stress = static(gradients.solved(part, 0.015, plane, folder / f"{plane}-0.015"))
    level = von_mises(stress) * part.on_notch(mesh.points)
    chosen = level >= 0.9 * level.max()
    true = gradients.true_gradients(part, fine.points, fine_stress, part.in_plane(mesh.points[chosen]))
    return mapped_gradient(mesh, stress)[chosen] / true


def bent_shares(element, divisions, folder):
    """Over 2/t, on both faces of a cantilever that is shaken across its thickness, away from its ends."""
    beam = Cantilever(element, divisions=divisions, modes=2)
    (folder / "beam.inp").write_text(beam.deck())
    subprocess.run(["ccx", "beam"], cwd=folder, capture_output=True, check=True)
    setup = prepare(load_job(beam.job(folder / "beam.frd") | {"material": STEEL}))
    x, _, z = setup.mesh.points.T
    chosen = (x > 15) & (x < 90) & (np.abs(z - z.mean()) > 2.4)
    return setup.plan.events[0].gradient[chosen] / (2 / 5)


def sections(cache=None):
    """Solutions are kept in the folder `cache`, if there is one."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(cache or scratch)
        notched = {
            name: [shares(name, part, size, "C3D10", folder) for size in SIZES.values()]
            for name, part in (SETTING | PROVING).items()
        }
        bent = {label: bent_shares(*meshing, Path(scratch)) for label, meshing in BEAMS.items()}
    for name, found in notched.items():
        assert all(own.max() < 1.1 and ("fillet" in name or own.min() > 0.9) for own in found[1:]), name
    assert all(np.abs(own - 1).max() < 0.1 for label, own in bent.items() if "4-node tetrahedra" not in label)
    yield """## The stress gradient

[Notch support](methods.md#notch-support) rests on the stress gradient. Seven notched parts were meshed by gmsh with
curved 10-node tetrahedra, and solved by CalculiX. They are in tension unless they are called bent. The true gradient is
that of a plane or axisymmetric mesh with elements of 0.015 radii, which gives Kirsch's 7/(3r) at the hole within 1 %.

Each entry is fepost's gradient over the true one, at **every** node of the notch with 90 % of the largest stress or
more: the median, and the range. The first three parts set the constants of the fit, and the others prove it."""
    header = ["Part", *(f"{count} elements to a full circle" for count in SIZES)]
    yield table(header, [[name, *map(_entry, found)] for name, found in notched.items()])
    yield """At a fillet the gradient is too low, which is safe. The true one drops to nearly nothing where the arc
meets the straight surface, and the mesh spreads that drop over an element each way. For the same reason it is too high
on that line and just beyond it, where the stress is lower. An error of 20 % in the gradient is one of 2 % in a support
factor of 1.2.

In bending, over 2/t at every node of both faces of a cantilever, away from its ends:"""
    yield table(["Mesh", "Gradient over 2/t"], [[label, _entry(own)] for label, own in bent.items()])
    yield "The gradient of 4-node tetrahedra is cut by 30 %, a share that their row here set."


def _entry(values):
    return f"{np.median(values):.2f} ({span(values)})"
