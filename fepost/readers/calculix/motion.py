"""How the nodes of a deck move in the modes.

The .frd holds only the nodes of elements. A reference node, or one with only a mass, follows what it is tied to.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.cached import cached_property
from fepost.model.common.rows import Rows
from fepost.model.geometry.mesh import Mesh
from fepost.readers.calculix.cards import Deck
from fepost.readers.calculix.links import Kind, Link, Term, equations_of, expanded_nodes, held_nodes, links_of

_FITTED_NODES = 500


@dataclass(frozen=True)
class Motion:
    deck: Deck
    mesh: Mesh
    displacement: Rows

    def of(self, nodes: Array) -> Array:
        """(nodes, modes, 3). NaN where a node is tied in a way that is not followed, or to nothing."""
        return self._of(nodes, self._followers)

    def off_mesh(self) -> dict[int, Array]:
        """(modes, 3) for each node outside the mesh whose displacement is known."""
        followers = self._followers.items()
        return {node: moves for node, moves in followers if np.isfinite(moves).all() and node not in self.rotations}

    @cached_property
    def rotations(self) -> set[int]:
        """The nodes whose displacement is the rotation of a rigid body."""
        return {link.rotation for link in self._links if link.rotation is not None}

    @cached_property
    def _links(self) -> list[Link]:
        return links_of(self.deck)

    @cached_property
    def _outside(self) -> set[int]:
        """The deck's nodes that are neither in the mesh nor expanded."""
        ids = self.deck.nodes[0]
        return set(ids[~np.isin(ids, np.append(self.mesh.ids("point"), self._expanded))].tolist())

    @cached_property
    def _expanded(self) -> Array:
        return expanded_nodes(self.deck)

    @cached_property
    def _followers(self) -> dict[int, Array]:
        """Links and equations may hang on each other, so they are tried until none adds anything."""
        known = self._held()
        links, equations = self._links, self._equations()
        while True:
            waiting = len(links) + len(equations)
            links = [link for link in links if not self._follow(link, known)]
            equations = [terms for terms in equations if not self._solve(terms, known)]
            if len(links) + len(equations) == waiting:
                return known

    def _held(self) -> dict[int, Array]:
        known: dict[int, Array] = {}
        for axis, nodes in enumerate(held_nodes(self.deck)):
            for node in self._outside.intersection(nodes.tolist()):
                known.setdefault(node, self._unknown(1)[0])[:, axis] = 0
        return known

    def _equations(self) -> list[list[Term]]:
        """Those with a node outside the mesh, if they tie translations along the global axes."""
        if not self._outside:
            return []
        sets = [self.deck.node_sets.get(card.option("NSET"), ()) for card in self.deck.named("TRANSFORM")]
        turned = {int(node) for nodes in sets for node in nodes}
        return [
            terms
            for terms in equations_of(self.deck)
            if any(term.node in self._outside for term in terms)
            and all(0 <= term.axis < 3 and term.node not in turned for term in terms)
        ]

    def _solve(self, terms: list[Term], known: dict[int, Array]) -> bool:
        """Give the equation's one unknown term its value. False if it has more."""
        moves = self._of(np.array([term.node for term in terms]), known)
        values = np.array([term.factor * own[:, term.axis] for term, own in zip(terms, moves)])
        unknown = [term for term, own in zip(terms, values) if np.isnan(own).any()]
        if len(unknown) == 1 and unknown[0].factor:
            term = unknown[0]
            known.setdefault(term.node, self._unknown(1)[0])[:, term.axis] = -np.nansum(values, axis=0) / term.factor
        return len(unknown) <= 1

    def _follow(self, link: Link, known: dict[int, Array]) -> bool:
        """Give the link's nodes outside the mesh their motion. False if too few of its members have one."""
        if link.kind is Kind.PARTIAL:
            return True
        if link.weights is None:
            return self._follow_rigidly(link, known)
        mean = np.tensordot(link.weights, self._of(link.members, known), 1)
        if np.isnan(mean).any():
            return False
        known |= dict.fromkeys(link.own_nodes, mean)
        return True

    def _follow_rigidly(self, link: Link, known: dict[int, Array]) -> bool:
        """By the rigid motion that fits the members best. Members on one line leave the turn about it open."""
        members = link.members[:: 1 + len(link.members) // _FITTED_NODES]
        moves = self._of(members, known)
        is_known = np.isfinite(moves).all(axis=(1, 2))
        if not is_known.any():
            return False
        places = self._places(members[is_known])
        centre, size = places.mean(axis=0), float(np.ptp(places, axis=0).max()) or 1.0
        basis = _rigid_basis((places - centre) / size).reshape(-1, 6)
        inverse = np.linalg.pinv(basis, 1e-5)
        motions = inverse @ moves[is_known].swapaxes(1, 2).reshape(-1, moves.shape[1])

        followers = sorted(self._outside.intersection([*link.members.tolist(), *link.own_nodes]))
        wanted = dict(zip(followers, _rigid_basis((self._places(np.array(followers, int)) - centre) / size)))
        if link.rotation in wanted:
            wanted[link.rotation] = np.eye(6)[3:] / size
        for node, rows in wanted.items():
            if np.allclose(rows @ inverse @ basis, rows, atol=1e-3 * np.abs(rows).max()):
                known[node] = (rows @ motions).T
        return True

    def _unknown(self, count: int) -> Array:
        return np.full((count, *self.displacement.shape[1:]), np.nan)

    def _of(self, nodes: Array, known: dict[int, Array]) -> Array:
        moves, at = self._unknown(len(nodes)), self._in_mesh.of(nodes)
        if (at >= 0).any():
            moves[at >= 0] = self._rows(at[at >= 0])
        if (at < 0).any() and (is_expanded := (at < 0) & np.isin(nodes, self._expanded)).any():
            moves[is_expanded] = self._of_expanded(nodes[is_expanded])
        for row in np.flatnonzero(at < 0):
            moves[row] = known.get(int(nodes[row]), moves[row])
        return moves

    def _of_expanded(self, nodes: Array) -> Array:
        """The node of a shell or beam moves as the nearest of those that it was expanded to."""
        distances, near = self._tree.query(self._places(nodes), 4)
        nearest = distances <= 1.05 * distances[:, :1] + 1e-4 * distances[:, -1:]
        return np.einsum("pn,pnmc->pmc", nearest / nearest.sum(axis=1, keepdims=True), self._rows(near))

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self.mesh.points)

    def _rows(self, index: Array) -> Array:
        wanted, back = np.unique(index, return_inverse=True)
        return self.displacement.take(wanted)[back.reshape(index.shape)].astype(float)

    def _places(self, nodes: Array) -> Array:
        return self.deck.nodes[1][self._in_deck.of(nodes)]

    @cached_property
    def _in_mesh(self) -> "_Index":
        return _Index(self.mesh.ids("point"))

    @cached_property
    def _in_deck(self) -> "_Index":
        return _Index(self.deck.nodes[0])


class _Index:
    """The positions of node numbers, or -1. It sorts them once, for the many links of a bolted part."""

    def __init__(self, ids: Array) -> None:
        self._order = np.argsort(ids)
        self._sorted = ids[self._order]

    def of(self, nodes: Array) -> Array:
        at = np.minimum(np.searchsorted(self._sorted, nodes), len(self._sorted) - 1)
        return np.where(self._sorted[at] == nodes, self._order[at], -1)


def _rigid_basis(arms: Array) -> Array:
    """(points, 3, 6): the displacement under each unit translation and rotation."""
    rotations = np.cross(np.eye(3)[None], arms[:, None]).swapaxes(1, 2)
    return np.concatenate([np.broadcast_to(np.eye(3), rotations.shape), rotations], axis=2)
