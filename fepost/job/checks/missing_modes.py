"""Checks of what the modes above the kept ones could add, by their static stress and by resonance."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from fepost.job.checks.case import Case, Said, check
from fepost.job.checks.margin import passes
from fepost.job.checks.missing_margin import Added, MissingMargin, Outlook
from fepost.job.checks.missing_response import is_past_modes
from fepost.job.checks.missing_stress import MissingStress
from fepost.job.setup.loads import Load
from fepost.model.common.findings import DOUBT

# Where nothing bounds the missing stress, the shares that the modes must carry.
_LOW_MASS, _ENOUGH_MASS, _LOW_FORCE = 0.2, 0.5, 0.3
_ADD_GRAVITY = "Name static steps under gravity in [model] gravity, as fepost init writes them, or extract more modes."
_ADD_STATIC = "Add a static vector with static =, or extract more modes."


@check("missing-mass", DOUBT)
def missing_mass(case: Case) -> Iterator[Said]:
    loads = [load for load in _truncated(case) if load.is_base]
    for load, effect, can_turn in _static_effects(case, loads, _mass_share, _LOW_MASS, _ENOUGH_MASS):
        cause = f"the modes carry {100 * (_mass_share(case, load) or 0):.0f} % of the mass in its direction"
        yield Said(f"{load.label}: {cause}. {effect} {_ADD_GRAVITY}", load.label, mild=not can_turn)


@check("force-unbalanced", DOUBT)
def force_unbalanced(case: Case) -> Iterator[Said]:
    loads = [load for load in _truncated(case) if not load.is_base]
    for load, effect, can_turn in _static_effects(case, loads, _force_share, _LOW_FORCE, _LOW_FORCE):
        share = _force_share(case, load)
        cause = "the modes give only a part of its static stress"
        if share is not None and share < 0.9:
            cause = f"the modes balance {100 * max(share, 0):.0f} % of this force"
        yield Said(f"{load.label}: {cause}. {effect} {_ADD_STATIC}", load.label, mild=not can_turn)


@check("load-past-modes", DOUBT)
def load_past_modes(case: Case) -> Iterator[Said]:
    loads = [load for load in case.setup.modal_loads if is_past_modes(load)]
    for load, effect, can_turn in _resonant_effects(case, loads):
        yield Said(
            f"{load.label} reaches {load.reach:.4g} Hz, past the highest mode at {load.system.frequencies.max():.4g} "
            f"Hz, so resonances may be missing.{effect} Extract modes to 1.5 times the load's band.",
            load.label,
            mild=not can_turn,
        )


Effect = tuple[Load, str, bool]  # What could happen in words, and whether the verdict could turn.


def _truncated(case: Case) -> list[Load]:
    """The loads without a static vector. A base load on a free model is another finding."""
    return [load for load in case.setup.modal_loads if not load.static and not (load.is_base and _is_free(case, load))]


def _is_free(case: Case, load: Load) -> bool:
    structure = case.setup.structure
    return structure is not None and load.direction is not None and structure.is_free(load.direction)


def _mass_share(case: Case, load: Load) -> float | None:
    """If the mass is unknown, it is at least what the modes of a meshed part carry along their best axis."""
    structure = case.setup.structure
    if structure is None or load.direction is None or (factors := structure.any_participation) is None:
        return None
    if (share := structure.mass_share(load.direction)) is not None or structure.implied is None:
        return share
    masses = structure.modes.modal_masses[structure.kept]
    return min(float(masses @ (factors @ load.direction) ** 2 / max((masses @ factors**2).max(), 1e-300)), 1.0)


def _force_share(case: Case, load: Load) -> float | None:
    """The sum of Γφ at the loaded node tends to 1 as modes are added: it is the share that reaches the supports."""
    structure, node = case.setup.structure, load.section.node
    if structure is None or node is None or load.direction is None or _is_free(case, load):
        return None
    if (factors := structure.any_participation) is None:
        return None
    inputs = structure.force_inputs(node, load.direction) * structure.modes.modal_masses[structure.kept]
    return float(inputs @ (factors @ load.direction))


def _static_additions(case: Case, margin: MissingMargin) -> list[Added]:
    additions = (margin.added(load, resonates=False) for load in _truncated(case))
    return [added for added in additions if added]


def _static_effects(
    case: Case, loads: Sequence[Load], share_of: Callable[[Case, Load], float | None], low: float, enough: float
) -> Iterator[Effect]:
    additions: list[Added] = []
    if loads and (bound := MissingStress.of(case)):
        margin = MissingMargin(bound)
        additions = _static_additions(case, margin)
        own = [added for added in additions if _is_among(added.load, loads)]
        yield from _weighed(margin, own, [added for added in additions if not _is_among(added.load, loads)])
    for load in loads:
        share = None if _is_among(load, [added.load for added in additions]) else share_of(case, load)
        if share is not None and share < enough:
            yield load, "The stress of the rest is missing, and nothing here bounds it.", share < low and passes(case)


def _resonant_effects(case: Case, loads: Sequence[Load]) -> Iterator[Effect]:
    """An appendage can outdo any estimate, so a pass always gets a finding."""
    additions: list[Added] = []
    if loads and (bound := MissingStress.of(case)):
        margin = MissingMargin(bound)
        additions = [added for load in loads if (added := margin.added(load, resonates=True))]
        effects = list(_weighed(margin, additions, _static_additions(case, margin), are_extra=True))
        if additions and not effects and passes(case):
            heaviest = min(additions, key=lambda added: margin.outlook([added]).margin)
            effects = [(heaviest.load, _in_words(margin, heaviest, margin.outlook([heaviest])), False)]
        yield from ((load, f" {effect}", can_turn) for load, effect, can_turn in effects)
    yield from ((load, "", False) for load in loads if not _is_among(load, [added.load for added in additions]))


def _is_among(load: Load, loads: Sequence[Load]) -> bool:
    return any(load is other for other in loads)


def _weighed(
    margin: MissingMargin, own: Sequence[Added], others: Sequence[Added], are_extra: bool = False
) -> Iterator[Effect]:
    """Each load that could turn the verdict, or else each notable one. If they matter only together, the heaviest.

    The `others` are the subject of other findings. If the own ones `are_extra`, they count only beyond those.
    """
    if not own:
        return
    rest = [added for added in others if not _is_among(added.load, [mine.load for mine in own])]
    without, together = margin.outlook(others), margin.outlook([*own, *rest])
    before = without if are_extra else margin.as_mapped
    alone = [margin.outlook([added]) for added in own]
    turning = [margin.turns(outlook) for outlook in alone]
    notable = [outlook.is_notably_worse_than(before) for outlook in alone]
    if are_extra and margin.turns(without):
        turning = [turns and is_notable for turns, is_notable in zip(turning, notable)]
    heaviest = int(np.argmin([outlook.margin for outlook in alone]))
    if not any(turning) and margin.turns(together) and not margin.turns(without):
        alone[heaviest], turning[heaviest] = together, True
    elif not any(notable) and not any(turning) and (jointly := margin.outlook(own)).is_notably_worse_than(before):
        alone[heaviest], notable[heaviest] = jointly, True
    for added, outlook, can_turn, is_notable in zip(own, alone, turning, notable):
        if can_turn or (is_notable and not any(turning)):
            yield added.load, _in_words(margin, added, outlook), can_turn


def _in_words(margin: MissingMargin, added: Added, outlook: Outlook) -> str:
    mapped = margin.as_mapped.margin
    start = f" from {mapped:.3g}" if mapped < 1e6 else ""
    end = ""
    if margin.turns(outlook):
        end = ", and the part could fail"
    elif passes(margin.bound.case):
        end = ". That would still pass, but a small appendage can have more stress"
    stress = margin.bound.case.stress(added.peak.max())
    return (
        f"By an estimate, the missing modes could add a peak stress of up to {stress}. "
        f"The margin could fall{start} to {outlook.margin:.3g}{end}."
    )
