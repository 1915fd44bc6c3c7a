"""CalculiX decks of a cantilever along x, in any element type, material and system of units."""

import subprocess
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from tests.support import EXAMPLES

# Metres, kilograms and seconds in each system's units, written out apart from fepost's own table.
UNITS = {
    "mm-t-s": (1e-3, 1e3, 1),
    "m-kg-s": (1, 1, 1),
    "in-lbf-s": (0.0254, 175.126835, 1),
    "mm-kg-ms": (1e-3, 1, 1e-3),
    "mm-kg-s": (1e-3, 1, 1),
    "cm-g-s": (1e-2, 1e-3, 1),
    "ft-slug-s": (0.3048, 14.5939029, 1),
}
# Modulus, Poisson's ratio, density and fatigue strength, in SI.
MATERIALS = {
    "steel": (210e9, 0.3, 7850, 150e6),
    "aluminium": (70e9, 0.33, 2700, 60e6),
    "titanium": (110e9, 0.34, 4430, 500e6),
    "plastic": (2.3e9, 0.38, 1100, 15e6),
    "rubber": (4e6, 0.48, 1150, 0.8e6),
    "foam": (40e6, 0.3, 50, 0.3e6),
}
SQUARE = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]
TRIANGLES = [[SQUARE[at] for at in half] for half in ((0, 1, 2), (0, 2, 3))]


def _extruded(base):
    return [*base, *((x, y, 1) for x, y, _ in base)]


def _tetrahedra():
    for order in permutations(np.eye(3)):
        path = np.cumsum([np.zeros(3), *order], axis=0)
        yield path if np.linalg.det(order) > 0 else path[[0, 2, 1, 3]]


# By family and number of nodes: the corners of the elements in a unit cube, and the edges with midside nodes.
SHAPES = {
    "C3D8": ([_extruded(SQUARE)], ""),
    "C3D20": ([_extruded(SQUARE)], "01 12 23 30 45 56 67 74 04 15 26 37"),
    "C3D6": (list(map(_extruded, TRIANGLES)), ""),
    "C3D15": (list(map(_extruded, TRIANGLES)), "01 12 20 34 45 53 03 14 25"),
    "C3D4": (list(_tetrahedra()), ""),
    "C3D10": (list(_tetrahedra()), "01 12 20 03 13 23"),
    "S4": ([SQUARE], ""),
    "S8": ([SQUARE], "01 12 23 30"),
    "S6": (TRIANGLES, "01 12 20"),
    "CPS8": ([SQUARE], "01 12 23 30"),
}


@dataclass
class Cantilever:
    """`size` is in metres. The sets FIX and TIP hold its ends, and `extra` is put before the step."""

    element: str = "C3D20R"
    material: str = "steel"
    units: str = "mm-t-s"
    size: tuple = (0.15, 0.02, 0.005)
    divisions: tuple = (12, 2, 2)
    modes: int = 8
    extra: str = ""
    output: str = "*NODE FILE\nU\n*EL FILE\nS"
    supports: str = "*BOUNDARY\nFIX,1,{dofs}"

    def __post_init__(self):
        self.metres, self.kilograms, self.seconds = UNITS[self.units]
        self.pascals = self.kilograms / self.metres / self.seconds**2
        self.is_solid = self.element.startswith("C3D")
        shapes, edges = SHAPES[self.element.rstrip("RI")]
        self.nodes, self.elements = {}, []
        for cell in np.ndindex(*self.divisions[:2], self.divisions[2] if self.is_solid else 1):
            for corners in np.array(shapes, float) + cell:
                places = [*corners, *((corners[int(a)] + corners[int(b)]) / 2 for a, b in edges.split())]
                self.elements.append([self.nodes.setdefault(tuple(at), len(self.nodes) + 1) for at in places])

    def node(self, *shares):
        """The number of the node at these shares of the size."""
        return self.nodes[tuple(np.multiply(shares, self.divisions))]

    def deck(self):
        modulus, poisson, density, _ = MATERIALS[self.material]
        scale = np.divide(self.size, self.divisions) / self.metres
        lines = ["*NODE,NSET=NALL"]
        lines += [f"{number}," + ",".join(f"{x:.9g}" for x in scale * at) for at, number in self.nodes.items()]
        lines.append(f"*ELEMENT,TYPE={self.element},ELSET=EALL")
        for number, nodes in enumerate(self.elements, 1):
            words = list(map(str, [number, *nodes]))
            lines.append(",\n".join(",".join(words[at : at + 16]) for at in range(0, len(words), 16)))
        for name, end in (("FIX", 0), ("TIP", self.divisions[0])):
            lines += [f"*NSET,NSET={name}", *(str(number) for at, number in self.nodes.items() if at[0] == end)]
        lines += ["*MATERIAL,NAME=M", "*ELASTIC", f"{modulus / self.pascals:.9g},{poisson}"]
        lines += ["*DENSITY", f"{density * self.metres**3 / self.kilograms:.9g}"]
        is_shell = self.element.startswith("S")
        lines.append(f"*{'SHELL' if is_shell else 'SOLID'} SECTION,ELSET=EALL,MATERIAL=M")
        lines += [] if self.is_solid else [f"{self.size[2] / self.metres:.9g}"]
        lines += [self.extra, self.supports.format(dofs=6 if is_shell else 3 if self.is_solid else 2)]
        lines += [f"*STEP\n*FREQUENCY\n{self.modes}", self.output, "*END STEP\n"]
        return "\n".join(filter(None, lines))

    def job(self, path, *loads, **model):
        """Under a shaker spec along z, unless other loads are given."""
        spec = {"base": "z", "psd": [[10, 0.04], [1000, 0.04], [2000, 0.01]], "unit": "g"}
        return {
            "model": {"file": path, "units": self.units, "damping": 0.02} | model,
            "material": {"slope": 5, "strength": MATERIALS[self.material][3] / self.pascals, "cycles": 2e6},
            "event": [
                {"duration": "8 h", "load": [spec | load if "node" not in load else load]} for load in loads or [{}]
            ],
        }


def point_mass(node, mass):
    return f"*ELEMENT,TYPE=MASS,ELSET=PM\n90000,{node}\n*MASS,ELSET=PM\n{mass}"


def solved_bracket(folder):
    """The example's bracket with 12 modes."""
    deck = (EXAMPLES / "bracket/bracket.inp").read_text().replace("*FREQUENCY\n6", "*FREQUENCY\n12")
    (folder / "bracket.inp").write_text(deck)
    subprocess.run(["ccx", "bracket"], cwd=folder, capture_output=True, check=True)
    return folder / "bracket.frd"
