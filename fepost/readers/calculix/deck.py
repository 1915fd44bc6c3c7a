"""The mesh of a CalculiX or flat Abaqus deck, with its numbers, sets and surfaces."""

import contextlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from fepost.model.common.arrays import Array, positions
from fepost.model.common.errors import InputError
from fepost.model.geometry.elements import SURFACES
from fepost.model.geometry.faces import TYPE_OF_FACE, TYPE_OF_SOLID, cell_nodes, faces_of
from fepost.model.geometry.mesh import (
    CONTACT_SET,
    HELD_SET,
    LINKED_SET,
    MASS_SET,
    SLIDING_SET,
    SPRING_SET,
    TIE_SET,
    Mesh,
)
from fepost.model.model import Model
from fepost.readers.calculix.cards import Card, Deck, continuum, element_table, elements_by_face, members_of
from fepost.readers.request import Request

_SPRINGS = ("SPRING", "DASHPOT", "GAP", "T3D")
_NO_JOINTS = {"CYCLICSYMMETRY", "MULTISTAGE"}  # These options of *TIE join no two bodies.


def read(path: Path, request: Request) -> Model:
    return Model(mesh_of(Deck(path)), lacks="is a deck and holds no results. Solve it, and give the result file.")


def mesh_of(deck: Deck) -> Mesh:
    """Beams, springs and masses have no stress tensor, and are left out."""
    blocks = []
    for card in deck.named("ELEMENT"):
        family, nodes = continuum(card) or ("", 0)
        if kind := (TYPE_OF_SOLID if family == "C3D" else TYPE_OF_FACE).get(nodes):
            table = element_table(card)
            blocks.append((kind, table[:, 0], table[:, 1:]))
    node_id, points = deck.nodes
    if len(np.unique(node_id)) < len(node_id):
        raise InputError("a node number is used twice, as in a deck with parts. Write a flat deck.")
    mesh = Mesh.of_elements(node_id, points, blocks)
    sets, node_sets = _indices(mesh, "cell", deck.element_sets), _indices(mesh, "point", deck.node_sets)
    for card in deck.named("SURFACE"):
        with contextlib.suppress(InputError), card.parsing():  # One that is of no use here may be of another kind.
            node_sets[card.option("NAME")] = _surface_points(deck, mesh, card)
    node_sets |= _constrained(deck, mesh, node_sets) | _joined(deck, node_sets) | _attached(deck, mesh)
    return replace(mesh, sets=sets, node_sets=node_sets)


def _constrained(deck: Deck, mesh: Mesh, named: dict[str, Array]) -> dict[str, Array]:
    """The points of its supports and of its rigid links. One that is held in some directions only slides."""
    held: list[Array] = [np.empty((0, 2), np.int64)]
    linked: list[Array] = [np.empty(0, np.int64)]
    for card in deck.named("BOUNDARY", "RIGIDBODY", "COUPLING"):
        with contextlib.suppress(InputError), card.parsing():
            if card.keyword != "BOUNDARY":
                linked.append(named[card.option("SURFACE") or card.options["NSET"].upper()])
                continue
            for nodes, first, *rest in card.rows():
                numbers = members_of(nodes, deck.node_sets)
                axes = range(int(first), min(int((rest or [first])[0] or first), 3) + 1)[:3]
                held += [np.column_stack([numbers, np.full(len(numbers), axis)]) for axis in axes]
    numbers, directions = np.unique(np.unique(np.concatenate(held), axis=0)[:, 0], return_counts=True)
    found = _indices(mesh, "point", {HELD_SET: numbers[directions == 3], SLIDING_SET: numbers[directions < 3]})
    return found | ({LINKED_SET: np.unique(np.concatenate(linked))} if len(linked) > 1 else {})


def _joined(deck: Deck, named: dict[str, Array]) -> dict[str, Array]:
    """The points of both surfaces of its ties, and of its contacts."""
    found = {}
    for keyword, name in (("TIE", TIE_SET), ("CONTACTPAIR", CONTACT_SET)):
        cards = [card for card in deck.named(keyword) if not _NO_JOINTS & card.options.keys()]
        surfaces = [word.upper() for card in cards for word in card.words()]
        if parts := [named[surface] for surface in surfaces if surface in named]:
            found[name] = np.unique(np.concatenate(parts))
    return found


def _attached(deck: Deck, mesh: Mesh) -> dict[str, Array]:
    """The points that carry a point mass, and those on which a spring, a dashpot, a gap or a truss ends."""
    numbers = {MASS_SET: [np.empty(0, np.int64)], SPRING_SET: [np.empty(0, np.int64)]}
    for card in deck.named("ELEMENT"):
        kind = card.option("TYPE")
        if kind == "MASS" or kind.startswith(_SPRINGS):
            with contextlib.suppress(InputError), card.parsing():
                nodes = np.array([node for row in card.rows() for node in row[1:]], np.int64)
                numbers[MASS_SET if kind == "MASS" else SPRING_SET].append(nodes)
    return _indices(mesh, "point", {name: np.unique(np.concatenate(parts)) for name, parts in numbers.items()})


def _indices(mesh: Mesh, location: str, numbers: dict[str, Array]) -> dict[str, Array]:
    found = {name: positions(mesh.ids(location), ids) for name, ids in numbers.items()}
    return {name: indices[indices >= 0] for name, indices in found.items() if (indices >= 0).any()}


def _surface_points(deck: Deck, mesh: Mesh, card: Card) -> Array:
    """A shell has one surface, whichever side is named."""
    if card.option("TYPE") == "NODE":
        points = positions(mesh.ids("point"), np.concatenate([members_of(w, deck.node_sets) for w in card.words()]))
        return points[points >= 0]
    parts = []
    for face, elements in elements_by_face(deck, card).items():
        cells = positions(mesh.ids("cell"), elements)
        for kind, _, nodes in cell_nodes(mesh, cells[cells >= 0]):
            if kind in SURFACES and face not in ("SPOS", "SNEG", "S1", "S2"):
                raise InputError("an edge is no surface.")
            parts.append((nodes if kind in SURFACES else nodes[:, faces_of(kind)[int(face[1:]) - 1]]).ravel())
    return np.unique(np.concatenate(parts))
