"""From a job to its plan: read every input, check it, and do all the work that is not per point."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fepost.job.setup.choices import require_compatible
from fepost.job.setup.events import Kind, kind_of
from fepost.job.setup.events.base import Event
from fepost.job.setup.events.setting import Setting
from fepost.job.setup.gravity import Gravity
from fepost.job.setup.load_cases import CaseReading, LoadCases, ReadCase
from fepost.job.setup.loads import Load
from fepost.job.setup.locations import Layout, at_location
from fepost.job.setup.moduli import with_deck_moduli
from fepost.job.setup.plan import Plan
from fepost.job.setup.probes import probe_responses
from fepost.job.setup.regions import Exclusion, build_materials, material_index, without_excluded
from fepost.job.setup.resonances import NamedResonances
from fepost.job.setup.sources import Sources
from fepost.job.setup.structure import Structure, load_structure
from fepost.job.setup.support import with_support
from fepost.job.setup.twins import record_groups, stretches
from fepost.job.setup.welds import seams_of, weld_name
from fepost.job.spec.inline import Response, StaticCase
from fepost.job.spec.schema import EventSection, Job
from fepost.model.common.arrays import Array
from fepost.model.common.cached import cached_property
from fepost.model.common.errors import InputError, located
from fepost.model.common.findings import Finding
from fepost.model.geometry.fields import StressField, StressPsd
from fepost.model.geometry.mesh import Mesh
from fepost.model.geometry.seams import Seam, with_hot_spot_stress
from fepost.model.material.properties import Material
from fepost.model.probe import Probe
from fepost.model.result import ARRAY_NAMES
from fepost.processing.estimators.corrections import COUNTED
from fepost.processing.estimators.methods import METHODS
from fepost.processing.scatter.models import Scatter
from fepost.processing.scatter.sources import Uncertainty, log_deviation
from fepost.processing.statistics.spectra import with_basic_orders
from fepost.readers.models import deck_mesh, naming_an_unused_deck

_MANY_SITES = 10_000

NamedEvent = tuple[str, Kind, EventSection]


@dataclass(frozen=True)
class Setup:
    """The plan, and what only the process that started the run needs.

    `material_of` holds each site's index among the plan's materials, and is negative where a site is left out.
    `remarks` are the findings of the readers. `withheld` says by event why a site has no notch support.
    """

    job: Job
    plan: Plan
    material_of: Array
    layout: Layout
    structure: Structure | None
    remarks: tuple[Finding, ...]
    probes: tuple[Probe, ...]
    excluded: tuple[Exclusion, ...]
    withheld: tuple[Array, ...] = ()

    @property
    def loads(self) -> list[Load]:
        return [load for event in self.plan.events for load in event.loads]

    @property
    def modal_loads(self) -> list[Load]:
        """Those that drive the modes."""
        return [load for load in self.loads if load.own is None]

    @property
    def load_cases(self) -> list[ReadCase]:
        """What the other loads bring along, each once."""
        return list(dict.fromkeys(load.own.case for load in self.loads if load.own))

    @property
    def mesh(self) -> Mesh | None:
        return self.layout.mesh

    @property
    def seams(self) -> tuple[Seam, ...]:
        return self.layout.seams

    @cached_property
    def resonances(self) -> NamedResonances:
        return NamedResonances.of(self.structure, self.load_cases)

    def id_of(self, index: int) -> int:
        """The solver's number of a point or cell. Without a mesh, its place counted from 1."""
        return int(self.mesh.ids(self.plan.location)[index]) if self.mesh else index + 1

    @property
    def materials(self) -> list[tuple[str, Material]]:
        """Those that some site has, with their names."""
        regions = [region.name or f"region {number}" for number, region in enumerate(self.job.region, 1)]
        welds = [weld_name(self.job, at) for at in range(len(self.job.weld))]
        names, used = ["material", *regions, *welds], np.flatnonzero(np.bincount(self.material_of + 1)[1:])
        return [(names[index], self.plan.materials[index]) for index in used]

    @property
    def unwelded_materials(self) -> list[Material]:
        """Those that some site has, but for the welds'."""
        welds = [weld_name(self.job, at) for at in range(len(self.job.weld))]
        return [material for name, material in self.materials if name not in welds]


def prepare(job: Job, duration: float | None = None) -> Setup:
    """All events are stretched alike to a total `duration`, if one is given."""
    sources = Sources(job.model.stress_order)
    with naming_an_unused_deck(sources.remarks):
        return _prepared(job, duration, sources)


def _prepared(job: Job, duration: float | None, sources: Sources) -> Setup:
    materials, named = build_materials(with_deck_moduli(job), sources), _named_events(job)
    setting = _setting(job, named, materials, sources)
    layout, structure, analysis = setting.layout, setting.modal, job.analysis
    material_of = material_index(job, layout.mesh, layout.location, layout.locations)
    for number, seam in enumerate(layout.seams, 1 + len(job.region)):
        material_of[seam.zone[material_of[seam.zone] >= 0]] = number
    material_of, excluded = without_excluded(job, layout, material_of)
    events = _events(named, setting)
    if duration is not None:
        stretch = duration / sum(event.duration for event in events)
        events = [replace(event, duration=event.duration * stretch) for event in events]
    uncertainty = _uncertainty(job, events)
    if uncertainty and uncertainty.variations:
        events = [_with_variants(event, uncertainty) for event in events]
    is_counted = any(event.estimator.correction == COUNTED for event in events)
    plan = Plan(
        events=tuple(events),
        materials=tuple(materials),
        shapes=structure.shapes if structure else None,
        sites=layout.owners,
        location=layout.location,
        criterion=analysis.criterion,
        method=METHODS[analysis.method],
        correction=COUNTED if is_counted else setting.named_correction,
        stated_correction=setting.stated_correction,
        scatter=_scatter(job, layout.sites),
        damage_distribution=analysis.damage_distribution,
        reliability=analysis.reliability,
        uncertainty=uncertainty,
        welds=len(job.weld),
        stretches=stretches(events, job.event),
        record_groups=record_groups(events),
    )
    if plan.sites:
        material_of = material_of[plan.sites.owner]
    remarks = setting.sources.remarks
    uses_own_factors = job.model.participation is None and any(load.is_base for e in events for load in e.loads)
    if structure and uses_own_factors:
        remarks += structure.model.participation_remarks
    probes = tuple(probe_responses(job, structure, events))
    setup = Setup(job, plan, material_of, layout, structure, tuple(remarks), probes, tuple(excluded))
    with located("analysis"):
        for _, material in setup.materials:
            require_compatible(plan, material)
    if any(material.notch_support for material in setup.unwelded_materials):
        with located("notch_support"):
            plan, withheld = with_support(job, plan, layout, material_of)
        setup = replace(setup, plan=plan, withheld=withheld)
    return setup


def _events(named: Sequence[NamedEvent], setting: Setting) -> list[Event]:
    model, gravity = setting.job.model, None
    if model.gravity and setting.modal:
        gravity = Gravity(model.gravity, setting.modal, setting.sources, setting.layout, model.units)
    events = []
    for name, kind, section in named:
        with located(f"event '{name}'"):
            events.append(kind.build(gravity.given_to(section) if gravity else section, name, setting))
    return events


def _with_variants(event: Event, uncertainty: Uncertainty) -> Event:
    variants = event.vary(uncertainty.variations) if event.resonates else None
    return replace(event, variants=variants and variants.for_many_points())


def _named_events(job: Job) -> list[NamedEvent]:
    names = [event.name or f"event{number}" for number, event in enumerate(job.event, 1)]
    arrays = [*ARRAY_NAMES, *(f"{array}_{name}" for array in ARRAY_NAMES for name in names)]
    if len(names) > 1 and len(set(arrays)) < len(arrays):
        clash = next(array for array in arrays if arrays.count(array) > 1)
        raise InputError(f"two result arrays would be named '{clash}'. Rename an event.")
    named = []
    for name, section in zip(names, job.event):
        with located(f"event '{name}'"):
            named.append((name, kind_of(section), section))
    return named


def _setting(job: Job, named: Sequence[NamedEvent], materials: Sequence[Material], sources: Sources) -> Setting:
    """Read the modes and any stress that events bring themselves, and bring all to the same places."""
    sources.expect(_named_cases(job))
    reading = CaseReading(job, sources)
    structure, mesh = _model(job, named, reading)
    own: dict[str, StressPsd] = {}
    for name, kind, section in named:
        with located(f"event '{name}'"):
            mesh = reading.read(section, mesh)
            if kind.read_stress:
                own[name], mesh = kind.read_stress(section, job, mesh, sources)
    sources.forget_responses()
    shapes = structure.modes.stress if structure else reading.first_stress
    location = job.model.location or (shapes or next(iter(own.values()))).location
    shapes = shapes and at_location(shapes, location, mesh)
    own = {name: at_location(stress, location, mesh) for name, stress in own.items()}
    fields: list[StressField | StressPsd] = [*([shapes] if shapes else []), *own.values()]
    if any(len(other.rows) != len(fields[0].rows) for other in fields):
        raise InputError("the events give stress at different places or shell faces. Use one mesh for all.")
    nodes = (*(load.node for event in job.event for load in event.load or () if load.node is not None), *reading.nodes)
    moves = structure.modes.displacement if structure else reading.displacement
    owners = shapes.sites if shapes else None
    layout = Layout(mesh, location, fields[0].locations, len(fields[0].rows), owners, moves, nodes)
    layout = replace(layout, seams=tuple(seams_of(job, layout, bool(own))))
    if layout.seams and structure:
        modes = replace(structure.modes, stress=with_hot_spot_stress(structure.modes.stress, list(layout.seams)))
        structure = replace(structure, modes=modes)
    return Setting(job, sources, layout, _orders(materials), structure, own, materials, LoadCases(reading, layout))


def _named_cases(job: Job) -> list[StaticCase | Response]:
    means = [job.model.static_stress, *(event.static_stress for event in job.event)]
    of_loads = [load.frf or load.static for event in job.event for load in event.load or ()]
    return [case for case in (*means, *of_loads) if isinstance(case, StaticCase | Response)]


def _model(job: Job, named: Sequence[NamedEvent], reading: CaseReading) -> tuple[Structure | None, Mesh | None]:
    """The modes, if any event needs them, and the mesh as far as [model] gives it."""
    sources, others = reading.sources, [section for _, kind, section in named if kind.read_stress is None]
    with located("model"):
        mesh = sources.mesh(job.model.mesh)
        if any(not section.load or not all(load.own_case for load in section.load) for section in others):
            structure = load_structure(job.model, mesh, sources)
            return structure, structure.model.mesh
        if others:
            return None, reading.beside_the_cases(mesh)
        if mesh is None and isinstance(job.model.file, Path):
            mesh, said = deck_mesh(job.model.file)
            sources.remarks += said
    return None, mesh


def _orders(materials: Sequence[Material]) -> tuple[float, ...]:
    """The spectral moments of every method, since the hot spots compare them all. Peak densities need the third."""
    slopes = sorted({material.curve.slope for material in materials})
    needed = (order for method in METHODS.values() for slope in slopes for order in method.orders(slope))
    return with_basic_orders((3.0, *needed))


def _scatter(job: Job, sites: int) -> Scatter | None:
    damping = job.model.damping if isinstance(job.model.damping, float) else None
    if damping is not None and not 0 < damping < 1:
        raise InputError(f"model: damping is {damping:g}. Give a ratio such as 0.02, or remove it.")
    analysis = job.analysis
    is_named = "variance" in analysis.model_fields_set
    if analysis.variance == "none":
        return None
    return Scatter(analysis.variance, damping, analysis.empirical_fit, is_named, sites >= _MANY_SITES)


def _uncertainty(job: Job, events: Sequence[Event]) -> Uncertainty | None:
    if job.uncertainty is None:
        return None
    finest = min((float(load.resonances.damping.min(initial=1)) for own in events for load in own.loads), default=1.0)
    return Uncertainty(**{key: log_deviation(cov) for key, cov in job.uncertainty}, finest=finest)
