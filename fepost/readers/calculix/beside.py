"""The deck beside an .frd: whether it can be used, and what the user is told if it cannot."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fepost.model.common.arrays import Array, positions
from fepost.model.common.errors import InputError
from fepost.model.common.findings import WARNING, Finding
from fepost.model.geometry.elements import BRICK, SOLIDS
from fepost.model.geometry.mesh import Mesh
from fepost.readers import remarks
from fepost.readers.calculix.cards import EXPANDED, Deck
from fepost.readers.calculix.deck import mesh_of
from fepost.readers.calculix.facts import marked
from fepost.readers.calculix.keywords import is_known

_OTHER_ELEMENTS = ("CYCLICSYMMETRYMODEL", "MODELCHANGE", "REFINEMESH", "RESTART")  # The .frd then has more, or fewer.
_MOVING_NODES = ("TIE", "CONTACTPAIR")  # CalculiX may move their nodes onto the opposite face.


@dataclass(frozen=True)
class Beside:
    """The deck of a result's name. Without one, `cause` says why, unless there is no such file."""

    path: Path
    deck: Deck | None = None
    cause: str = ""

    @classmethod
    def of(cls, result: Path) -> "Beside":
        path = result.with_suffix(".inp")
        if not os.path.lexists(path):
            return cls(path)
        try:
            return cls(path, Deck(path))
        except OSError as error:
            return cls(path, cause=f"it cannot be read ({error.strerror or error}).")
        except InputError as error:
            return cls(path, cause=str(error))

    def checked(self, mesh: Mesh | None, materials: dict[int, str]) -> tuple[Deck | None, Mesh | None, list[Finding]]:
        """The deck if it is that of the result's `mesh`, that mesh with the deck's marks, and what is wrong."""
        if self.deck is None:
            return None, mesh, [unusable(self.path, self.cause, mesh, materials)] if self.cause else []
        try:
            if difference := _difference(self.deck, mesh):
                return None, mesh, [remarks.mesh_differs(self.path.name, difference)]
            return self.deck, mesh and marked(mesh, self.deck, materials), list(_unknown_cards(self.path, self.deck))
        except InputError as error:
            return None, mesh, [unusable(self.path, str(error), mesh, materials)]

    def mesh(self) -> tuple[Mesh | None, list[Finding]]:
        """The deck's own, with its sets and supports."""
        try:
            return mesh_of(self.deck or Deck(self.path)), []
        except InputError as error:
            return None, [remarks.deck_without_sets(self.path.name, str(error))]


def unusable(path: Path, cause: str, mesh: Mesh | None, materials: dict[int, str]) -> Finding:
    """A doubt if the .frd has what only its deck can clear: bricks, which may have one point, or point masses."""
    finding = remarks.deck_unreadable(path.name, cause)
    if "MASS" in materials.values() or (mesh and (mesh.types == BRICK).any()):
        return finding
    return replace(finding, level=WARNING)


def _difference(deck: Deck, mesh: Mesh | None) -> str | None:
    """The first sign that the deck has another mesh. Elements keep their numbers, and solids their nodes."""
    if len(deck.nodes[0]) == 0:
        raise InputError("it has no *NODE card.")
    solids, others = deck.elements("C3D.*"), deck.elements(f"{EXPANDED}|CP[SE].*|CAX.*")
    if mesh is None or not np.isin(mesh.types, SOLIDS).any() or deck.named(*_OTHER_ELEMENTS):
        return None
    numbers = np.concatenate([np.empty(0, np.int64), *(table[:, 0] for table in [*solids, *others])])
    for number in numbers[~np.isin(numbers, mesh.ids("cell"))][:1]:
        return f"its element {number} is not in the .frd"
    listed = np.concatenate([numbers[:0], *(table[:, 0] for table in deck.elements(".*"))])
    written = mesh.ids("cell")[np.isin(mesh.types, SOLIDS)]
    for number in written[~np.isin(written, listed)][:1]:
        return f"it lacks element {number}"
    for number in _moved_nodes(deck, mesh, solids)[:1]:
        return f"its node {number} lies elsewhere"
    return None


def _moved_nodes(deck: Deck, mesh: Mesh, solids: list[Array]) -> Array:
    ids, points = deck.nodes
    last = len(ids) - 1 - np.unique(ids[::-1], return_index=True)[1]  # Of a node that is given twice.
    ids, points = ids[last], points[last]
    at = positions(mesh.ids("point"), ids)
    compared = (at >= 0) & np.isin(ids, np.concatenate([ids[:0], *(table[:, 1:].ravel() for table in solids)]))
    is_moved = np.abs(points[compared] - mesh.points[at[compared]]).max(axis=1) > 1e-4 * np.abs(mesh.bounds).max()
    if deck.named(*_MOVING_NODES) and is_moved.sum() < 0.6 * len(is_moved):
        return ids[:0]
    return ids[compared][is_moved]


def _unknown_cards(path: Path, deck: Deck) -> Iterator[Finding]:
    """CalculiX passes over a card that it does not know, and solves without it."""
    unknown = {card.keyword: card for card in reversed(deck.cards) if not is_known(card.keyword)}
    others = []
    for keyword, card in reversed(unknown.items()):
        if "MASS" in keyword or "INERTIA" in keyword:
            yield remarks.mass_card_unknown(f"*{keyword} at {card.place} of {path.name}", card.options.get("ELSET"))
        else:
            others.append(f"*{keyword} at {card.place}")
    if others:
        yield replace(remarks.cards_unknown(path.name, others), level=WARNING)
