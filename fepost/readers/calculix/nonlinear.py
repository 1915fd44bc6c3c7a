"""Why the stress of a static step in CalculiX need not be in proportion to its load."""

import contextlib

import numpy as np

from fepost.model.common.errors import InputError
from fepost.readers.calculix.cards import Deck, number
from fepost.readers.calculix.steps import model_and_steps

_NEAR_YIELD = 0.95  # A stress at the nodes may stay a little below that at the integration points.
_CONSEQUENCE = "so its stress need not be in proportion to the load"
_MATERIALS = ("HYPERELASTIC", "HYPERFOAM", "DEFORMATIONPLASTICITY")


def nonlinear_steps(deck: Deck) -> dict[int, str]:
    """Each reason completes "its step …". NLGEOM stays on in later steps, and a perturbation is always linear."""
    found, has_large_motion, of_the_model = {}, False, _of_the_model(deck)
    for step in model_and_steps(deck)[1]:
        if (stated := step.cards[0].options.get("NLGEOM")) is not None:
            has_large_motion = stated.upper() != "NO"
        if step.is_perturbation:
            continue
        if has_large_motion:
            origin = "NLGEOM" if stated is not None else "the NLGEOM of an earlier step"
            found[step.number] = f"is solved with {origin}, {_CONSEQUENCE}. Solve it without"
        elif of_the_model:
            found[step.number] = f"has {of_the_model}, {_CONSEQUENCE}. Solve it as a *STEP,PERTURBATION"
    return found


def _of_the_model(deck: Deck) -> str | None:
    behaviours = [card.option("PRESSURE-OVERCLOSURE") for card in deck.named("SURFACEBEHAVIOR")]
    if deck.named("CONTACTPAIR") and set(behaviours) != {"TIED"}:
        return "contact that can open or slip"
    return "a nonlinear material" if deck.named(*_MATERIALS) else None


def yielding(deck: Deck, largest: float) -> str | None:
    """The same, for a step with this largest von Mises stress."""
    strength = np.inf
    for card in deck.named("PLASTIC"):
        with contextlib.suppress(InputError), card.parsing():
            strength = min(strength, number(card.rows()[0][0]))
    if not largest > _NEAR_YIELD * strength:
        return None
    return f"reaches the yield stress of its *PLASTIC, {_CONSEQUENCE}. Solve it under a smaller load, or elastic"
