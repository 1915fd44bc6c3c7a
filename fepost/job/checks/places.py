"""Checks of singular hot spots, welds and excluded places."""

from collections.abc import Iterator

import numpy as np

from fepost.job.checks.case import Case, Said, check
from fepost.job.checks.margin import passes
from fepost.job.setup.welds import weld_name
from fepost.model.common.findings import DOUBT, NOTICE, WARNING
from fepost.model.geometry.zones import CORNER, KINDS

_REAL_CORNER = "A real sharp corner does crack, so model its radius or assess it as a [[weld]]."
_REAL_JOINT = "Judge the real joint apart: the stress of the section itself can be higher there than beside the zone."


@check("singular-hot-spot", WARNING)
def singular_hot_spot(case: Case) -> Iterator[Said]:
    """Said where the part fails, by any way, and would pass without the zones that singular places disturb."""
    margin, damage, singularities = case.arrays["margin"], case.arrays["damage"], case.review.singularities
    failing = np.flatnonzero(margin < 1)
    if not len(failing):
        return
    weakest_sound = singularities.first_sound(-margin)
    if weakest_sound is not None and margin[weakest_sound] < 1:
        return
    failing = failing[np.argsort(margin[failing], kind="stable")]
    codes = singularities.codes(failing)
    kinds = " or a ".join(str(KINDS[code]) for code in dict.fromkeys(codes.tolist()))
    text = f"The part fails only near a {kinds}, where stress grows as the mesh is refined. "
    advice = _REAL_CORNER if CORNER in codes else _REAL_JOINT
    sound = singularities.first_sound(damage)
    if sound is None or weakest_sound is None:
        text += "No place is clear of such zones. Refine the mesh, or analyse more of the part."
    elif (neck := singularities.first_unassessed(failing)) is not None:
        text += _unassessed(case, case.place_at(neck))
    else:
        text += (
            f"Elsewhere the worst damage is {damage[sound]:.3g}, at {case.place_at(sound)}, and the least margin is "
            f"{margin[weakest_sound]:.3g}. {advice} To leave such places out, add [[exclude]] with singular = true."
        )
    yield Said(text, case.place_at(failing[0]))


@check("section-left-out", DOUBT)
def section_left_out(case: Case) -> Iterator[Said]:
    """Said where the part passes, and `singular = true` has taken all of a neck at which it would fail."""
    for worst in case.review.excluded:
        if worst.failing_neck is not None and passes(case):
            neck = _unassessed(case, f"{case.noun} {worst.failing_neck}")
            yield Said(f"'{worst.name}' hides places that fail. {neck}", worst.name)


def _unassessed(case: Case, place: str) -> str:
    return (
        f"At {place} two singular places are so close that no {case.noun} between them is sound, so "
        "the section there is not assessed. Refine the mesh to four elements between them."
    )


@check("weld-off-plate", WARNING)
def weld_off_plate(case: Case) -> Iterator[Said]:
    for at, seam in enumerate(case.setup.seams):
        if len(seam.lost) and case.setup.mesh:
            name, numbers = weld_name(case.setup.job, at), case.setup.mesh.ids("point")[seam.lost]
            yield Said(
                f"At {len(numbers)} of the toe's nodes of '{name}', such as {numbers[0]}, a read-out point lies off "
                "the plate, so the weld is not assessed there. Check away and thickness, or give plate.",
                name,
            )


@check("weld-mesh", DOUBT)
def weld_mesh(case: Case) -> Iterator[Said]:
    for at, (seam, worst) in enumerate(zip(case.setup.seams, case.review.welds)):
        coarseness = float(seam.coarseness[seam.toe == worst.index].max(initial=0))
        if coarseness > 1.1:
            yield Said(
                f"The elements at the toe of '{worst.name}' are {coarseness:.2g} times as long as the extrapolation "
                "allows: one thickness if they are quadratic, and half of that if not. Refine the mesh, and check "
                "that thickness is in the model's unit.",
                weld_name(case.setup.job, at),
                mild=coarseness < 2.2,
            )


@check("weld-scatter", WARNING)
def weld_scatter(case: Case) -> Iterator[Said]:
    for at, weld in enumerate(case.setup.job.weld):
        if (
            weld.fat
            and weld.material
            and (weld.material.life_log_deviation or weld.material.critical_damage.log_deviation)
        ):
            name = weld_name(case.setup.job, at)
            yield Said(
                f"'{name}' adds scatter to a FAT class, which is a design curve and allows for it already. For a "
                "true probability, give the median curve in its material instead of fat.",
                name,
            )


@check("excluded-damage", NOTICE)
def excluded_damage(case: Case) -> Iterator[Said]:
    """A warning where `singular = true` hides a sharp corner that fails: the user has not named that place."""
    for exclusion, worst in zip(case.setup.excluded, case.review.excluded):
        if worst.damage is None or worst.margin is None:
            continue
        fails = worst.margin < 1 and passes(case)
        if worst.damage <= case.worst.damage and not fails:
            continue
        text = f"The verdict leaves out '{worst.name}', whose damage reaches {worst.damage:.3g}"
        if worst.margin < 1:
            text += f" and which would fail, with a margin of {worst.margin:.3g}"
        if fails and worst.failing_corner is not None:
            corner = f"{case.noun} {worst.failing_corner}"
            yield Said(f"{text}. It fails at a sharp corner, at {corner}. {_REAL_CORNER}", worst.name, mild=True)
        elif exclusion.is_singular and fails:
            yield Said(f"{text}. {_REAL_JOINT}", worst.name)
        else:
            yield Said(f"{text}. Judge it apart.", worst.name)
