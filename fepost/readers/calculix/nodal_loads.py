"""What the rows of a *CLOAD mean in the global axes."""

from collections.abc import Mapping

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.model.geometry.mesh import node_positions
from fepost.readers.calculix.cards import Card, Deck, number
from fepost.readers.calculix.steps import elements_with_mass, point_masses


def turning_nodes(deck: Deck) -> list[int]:
    """Those whose first three degrees of freedom are the rotations of a rigid body."""
    return [int(node) for card in deck.named("RIGIDBODY") if (node := card.option("ROTNODE")).isdecimal()]


def nodal_loads(deck: Deck, values: Mapping[tuple[int, int], float]) -> tuple[Array, Array, Array]:
    """The nodes, their points and their (nodes, 6) forces and moments, from values by node and degree of freedom."""
    places = np.array(list(values))
    nodes, rows = np.unique(places[:, 0], return_inverse=True)
    vectors = np.zeros((len(nodes), 6))
    vectors[rows, places[:, 1] - 1] = list(values.values())
    numbers, coordinates = deck.nodes
    points = coordinates[node_positions(numbers, nodes)]
    for card in deck.named("TRANSFORM"):
        with card.parsing():
            own = np.isin(nodes, deck.node_sets[card.option("NSET")])
            vectors[own] = (vectors[own].reshape(-1, 2, 3) @ _local_axes(card, points[own])).reshape(-1, 6)
    is_turning = np.isin(nodes, turning_nodes(deck))
    vectors[is_turning] = np.roll(vectors[is_turning], 3, axis=1)
    return nodes, points, vectors


def masses_at(deck: Deck, nodes: Array) -> Array:
    """The point mass on each of these sorted nodes, or zero."""
    if not deck.named("MASS"):
        return np.zeros(len(nodes))
    masses, owners = point_masses(deck, elements_with_mass(deck))
    own = np.isin(owners, nodes)
    return np.bincount(np.searchsorted(nodes, owners[own]), masses[own], len(nodes))


def _local_axes(card: Card, points: Array) -> Array:
    """(points, 3, 3), with an axis in each row. Those of a cylinder are radial, tangential and axial."""
    first, second = np.array([number(word) for word in card.words()[:6]]).reshape(2, 3)
    if card.option("TYPE") == "C":
        third = _unit(second - first)
        along = _unit(points - first - np.outer((points - first) @ third, third))
    else:
        along, third = np.tile(_unit(first), (len(points), 1)), _unit(np.cross(first, second))
    return np.stack([along, np.cross(third, along), np.broadcast_to(third, along.shape)], axis=1)


def _unit(vectors: Array) -> Array:
    return ratio(vectors, np.linalg.norm(vectors, axis=-1, keepdims=True))
