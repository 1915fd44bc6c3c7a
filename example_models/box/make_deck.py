"""Write box.inp: an aluminium housing of shells with a heavy lid module, bolted down along two flanges."""

from pathlib import Path

import numpy as np

LENGTH, WIDTH, HEIGHT, FLANGE, STEP = 120, 80, 40, 10, 10


def panels():
    """Each as a corner and two edges."""
    yield "LID", (0, 0, HEIGHT), (LENGTH, 0, 0), (0, WIDTH, 0)
    for y, out in ((0, -FLANGE), (WIDTH, 0)):
        yield "WALLS", (0, y, 0), (LENGTH, 0, 0), (0, 0, HEIGHT)
        yield "FLANGES", (0, y + out, 0), (LENGTH, 0, 0), (0, FLANGE, 0)
    for x in (0, LENGTH):
        yield "WALLS", (x, 0, 0), (0, WIDTH, 0), (0, 0, HEIGHT)


def deck():
    quad = [(0, 0), (1, 0), (1, 1), (0, 1), (0.5, 0), (1, 0.5), (0.5, 1), (0, 0.5)]
    nodes, elements = {}, {"LID": [], "MODULE": [], "WALLS": [], "FLANGES": []}
    for part, corner, *edges in panels():
        counts = np.array([max(edge) // STEP for edge in edges])
        for cell in np.ndindex(*counts):
            places = corner + (np.add(cell, quad) / counts) @ edges
            x, y, _ = places.mean(axis=0)
            own = "MODULE" if part == "LID" and 40 < x < 70 and 30 < y < 50 else part
            elements[own].append([nodes.setdefault(tuple(np.round(p, 5) + 0.0), len(nodes) + 1) for p in places])
    lines = ["*HEADING", "Electronics housing, mm-t-s", "*NODE"]
    lines += [f"{number},{x:g},{y:g},{z:g}" for (x, y, z), number in nodes.items()]
    numbers = iter(range(1, 10**6))
    for part, members in elements.items():
        lines += [f"*ELEMENT,TYPE=S8R,ELSET={part}", *(",".join(map(str, [next(numbers), *row])) for row in members)]
    lines += ["*NSET,NSET=BOLTS", *(str(n) for (_, y, _), n in nodes.items() if y <= -FLANGE or y >= WIDTH + FLANGE)]
    for part in elements:
        density = 1.5e-7 if part == "MODULE" else 2.7e-9
        lines += [f"*MATERIAL,NAME={part}", "*ELASTIC", "70000,0.33", "*DENSITY", f"{density}"]
        lines += [f"*SHELL SECTION,ELSET={part},MATERIAL={part}", "2"]
    lines += ["*BOUNDARY", "BOLTS,1,3", "*STEP", "*FREQUENCY", "10"]
    return "\n".join([*lines, "*NODE OUTPUT", "U", "*ELEMENT OUTPUT", "S,NOE", "*END STEP", ""])


if __name__ == "__main__":
    Path(__file__).with_name("box.inp").write_text(deck())
