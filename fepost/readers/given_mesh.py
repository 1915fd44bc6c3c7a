"""The sets of a deck, carried over to the mesh of its result."""

from dataclasses import replace

import numpy as np

from fepost.model.common.arrays import Array, positions
from fepost.model.geometry.elements import SURFACES
from fepost.model.geometry.faces import cell_nodes
from fepost.model.geometry.mesh import DECK_NODE, EXPANDED_SHELL, Mesh

# A shell's VTK type: that of the solid which CalculiX makes of it, and the shell's node behind each of the solid's.
_EXPANSIONS = {5: (13, "012012"), 9: (12, "01230123"), 22: (26, "012012345345012"), 23: (25, "01230123456745670123")}


def with_sets_of(mesh: Mesh, deck: Mesh) -> Mesh:
    """Elements keep their numbers. The nodes of an expanded shell get new ones, and stand for the deck's."""
    cell_of = positions(mesh.ids("cell"), deck.ids("cell"))
    origin, is_expanded = mesh.ids("point").copy(), np.zeros(len(mesh.types), np.int8)
    for kind, cells, nodes in cell_nodes(deck, np.flatnonzero(np.isin(deck.types, SURFACES) & (cell_of >= 0))):
        solid, behind = _EXPANSIONS[kind][0], [int(place) for place in _EXPANSIONS[kind][1]]
        chosen = mesh.types[cell_of[cells]] == solid
        own = cell_of[cells[chosen]]
        points = mesh.connectivity[mesh.offsets[own, None] + np.arange(len(behind))]
        origin[points], is_expanded[own] = deck.ids("point")[nodes[chosen][:, behind]], 1
    sets = {name: cell_of[cells][cell_of[cells] >= 0] for name, cells in deck.sets.items()}
    node_sets: dict[str, Array] = {
        name: np.flatnonzero(np.isin(origin, deck.ids("point")[points])) for name, points in deck.node_sets.items()
    }
    mesh = replace(mesh, sets=mesh.sets | sets, node_sets=mesh.node_sets | node_sets)
    if not is_expanded.any():
        return mesh
    point_data, cell_data = mesh.point_data | {DECK_NODE: origin}, mesh.cell_data | {EXPANDED_SHELL: is_expanded}
    return replace(mesh, point_data=point_data, cell_data=cell_data)
