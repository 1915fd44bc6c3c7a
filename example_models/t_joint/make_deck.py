"""Write t_joint.inp: a steel strip with a fillet-welded stiffener, clamped at one end, with a heavy tip."""

from itertools import pairwise
from pathlib import Path

import numpy as np

THICKNESS, WIDTH, LENGTH, WEB_AT, WEB_HEIGHT, LEG = 5.0, 20.0, 200.0, 40.0, 30.0, 5.0
TOE = WEB_AT - THICKNESS / 2 - LEG  # The one nearer the clamp.
SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
MIDDLES = [(0.5, 0), (1, 0.5), (0.5, 1), (0, 0.5)]
BRICK = [(*uv, w) for face, w in ((SQUARE, 0), (SQUARE, 1), (MIDDLES, 0), (MIDDLES, 1), (SQUARE, 0.5)) for uv in face]


def divided(*stretches):
    """From (start, stop, size) stretches to their cells' ends."""
    parts = [np.linspace(start, stop, max(round((stop - start) / size), 1) + 1) for start, stop, size in stretches]
    ends = np.unique(np.round(np.concatenate(parts), 9))
    return list(zip(ends[:-1], np.diff(ends)))


def along(size, *corners):
    """Fine from the clamp to beyond the welds, with cell ends at these corners."""
    stops = [0, TOE - 15, *corners, 2 * WEB_AT - TOE + 15]
    fine = [(start, stop, size) for start, stop in pairwise(stops[1:])]
    return divided((0, TOE - 15, 4), *fine, (stops[-1], LENGTH - 20, 15), (LENGTH - 20, LENGTH, 20))


def solids(size):
    """Each element's set and places. The welds and the web between them are one trapezoid."""
    across = divided((0, WIDTH, WIDTH / 2))
    for y, dy in across:
        for x, dx in along(size, TOE, 2 * WEB_AT - TOE):
            for z, dz in divided((-THICKNESS, 0, size)):
                yield (
                    "TIP" if x >= LENGTH - 20 else "STRIP",
                    [(x + u * dx, y + v * dy, z + w * dz) for u, v, w in BRICK],
                )
        for x, dx in divided((TOE - WEB_AT, WEB_AT - TOE, size)):
            for z, dz in divided((0, LEG, size), (LEG, WEB_HEIGHT, 12)):
                places = np.array([(x + u * dx, y + v * dy, z + w * dz) for u, v, w in BRICK])
                places[:, 0] *= 1 - np.minimum(places[:, 2], LEG) / (WEB_AT - TOE)
                yield "WEB", np.add(places, (WEB_AT, 0, 0))


def shells(size):
    """The strip's mid-surface, and the web on it."""
    for y, dy in divided((0, WIDTH, WIDTH / 2)):
        for x, dx in along(size, TOE, WEB_AT, 2 * WEB_AT - TOE):
            places = [(x + u * dx, y + v * dy, -THICKNESS / 2) for u, v in SQUARE + MIDDLES]
            yield "TIP" if x >= LENGTH - 20 else "STRIP", places
        for z, dz in divided((-THICKNESS / 2, WEB_HEIGHT, 8)):
            yield "WEB", [(WEB_AT, y + v * dy, z + u * dz) for u, v in SQUARE + MIDDLES]


def deck(size=2.0, shell=False):
    """`size` is that of the elements at the welds."""
    nodes, elements = {}, {"STRIP": [], "WEB": [], "TIP": []}
    for part, places in (shells if shell else solids)(size):
        elements[part].append([nodes.setdefault(tuple(np.round(p, 5) + 0.0), len(nodes) + 1) for p in places])
    lines = ["*HEADING", "Fillet-welded T-joint, mm-t-s", "*NODE"]
    lines += [f"{number},{x:.7g},{y:.7g},{z:.7g}" for (x, y, z), number in nodes.items()]
    numbers = iter(range(1, 10**7))
    for part, members in elements.items():
        lines.append(f"*ELEMENT,TYPE={'S8R' if shell else 'C3D20R'},ELSET={part}")
        for row in ([next(numbers), *member] for member in members):
            lines.append(",\n".join(",".join(map(str, row[at : at + 16])) for at in range(0, len(row), 16)))
    top = -THICKNESS / 2 if shell else 0
    for name, at in (("NEAR_TOE", TOE), ("FAR_TOE", 2 * WEB_AT - TOE)):
        lines += [f"*NSET,NSET={name}", *(str(n) for (x, _, z), n in nodes.items() if (x, z) == (at, top))]
    lines += ["*NSET,NSET=CLAMP", *(str(number) for (x, _, _), number in nodes.items() if x == 0)]
    for part in elements:
        lines += [
            f"*MATERIAL,NAME={part}",
            "*ELASTIC",
            "210000,0.3",
            "*DENSITY",
            "4e-8" if part == "TIP" else "7.85e-9",
        ]
        lines.append(
            f"*{'SHELL' if shell else 'SOLID'} SECTION,ELSET={part},MATERIAL={part}" + f"\n{THICKNESS}" * shell
        )
    lines += ["*BOUNDARY", f"CLAMP,1,{6 if shell else 3}", "*STEP", "*FREQUENCY", "6"]
    return "\n".join([*lines, "*NODE OUTPUT", "U", "*ELEMENT OUTPUT", "S,NOE", "*END STEP", ""])


if __name__ == "__main__":
    Path(__file__).with_name("t_joint.inp").write_text(deck())
