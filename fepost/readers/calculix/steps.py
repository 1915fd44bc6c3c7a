"""The steps of a CalculiX deck, and the gravity that acts in each static one."""

from dataclasses import dataclass, field

import numpy as np

from fepost.model.common.arrays import Array
from fepost.readers.calculix.cards import Card, Deck, members_of, number

_SECTIONS = ("SOLIDSECTION", "SHELLSECTION", "MEMBRANESECTION", "BEAMSECTION", "BEAMGENERALSECTION", "MASS")
_TOLERANCE = 0.01  # Of the acceleration.

Forces = dict[tuple[int, int], float]  # By node and degree of freedom.


@dataclass(frozen=True)
class Step:
    """Its cards, from *STEP to *END STEP. Steps are numbered from 1, as in the result."""

    number: int
    cards: list[Card]

    def named(self, *keywords: str) -> list[Card]:
        return [card for card in self.cards if card.keyword in keywords]

    @property
    def is_perturbation(self) -> bool:
        return "PERTURBATION" in self.cards[0].options

    @property
    def renewed(self) -> set[str]:
        """The keywords whose earlier loads it drops. CalculiX keeps those of *DSLOAD among those of *DLOAD."""
        keywords = {card.keyword for card in self.cards if card.option("OP") == "NEW"}
        return keywords | {"DSLOAD"} if "DLOAD" in keywords else keywords


@dataclass(frozen=True)
class StepGravity:
    """The acceleration of free fall, in the model's units. With a `fault`, the step is not the model's own weight."""

    acceleration: Array
    fault: str | None = None


def model_and_steps(deck: Deck) -> tuple[list[Card], list[Step]]:
    """The cards before the first step, and the steps."""
    model: list[Card] = []
    steps: list[Step] = []
    for card in deck.cards:
        if card.keyword == "STEP":
            steps.append(Step(len(steps) + 1, []))
        (steps[-1].cards if steps else model).append(card)
    return model, steps


def elements_with_mass(deck: Deck) -> Array:
    """Their numbers. Point masses are among them, and springs are not."""
    parts = [np.empty(0, np.int64)]
    for card in deck.named(*_SECTIONS):
        with card.parsing():
            parts.append(deck.element_sets[card.options["ELSET"].upper()])
    return np.unique(np.concatenate(parts))


def gravity_by_step(deck: Deck) -> dict[int, StepGravity]:
    """Of the static steps in which a GRAV load acts."""
    loads, found = _Loads(deck), {}
    for step in model_and_steps(deck)[1]:
        loads.enter(step)
        if step.named("STATIC") and any(vector.any() for vector in loads.gravity.values()):
            found[step.number] = _weighed(deck, loads)
    return found


@dataclass
class _Loads:
    """The loads in force. One stays until a later step replaces it or says OP=NEW.

    A perturbation step drops all but gravity. Gravity in another direction adds to the earlier one.
    """

    deck: Deck
    gravity: dict[tuple[str, tuple[float, ...]], Array] = field(default_factory=dict)  # By elements and direction.
    forces: Forces = field(default_factory=dict)
    others: set[str] = field(default_factory=set)  # The keywords of their cards.

    def enter(self, step: Step) -> None:
        renewed = step.renewed
        if step.is_perturbation:
            self.forces, self.others = {}, set()
        self.others -= renewed
        own = _Loads(self.deck)
        for card in step.named("DLOAD", "CLOAD", "DSLOAD", "TEMPERATURE", "BOUNDARY"):
            with card.parsing():
                for row in card.rows():
                    own._add(card, row)
        self.gravity = own.gravity if "DLOAD" in renewed else self.gravity | own.gravity
        self.forces = own.forces if "CLOAD" in renewed else self.forces | own.forces
        self.others |= own.others

    def _add(self, card: Card, row: list[str]) -> None:
        if card.keyword == "BOUNDARY" and not any(map(number, row[3:])):
            return
        if "AMPLITUDE" in card.options:
            self.others.add(card.keyword)
        if card.keyword == "CLOAD":
            for node in members_of(row[0], self.deck.node_sets).tolist():
                self.forces[node, int(row[1])] = self.forces.get((node, int(row[1])), 0.0) + number(row[2])
        elif card.keyword == "DLOAD" and row[1].upper() == "GRAV":
            members_of(row[0], self.deck.element_sets)
            direction = np.array([number(cell) for cell in [*row[3:], "", "", ""][:3]])
            direction *= 1 / float(np.linalg.norm(direction))
            key = row[0].upper(), tuple(direction.round(6))
            self.gravity[key] = self.gravity.get(key, np.zeros(3)) + number(row[2]) * direction
        else:
            self.others.add(card.keyword)


def _weighed(deck: Deck, loads: _Loads) -> StepGravity:
    gravity = [(members, vector) for (members, _), vector in loads.gravity.items()]
    weight, forces = weight_of(deck, gravity, loads.forces)
    if others := loads.others | ({"CLOAD"} if forces else set()):
        return StepGravity(weight.acceleration, f"it has another load beside gravity, from *{min(others)}")
    return weight


def weight_of(
    deck: Deck, gravity: list[tuple[str, Array]], forces: Forces, is_harmonic: bool = False
) -> tuple[StepGravity, Forces]:
    """Under the `gravity` of these sets of elements, with the forces that are no weight.

    A force on the node of a point mass may stand for its weight. In a harmonic step, only that acts on it.
    """
    elements = elements_with_mass(deck)
    own = np.zeros((len(elements), 3))
    for members, vector in gravity:
        own[np.isin(elements, members_of(members, deck.element_sets))] += vector
    acceleration = own[np.linalg.norm(own, axis=1).argmax()].copy() if len(own) else np.zeros(3)
    masses, nodes = point_masses(deck, elements)
    if is_harmonic:
        own[masses > 0] = 0
    forces = {place: force for place, force in forces.items() if force}
    for node, axis in list(forces):
        if axis in (1, 2, 3) and (mass := masses[nodes == node].sum()):
            own[nodes == node, axis - 1] += forces.pop((node, axis)) / mass
    uneven = np.flatnonzero(np.linalg.norm(own - acceleration, axis=1) > _TOLERANCE * np.linalg.norm(acceleration))
    for at in uneven[:1]:
        subject = f"the point mass on node {nodes[at]}" if masses[at] else f"element {elements[at]}"
        return StepGravity(acceleration, f"{subject} lacks its weight"), forces
    return StepGravity(acceleration), forces


def point_masses(deck: Deck, elements: Array) -> tuple[Array, Array]:
    """For each of these elements, its mass and its node if it is a point mass, or else zeros."""
    masses, nodes = np.zeros(len(elements)), np.zeros(len(elements), np.int64)
    for card in deck.named("MASS"):
        with card.parsing():
            table = np.concatenate(deck.elements("MASS"))
            table = table[np.isin(table[:, 0], deck.element_sets[card.options["ELSET"].upper()])]
            at = np.searchsorted(elements, table[:, 0])
            masses[at], nodes[at] = number(card.words()[0]), table[:, 1]
    return masses, nodes
