"""Write bracket.inp: a bent aluminium L-bracket with two notches, a hole and an off-centre payload.

Solve it with `ccx bracket`. Units are mm, t and s.
"""

from pathlib import Path

import numpy as np

THICKNESS, WIDTH, FOOT, BEND_RADIUS, UPRIGHT = 3.0, 40.0, 20.0, 6.0, 200 / 3
STEP, LAYERS = 10 / 3, 2
BEND = 4 * STEP  # Length of the bend in the flat pattern.
NOTCH, HOLE = FOOT + BEND + 10, FOOT + BEND + 100 / 3
CUTOUTS = [((NOTCH, -WIDTH / 2), 6.0), ((NOTCH, WIDTH / 2), 6.0), ((HOLE, 0.0), 6.0)]


def flat_quads():
    """Each element as a function from its own (u, v) in [0, 1]² to the flat pattern."""
    for s in np.arange(0, FOOT + BEND + UPRIGHT - 1e-6, STEP):
        for y in np.arange(-WIDTH / 2, WIDTH / 2 - 1e-6, STEP):
            corner = np.array([s, y])
            if all(np.abs(corner + STEP / 2 - centre).max() > 10 for centre, _ in CUTOUTS):
                yield lambda u, v, corner=corner: corner + STEP * np.array([u, v])
    for centre, radius in CUTOUTS:
        for turn in (1, 1j, -1, -1j):
            for along in range(6):
                for ring in range(4):

                    def place(u, v, centre=centre, radius=radius, turn=turn, along=along, ring=ring):
                        edge = turn * complex(10, STEP * (along + v) - 10)
                        rim = turn * radius * np.exp(1j * np.pi / 12 * (along + v - 3))
                        offset = rim + (edge - rim) * ((ring + u) / 4) ** 1.3
                        return np.array([centre[0] + offset.real, centre[1] + offset.imag])

                    if abs(place(0.5, 0.5)[1]) < WIDTH / 2:
                        yield place


def bent(s, y, depth):
    """From the flat pattern, and the distance from its mid-surface, to space."""
    angle = np.pi / 2 * np.clip((s - FOOT) / BEND, 0, 1)
    arm = BEND_RADIUS - depth
    return min(s, FOOT) + arm * np.sin(angle), y, BEND_RADIUS - arm * np.cos(angle) + max(s - FOOT - BEND, 0)


def deck():
    corners, middles = [(0, 0), (1, 0), (1, 1), (0, 1)], [(0.5, 0), (1, 0.5), (0.5, 1), (0, 0.5)]
    brick = [
        (*uv, w) for face, w in ((corners, 0), (corners, 1), (middles, 0), (middles, 1), (corners, 0.5)) for uv in face
    ]
    nodes, elements = {}, {"SHEET": [], "PAYLOAD": []}
    for place in flat_quads():
        s, y = place(0.5, 0.5)
        part = "PAYLOAD" if s > FOOT + BEND + UPRIGHT - 10 and y > -10 / 3 else "SHEET"
        for layer in range(LAYERS):
            points = [bent(*place(u, v), THICKNESS * ((layer + w) / LAYERS - 0.5)) for u, v, w in brick]
            elements[part].append([nodes.setdefault(tuple(np.round(p, 5) + 0.0), len(nodes) + 1) for p in points])
    lines = ["*HEADING", "Notched L-bracket, mm-t-s", "*NODE"]
    lines += [f"{number},{x:.7g},{y:.7g},{z:.7g}" for (x, y, z), number in nodes.items()]
    count = 0
    for part, members in elements.items():
        lines.append(f"*ELEMENT,TYPE=C3D20R,ELSET={part}")
        for count, element in enumerate(members, count + 1):  # noqa: B020
            lines += [",".join(map(str, [count, *element[:15]])) + ",", ",".join(map(str, element[15:]))]
    lines += ["*NSET,NSET=CLAMP", *(str(number) for (x, _, _), number in nodes.items() if x < 10.01)]
    for part, density in (("SHEET", 2.7e-9), ("PAYLOAD", 7e-8)):
        lines += [f"*MATERIAL,NAME={part}", "*ELASTIC", "70000,0.33", "*DENSITY", f"{density}"]
        lines.append(f"*SOLID SECTION,ELSET={part},MATERIAL={part}")
    lines += ["*BOUNDARY", "CLAMP,1,3", "*STEP", "*FREQUENCY", "6"]
    return "\n".join([*lines, "*NODE OUTPUT", "U", "*ELEMENT OUTPUT", "S,NOE", "*END STEP", ""])


if __name__ == "__main__":
    Path(__file__).with_name("bracket.inp").write_text(deck())
