"""The point masses of a deck, and which of them nothing ties to the part."""

import re
from dataclasses import dataclass

import numpy as np

from fepost.model.common.arrays import Array
from fepost.readers.calculix.cards import Deck, element_table, members_of, number
from fepost.readers.calculix.links import Kind, equations_of, held_nodes, links_of

_DISCRETE = "MASS|DCOUP3D|SPRING.*|DASHPOT.*|GAP.*"
_PART = -1  # Stands for every node of a solid, shell or beam.


@dataclass(frozen=True)
class PointMasses:
    """For each MASS element: the name of its set, its node and its mass."""

    sets: Array
    nodes: Array
    sizes: Array

    @classmethod
    def of(cls, deck: Deck) -> "PointMasses":
        """Of two *MASS cards for one element, the last counts."""
        table = np.concatenate([np.empty((0, 2), np.int64), *deck.elements("MASS")])
        sets, sizes = np.full(len(table), "", object), np.zeros(len(table))
        for card in deck.named("MASS"):
            with card.parsing():
                chosen = np.isin(table[:, 0], deck.element_sets[card.options["ELSET"].upper()])
                sets[chosen], sizes[chosen] = card.options["ELSET"], number(card.words()[0])
        return cls(sets[sizes > 0], table[sizes > 0, 1], sizes[sizes > 0])

    def named(self, chosen: Array) -> str:
        """Such as "0.006 (set M, node 90001)"."""
        sets, nodes = (_listing(word, values[chosen]) for word, values in (("set", self.sets), ("node", self.nodes)))
        return f"{self.sizes[chosen].sum():.4g} ({sets}, {nodes})"


def _listing(word: str, values: Array) -> str:
    names = [str(value) for value in np.unique(values)]
    if len(names) == 1:
        return f"{word} {names[0]}"
    rest = f" and {len(names) - 3} more" if len(names) > 3 else ""
    return f"{word}s {', '.join(names[:3])}{rest}"


@dataclass(frozen=True)
class Ties:
    """For each of some nodes, how it is tied to the part.

    `is_spread`: only through a *DISTRIBUTING coupling. `is_loose`, for x, y and z: by nothing, nor is it held.
    """

    is_spread: Array
    is_loose: Array

    @classmethod
    def of(cls, deck: Deck, nodes: Array) -> "Ties":
        part = _part_nodes(deck) if len(nodes) else nodes
        if np.isin(nodes, part).all():
            return cls(np.zeros(len(nodes), bool), np.zeros((len(nodes), 3), bool))
        links, equations, held = links_of(deck), equations_of(deck), held_nodes(deck)
        spread = [node for link in links if link.kind is Kind.SPREAD for node in link.own_nodes]
        joints = [np.append(link.members, link.own_nodes) for link in links if link.kind is not Kind.SPREAD]
        joints += _other_joints(deck)
        groups = [*joints, *(np.array([term.node for term in terms]) for terms in equations)]
        on_part, on_spread, on_support = _reached(groups, part, nodes, [[_PART], spread, np.concatenate(held)])

        is_held = np.column_stack([np.isin(nodes, own) for own in held])
        is_spread = on_spread & ~on_part & ~is_held.all(axis=1)
        is_joined = np.isin(nodes, np.concatenate([part, *joints]))
        terms = {(term.node, term.axis) for terms in equations for term in terms}
        in_equation = np.array([[(node, axis) in terms for axis in range(3)] for node in nodes.tolist()])
        is_tied = (is_joined[:, None] | in_equation) & (on_part | on_support)[:, None]
        return cls(is_spread, ~is_tied & ~is_held & ~is_spread[:, None])


def _part_nodes(deck: Deck) -> Array:
    """Those of solids, shells and beams, and those that a tie or a contact may put on their faces."""
    parts = [np.empty(0, np.int64)]
    for card in deck.named("ELEMENT"):
        if not re.fullmatch(_DISCRETE, card.option("TYPE")):
            table = element_table(card)
            with card.parsing():
                parts.append(table[:, 1:].ravel() if table.shape[1] > 1 else np.array(card.words(), np.int64))
    paired = {word.upper() for card in deck.named("TIE", "CONTACTPAIR") for word in card.words()}
    for card in deck.named("SURFACE"):
        if card.option("TYPE") == "NODE" and card.option("NAME") in paired:
            with card.parsing():
                parts += [members_of(row[0], deck.node_sets) for row in card.rows()]
    return np.concatenate(parts)


def _other_joints(deck: Deck) -> list[Array]:
    """The nodes of each spring, dashpot, gap and *MPC. A spring with one node ties it to the ground."""
    joints = []
    for card in deck.named("ELEMENT", "MPC"):
        with card.parsing():
            if card.keyword == "MPC":
                joints.append(np.concatenate([members_of(word, deck.node_sets) for word in card.words()[1:]]))
            elif card.option("TYPE") == "SPRING1":
                joints += [np.array([node, _PART]) for node in element_table(card)[:, 1]]
            elif re.match("SPRING|DASHPOT|GAP", card.option("TYPE")):
                joints += [np.array(row[1:], np.int64) for row in card.rows()]
    return joints


def _reached(groups: list[Array], part: Array, nodes: Array, targets: list[Array | list[int]]) -> list[Array]:
    """For each list of `targets`: whether a chain of these groups leads from each node to one of them."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    firsts = np.repeat([group[0] for group in groups], [len(group) for group in groups])
    ends = np.concatenate([firsts, *groups, nodes]).astype(np.int64)
    ids, index = np.unique(np.where(np.isin(ends, part), _PART, ends), return_inverse=True)
    starts, stops, own = np.split(index, [len(firsts), 2 * len(firsts)])
    graph = coo_array((np.ones(len(starts)), (starts, stops)), (len(ids), len(ids)))
    labels = connected_components(graph, directed=False)[1]
    return [np.isin(labels[own], labels[np.isin(ids, wanted)]) for wanted in targets]
