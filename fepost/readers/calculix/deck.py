"""The mesh of a CalculiX or flat Abaqus deck, with its numbers and element sets."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from fepost.model.arrays import positions
from fepost.model.errors import InputError
from fepost.model.mesh import Mesh
from fepost.model.model import Model
from fepost.readers.calculix.cards import Deck, continuum, element_table
from fepost.readers.request import Request

# VTK's types, by the number of nodes.
_SOLIDS = {4: 10, 6: 13, 8: 12, 10: 24, 15: 26, 20: 25}
_SURFACES = {3: 5, 4: 9, 6: 22, 8: 23}


def read(path: Path, request: Request) -> Model:
    """Beams, springs and masses have no stress tensor, and are left out."""
    deck, blocks = Deck(path), []
    for card in deck.named("ELEMENT"):
        family, nodes = continuum(card) or ("", 0)
        if kind := (_SOLIDS if family == "C3D" else _SURFACES).get(nodes):
            table = element_table(card)
            blocks.append((kind, table[:, 0], table[:, 1:]))
    node_id, points = deck.nodes
    if len(np.unique(node_id)) < len(node_id):
        raise InputError("a node number is used twice, as in a deck with parts. Write a flat deck.")
    mesh = Mesh.of_elements(node_id, points, blocks)
    cells = {name: positions(mesh.ids("cell"), ids) for name, ids in deck.element_sets.items()}
    sets = {name: found[found >= 0] for name, found in cells.items() if (found >= 0).any()}
    return Model(replace(mesh, sets=sets), lacks="is a deck and holds no results. Solve it, and give the result file.")
