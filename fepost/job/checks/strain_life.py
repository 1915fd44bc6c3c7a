"""Checks of what a strain-life curve rests on."""

from collections.abc import Iterator

import numpy as np

from fepost.job.checks.case import Case, Said, check
from fepost.job.checks.margin import can_turn
from fepost.job.setup.materials import region_section
from fepost.model.common.arrays import Array
from fepost.model.common.findings import DOUBT, NOTICE
from fepost.model.geometry.mesh import MODULUS

_BY_DECK, _BY_MODES = 1.15, 2.2  # The factors by which a modulus may differ from the model's.
_SLIGHT = 1.02


@check("strain-life", NOTICE)
def strain_life(case: Case) -> Iterator[Said]:
    """What fepost has concluded itself."""
    job = case.setup.job
    stated = [("material", job.material)]
    stated += [(f"region {at}", region_section(job.material, own)) for at, own in enumerate(job.region, 1)]
    for number, (place, section) in enumerate(stated):
        curve = case.setup.plan.materials[number].strain_life
        if curve is None or not (case.material_of == number).any():
            continue
        said = []
        if section.youngs_modulus is None:
            said.append(f"Young's modulus of {place} is the deck's, {case.stress(curve.modulus)}.")
        if section.strain_life == "uniform" and not section.given("group", "estimate"):
            metal = "an unalloyed or low-alloy steel" if curve.family == "steel" else "a wrought aluminium alloy"
            said.append(f"By its modulus, the Uniform Material Law takes {place} for {metal}. Set group to confirm it.")
        if said:
            yield Said(" ".join(said), place)


@check("modulus-differs", DOUBT)
def modulus_differs(case: Case) -> Iterator[Said]:
    spot = case.review.decision.spot
    curve = case.setup.plan.materials[case.material_of[spot.index]].strain_life
    if curve is None or (found := _model_moduli(case, spot.index)) is None:
        return
    moduli, tolerance, source = found
    nearest = moduli[np.abs(np.log(moduli / curve.modulus)).argmin()]
    if not 1 / tolerance < nearest / curve.modulus < tolerance:
        yield Said(
            f"youngs_modulus is {case.stress(curve.modulus)}, but at {case.place_of(spot)} {source} "
            f"{case.stress(nearest)}. Neuber's rule needs the model's own. Check the metal and the units.",
            "material.youngs_modulus",
        )


def _model_moduli(case: Case, index: int) -> tuple[Array, float, str] | None:
    """Those that the model may have at this place, their tolerance and their source."""
    mesh = case.setup.mesh
    if mesh is None:
        return None
    cells = mesh.cells_at(case.setup.plan.location, index)
    if MODULUS in mesh.cell_data and len(known := [own for own in mesh.cell_data[MODULUS][cells] if own > 0]):
        return np.array(known), _BY_DECK, "the deck has"
    if case.deformed is None or not case.deformed.implied.modulus > 0:
        return None
    source = "the modes imply" if case.setup.structure else "the displacements imply"
    return case.deformed.moduli_at(mesh, cells), _BY_MODES, source


@check("support-twice", DOUBT)
def support_twice(case: Case) -> Iterator[Said]:
    """FKM's support is that of notched specimens at their fatigue limit, where Neuber's rule gives a part of it."""
    gains = np.ones(len(case.setup.plan.materials))
    for number, material in enumerate(case.setup.plan.materials):
        if material.notch_support and (curve := material.strain_life):
            limit = curve.elastic_stress(np.array(1e6))
            gains[number] = limit / curve.true_stress(limit)
    gain = gains[case.material_of]
    if (largest := gain[case.material_of >= 0].max()) > _SLIGHT:
        yield Said(
            f"notch_support and strain_life both give credit for yield at a notch, so up to {largest - 1:.0%} of the "
            "strength counts twice. To be safe, remove notch_support.",
            "material.notch_support",
            mild=not can_turn(case, high=gain),
        )
