"""Participation factors of a CalculiX result that can be trusted.

CalculiX 2.20 prints those of a base motion that moves every unknown by 1. That includes the rotations of a rigid body
or a coupling, and the inner modes of C3D8I bricks, which S4 shells and B31 beams expand to. Its own dynamic steps are
not affected. So the printed factors are held against the shapes and masses, or against the support reactions.
"""

import contextlib
from dataclasses import dataclass, replace

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.model.common.errors import InputError
from fepost.model.common.findings import Finding
from fepost.model.geometry.elements import BRICK, SOLIDS
from fepost.model.geometry.fields import Modes
from fepost.model.geometry.mesh import Mesh
from fepost.readers import remarks
from fepost.readers.calculix.cards import Deck, members_of
from fepost.readers.calculix.dat import Printed
from fepost.readers.calculix.inertia import Inertia

_SPOILING_TYPES = {"C3D8I", "S4", "B31"}
_SPOILING_CARDS = ("RIGIDBODY", "COUPLING", "DISTRIBUTINGCOUPLING", "MPC", "TRANSFORM")
_AGREEMENT = 0.015  # Of a mode's factors.
_NEGLIGIBLE = 0.003  # Of the largest factor.
_FROM_SHAPES, _FROM_REACTIONS = "the mode shapes and masses", "the support reactions"


@dataclass(frozen=True)
class Sources:
    """What a result comes with. `inertia` is what its shapes and masses give."""

    mesh: Mesh
    deck: Deck | None
    printed: Printed | None
    inertia: Inertia | None


def verified_participation(modes: Modes, sources: Sources) -> tuple[Modes, list[Finding]]:
    """The modes with their factors and total mass, and what whoever applies a base load must know."""
    printed, inertia, found = sources.printed, sources.inertia, list[Finding]()
    if inertia:
        right = printed and any(_agree(printed.factors, own) for own in (inertia.factors, inertia.without_supports))
        if printed and right:
            return replace(modes, participation=printed.factors, total_mass=inertia.total_mass), found
        found.append(remarks.participation_corrected(_FROM_SHAPES, printed is not None))
        return replace(modes, participation=inertia.factors, total_mass=inertia.total_mass), found
    if printed is None:
        return modes, found
    reactions, complete = _from_reactions(modes, printed, sources.deck)
    if not _may_be_spoilt(sources, printed) or (reactions is not None and _agree(printed.factors, reactions)):
        total = None if printed.total_mass is None else float(printed.total_mass.max()) or None
        return replace(modes, participation=printed.factors, total_mass=total), found
    if reactions is None:
        return replace(modes, participation=printed.factors), [*found, remarks.participation_unverified()]
    found.append(remarks.participation_corrected(_FROM_REACTIONS, True))
    return replace(modes, participation=reactions), found if complete else [*found, remarks.participation_unverified()]


def _agree(printed: Array, own: Array) -> bool:
    sizes = np.linalg.norm(own, axis=1)
    return bool((np.linalg.norm(printed[:, :3] - own, axis=1) <= _AGREEMENT * sizes + _NEGLIGIBLE * sizes.max()).all())


def _from_reactions(modes: Modes, printed: Printed, deck: Deck | None) -> tuple[Array | None, bool]:
    """A mode's reaction is −ω²Γ. The second value says whether the printed sets are exactly the supports."""
    if not printed.reactions or modes.frequencies is None:
        return None, False
    forces, complete = printed.reactions, False
    if deck and not deck.named("TRANSFORM"):
        with contextlib.suppress(InputError):
            supports, covered, forces = _supports(deck), np.empty(0, np.int64), {}
            sets = {name: deck.node_sets.get(name, np.array([-1])) for name in printed.reactions}
            for name, nodes in sorted(sets.items(), key=lambda item: -len(item[1])):
                if np.isin(nodes, supports).all() and not np.isin(nodes, covered).any():
                    forces[name], covered = printed.reactions[name], np.append(covered, nodes)
            complete = len(covered) == len(supports) > 0
        if not complete:
            return None, False
    stiffness = (2 * np.pi * modes.frequencies) ** 2 * modes.modal_masses
    return ratio(-np.sum(list(forces.values()), axis=0), stiffness[:, None]), complete


def _supports(deck: Deck) -> Array:
    """The nodes with a fixed translation."""
    nodes = [np.empty(0, np.int64)]
    for card in deck.named("BOUNDARY"):
        with card.parsing():
            nodes += [members_of(row[0], deck.node_sets) for row in card.rows() if int(row[1]) <= 3]
    return np.unique(np.concatenate(nodes))


def _may_be_spoilt(sources: Sources, printed: Printed) -> bool:
    """Rotations that were moved as translations show as a total mass that differs between the directions."""
    deck, types, total = sources.deck, sources.mesh.types, printed.total_mass
    is_solid = np.isin(types, SOLIDS).any()
    uneven = total is None or (is_solid and total.max() > 1.05 * total.min())
    if deck is None:
        return bool(uneven or (types == BRICK).any())
    if deck.element_types & _SPOILING_TYPES or deck.named(*_SPOILING_CARDS):
        return True
    return bool(uneven and deck.named("EQUATION"))
