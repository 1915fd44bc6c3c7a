"""Small CalculiX decks with the traps of real models: lumped masses, planes of symmetry, hollow beams and folds."""

import numpy as np

from tests.oracles.decks import Cantilever, point_mass

NODES = "*NODE\n9001,170,10,12\n9002,0,0,0\n9003,180,10,12\n*NSET,NSET=REF\n9001\n"
END = "*ELSET,ELSET=E\n11,12\n*SURFACE,NAME=END\nE,S4\n"
COUPLING = f"{END}*COUPLING,REF NODE=9001,SURFACE=END,CONSTRAINT NAME=C\n"
RIGID = "*RIGID BODY,NSET=TIP,REF NODE=9001,ROT NODE=9002"
DISTRIBUTING, KINEMATIC = f"{COUPLING}*DISTRIBUTING\n1,6", f"{COUPLING}*KINEMATIC\n1,3"
DCOUP3D = "*ELEMENT,TYPE=DCOUP3D,ELSET=DC\n90001,9001\n*DISTRIBUTING COUPLING,ELSET=DC\nTIP,1."


def small(element="C3D20R", **keys):
    return Cantilever(element, **{"divisions": (6, 2, 1), "modes": 6} | keys)


def with_mass(link, node=9001, mass=2e-4, **keys):
    """A cantilever of 1.2e-4, with a mass 20 beyond its tip."""
    return small(extra=f"{NODES}{point_mass(node, mass)}\n{link}".strip(), **keys)


def equations(first, second, axes=(1, 2, 3)):
    return "*EQUATION\n" + "\n".join(f"2\n{first},{axis},1,{second},{axis},-1" for axis in axes)


def face_set(beam, name, axis, end=0):
    numbers = [str(number) for at, number in beam.nodes.items() if at[axis] == end * beam.divisions[axis]]
    return "\n".join([f"*NSET,NSET={name}", *numbers])


def cut(element, held, **keys):
    """A cantilever with these lines of *BOUNDARY. The sets Y0, Y1 and Z0 are its sides."""
    beam = small(element, **{"modes": 8} | keys)
    beam.extra = "\n".join([face_set(beam, "Y0", 1), face_set(beam, "Y1", 1, 1), face_set(beam, "Z0", 2)])
    beam.supports += f"\n{held}" * bool(held)
    return beam


def with_nodes_moved(deck, move):
    """`move` takes and gives a node's coordinates."""
    head, rest = deck.split("\n*ELEMENT", 1)
    rows = [line.split(",") for line in head.split("\n")[1:]]
    lines = [",".join([row[0], *(f"{x:.10g}" for x in move(np.array(row[1:], float)))]) for row in rows]
    return "\n".join(["*NODE,NSET=NALL", *lines, f"*ELEMENT{rest}"])


def beam_deck(section, sizes, extra=""):
    """A steel cantilever of B32R beams, 500 long. Its tip is node 21."""
    nodes = "\n".join(f"{at + 1},{25 * at},0,0" for at in range(21))
    elements = "\n".join(f"{at + 1},{2 * at + 1},{2 * at + 2},{2 * at + 3}" for at in range(10))
    return (
        f"*NODE\n{nodes}\n*ELEMENT,TYPE=B32R,ELSET=B\n{elements}\n*MATERIAL,NAME=S\n*ELASTIC\n210000,0.3\n*DENSITY\n"
        f"7.85e-9\n*BEAM SECTION,ELSET=B,MATERIAL=S,SECTION={section}\n{sizes}\n0,0,1\n{extra}*BOUNDARY\n1,1,6\n"
        "*STEP\n*FREQUENCY\n8\n*NODE FILE\nU\n*EL FILE\nS\n*END STEP\n"
    )
