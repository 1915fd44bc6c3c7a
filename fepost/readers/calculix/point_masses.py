"""The point masses of a deck, and how each moves in the modes.

The .frd lacks the nodes that carry only a mass. Such a node follows a shell, a rigid body or a coupling.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fepost.model.common.arrays import Array, positions
from fepost.model.common.cached import cached_property
from fepost.model.common.errors import InputError
from fepost.model.common.rows import Rows
from fepost.model.geometry.faces import TYPE_OF_SOLID, faces_of
from fepost.model.geometry.mesh import Mesh
from fepost.readers.calculix.cards import Card, Deck, elements_by_face, members_of, number

EXPANDED = r"S\d.*|B\d.*|M3D.*"  # Types that CalculiX replaces by solids with new nodes.
_FITTED_NODES = 200


def point_masses(deck: Deck, mesh: Mesh, displacement: Rows) -> tuple[Array, Array]:
    """The masses, and their displacements as (masses, modes, 3). An InputError if one cannot be followed."""
    masses, nodes = [np.empty(0)], [np.empty(0, np.int64)]
    for card in deck.named("MASS"):
        with card.parsing():
            table = np.concatenate(deck.elements("MASS"))
            carriers = table[np.isin(table[:, 0], deck.element_sets[card.options["ELSET"].upper()]), 1]
            masses.append(np.full(len(carriers), number(card.words()[0])))
            nodes.append(carriers)
    return np.concatenate(masses), _Motion(deck, mesh, displacement).of(np.concatenate(nodes))


@dataclass
class _Motion:
    deck: Deck
    mesh: Mesh
    displacement: Rows

    def of(self, nodes: Array) -> Array:
        """(nodes, modes, 3)."""
        moves = self._on_the_mesh(nodes)
        for members, followers in self._links() if np.isnan(moves).any() else ():
            following = np.isnan(moves[:, 0, 0]) & np.isin(nodes, followers)
            if following.any():
                moves[following] = self._rigid_fit(members, nodes[following])
        if np.isnan(moves).any():
            raise InputError("a point mass is tied to the mesh in a way that is not followed.")
        return moves

    def _rows(self, index: Array) -> Array:
        wanted, back = np.unique(index, return_inverse=True)
        return self.displacement.take(wanted)[back.reshape(index.shape)].astype(float)

    def _places(self, nodes: Array) -> Array:
        ids, points = self.deck.nodes
        return points[positions(ids, nodes)]

    @cached_property
    def _expanded_nodes(self) -> Array:
        return np.concatenate([[], *(table[:, 1:].ravel() for table in self.deck.elements(EXPANDED))])

    def _on_the_mesh(self, nodes: Array) -> Array:
        """NaN for a node that is not. That of a shell or beam moves as the nearest nodes that it was expanded to."""
        moves = np.full((len(nodes), *self.displacement.shape[1:]), np.nan)
        at = positions(self.mesh.ids("point"), nodes)
        if (at >= 0).any():
            moves[at >= 0] = self._rows(at[at >= 0])
        if (at < 0).any() and (expanded := (at < 0) & np.isin(nodes, self._expanded_nodes)).any():
            from scipy.spatial import KDTree

            distances, near = KDTree(self.mesh.points).query(self._places(nodes[expanded]), 4)
            nearest = distances <= 1.05 * distances[:, :1] + 1e-4 * distances[:, -1:]
            moves[expanded] = np.einsum("pn,pnmc->pmc", nearest / nearest.sum(axis=1, keepdims=True), self._rows(near))
        return moves

    def _links(self) -> Iterator[tuple[Array, Array]]:
        """For each rigid body and coupling: its nodes, and those with its reference node."""
        for card in self.deck.named("RIGIDBODY", "COUPLING"):
            with card.parsing():
                if card.keyword == "COUPLING":
                    members = self._surface_nodes(card.option("SURFACE"))
                elif "NSET" in card.options:
                    members = self.deck.node_sets[card.options["NSET"].upper()]
                else:
                    members = self._element_nodes(self.deck.element_sets[card.options["ELSET"].upper()])
                yield members, np.append(members, int(card.options.get("REFNODE", -1)))

    def _surface_nodes(self, name: str) -> Array:
        card: Card = {surface.option("NAME"): surface for surface in self.deck.named("SURFACE")}[name]
        if card.option("TYPE") == "NODE":
            return np.concatenate([members_of(word, self.deck.node_sets) for word in card.words()])
        by_face = elements_by_face(self.deck, card)
        return np.concatenate([self._element_nodes(elements, face) for face, elements in by_face.items()])

    def _element_nodes(self, elements: Array, face: str = "") -> Array:
        """All their nodes, or of solids those of one face, such as S2."""
        parts = []
        for pattern in ("C3D.*", EXPANDED):
            for table in self.deck.elements(pattern):
                nodes = table[np.isin(table[:, 0], elements), 1:]
                if face and len(nodes) and pattern != EXPANDED:
                    nodes = nodes[:, faces_of(TYPE_OF_SOLID[nodes.shape[1]])[int(face[1:]) - 1]]
                parts.append(nodes.ravel())
        return np.unique(np.concatenate(parts))

    def _rigid_fit(self, members: Array, followers: Array) -> Array:
        """The rigid motion that fits the members best, at the followers."""
        members = members[:: 1 + len(members) // _FITTED_NODES]
        moves = self._on_the_mesh(members)
        known = ~np.isnan(moves[:, 0, 0])
        if not known.any():
            raise InputError("a rigid body with a point mass has no node in the mesh.")
        places = self._places(members[known])
        centre = places.mean(axis=0)
        observed = moves[known].swapaxes(1, 2).reshape(-1, moves.shape[1])
        motions, _, rank, _ = np.linalg.lstsq(_rigid_basis(places - centre).reshape(-1, 6), observed)
        if rank < 6:
            raise InputError("the nodes of a rigid body lie on one line.")
        return (_rigid_basis(self._places(followers) - centre) @ motions).swapaxes(1, 2)


def _rigid_basis(arms: Array) -> Array:
    """(points, 3, 6): the displacement under each unit translation and rotation."""
    rotations = np.cross(np.eye(3)[None], arms[:, None]).swapaxes(1, 2)
    return np.concatenate([np.broadcast_to(np.eye(3), rotations.shape), rotations], axis=2)
