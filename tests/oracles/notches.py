"""Notched cantilevers along x, meshed by gmsh as coarsely or as finely as one likes. They are clamped at x = 0."""

import re
import subprocess
from dataclasses import dataclass

import numpy as np

SCALE = 10  # The shapes are drawn in centimetres, and solved in millimetres.
LENGTH = 50


@dataclass(frozen=True)
class Notch:
    """`outline` draws Surface 1 for a flat part of this `thickness`, or without one the solid itself.

    The largest stress lies within a `radius` of `root`, or of the line from there to the face of a flat part.
    `axes` are the directions of shaking that stress the notch: x is tension, and y and z are bending.
    """

    outline: str
    radius: float
    root: tuple
    axes: str
    thickness: float = 0.0


@dataclass(frozen=True)
class Meshing:
    """Elements of at most this `size`, and `per_turn` of them round a full circle. `at_root` is in radii."""

    element: str
    size: float
    per_turn: int = 0
    is_curved: bool = True
    at_root: float = 0.0
    layers: int = 2


def _outline(*corners):
    """A closed line through the points. One with four numbers is reached by an arc about its last two."""
    lines = [f"Point({at}) = {{{corner[0]}, {corner[1]}, 0}};" for at, corner in enumerate(corners, 1)]
    for at, corner in enumerate(corners, 1):
        before = (at - 2) % len(corners) + 1
        if len(corner) == 2:
            lines.append(f"Line({at}) = {{{before}, {at}}};")
        else:
            lines.append(f"Point({100 + at}) = {{{corner[2]}, {corner[3]}, 0}};")
            lines.append(f"Circle({at}) = {{{before}, {100 + at}, {at}}};")
    return "\n".join([*lines, f"Curve Loop(1) = {{1:{len(corners)}}};", "Plane Surface(1) = {1};"])


def _step(wide, narrow, r):
    """The upper edge of a shoulder at x = 12."""
    if r == 0:
        return [(0, wide), (12, wide), (12, narrow), (LENGTH, narrow)]
    return [(0, wide), (12, wide), (12, narrow + r), (12 + r, narrow, 12 + r, narrow + r), (LENGTH, narrow)]


def _groove(wide, narrow, r):
    """The upper edge of a U at x = 14."""
    left, right, height = 14 - r, 14 + r, narrow + r
    arcs = [(14, narrow, 14, height), (right, height, 14, height)]
    return [(0, wide), (left, wide), (left, height), *arcs, (right, wide), (LENGTH, wide)]


def _mirrored(edge):
    """The outline of an upper edge and its image in the x axis."""
    arrivals = [(), *(corner[2:] for corner in edge[:0:-1])]
    lower = [
        np.multiply([*corner[:2], *arc], [1, -1, 1, -1][: 2 + len(arc)]) for corner, arc in zip(edge[::-1], arrivals)
    ]
    return _outline(*edge, *lower)


def _turned(edge):
    turn = "Extrude {{1, 0, 0}, {0, 0, 0}, 2 * Pi} {Surface{1};}\nDelete {Surface{1};}"
    return f"{_outline((0, 0), *edge, (LENGTH, 0))}\n{turn}"


def shoulder(wide, narrow, r, thickness):
    return Notch(_mirrored(_step(wide, narrow, r)), r, (12 + 0.8 * r, narrow, 0), "xyz", thickness)


def edge_notches(wide, narrow, r, thickness):
    return Notch(_mirrored(_groove(wide, narrow, r)), r, (14, narrow, 0), "xyz", thickness)


def plate_hole(wide, r, thickness):
    plate = f"Rectangle(2) = {{0, {-wide}, 0, {LENGTH}, {2 * wide}}};\nDisk(3) = {{14, 0, 0, {r}}};"
    cut = "BooleanDifference(1) = {Surface{2}; Delete;}{Surface{3}; Delete;};"
    return Notch(f"{plate}\n{cut}", r, (14, r, 0), "xz", thickness)


def stepped_shaft(wide, narrow, r):
    return Notch(_turned(_step(wide, narrow, r)), r, (12 + 0.8 * r, narrow, 0), "xy")


def grooved_shaft(wide, narrow, r):
    return Notch(_turned(_groove(wide, narrow, r)), r, (14, narrow, 0), "xy")


def cross_hole(wide, r):
    """A round bar that is drilled along z."""
    solids = f"Cylinder(2) = {{0, 0, 0, {LENGTH}, 0, 0, {wide}}};\nCylinder(3) = {{14, 0, -20, 0, 0, 40, {r}}};"
    cut = "BooleanDifference(1) = {Volume{2}; Delete;}{Volume{3}; Delete;};"
    return Notch(f"{solids}\n{cut}", r, (14, r, np.sqrt(wide**2 - r**2) - 0.3 * r), "xz")


def _geometry(notch, meshing):
    lines, half = ['SetFactory("OpenCASCADE");', notch.outline], notch.thickness / 2
    is_brick = meshing.element not in ("C3D4", "C3D10")
    if notch.thickness:
        layers = f"Layers{{{meshing.layers}}}; Recombine;" if is_brick else ""
        lines.append(f"Translate {{0, 0, {-half}}} {{Surface{{1}};}}")
        lines.append(f"Extrude {{0, 0, {notch.thickness}}} {{Surface{{1}}; {layers}}}")
    if meshing.at_root:
        x, y, z = notch.root
        beyond = f"Max(Abs(z - {z + half / 2}) - {half / 2}, 0)"
        distance = f"Max(Sqrt((x - {x})^2 + (y - {y})^2 + {beyond}^2) - {0.5 * notch.radius}, 0)"
        lines.append(f'Field[1] = MathEval; Field[1].F = "{meshing.at_root * notch.radius} + 0.35 * {distance}";')
        lines.append("Background Field = 1; Mesh.MeshSizeExtendFromBoundary = 0;")
    options = {
        "MeshSizeMax": meshing.size,
        "MeshSizeFromCurvature": meshing.per_turn,
        "ElementOrder": 2 if meshing.element[3:5] in ("10", "20") else 1,
        "SecondOrderLinear": int(not meshing.is_curved),
        "SecondOrderIncomplete": 1,
        "RecombineAll": int(is_brick),
        "ScalingFactor": SCALE,
    }
    lines += [f"Mesh.{name} = {value};" for name, value in options.items()]
    return "\n".join([*lines, "Physical Volume(1) = Volume{:};\n"])


def deck(notch, meshing, folder, modes=8, output="*NODE FILE\nU\n*EL FILE\nS"):
    """Of steel. gmsh works in this folder."""
    (folder / "shape.geo").write_text(_geometry(notch, meshing))
    subprocess.run(["gmsh", "-3", "shape.geo", "-o", "shape.inp"], cwd=folder, capture_output=True, check=True)
    mesh = (folder / "shape.inp").read_text().split("*ELSET")[0]
    nodes, elements = mesh.split("*NODE\n")[1].split("\n*", 1)
    nodes = np.loadtxt(nodes.splitlines(), delimiter=",")
    elements = re.sub(r"ELSET=\w+", "ELSET=EALL", elements[elements.index("*ELEMENT") :])
    lines = ["*NODE,NSET=NALL", *(f"{number:.0f},{x:.9g},{y:.9g},{z:.9g}" for number, x, y, z in nodes)]
    lines += [re.sub(r"type=C3D(8|20)\b", f"type={meshing.element}", elements).strip()]
    lines += ["*NSET,NSET=FIX", *(f"{number:.0f}" for number in nodes[np.abs(nodes[:, 1]) < 1e-6, 0])]
    lines += ["*MATERIAL,NAME=M\n*ELASTIC\n210000,0.3\n*DENSITY\n7.85e-9\n*SOLID SECTION,ELSET=EALL,MATERIAL=M"]
    return "\n".join([*lines, f"*BOUNDARY\nFIX,1,3\n*STEP\n*FREQUENCY\n{modes}", output, "*END STEP\n"])


def job(path, axes, slope=6, scale=1.0):
    """An event under a flat spectrum along each of the axes. The clamp is left out."""
    load = {"psd": [[20, 0.04], [4000, 0.04]], "unit": "g", "scale": scale}
    return {
        "model": {"file": path, "units": "mm-t-s", "damping": 0.02},
        "material": {"slope": slope, "strength": 100, "cycles": 2e6},
        "exclude": [{"box": [[-1, -500, -500], [9 * SCALE, 500, 500]]}],
        "event": [{"name": axis, "duration": "8 h", "load": [load | {"base": axis}]} for axis in axes],
    }
