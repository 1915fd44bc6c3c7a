"""What ties a deck's nodes together beside its solids, shells and beams: rigid bodies, couplings and equations."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.geometry.faces import TYPE_OF_SOLID, faces_of
from fepost.readers.calculix.cards import EXPANDED, Card, Deck, element_table, elements_by_face, members_of, number

LINKING_CARDS = ("RIGIDBODY", "COUPLING", "DISTRIBUTINGCOUPLING", "EQUATION")


class Kind(Enum):
    RIGID = auto()  # *RIGID BODY, or *COUPLING with *KINEMATIC in all three directions.
    SPREAD = auto()  # *COUPLING with *DISTRIBUTING. CalculiX 2.20 only spreads the forces on its node.
    MEAN = auto()  # *DISTRIBUTING COUPLING: the node moves as the weighted mean of the members.
    PARTIAL = auto()  # *COUPLING with *KINEMATIC in some directions.


@dataclass(frozen=True)
class Link:
    """A `reference` node and its `members`. The displacement of a rigid body's `rotation` node is its rotation."""

    kind: Kind
    members: Array
    reference: int | None
    rotation: int | None = None
    weights: Array | None = None

    @property
    def own_nodes(self) -> list[int]:
        return [node for node in (self.reference, self.rotation) if node is not None]


@dataclass(frozen=True)
class Term:
    """One term of an *EQUATION, whose terms add up to zero. `axis` counts from 0, and is a rotation from 3."""

    node: int
    axis: int
    factor: float


def links_of(deck: Deck) -> list[Link]:
    links = []
    for card, following in zip(deck.cards, [*deck.cards[1:], *deck.cards[:1]]):
        with card.parsing():
            if card.keyword == "RIGIDBODY":
                links.append(_rigid_body(deck, card))
            elif card.keyword == "COUPLING":
                members = surface_nodes(deck, card.option("SURFACE"))
                links.append(Link(_kind_of_coupling(following), members, _node(deck, card, "REFNODE")))
            elif card.keyword == "DISTRIBUTINGCOUPLING":
                links.append(_mean(deck, card))
    return links


def _node(deck: Deck, card: Card, option: str) -> int | None:
    return int(members_of(card.option(option), deck.node_sets)[0]) if option in card.options else None


def _rigid_body(deck: Deck, card: Card) -> Link:
    if "NSET" in card.options:
        members = deck.node_sets[card.options["NSET"].upper()]
    else:
        members = _element_nodes(deck, deck.element_sets[card.options["ELSET"].upper()])
    return Link(Kind.RIGID, members, _node(deck, card, "REFNODE"), _node(deck, card, "ROTNODE"))


def _kind_of_coupling(card: Card) -> Kind:
    if card.keyword != "KINEMATIC":
        return Kind.SPREAD
    axes = {axis for row in card.rows() for axis in _axes(row)}
    return Kind.RIGID if len(axes) == 3 or not card.rows() else Kind.PARTIAL


def _mean(deck: Deck, card: Card) -> Link:
    table = np.concatenate(deck.elements("DCOUP3D"))
    reference = table[np.isin(table[:, 0], deck.element_sets[card.options["ELSET"].upper()]), 1][0]
    groups = [members_of(row[0], deck.node_sets) for row in card.rows()]
    weights = np.repeat([number(row[1]) for row in card.rows()], [len(group) for group in groups])
    return Link(Kind.MEAN, np.concatenate(groups), int(reference), weights=weights / float(weights.sum()))


def equations_of(deck: Deck) -> list[list[Term]]:
    equations = []
    for card in deck.named("EQUATION"):
        words, at = card.words() if "REMOVE" not in card.options else [], 0
        with card.parsing():
            while at < len(words):
                starts = range(at + 1, at + 1 + 3 * int(words[at]), 3)
                equations.append([Term(int(words[i]), int(words[i + 1]) - 1, number(words[i + 2])) for i in starts])
                at = starts[-1] + 3
    return equations


def held_nodes(deck: Deck) -> list[Array]:
    """The nodes that *BOUNDARY holds along x, along y and along z."""
    held: list[list[Array]] = [[np.empty(0, np.int64)] for _ in range(3)]
    for card in deck.named("BOUNDARY"):
        with card.parsing():
            for nodes, *rest in card.rows():
                for axis in _axes(rest):
                    held[axis].append(members_of(nodes, deck.node_sets))
    return [np.unique(np.concatenate(nodes)) for nodes in held]


def _axes(cells: list[str]) -> range:
    """The translations from a first to a last degree of freedom. The last may be left out."""
    first, last = [*cells, ""][:2]
    return range(max(int(first), 1) - 1, min(int(last or first), 3))


def surface_nodes(deck: Deck, name: str) -> Array:
    card = {surface.option("NAME"): surface for surface in deck.named("SURFACE")}[name]
    if card.option("TYPE") == "NODE":
        return np.concatenate([members_of(row[0], deck.node_sets) for row in card.rows()])
    by_face = elements_by_face(deck, card)
    return np.unique(np.concatenate([_element_nodes(deck, elements, face) for face, elements in by_face.items()]))


def _element_nodes(deck: Deck, elements: Array, face: str = "") -> Array:
    """All their nodes, or of solids those of one face, such as S2."""
    parts = []
    for card in deck.named("ELEMENT"):
        table = element_table(card)
        nodes = table[np.isin(table[:, 0], elements), 1:]
        if face and len(nodes) and card.option("TYPE").startswith("C3D"):
            nodes = nodes[:, faces_of(TYPE_OF_SOLID[nodes.shape[1]])[int(face[1:]) - 1]]
        parts.append(nodes.ravel())
    return np.unique(np.concatenate(parts))


def expanded_nodes(deck: Deck) -> Array:
    """Those of shells and beams, which the .frd lacks."""
    return np.concatenate([np.empty(0, np.int64), *(table[:, 1:].ravel() for table in deck.elements(EXPANDED))])
