"""From a job to its plan: read every input, check it, and do all the work that is not per point."""

from dataclasses import dataclass

import numpy as np

from fepost.job.choices import check_choices
from fepost.job.events import EventBuilder
from fepost.job.job_file import Context
from fepost.job.locations import at_location
from fepost.job.plan import Plan
from fepost.job.regions import build_materials, material_index
from fepost.job.schema import EventSection, Job
from fepost.job.sources import load_frequencies, load_mesh, load_model
from fepost.job.structure import Structure, load_structure
from fepost.job.totals import ARRAY_NAMES
from fepost.model.arrays import Array, number_array
from fepost.model.errors import InputError, located
from fepost.model.fields import StressField, StressPsd
from fepost.model.mesh import Mesh
from fepost.model.model import Model
from fepost.model.rows import ArrayRows
from fepost.model.signals import Psd, Record
from fepost.processing.damage.methods import METHODS
from fepost.processing.scatter.models import Scatter
from fepost.processing.statistics.spectra import with_basic_orders
from fepost.readers.request import Request


@dataclass(frozen=True)
class Prepared:
    """The plan, and what only the process that started the run needs. `materials` is an index by site."""

    plan: Plan
    materials: Array
    mesh: Mesh | None
    structure: Structure | None
    signals: list[tuple[str, str, Psd | Record]]


def prepare(job: Job, context: Context) -> Prepared:
    materials, names = build_materials(job, context), _event_names(job)
    with located("model"):
        mesh = load_mesh(job.model.mesh, context)
        structure = None
        if any(event.stress_psd is None for event in job.event):
            structure = load_structure(job.model, mesh, context)
            mesh = structure.model.mesh
        elif mesh is None:
            mesh = load_mesh(job.model.file, context) if _lacks_mesh(job, context) else None
    psds: dict[str, StressPsd] = {}
    for name, section in zip(names, job.event):
        if section.stress_psd is not None:
            with located(f"event '{name}'"):
                psds[name], mesh = _stress_psd(section, job, mesh, context)
    stress = structure.modes.stress if structure else None
    location = stress.location if stress else job.model.location or next(iter(psds.values())).location
    psds = {name: at_location(psd, location, mesh) for name, psd in psds.items()}
    fields: list[StressField | StressPsd] = [*([stress] if stress else []), *psds.values()]
    sites = len(fields[0].rows)
    if any(len(other.rows) != sites for other in fields):
        raise InputError("the events give stress at different places or shell faces. Use one mesh for all.")
    index = material_index(job, mesh, location, fields[0].locations)
    slopes = {material.curve.slope for material in materials}
    needed = (order for method in METHODS.values() for slope in sorted(slopes) for order in method.orders(slope))
    builder = EventBuilder(job, context, structure, mesh, location, sites, with_basic_orders((3.0, *needed)))
    events = []
    for name, section in zip(names, job.event):
        with located(f"event '{name}'"):
            events.append(builder.build(section, name, psds.get(name)))
    kept, scatter = structure.kept if structure else None, _scatter(job)
    plan = Plan(tuple(events), tuple(materials), job.analysis, scatter, builder.orders, location, stress, kept)
    with located("analysis"):
        for used in np.unique(index[index >= 0]):
            check_choices(plan, materials[used], context)
    return Prepared(plan, index[plan.sites.owner] if plan.sites else index, mesh, structure, builder.signals)


def _event_names(job: Job) -> list[str]:
    names = [event.name or f"event{number}" for number, event in enumerate(job.event, 1)]
    arrays = [*ARRAY_NAMES, *(f"{array}_{name}" for array in ARRAY_NAMES for name in names)]
    if len(names) > 1 and len(set(arrays)) < len(arrays):
        clash = next(array for array in arrays if arrays.count(array) > 1)
        raise InputError(f"two result arrays would be named '{clash}'. Rename an event.")
    return names


def _lacks_mesh(job: Job, context: Context) -> bool:
    """Whether [model] file is another file than the PSDs', and so stands for the mesh."""
    return job.model.file is not None and (
        context.path(job.model.file) not in [context.path(event.stress_psd) or "" for event in job.event]
    )


def _stress_psd(section: EventSection, job: Job, mesh: Mesh | None, context: Context) -> tuple[StressPsd, Mesh | None]:
    source, order = section.stress_psd, section.stress_order or job.model.stress_order
    frequencies = load_frequencies(section.frequencies, context)
    if frequencies is None and all(event.stress_psd is not None for event in job.event):
        frequencies = load_frequencies(job.model.frequencies, context)
    request = Request(mesh=mesh, frequencies=frequencies, stress_order=order, location=job.model.location)
    if not isinstance(source, np.ndarray | list):
        model = load_model(source, request, context)
    elif frequencies is None:
        raise InputError("stress PSDs given as an array need frequencies. Add them.")
    else:
        rows = ArrayRows(np.atleast_1d(number_array("stress_psd", source)))
        model = Model(mesh, stress_psd=StressPsd(frequencies, rows, request.location_of(len(rows), mesh), order))
    if model.stress_psd is None:
        raise InputError(f"{context.path(source) or 'the mesh'}: has no stress PSD matrices. Add them.")
    with located(context.path(source) or "stress_psd"):
        Model(mesh, stress_psd=model.stress_psd)
    return model.stress_psd, mesh or model.mesh


def _scatter(job: Job) -> Scatter | None:
    damping = job.model.damping if isinstance(job.model.damping, int | float) else None
    if damping is not None and not 0 < damping < 1:
        raise InputError(f"model: damping is {damping:g}. Give a ratio such as 0.02, or remove it.")
    analysis = job.analysis
    return None if analysis.variance == "none" else Scatter(analysis.variance, damping, analysis.empirical_fit)
