"""Young's modulus from the solver's deck, for the materials with strain_life that state none."""

from pathlib import Path

import numpy as np

from fepost.job.setup.materials import region_section
from fepost.job.setup.regions import material_index
from fepost.job.setup.sources import Sources
from fepost.job.spec.material import MaterialSection
from fepost.job.spec.schema import Job
from fepost.model.common.arrays import Array
from fepost.model.common.errors import located
from fepost.model.geometry.elements import SOLIDS, SURFACES
from fepost.model.geometry.mesh import MODULUS, Mesh
from fepost.readers.request import Request

_SAME = 1.05  # Moduli within this factor are those of one metal.


def with_deck_moduli(job: Job) -> Job:
    """As if each such material stated the modulus that all its elements have. Without one, it stays as it is."""
    sections = [job.material, *(region_section(job.material, region) for region in job.region)]
    lacking = [bool(own.strain_life) and own.youngs_modulus is None for own in sections]
    mesh = _deck_mesh(job) if any(lacking) else None
    if mesh is None or MODULUS not in mesh.cell_data:
        return job
    index = material_index(job, mesh, "cell", mesh.count("cell"), whole=True)
    moduli, is_body = mesh.cell_data[MODULUS], np.isin(mesh.types, SOLIDS + SURFACES)

    def filled(section: MaterialSection, number: int) -> MaterialSection:
        own = is_body & (index == number)
        return section.with_keys({"youngs_modulus": _one_value(moduli[own if own.any() else is_body])})

    regions = list(job.region)
    for number, region in enumerate(job.region, 1):
        if lacking[number] and region.given("material", "strength_factor"):
            regions[number - 1] = region.with_keys({"material": filled(region.material or MaterialSection(), number)})
    return job.with_keys({"material": filled(job.material, 0) if lacking[0] else job.material, "region": regions})


def _deck_mesh(job: Job) -> Mesh | None:
    """Only a CalculiX result takes the moduli from its deck."""
    model, sources = job.model, Sources()
    cases = [load.own_case for event in job.event for load in event.load or () if load.own_case]
    file = model.file or next((case.file for case in cases), None)
    if not isinstance(file, Path) or file.suffix.lower() != ".frd":
        return None
    with located("model"):
        return sources.model(file, Request(step=model.step, mesh=sources.mesh(model.mesh))).mesh


def _one_value(moduli: Array) -> float | None:
    if len(moduli) and moduli.max() <= _SAME * moduli.min():
        return float(np.median(moduli))
    return None
