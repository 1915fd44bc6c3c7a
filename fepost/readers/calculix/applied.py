"""The load of each static and each harmonic step of a CalculiX deck, as the deck states it."""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fepost.model.common.errors import InputError
from fepost.model.load_case import Applied, sizes_of_loads
from fepost.model.loads.vocabulary import Quantity
from fepost.readers.calculix.cards import Card, Deck, members_of, number
from fepost.readers.calculix.steps import Step, model_and_steps

_POINT_FORCES = 12  # On more nodes than these, a force is a spread one.
_MOTIONS = {"DISPLACEMENT": Quantity.DISPLACEMENT, "VELOCITY": Quantity.VELOCITY}


class _Place(NamedTuple):
    """A later load at the same place replaces the earlier one. The `way` is a degree of freedom or a label."""

    keyword: str
    target: int | str
    way: int | str


class _Value(NamedTuple):
    quantity: str
    size: float
    step: int
    varies: bool = False  # With frequency.


def applied_by_step(deck: Deck) -> dict[int, Applied]:
    """Of the steps that can be understood.

    A static step keeps the loads of earlier ones, unless it says OP=NEW. A harmonic step has only its own.
    """
    found: dict[int, Applied] = {}
    in_force: dict[_Place, _Value] = {}
    with contextlib.suppress(InputError):
        for step in model_and_steps(deck)[1]:
            own = _own_loads(deck, step)
            if step.named("STEADYSTATEDYNAMICS"):
                found[step.number] = _applied(deck, step, own)
                continue
            in_force = _inherited(in_force, step) | own
            if step.named("STATIC"):
                found[step.number] = _applied(deck, step, in_force)
    return found


def _inherited(loads: dict[_Place, _Value], step: Step) -> dict[_Place, _Value]:
    """A perturbation step drops all but gravity."""
    renewed = {card.keyword for card in step.cards if card.option("OP") == "NEW"}
    if step.is_perturbation:
        loads = {place: value for place, value in loads.items() if value.quantity == Quantity.ACCELERATION}
    return {place: value for place, value in loads.items() if place.keyword not in renewed}


def _own_loads(deck: Deck, step: Step) -> dict[_Place, _Value]:
    """Within a step, forces at one place add up."""
    own: dict[_Place, _Value] = {}
    for card in step.named("CLOAD", "DLOAD", "DSLOAD", "BOUNDARY", "BASEMOTION"):
        with card.parsing():
            levels = _amplitude(deck, card)
            varies = bool(step.named("STEADYSTATEDYNAMICS")) and np.ptp(levels) > 0.01 * np.abs(levels).max()
            for place, quantity, size in _entries(deck, card):
                before = own[place].size if place in own and card.keyword != "BOUNDARY" else 0.0
                own[place] = _Value(quantity, before + size * levels[-1], step.number, varies)
    return own


def _amplitude(deck: Deck, card: Card) -> list[float]:
    """The levels of the card's table, if it has one."""
    tables = [own for own in deck.named("AMPLITUDE") if own.option("NAME") == card.option("AMPLITUDE")]
    return [number(word) for word in tables[-1].words()[1::2]] or [1.0] if tables else [1.0]


def _entries(deck: Deck, card: Card) -> Iterator[tuple[_Place, str, float]]:
    keyword = card.keyword
    if keyword == "BASEMOTION":
        yield _Place(keyword, "", card.option("DOF")), _MOTIONS.get(card.option("TYPE"), Quantity.ACCELERATION), 1.0
    for row in card.rows():
        if keyword == "CLOAD":
            for node in members_of(row[0], deck.node_sets).tolist():
                yield _Place(keyword, node, int(row[1])), Quantity.FORCE, number(row[2])
        elif keyword == "BOUNDARY":
            quantity = Quantity.DISPLACEMENT if int(row[1]) <= 3 else Quantity.ANGLE
            yield _Place(keyword, row[0].upper(), int(row[1])), quantity, number([*row[3:], ""][0])
        elif row[1].upper() == "GRAV":
            direction = np.array([number(cell) for cell in [*row[3:], "", "", ""][:3]])
            way = str((direction / float(np.linalg.norm(direction))).round(6) + 0.0)
            yield _Place(keyword, row[0].upper(), way), Quantity.ACCELERATION, number(row[2])
        else:
            quantity = Quantity.PRESSURE if row[1].upper().startswith("P") else Quantity.ROTATION
            yield _Place(keyword, row[0].upper(), row[1].upper()), quantity, number(row[2])


def _applied(deck: Deck, step: Step, loads: dict[_Place, _Value]) -> Applied:
    loads = {place: value for place, value in loads.items() if value.size}
    at_nodes: dict[int | str, list[float]] = {}
    sizes: dict[str, tuple[float, ...]] = {}
    for place, value in loads.items():
        if value.quantity != Quantity.FORCE:
            sizes[value.quantity] = tuple(sorted({*sizes.get(value.quantity, ()), abs(value.size)}, reverse=True))
        elif 1 <= int(place.way) <= 6:
            at_nodes.setdefault(place.target, [0.0] * 6)[int(place.way) - 1] = value.size
    if at_nodes and not _has_other_meaning(deck):
        sizes |= sizes_of_loads(np.array(list(at_nodes.values())))
    nodes = tuple(map(int, at_nodes)) if len(at_nodes) <= _POINT_FORCES else ()
    return Applied(sizes, nodes, _fault(step, list(loads.values())))


def _has_other_meaning(deck: Deck) -> bool:
    """Whether a *CLOAD may be no force along the global axes: in local ones, or as a rigid body's moment."""
    return bool(deck.named("TRANSFORM")) or any("ROTNODE" in card.options for card in deck.named("RIGIDBODY"))


def _fault(step: Step, values: list[_Value]) -> str | None:
    origins = {value.step for value in values}
    if len(origins) > 1:
        return (
            f"still carries the load of step {min(origins)} beside its own, since CalculiX keeps loads from step to "
            "step. Start it with *CLOAD,OP=NEW and *DLOAD,OP=NEW"
        )
    if any(value.varies for value in values):
        return "has a load whose *AMPLITUDE changes with frequency. Solve it under one level at all lines"
    if step.cards[0].options.get("NLGEOM", "NO").upper() != "NO":
        return "is solved with NLGEOM, so its stress need not be in proportion to the load. Solve it without"
    return None
