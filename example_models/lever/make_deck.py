"""Write lever.inp: a waisted aluminium lever with a heavy tip, and a dashpot half way along it.

Solve it with `ccx lever`. Units are mm, t and s. Steps 1 to 3 are static unit loads on the tip, step 4 finds the modes,
and step 5 is the frequency response to 1 g along z.
"""

from pathlib import Path

import numpy as np

LENGTH, WIDTH, THICKNESS, WAIST, ALONG = 160.0, 24.0, 5.0, 45.0, 16
OUTPUT = ["*NODE OUTPUT", "U", "*ELEMENT OUTPUT", "S,NOE", "*END STEP"]


def place(u, v, w):
    """From the unit cube. The elements are shorter near the waist."""
    x = LENGTH * (0.45 * u + 0.55 * u**3)
    width = WIDTH * (1 - 0.55 * np.exp(-(((x - WAIST) / 22) ** 2)))
    return round(x, 5), round(width * (v - 0.5), 5), round(THICKNESS * (w - 0.5), 5)


def mesh():
    corners, middles = [(0, 0), (1, 0), (1, 1), (0, 1)], [(0.5, 0), (1, 0.5), (0.5, 1), (0, 0.5)]
    layers = (corners, 0), (corners, 1), (middles, 0), (middles, 1), (corners, 0.5)
    brick = [(u, v, w) for face, w in layers for u, v in face]
    nodes, lines = {}, []
    for number, (i, j) in enumerate(np.ndindex(ALONG, 2), 1):
        own = [nodes.setdefault(place((i + u) / ALONG, (j + v) / 2, w), len(nodes) + 1) for u, v, w in brick]
        lines += [f"*ELEMENT,TYPE=C3D20R,ELSET={'TIP' if i == ALONG - 1 else 'ARM'}"]
        lines += [",".join(map(str, [number, *own[:15]])) + ",", ",".join(map(str, own[15:]))]
    return nodes, ["*NODE", *(f"{number},{x},{y},{z}" for (x, y, z), number in nodes.items()), *lines]


def deck():
    nodes, lines = mesh()
    tip, damped, ground = nodes[place(1, 0.5, 0.5)], place(13 / ALONG, 0.5, 0), len(nodes) + 1
    lines += ["*NODE", f"{ground},{damped[0]},0,-15", "*ELEMENT,TYPE=DASHPOTA,ELSET=DAMPER"]
    lines += [f"100,{nodes[damped]},{ground}", "*DASHPOT,ELSET=DAMPER", "", "0.012"]
    lines += ["*NSET,NSET=CLAMP", *(str(number) for (x, _, _), number in nodes.items() if x == 0), str(ground)]
    for part, density in (("ARM", 2.7e-9), ("TIP", 1.2e-8)):
        lines += [f"*MATERIAL,NAME={part}", "*ELASTIC", "70000,0.33", "*DENSITY", f"{density}"]
        lines.append(f"*SOLID SECTION,ELSET={part},MATERIAL={part}")
    lines += ["*BOUNDARY", "CLAMP,1,3"]
    for axis in (1, 2, 3):
        lines += ["*STEP", "*STATIC", "*CLOAD,OP=NEW", f"{tip},{axis},100.", *OUTPUT]
    lines += ["*STEP", "*FREQUENCY,STORAGE=YES", "12", "*NODE FILE", "*EL FILE", "*END STEP"]
    lines += ["*STEP", "*STEADY STATE DYNAMICS", "10,2000,6,1", "*MODAL DAMPING,RAYLEIGH", ",,0,4e-6"]
    lines += ["*DLOAD,OP=NEW", "ARM,GRAV,9806.65,0,0,-1", "TIP,GRAV,9806.65,0,0,-1", *OUTPUT]
    return "\n".join(["*HEADING", "Lever with a dashpot, mm-t-s", *lines, ""])


if __name__ == "__main__":
    Path(__file__).with_name("lever.inp").write_text(deck())
