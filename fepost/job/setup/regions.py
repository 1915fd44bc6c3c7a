"""Which material each point or cell has, and which of them are analysed."""

from dataclasses import dataclass, replace

import numpy as np

from fepost.job.setup.locations import Layout
from fepost.job.setup.materials import build_material, region_material
from fepost.job.setup.singular import ZoneSearch
from fepost.job.setup.sources import Sources
from fepost.job.setup.welds import weld_materials
from fepost.job.spec.schema import ExcludeSection, Job, Selection
from fepost.model.common.arrays import Array, positions
from fepost.model.common.errors import InputError, located, require_choice
from fepost.model.geometry.mesh import Mesh
from fepost.model.geometry.skin import within_reach
from fepost.model.geometry.zones import SOUND
from fepost.model.material.properties import Material
from fepost.processing.criteria.forms import SHEAR_NORMAL

LEFT_OUT = -1
_SELECTORS = ("set", "elements", "nodes", "array", "box")


def build_materials(job: Job, sources: Sources) -> list[Material]:
    """The job's material, then that of each region, and of each weld."""
    with located("material"):
        materials = [build_material(job.material, job, sources)]
    for number, region in enumerate(job.region, 1):
        with located(f"region {number}"):
            materials.append(region_material(region, job, sources))
    if job.analysis.criterion == SHEAR_NORMAL:  # With FKM's flatter slope, tests at high ratios last 10 times less.
        materials = [replace(material, high_mean_share=1.0) for material in materials]
    return materials + weld_materials(job, sources)


def material_index(job: Job, mesh: Mesh | None, location: str, count: int, whole: bool = False) -> Array:
    """For each location, its index among the materials or LEFT_OUT. A later region wins an overlap.

    With `whole`, nothing is left out, and a region may be empty.
    """
    index = np.zeros(count, np.int16)
    if not (job.region or job.analysis.region or job.analysis.surface_only):
        return index
    if mesh is None:
        raise InputError("regions and surface_only need a mesh. Give the model as a file or a pyvista mesh.")
    wanted = _surface(mesh, location) if job.analysis.surface_only and not whole else np.ones(count, bool)
    chosen = np.full(count, not job.analysis.regions)
    for number, region in enumerate(job.region, 1):
        with located(f"region {number}"):
            members = _members(region, mesh, location)
            if not (whole or members.any()):
                raise InputError(f"holds no {location}s. Check its selection.")
        if region.given("material", "strength_factor"):
            index[members] = number
        if region.name in job.analysis.regions:
            chosen |= members
    if whole:
        return index
    for name in job.analysis.regions:
        with located("analysis.region"):
            require_choice("region", name, [r.name for r in job.region if r.name])
    wanted &= chosen
    if not wanted.any():
        raise InputError("analysis: the chosen region or surface is empty. Choose another.")
    return np.where(wanted, index, LEFT_OUT)


@dataclass(frozen=True)
class Exclusion:
    """`material_of` holds the material that each of its locations would have had, and LEFT_OUT at all others."""

    name: str
    material_of: Array
    is_singular: bool


def without_excluded(job: Job, layout: Layout, index: Array) -> tuple[Array, list[Exclusion]]:
    """The materials of the locations that remain, and what each [[exclude]] takes."""
    remaining, exclusions, mesh = index.copy(), [], layout.mesh
    search = ZoneSearch.of(mesh, layout) if mesh else None
    for number, section in enumerate(job.exclude, 1):
        with located(f"exclude {number}"):
            if search is None:
                raise InputError("needs a mesh. Give the model as a file or a pyvista mesh.")
            if section.singular:
                members = _disturbed(section, search, layout.location)
            else:
                at, chosen = _filled_selection(section, search.mesh)
                members = _widened(search.mesh, at, chosen, section.within, layout.location)
            remaining[members] = LEFT_OUT
            if (remaining < 0).all():
                raise InputError(f"leaves nothing to analyse. {_cure(section)}")
        name = section.name or section.set or ("singular places" if section.singular else f"exclude {number}")
        exclusions.append(Exclusion(name, np.where(members, index, LEFT_OUT), section.singular))
    return remaining, exclusions


def _cure(section: ExcludeSection) -> str:
    if section.singular and not section.within:
        return "Singular places disturb all that is analysed. Refine the mesh, or analyse more of the part."
    return "Check that within is in the model's unit."


def _filled_selection(section: ExcludeSection, mesh: Mesh) -> tuple[str, Array]:
    at, members = _selection(section, mesh)
    if not members.any():
        raise InputError("holds nothing. Check its selection.")
    return at, members


def _widened(mesh: Mesh, at: str, members: Array, within: float, location: str) -> Array:
    """From the points or cells of a selection to the locations within a distance. A cell is in if any node is."""
    if at == location and not within:
        return members
    points = members if at == "point" else mesh.incidence().T @ members > 0
    if within:
        points = within_reach(mesh.points, mesh.points[points], within)
    return points if location == "point" else mesh.incidence() @ points > 0


def _disturbed(section: ExcludeSection, search: ZoneSearch, location: str) -> Array:
    """The zones of all singular places, or of those in the section's selection. A weld's zone stays."""
    mesh, zones = search.mesh, search.everywhere
    if section.given(*_SELECTORS, "values"):
        zones = zones.only(_widened(mesh, *_filled_selection(section, mesh), 0.0, "point"))
    members = zones.kinds_at(location, np.arange(mesh.count(location))) != SOUND
    members = _widened(mesh, location, members, section.within, location)
    return members & ~search.welded if location == "point" else members


def _members(region: Selection, mesh: Mesh, location: str) -> Array:
    """A node belongs to a region of cells if any of its cells does; a cell to one of nodes if all do."""
    at, chosen = _selection(region, mesh)
    if at != location:
        cells = mesh.incidence()
        chosen = (cells.T @ chosen > 0) if location == "point" else (cells @ ~chosen == 0)
    return chosen


def _selection(region: Selection, mesh: Mesh) -> tuple[str, Array]:
    key = region.one_of(*_SELECTORS)
    if region.values is not None and key != "array":
        raise InputError("values belong to an array. Name it with array =.")
    if region.array is not None:
        require_choice("mesh array", region.array, [*mesh.cell_data, *mesh.point_data])
        at = "cell" if region.array in mesh.cell_data else "point"
        data = (mesh.cell_data if at == "cell" else mesh.point_data)[region.array]
        return at, data != 0 if region.values is None else np.isin(data, region.values)
    if region.box is not None:
        slack = 1e-6 * np.abs(region.box).max()
        inside = (mesh.points >= region.box.min(axis=0) - slack) & (mesh.points <= region.box.max(axis=0) + slack)
        return "point", np.asarray(inside.all(axis=1))
    if region.set is not None:
        at, found = mesh.named_set(region.set)
    elif region.nodes is not None:
        at, found = "point", mesh.points_of(np.array(region.nodes, np.int64))
    else:
        ids = np.array(region.elements, np.int64)
        at, found = "cell", positions(mesh.ids("cell"), ids)
        if (found < 0).any():
            raise InputError(f"element {ids[found < 0][0]} is not in the mesh. Use the solver's numbers.")
    return at, np.bincount(found, minlength=mesh.count(at)) > 0


def _surface(mesh: Mesh, location: str) -> Array:
    """The points on the free surface, or the cells with a face on it."""
    grid = mesh.to_pyvista()
    grid.point_data["point"], grid.cell_data["cell"] = np.arange(grid.n_points), np.arange(grid.n_cells)
    from vtkmodules.vtkFiltersGeometry import vtkUnstructuredGridGeometryFilter

    faces = vtkUnstructuredGridGeometryFilter()  # It keeps midside nodes.
    faces.MergingOff()
    faces.SetInputData(grid)
    faces.Update()
    surface = type(grid)(faces.GetOutput())
    return np.bincount(surface[location], minlength=mesh.count(location)) > 0
