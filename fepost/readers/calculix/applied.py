"""The load of each static and each harmonic step of a CalculiX deck, as the deck states it."""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fepost.model.common.errors import InputError
from fepost.model.load_case import Applied, sizes_of_loads, under_point_forces
from fepost.model.loads.vocabulary import Quantity
from fepost.readers.calculix.cards import EXPANDED, Card, Deck, members_of, number
from fepost.readers.calculix.nodal_loads import masses_at, nodal_loads, turning_nodes
from fepost.readers.calculix.nonlinear import nonlinear_steps
from fepost.readers.calculix.steps import Forces, Step, model_and_steps, weight_of

_MOTIONS = {"DISPLACEMENT": Quantity.DISPLACEMENT, "VELOCITY": Quantity.VELOCITY}


class _Place(NamedTuple):
    """A later load at the same place replaces the earlier one. The `way` is a degree of freedom or a label.

    Gravity in another `direction` is another load.
    """

    keyword: str
    target: int | str
    way: int | str
    direction: tuple[float, ...] = ()


class _Value(NamedTuple):
    quantity: str
    size: complex
    step: int
    varies: bool = False  # With frequency.


def applied_by_step(deck: Deck) -> dict[int, Applied]:
    """Of the steps that can be understood.

    A static step keeps the loads of earlier ones, unless it says OP=NEW. A harmonic step has only its own.
    """
    found: dict[int, Applied] = {}
    in_force: dict[_Place, _Value] = {}
    named: set[_Place] = set()  # By any step but a harmonic one.
    with contextlib.suppress(InputError):
        nonlinear = nonlinear_steps(deck)
        for step in model_and_steps(deck)[1]:
            own = _own_loads(deck, step)
            if step.named("STEADYSTATEDYNAMICS"):
                found[step.number] = _applied(deck, own, _harmonic_fault(deck, own, named), is_harmonic=True)
                continue
            in_force = _inherited(in_force, step) | own
            named |= set(own)
            if step.named("STATIC"):
                found[step.number] = _applied(deck, in_force, _carried(in_force) or nonlinear.get(step.number))
    return found


def _inherited(loads: dict[_Place, _Value], step: Step) -> dict[_Place, _Value]:
    """A perturbation step drops all but gravity."""
    renewed = step.renewed
    if step.is_perturbation:
        loads = {place: value for place, value in loads.items() if value.quantity == Quantity.ACCELERATION}
    return {place: value for place, value in loads.items() if place.keyword not in renewed}


def _own_loads(deck: Deck, step: Step) -> dict[_Place, _Value]:
    """Within a step, forces at one place add up."""
    own: dict[_Place, _Value] = {}
    for card in step.named("CLOAD", "DLOAD", "DSLOAD", "BOUNDARY", "BASEMOTION", "TEMPERATURE"):
        with card.parsing():
            levels = _amplitude(deck, card)
            varies = bool(step.named("STEADYSTATEDYNAMICS")) and np.ptp(levels) > 0.01 * np.abs(levels).max()
            level = levels[-1] * (1j if card.option("LOADCASE") == "2" else 1)
            for place, quantity, size in _entries(deck, card):
                before = own[place].size if place in own and card.keyword.endswith("LOAD") else 0.0
                own[place] = _Value(quantity, before + size * level, step.number, varies)
    return own


def _amplitude(deck: Deck, card: Card) -> list[float]:
    """The levels of the card's table, if it has one."""
    tables = [own for own in deck.named("AMPLITUDE") if own.option("NAME") == card.option("AMPLITUDE")]
    return [number(word) for word in tables[-1].words()[1::2]] or [1.0] if tables else [1.0]


def _entries(deck: Deck, card: Card) -> Iterator[tuple[_Place, str, float]]:
    keyword = card.keyword
    if keyword == "BASEMOTION":
        yield _Place(keyword, "", card.option("DOF")), _MOTIONS.get(card.option("TYPE"), Quantity.ACCELERATION), 1.0
    if keyword == "TEMPERATURE":
        yield _Place(keyword, "", ""), Quantity.TEMPERATURE, float(_expands(deck, card))
        return
    turning = set(map(str, turning_nodes(deck)))
    for row in card.rows():
        if keyword == "CLOAD":
            for node in members_of(row[0], deck.node_sets).tolist():
                yield _Place(keyword, node, int(row[1])), Quantity.FORCE, number(row[2])
        elif keyword == "BOUNDARY":
            quantity = Quantity.DISPLACEMENT if int(row[1]) <= 3 and row[0] not in turning else Quantity.ANGLE
            yield _Place(keyword, row[0].upper(), int(row[1])), quantity, number([*row[3:], ""][0])
        elif row[1].upper() == "GRAV":
            direction = np.array([number(cell) for cell in [*row[3:], "", "", ""][:3]])
            along = tuple((direction / float(np.linalg.norm(direction))).round(6).tolist())
            members_of(row[0], deck.element_sets)
            yield _Place(keyword, row[0].upper(), "GRAV", along), Quantity.ACCELERATION, number(row[2])
        else:
            quantity = Quantity.PRESSURE if row[1].upper().startswith("P") else Quantity.ROTATION
            yield _Place(keyword, row[0].upper(), row[1].upper()), quantity, number(row[2])


def _expands(deck: Deck, card: Card) -> bool:
    """Whether a *TEMPERATURE strains the part."""
    starts = [own for own in deck.named("INITIALCONDITIONS") if own.option("TYPE") == "TEMPERATURE"]
    initial = {number(row[1]) for own in starts for row in own.rows()} or {0.0}
    differs = "FILE" in card.options or any(number(row[1]) not in initial for row in card.rows())
    return differs and bool(deck.named("EXPANSION"))


def _applied(deck: Deck, loads: dict[_Place, _Value], fault: str | None, is_harmonic: bool = False) -> Applied:
    forces: Forces = {}
    sizes: dict[str, tuple[float, ...]] = {}
    gravity = []
    for place, quantity, size in _at_their_peak(loads):
        if quantity != Quantity.FORCE:
            sizes[quantity] = tuple(sorted({*sizes.get(quantity, ()), abs(size)}, reverse=True))
        elif 1 <= int(place.way) <= 6:
            forces[int(place.target), int(place.way)] = size
        if place.direction:
            gravity.append((str(place.target), size * np.array(place.direction)))
    if gravity:
        weight, forces = weight_of(deck, gravity, forces, is_harmonic)
        fault = fault or (weight.fault and f"has gravity, but {weight.fault}. {_weight_advice(is_harmonic)}")
        sizes[Quantity.ACCELERATION] += (float(np.linalg.norm(weight.acceleration)),)
    kinds = list(sizes)
    sizes.pop(Quantity.TEMPERATURE, None)
    if not forces:
        return Applied(sizes, fault=fault, kinds=tuple(kinds))
    nodes, points, vectors = nodal_loads(deck, forces)
    kinds.append(Quantity.FORCE if vectors[:, :3].any() else Quantity.MOMENT)
    sizes |= sizes_of_loads(vectors, points)
    if (masses := masses_at(deck, nodes)).all() and Quantity.FORCE in sizes:  # A force on a large mass shakes it.
        sizes.setdefault(Quantity.ACCELERATION, (sizes[Quantity.FORCE][0] / float(masses.sum()),))
    return Applied(sizes, under_point_forces(nodes), fault, tuple(kinds))


def _at_their_peak(loads: dict[_Place, _Value]) -> Iterator[tuple[_Place, str, float]]:
    """Those that act at the phase at which all together are largest. LOAD CASE=2 is a load's imaginary part."""
    turn = np.exp(-0.5j * np.angle(sum(value.size**2 for value in loads.values()) + 0j))
    for place, value in loads.items():
        if abs(size := float((value.size * turn).real)) > 1e-9 * abs(value.size):
            yield place, value.quantity, size


def _weight_advice(is_harmonic: bool) -> str:
    of_masses = ", and each point mass's weight as a *CLOAD, since a harmonic GRAV omits it" if is_harmonic else ""
    return f"Apply GRAV to all elements{of_masses}"


def _carried(loads: dict[_Place, _Value]) -> str | None:
    acting = sorted((value.step, place.keyword) for place, value in loads.items() if value.size)
    if not acting or acting[0][0] == acting[-1][0]:
        return None
    step, keyword = acting[0]
    cure = "*CLOAD,OP=NEW and *DLOAD,OP=NEW" if keyword.endswith("LOAD") else f"*{keyword},OP=NEW"
    return (
        f"still carries the load of step {step} beside its own, since CalculiX keeps loads from step to step. "
        f"Start it with {cure}"
    )


def _harmonic_fault(deck: Deck, loads: dict[_Place, _Value], named: set[_Place]) -> str | None:
    if any(value.varies and value.size for value in loads.values()):
        return "has a load whose *AMPLITUDE changes with frequency. Solve it under one level at all lines"
    fresh = [place for place, value in loads.items() if place.keyword == "CLOAD" and value.size and place not in named]
    expanded = [table[:, 1:].ravel() for table in deck.elements(EXPANDED)] if fresh else []
    on_shells = np.isin([place.target for place in fresh], np.concatenate([np.empty(0, int), *expanded]))
    for at in np.flatnonzero(on_shells)[:1]:
        node, way = fresh[at].target, fresh[at].way
        return (
            f"has a force on node {node} of a shell or a beam, which CalculiX misplaces unless the modes know of it. "
            f'Add *CLOAD with "{node},{way},0" to the *FREQUENCY step, and likewise for each such force'
        )
    return None
