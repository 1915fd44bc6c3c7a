"""A CalculiX deck of static steps under gravity, made of the deck of a modal analysis."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError
from fepost.readers.calculix.cards import Card, Deck
from fepost.readers.calculix.steps import Step, elements_with_mass, model_and_steps

_SET = "FEPOST_WEIGHT"
_HEAD = """\
** Static steps under gravity, written by fepost init. Included files are written out.
** The acceleration is in the model's own units. fepost reads it from this deck, so keep it beside the result."""
# What a frequency step without a preload does not feel, and a static step would. The supports are written anew.
_UNFELT = ("PLASTIC", "CYCLICHARDENING", "CREEP", "BOUNDARY")


def gravity_decks(deck: Deck, modal_step: int | None, beside_a_preload: float = 1.0) -> dict[str, str]:
    """The model as its frequency step sees it, with one step for each axis. The keys are the endings of the names.

    The acceleration is 1, or the one given for use `beside_a_preload`.
    With contact, CalculiX 2.20 solves only one step about a preload correctly, so each axis gets a deck of its own.
    """
    model, steps = model_and_steps(deck)
    modal = next((step for step in steps if step.named("FREQUENCY") and modal_step in (None, step.number)), None)
    if modal is None:
        raise InputError("it has no *FREQUENCY step.")
    earlier = steps[: modal.number - 1]
    preload = [step for step in earlier if modal.is_perturbation and not step.named("FREQUENCY", "BUCKLE")]
    supports, weight = _supports(model, [*earlier, modal]), _element_set(elements_with_mass(deck))
    if preload:
        lines = [*_written(model), *weight]
    else:
        lines = [*_written(card for card in model if not _is_unfelt(card)), *weight, *_boundary(supports)]
    start = _preloaded_start(model, preload, modal, supports) if preload else ["*STEP", "*STATIC"]
    size = f"{beside_a_preload:.0E}" if preload else "1."
    by_axis = {axis: [*start, *_gravity(axis, size), *_output(modal), "*END STEP"] for axis in _axes(deck)}
    if preload and deck.named("CONTACTPAIR"):
        return {f"_{axis}": "\n".join([_HEAD, *lines, *step, ""]) for axis, step in by_axis.items()}
    return {"": "\n".join([_HEAD, *lines, *chain.from_iterable(by_axis.values()), ""])}


def _gravity(axis: str, size: str) -> list[str]:
    """CalculiX gives a point mass its weight if the set holds its element, also on a reference node."""
    return ["*DLOAD, OP=NEW", f"{_SET}, GRAV, {size}, " + ", ".join(f"{int(own == axis)}." for own in "xyz")]


def _is_unfelt(card: Card) -> bool:
    if card.keyword == "INITIALCONDITIONS":
        return card.option("TYPE") != "TEMPERATURE"
    return card.keyword in _UNFELT


def _axes(deck: Deck) -> str:
    if any(kind.startswith("CAX") for kind in deck.element_types):
        return "y"
    is_flat = not any(kind.startswith(("C3D", "S3", "S4", "S6", "S8", "B3", "M3D")) for kind in deck.element_types)
    return "xy" if is_flat and any(kind.startswith("CP") for kind in deck.element_types) else "xyz"


def _written(cards: Iterable[Card]) -> Iterator[str]:
    for card in cards:
        options = [f"{name}={value}" if value else name for name, value in card.options.items() if name]
        yield ", ".join([f"*{card.keyword}", *options])
        if data := "".join(card.parts).rstrip():
            yield data


def _element_set(elements: Array) -> list[str]:
    runs = np.split(elements, np.flatnonzero(np.diff(elements) > 1) + 1)
    return [f"*ELSET, ELSET={_SET}, GENERATE", *(f"{run[0]}, {run[-1]}" for run in runs if len(run))]


def _supports(model: list[Card], steps: list[Step]) -> list[str]:
    """The rows of *BOUNDARY that hold in the last of these steps, without their displacements."""
    rows: list[list[str]] = []
    for cards in [model, *(step.cards for step in steps)]:
        held = [card for card in cards if card.keyword == "BOUNDARY"]
        if held and held[0].option("OP") == "NEW":
            rows = []
        rows += [row[:3] for card in held for row in card.rows()]
    return list(dict.fromkeys(map(", ".join, rows)))


def _boundary(rows: list[str], options: str = "") -> list[str]:
    return [f"*BOUNDARY{options}", *rows] if rows else []


def _preloaded_start(model: list[Card], preload: list[Step], modal: Step, supports: list[str]) -> list[str]:
    """CalculiX takes the stiffness from the static step just before, so each axis needs the preload anew.

    Supports are renewed only if they change on the way, since CalculiX loses a shell's held rotations with OP=NEW.
    """
    first, *later = (step.cards for step in preload)
    at_first = _supports(model, preload[:1])
    renewal = "" if at_first == supports else ", OP=NEW"
    start = next((at for at, card in enumerate(first) if card.keyword in ("BOUNDARY", "DLOAD")), len(first) - 1)
    lines = [*_written(first[:start]), "*DLOAD, OP=NEW", *_boundary(at_first if renewal else [], renewal)]
    lines += _written([*first[start:], *(card for cards in later for card in cards)])
    moved = [card for step in preload for card in step.named("BOUNDARY")]
    held = supports if renewal else _supports(moved, [])
    is_released = any(card.option("OP") == "NEW" for card in modal.named("BOUNDARY"))
    return [*lines, "*STEP, PERTURBATION", "*STATIC", *_boundary(held, renewal if is_released else "")]


def _output(modal: Step) -> list[str]:
    """As for the modes, since the stress must be at the same places."""
    cards = modal.named("NODEFILE", "ELFILE", "NODEOUTPUT", "ELEMENTOUTPUT")
    return list(_written(cards)) if cards else ["*NODE FILE", "U", "*EL FILE", "S"]
