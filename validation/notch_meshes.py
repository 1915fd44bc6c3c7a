"""The shapes and meshes on which the mesh's error is measured, and their solutions."""

import subprocess
from dataclasses import replace
from pathlib import Path

from tests.oracles import notches
from tests.oracles.notches import Meshing

# The constants of the estimate were set on the first group alone.
SETTING = {
    "flat shoulder, r/d = 0.15": notches.shoulder(9, 5, 1.5, 5),
    "flat shoulder, r/d = 0.33": notches.shoulder(8, 3, 2, 7),
    "plate with a hole, d/w = 0.3": notches.plate_hole(8, 2.4, 4),
    "grooved shaft, r/d = 0.19": notches.grooved_shaft(6.5, 4, 1.5),
    "edge notches, r/d = 0.25": notches.edge_notches(7, 4, 2, 4),
}
PROVING = {
    "stepped shaft, r/d = 0.16": notches.stepped_shaft(7, 4, 1.3),
    "bar with a cross hole, d/D = 0.3": notches.cross_hole(6, 1.8),
    "flat shoulder, r/d = 0.1": notches.shoulder(7.5, 5, 1, 3.5),
    "plate with a hole, d/w = 0.2": notches.plate_hole(7, 1.4, 5),
    "edge notches, r/d = 0.13": notches.edge_notches(7.5, 4.5, 1.2, 4.5),
}
REFERENCES = [Meshing("C3D10", 3, 10, at_root=size) for size in (0.18, 0.11)]
_TETRAHEDRA = [
    *(Meshing("C3D10", size, turn) for size, turn in ((6, 0), (4, 0), (3, 0), (4, 12), (4, 18))),
    *(Meshing("C3D10", size, turn, is_curved=False) for size, turn in ((6, 0), (3.5, 0), (4, 14))),
    Meshing("C3D4", 2, 16),
]
_BRICKS = [
    Meshing("C3D20R", 4, 0),
    Meshing("C3D20R", 3, 20, layers=3),
    Meshing("C3D8", 2, 16, layers=4),
    Meshing("C3D8I", 2.5, 10, layers=3),
    Meshing("C3D8I", 1.5, 36, layers=5),
]


def meshings(notch):
    """Round parts get no bricks."""
    return _TETRAHEDRA + (_BRICKS if notch.thickness else [])


def solved(name, notch, meshing, cache: Path):
    """The .frd, which is kept in `cache`. None if the solver refuses the mesh, as it does a badly curved element."""
    folder = cache / "".join(filter(str.isalnum, name)) / "-".join(map(str, vars(meshing).values()))
    if not (folder / "log").exists():
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "part.inp").write_text(notches.deck(notch, meshing, folder))
        (folder / "log").write_text(subprocess.run(["ccx", "part"], cwd=folder, capture_output=True, text=True).stdout)
    return None if "*ERROR" in (folder / "log").read_text() else folder / "part.frd"


def reference(name, notch, meshing, cache: Path):
    """A refused mesh is tried again with smaller elements away from the notch."""
    return solved(name, notch, meshing, cache) or solved(name, notch, replace(meshing, size=2.5), cache)
