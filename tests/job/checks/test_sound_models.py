"""A false alarm is a fault too: sound models of every element, material, size and system draw no doubt."""

import numpy as np
import pytest

from tests.oracles.decks import Cantilever, point_mass
from tests.support import analyse, doubts

STIFF_BOX = Cantilever(material="aluminium", size=(0.1, 0.08, 0.03), divisions=(4, 4, 2), modes=10, supports="")
CORNERS = [STIFF_BOX.node(x, y, 0) for x in (0, 1) for y in (0, 1)]
STIFF_BOX.extra = "\n".join(
    f"*ELEMENT,TYPE=SPRING1,ELSET=K{axis}\n"
    + "\n".join(f"{9000 + 10 * axis + at},{node}" for at, node in enumerate(CORNERS))
    + f"\n*SPRING,ELSET=K{axis}\n{axis}\n10."
    for axis in (1, 2, 3)
)
RIGID_TOP = "*NODE\n9001,45,20,20\n9002,0,0,0\n*RIGID BODY,NSET=TIP,REF NODE=9001,ROT NODE=9002\n"
MODELS = {
    "steel bricks": Cantilever(),
    "aluminium tetrahedra": Cantilever("C3D10", "aluminium", "m-kg-s"),
    "titanium wedges": Cantilever("C3D15", "titanium", "in-lbf-s"),
    "incompatible modes": Cantilever("C3D8I", units="mm-kg-ms", divisions=(30, 4, 1)),
    "linear bricks": Cantilever("C3D8", "aluminium", "cm-g-s", divisions=(40, 4, 3)),
    "linear wedges": Cantilever("C3D6", divisions=(40, 4, 3)),
    "thin shells": Cantilever("S8R", units="mm-kg-s", size=(0.2, 0.1, 0.0005), modes=20),
    "linear shells": Cantilever("S4", "aluminium", divisions=(24, 6, 1)),
    "triangles": Cantilever("S6", "plastic", "in-lbf-s"),
    "plane stress": Cantilever("CPS8", size=(0.2, 0.01, 0.002)),
    "a mast of 12 m": Cantilever("C3D20", units="ft-slug-s", size=(12, 0.6, 0.5), modes=16),
    "a finger of 2 mm": Cantilever(units="m-kg-s", size=(2e-3, 2e-4, 2e-5)),
    "plastic": Cantilever("C3D10", "plastic"),
    "foam": Cantilever(material="foam", size=(0.2, 0.1, 0.05)),
    "a heavy tip": Cantilever(extra=RIGID_TOP.replace("45,20,20", "150,10,2.5") + point_mass(9001, 0.02), modes=3),
    "a rubber mount": Cantilever("C3D20R", "rubber", size=(0.03, 0.04, 0.04), divisions=(4, 4, 4), modes=3,
                                 extra=RIGID_TOP + point_mass(9001, 0.005)),
    "a box on isolators": STIFF_BOX,
}  # fmt: skip


@pytest.mark.parametrize("name", MODELS)
def test_no_doubt(solve, cli, tmp_path, name):
    beam = MODELS[name]
    path, damping = solve("model", beam.deck()), 0.2 if name in ("a rubber mount", "a box on isolators") else 0.02
    axes = {"plane stress": "y", "a rubber mount": "xyz", "a box on isolators": "xyz"}.get(name, "yz")
    cli("convert", path, tmp_path / "model.h5")
    for file in (path, tmp_path / "model.h5"):
        result = analyse(beam.job(file, *({"base": axis} for axis in axes), damping=damping))
        assert doubts(result) == [], result.summary["warnings"]
    grid = result.to_pyvista()
    tip, axis = int(grid["node_id"][np.argmax(grid.points.sum(axis=1))]), axes[-1]
    newtons = 1e4 * np.prod(beam.size[1:])
    if name == "a rubber mount":
        newtons /= 10  # In full, this force would crack it by its rocking modes, which are not among the three.
    force = {"node": tip, "direction": axis, "unit": "N", "psd": [[10, newtons**2], [500, newtons**2]]}
    assert set(doubts(analyse(beam.job(path, force, damping=damping)))) == set()
