"""Write y_shell.inp: a Y-shaped steel shell, clamped at its stem. Solve it with `ccx y_shell`.

Units are mm, t and s. The two arms differ in length, so that no modes coincide.
"""

from pathlib import Path

import numpy as np

HALF_WIDTH, STEM, ARMS, THICKNESS = 10.0, 50.0, (70.0, 56.0), 0.5


def patches():
    """Corners and divisions of the stem, the fork and the arm, on each side."""
    crotch = np.array([0, STEM + 3**0.5 * HALF_WIDTH])
    for side, length in zip((1, -1), ARMS):
        armpit, reach = np.array([side * HALF_WIDTH, STEM]), length * np.array([side * 3**0.5 / 2, 0.5])
        outer, middle = (armpit + crotch) / 2, np.array([0, STEM + HALF_WIDTH / 3**0.5])
        top, foot = np.array([0, STEM]), np.array([side * HALF_WIDTH, 0])
        yield side, [(0, 0), foot, armpit, top], 3, 15
        yield side, [top, armpit, outer, middle], 3, 3
        yield side, [armpit, armpit + reach, outer + reach, outer], round(length / 3.5), 3
        yield side, [outer, outer + reach, crotch + reach, crotch], round(length / 3.5), 3
        if side == 1:
            yield side, [middle, outer, crotch, outer * [-1, 1]], 3, 3


def deck():
    local = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0.5, 0), (1, 0.5), (0.5, 1), (0, 0.5)])
    nodes, elements = {}, []
    for side, corners, across, along in patches():
        for cell in np.ndindex(across, along):
            u, v = ((local[:, ::side] + cell) / (across, along)).T
            points = np.column_stack([(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v]) @ np.array(corners)
            elements.append([nodes.setdefault(tuple(np.round(p, 4) + 0.0), len(nodes) + 1) for p in points])
    lines = ["*HEADING", "Y-shaped shell, mm-t-s", "*NODE"]
    lines += [f"{number},{x:.7g},{y:.7g},0" for (x, y), number in nodes.items()]
    lines += ["*ELEMENT,TYPE=S8R,ELSET=SHELL", *(",".join(map(str, [n, *e])) for n, e in enumerate(elements, 1))]
    lines += ["*NSET,NSET=CLAMP", *(str(number) for (_, y), number in nodes.items() if y == 0)]
    lines += ["*MATERIAL,NAME=STEEL", "*ELASTIC", "200000,0.3", "*DENSITY", "7.85e-9"]
    lines += ["*SHELL SECTION,ELSET=SHELL,MATERIAL=STEEL", f"{THICKNESS}", "*BOUNDARY", "CLAMP,1,6"]
    lines += ["*STEP", "*FREQUENCY", "5", "*NODE OUTPUT,OUTPUT=3D", "U", "*ELEMENT OUTPUT", "S,NOE"]
    return "\n".join([*lines, "*END STEP", ""])


if __name__ == "__main__":
    Path(__file__).with_name("y_shell.inp").write_text(deck())
