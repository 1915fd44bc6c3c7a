"""Strips along x that gmsh meshes, held at x = 0 in ways that are singular. Nothing here uses fepost.

Each is pulled or bent at its tip, so beam theory gives the stress of a strip that is held soundly.
"""

import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np

_TETRA_FACES = [[0, 1, 2], [0, 3, 1], [1, 3, 2], [2, 3, 0]]
_CLOSE = 1e-4


@dataclass
class Strip:
    """It is `thickness` along z and `width` along y, both about the x axis. `size` is that of its elements, in mm.

    Its `root` is one of:
    "clamp", its end face held; "link", that face rigid and on a held node; "hole", a held bore of the `radius`;
    "corner", a block that is held at its far end, in one piece with it; "tie" and "contact", it as a second body;
    "fillet", the block with fillets of the `radius`. The block is `block` long.
    A `notch` is a free hole, as its x and its radius.
    """

    root: str
    size: float
    thickness: float = 4.0
    width: float = 8.0
    length: float = 40.0
    radius: float = 2.0
    block: float = 8.0
    notch: tuple | None = None
    shell: bool = False
    order: int = 2

    def geometry(self):
        t, w, r = self.thickness, self.width, self.radius
        start = -w / 2 if self.root == "hole" else 0
        kind = "Surface" if self.shell else "Volume"
        lines = ['SetFactory("OpenCASCADE");']
        if self.shell:
            lines.append(f"Rectangle(1) = {{{start}, {-w / 2}, 0, {self.length - start}, {w}}};")
        else:
            lines.append(f"Box(1) = {{{start}, {-w / 2}, {-t / 2}, {self.length - start}, {w}, {t}}};")
        for x, radius in [(0, r)] * (self.root == "hole") + [self.notch] * bool(self.notch):
            if self.shell:
                lines.append(f"Disk(50) = {{{x}, 0, 0, {radius}}};")
            else:
                lines.append(f"Cylinder(50) = {{{x}, 0, {-t}, 0, 0, {2 * t}, {radius}}};")
            lines.append(f"BooleanDifference{{ {kind}{{1}}; Delete; }}{{ {kind}{{50}}; Delete; }}")
        if self.has_block:
            lines.append(f"Box(2) = {{{-self.block}, {-w / 2}, {-1.5 * t}, {self.block}, {w}, {3 * t}}};")
        if self.root == "fillet":
            lines.append(f"Box(3) = {{0, {-w / 2}, {-t / 2 - r}, {r}, {w}, {t + 2 * r}}};")
            for tag, z in ((4, t / 2 + r), (5, -t / 2 - r)):
                lines.append(f"Cylinder({tag}) = {{{r}, {-w}, {z}, 0, {2 * w}, 0, {r}}};")
            lines.append("BooleanDifference{ Volume{3}; Delete; }{ Volume{4, 5}; Delete; }")
        if self.root in ("corner", "fillet"):
            others = "2, 3" if self.root == "fillet" else "2"
            lines.append(f"BooleanUnion{{ Volume{{1}}; Delete; }}{{ Volume{{{others}}}; Delete; }}")
        lines += [f"Physical {kind}(1) = {kind}{{:}};", f"Mesh.MeshSizeMax = {self.size};"]
        lines += [f"MeshSize{{ Point{{:}} }} = {self.size};", f"Mesh.ElementOrder = {self.order};"]
        return "\n".join([*lines, "Mesh.MinimumCirclePoints = 8;", ""])

    @property
    def has_block(self):
        return self.root in ("corner", "tie", "contact", "fillet")

    def mesh(self, folder):
        """The points, and the elements' nodes counted from 0."""
        (folder / "strip.geo").write_text(self.geometry())
        command = ["gmsh", "strip.geo", "-2" if self.shell else "-3", "-nt", "1", "-format", "inp", "-o", "mesh.inp"]
        subprocess.run(command, cwd=folder, capture_output=True, check=True)
        tables = {"NODE": [], "ELEM": []}
        for card in (folder / "mesh.inp").read_text().split("\n*"):
            tables.get(card[:4], []).extend(line.split(",") for line in card.splitlines()[1:])
        nodes, elements = np.array(tables["NODE"], float), np.array(tables["ELEM"], int)
        return nodes[:, 1:], np.searchsorted(nodes[:, 0], elements[:, 1:])

    def deck(self, folder, step="modes"):
        """With the `step` "modes", or under a unit force that is to "bend" or to "pull" it."""
        points, elements = self.mesh(folder)
        x, y, _ = points.T
        kind = f"S{elements.shape[1]}" if self.shell else f"C3D{elements.shape[1]}"
        lines = ["*NODE", *(f"{at}," + ",".join(f"{c:.9g}" for c in point) for at, point in enumerate(points, 1))]
        lines += [f"*ELEMENT,TYPE={kind},ELSET=ALL"]
        lines += [",".join(map(str, [at, *nodes])) for at, nodes in enumerate(elements + 1, 1)]
        is_held = np.hypot(x, y) < self.radius + _CLOSE if self.root == "hole" else x < x.min() + _CLOSE
        tip = np.flatnonzero(x > self.length - _CLOSE) + 1
        lines += ["*NSET,NSET=ROOT", *map(str, np.flatnonzero(is_held) + 1), "*NSET,NSET=TIP", *map(str, tip)]
        lines += ["*MATERIAL,NAME=M", "*ELASTIC", "210000,0.3", "*DENSITY", "7.85e-9"]
        lines += [f"*{'SHELL' if self.shell else 'SOLID'} SECTION,ELSET=ALL,MATERIAL=M"]
        lines += [str(self.thickness)] * self.shell
        if self.root in ("tie", "contact"):
            lines += self._joint(points, elements)
        if self.root == "link":
            lines += ["*NODE", "900001,0,0,0", "900002,0,0,0", "*RIGID BODY,NSET=ROOT,REF NODE=900001,ROT NODE=900002"]
            lines += ["*BOUNDARY", "900001,1,3", "900002,1,3"]
        else:
            lines += ["*BOUNDARY", f"ROOT,1,{6 if self.shell else 3}"]
        if step == "modes":
            lines += ["*STEP", "*FREQUENCY", "3"]
        else:
            lines += ["*STEP", "*STATIC", "*CLOAD", f"TIP,{3 if step == 'bend' else 1},{1 / len(tip):.9g}"]
        return "\n".join([*lines, "*NODE FILE", "U", "*EL FILE", "S", "*END STEP", ""])

    def _joint(self, points, elements):
        lines, is_strip = [], points[elements, 0].mean(axis=1) > 0
        for name, is_own in (("END", is_strip), ("WALL", ~is_strip)):
            is_on = (np.abs(points[elements[:, _TETRA_FACES], 0]) < _CLOSE).all(axis=2) & is_own[:, None]
            lines += [f"*SURFACE,NAME={name}", *(f"{cell + 1},S{face + 1}" for cell, face in np.argwhere(is_on))]
        if self.root == "tie":
            return [*lines, "*TIE,NAME=T,POSITION TOLERANCE=0.01", "END,WALL"]
        lines += ["*SURFACE INTERACTION,NAME=I", "*SURFACE BEHAVIOR,PRESSURE-OVERCLOSURE=TIED", "1e7"]
        return [*lines, "*FRICTION", "1,1e7", "*CONTACT PAIR,INTERACTION=I,TYPE=SURFACE TO SURFACE", "END,WALL"]

    def nominal(self, x, step):
        """The largest stress of the section at x under the unit force, by beam theory."""
        area = self.width * self.thickness
        return (self.length - x) * 6 / (area * self.thickness) if step == "bend" else np.full(np.shape(x), 1 / area)


def solved(folder: Path, deck: str, name: str = "strip") -> Path:
    (folder / f"{name}.inp").write_text(deck)
    done = subprocess.run(["ccx", name], cwd=folder, capture_output=True, text=True)
    assert "Job finished" in done.stdout and "*ERROR" not in done.stdout, done.stdout[-500:]
    return folder / f"{name}.frd"
