"""From Nastran's stress tables to a model with one result for each element."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fepost.model.common.arrays import Array, positions
from fepost.model.common.errors import InputError
from fepost.model.common.findings import Finding
from fepost.model.common.rows import ArrayRows
from fepost.model.common.tensors import to_global
from fepost.model.geometry.fields import BOTTOM, NO_FACE, TOP, Modes, Sites, StressField
from fepost.model.geometry.mesh import THICKNESS, Mesh
from fepost.model.model import Model
from fepost.readers import remarks
from fepost.readers.nastran.geometry import Geometry, shell_axes, solid_axes
from fepost.readers.request import Request, describe_modes

OWN_AXES = -1


@dataclass(frozen=True)
class Advice:
    """What to tell the user of a solver whose file lacks the stress, the mesh or the factors."""

    stress: str
    mesh: str
    factors: str


NASTRAN = Advice(
    stress="STRESS=ALL",
    mesh="Set PARAM,POST,-1",
    factors="Solve with MEFFMASS(PRINT,PARTFAC)=YES, and keep the .f06 beside the result.",
)


@dataclass(frozen=True)
class Table:
    """Stress (elements, sites, 6) at the centre and corners; a shell's sites alternate between its fibres.

    `system` is each solid's output system, or OWN_AXES. It is None for element axes that follow from the mesh.
    `fibres` holds the distance of each of a shell's sites from its plane.
    """

    elements: Array
    stress: Array
    system: Array | None
    shell: bool = False
    midside: bool = False
    fibres: Array | None = None


@dataclass
class Case:
    """One mode, static subcase or line. `others` holds the ids of elements with other kinds of stress.

    `loads` holds the loaded grids, with the forces and moments on each.
    """

    frequency: float = 0.0
    mass: float | None = None
    tables: dict[object, Table] = field(default_factory=dict)
    others: set[int] = field(default_factory=set)
    displacement: tuple[Array, Array] | None = None
    in_basic_axes: bool = False
    loads: tuple[Array, Array] | None = None

    def take_mass(self, frequency: float, mass: float) -> None:
        """From a row of an eigenvalue table, if that is this mode's."""
        if mass > 0 and np.isclose(self.frequency, frequency, rtol=1e-5, atol=1e-3):
            self.mass = float(mass)


def frequency_of(eigenvalue: float) -> float:
    """A rigid-body mode's eigenvalue may round below zero."""
    return float(np.sqrt(max(eigenvalue, 0)) / (2 * np.pi)) if eigenvalue > -40 else -float(np.sqrt(-eigenvalue))


def assemble(
    subcases: dict[int, dict[int, Case]], geometry: Geometry | None, request: Request, advice: Advice = NASTRAN
) -> Model:
    """The modes. `subcases` holds the cases of each subcase by mode number, and is not empty."""
    words = {n: describe_modes([case.frequency for case in cases.values()]) for n, cases in subcases.items()}
    cases = [case for _, case in sorted(subcases[request.choose_step(words)].items())]
    frequencies, masses = [case.frequency for case in cases], [case.mass or 1.0 for case in cases]
    mesh = mesh_for(cases[0], geometry, request)
    if not cases[0].tables or mesh is None:
        return Model(mesh, lacks=lack_of(cases[0], advice), outline=(frequencies, masses))
    placement = Placement.of(cases[0], mesh, geometry)
    stress = StressField.of_array(np.array([placement.stress(case) for case in cases]), "cell", placement.sites)
    mesh, said = placement.mesh, list(placement.remarks)
    displacement = displacement_of(cases, mesh, geometry)
    if any(case.mass is None for case in cases):
        said.append(remarks.no_modal_masses())
    if displacement and geometry is None and not cases[0].in_basic_axes:
        said.append(remarks.displacement_axes())
    modes = Modes(stress, np.array(frequencies), displacement, None, np.array(masses))
    return Model(mesh, modes, remarks=tuple(said), participation_hint=advice.factors)


def mesh_for(case: Case, geometry: Geometry | None, request: Request) -> Mesh | None:
    return geometry.mesh() if geometry and (geometry.elements or not case.tables) else request.mesh


def lack_of(case: Case, advice: Advice) -> str:
    """Of a file without a stress tensor, or else without a mesh."""
    if case.tables:
        return f"has no mesh. {advice.mesh}, or name the deck in mesh =."
    return f"has no stress tensor: only solids and plain shells have one. Request {advice.stress} for such elements."


def _with_thickness(mesh: Mesh, case: Case) -> Mesh:
    """That of a shell is the largest distance between its two fibres."""
    thickness = np.full(len(mesh.types), np.nan)
    for table in case.tables.values():
        if table.fibres is not None:
            apart = np.abs(table.fibres[:, 1::2] - table.fibres[:, ::2])
            thickness[positions(mesh.ids("cell"), table.elements)] = apart.max(axis=1)
    if not (thickness > 0).any():
        return mesh
    return replace(mesh, cell_data=mesh.cell_data | {THICKNESS: thickness})


@dataclass(frozen=True)
class Placement:
    """Where the stress tables of the `first` case belong, and those of any other case like it.

    By table, `cells` holds the elements' indices, and `turns` the matrices that turn their stress to the basic system.
    """

    first: Case
    mesh: Mesh
    sites: Sites
    cells: dict[object, Array]
    turns: dict[object, Array | None]
    remarks: tuple[Finding, ...]

    @classmethod
    def of(cls, first: Case, mesh: Mesh, geometry: Geometry | None) -> "Placement":
        count, cells, turns, unturned = len(mesh.types), {}, {}, 0
        owners, faces = [np.arange(count)], [np.full(count, NO_FACE)]
        for key, table in first.tables.items():
            cells[key] = at = positions(mesh.ids("cell"), table.elements)
            if (at < 0).any():
                raise InputError(
                    f"element {table.elements[at < 0][0]} has stress but is not in the mesh. Use its own mesh."
                )
            axes = _axes(table, mesh, at, geometry)
            turns[key] = None if (axes == np.eye(3)).all() else to_global(np.eye(6), axes[:, None])
            if table.system is not None:
                unturned += int((table.system < 0 if geometry else table.system != 0).sum())
            face = np.resize([BOTTOM, TOP] if table.shell else [NO_FACE], table.stress.shape[1])
            faces[0][at] = face[0]
            owners.append(np.repeat(at, len(face) - 1))
            faces.append(np.tile(face[1:], len(at)))
        said = [remarks.element_axes(unturned)] if unturned else []
        assessed = np.concatenate([table.elements for table in first.tables.values()])
        if without := len(np.setdiff1d([*first.others, *mesh.ids("cell")], assessed)):
            said.append(remarks.no_stress_tensor(without))
        sites = Sites(np.concatenate(owners), np.concatenate(faces))
        return cls(first, _with_thickness(mesh, first), sites, cells, turns, tuple(said))

    def stress(self, case: Case) -> Array:
        """(sites, 6)."""
        if len(case.tables) > len(self.first.tables):
            raise InputError("its first result lacks stress that others have. Check that it is complete.")
        is_complex = any(np.iscomplexobj(table.stress) for table in case.tables.values())
        values = np.full((len(self.sites.owner), 6), np.nan, np.complex64 if is_complex else np.float32)
        start = len(self.mesh.types)
        for key, first in self.first.tables.items():
            table, turn = case.tables.get(key), self.turns[key]
            if not table or table.stress.shape != first.stress.shape or (table.elements != first.elements).any():
                raise InputError("its results do not all have stress for the same elements. Check that it is complete.")
            stress = table.stress if turn is None else table.stress @ turn
            corners = stress[:, 1:].reshape(-1, 6)
            values[self.cells[key]], values[start : start + len(corners)] = stress[:, 0], corners
            if not (np.isfinite(values[self.cells[key]]).all() and np.isfinite(values[start:][: len(corners)]).all()):
                raise InputError("some stress is NaN or infinite. Check the solver's run.")
            start += len(corners)
        return values


def _axes(table: Table, mesh: Mesh, cells: Array, geometry: Geometry | None) -> Array:
    """(elements or 1, 3, 3): those that the table's stress is in."""
    if table.system is not None:
        return geometry.axes(table.system, mesh.centres("cell", cells)) if geometry else np.eye(3)[None]
    return shell_axes(mesh, table.elements, table.midside) if table.shell else solid_axes(mesh, table.elements)


def displacement_of(cases: Sequence[Case], mesh: Mesh, geometry: Geometry | None) -> ArrayRows | None:
    moves = np.full((len(mesh.points), len(cases), 3), np.nan)
    for mode, case in enumerate(cases):
        if case.displacement is None:
            return None
        at = positions(mesh.ids("point"), case.displacement[0])
        moves[at[at >= 0], mode] = case.displacement[1][at >= 0]
    if geometry and not cases[0].in_basic_axes:
        at = positions(geometry.grid, mesh.ids("point"))
        moves = moves @ geometry.axes(np.where(at >= 0, geometry.output_system[at], 0), mesh.points)
    return ArrayRows(moves)


def shell_table(
    elements: Array, plane: Array, fibres: Array | None, midside: bool, system: Array | None = None
) -> Table:
    """From (elements, sites, 3) xx, yy and xy."""
    stress = np.zeros((*plane.shape[:2], 6), plane.dtype)
    stress[..., [0, 1, 3]] = plane
    return Table(elements, stress, system, True, midside, fibres)
