"""Models, meshes, frequencies and static stress, from a file or from what a Python job holds in its place."""

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from fepost.job.setup.locations import Layout, at_location
from fepost.job.spec.inline import Response, StaticCase
from fepost.job.spec.values import Grid
from fepost.model.common.arrays import Array, finite_array
from fepost.model.common.errors import InputError
from fepost.model.common.findings import DOUBT, Finding, remark
from fepost.model.common.rows import ArrayRows
from fepost.model.common.tensors import order_for
from fepost.model.geometry.fields import StressField
from fepost.model.geometry.mesh import Mesh
from fepost.model.geometry.seams import with_hot_spot_stress
from fepost.model.load_case import LoadCase
from fepost.model.model import Model
from fepost.readers.calculix.cards import Deck
from fepost.readers.calculix.steps import StepGravity, gravity_by_step
from fepost.readers.lines import response_model, static_model
from fepost.readers.models import is_hdf5, read_mesh, read_model
from fepost.readers.request import HARMONIC, STATIC, Request
from fepost.readers.tables.whole_tables import read_columns, read_frequencies

Order = tuple[str, ...] | None
Key = tuple[object, ...]  # Of what one reading of a file serves.

_SAME_PLACE = 0.02  # Of the model's size. A result may be written on the deformed mesh.


@remark("mesh-differs", DOUBT)
def _mesh_differs(name: str, node: int, distance: float) -> str:
    return (
        f"{name} has the model's node numbers at other places: node {node} lies {distance:.3g} away. Stress is added "
        "node by node, so solve all cases on one mesh, in one system of units."
    )


@dataclass
class Sources:
    """Reads a job's model files, and collects what their readers remark on.

    `stress_order` is that of [model]. `reorders_hdf5` says whether an order was stated for modes or PSDs in HDF5.
    """

    stress_order: Order = None
    remarks: list[Finding] = field(default_factory=list)
    reorders_hdf5: bool = False
    _wanted: dict[Key, set[int]] = field(default_factory=dict)
    _read: dict[tuple[Key, int | None], tuple[LoadCase, Model]] = field(default_factory=dict)
    _compared: set[Key] = field(default_factory=set)

    def model(self, source: Path | Grid, request: Request) -> Model:
        if isinstance(source, Path):
            model = read_model(source, request)
        else:
            from fepost.readers.vtk import from_pyvista

            model = from_pyvista(source.mesh, request)
        self.remarks += model.remarks
        if is_hdf5(source) and any(own and own.order for own in (model.modes and model.modes.stress, model.stress_psd)):
            self.reorders_hdf5 = True
        return model

    def mesh(self, source: Path | Grid | None) -> Mesh | None:
        if source is None:
            return None
        return read_mesh(source) if isinstance(source, Path) else self.model(source, Request()).mesh

    def expect(self, cases: Iterable[StaticCase | Response]) -> None:
        """A file is read once, for all the steps that these name."""
        for case in cases:
            steps = case.steps if isinstance(case, Response) else [case.step]
            self._wanted.setdefault(_key(case), set()).update(step for step in steps if step is not None)

    def load_case(self, case: StaticCase | Response, step: int | None, mesh: Mesh | None) -> tuple[LoadCase, Model]:
        """One step, with the file's mesh and outline. That mesh must have the nodes of the given one."""
        key = _key(case)
        if (key, step) not in self._read:
            model = self._with_load_cases(case, step, mesh)
            found = model.responses if isinstance(case, Response) else model.statics
            if not found:
                kind = "frequency response" if isinstance(case, Response) else "static stress on a mesh"
                raise InputError(f"{name_of(case.file, 'the mesh')}: has no {kind}. Give such a result with stress.")
            rest = Model(model.mesh, outline=model.outline or _outline(model))
            self._read |= {(key, number): (own, rest) for number, own in found.items()}
            self._read[key, step] = next(iter(found.values())), rest
        own, model = self._read[key, step]
        if mesh and model.mesh and not np.array_equal(mesh.ids("point"), model.mesh.ids("point")):
            kind = "harmonic" if isinstance(case, Response) else "static"
            raise InputError(f"the {kind} result has other nodes than the model. Solve both on one mesh.")
        if mesh and model.mesh and key not in self._compared:
            self._compared.add(key)
            self.remarks += _other_places(mesh, model.mesh, name_of(case.file, "The mesh"))
        return own, model

    def _with_load_cases(self, case: StaticCase | Response, step: int | None, mesh: Mesh | None) -> Model:
        also = tuple(sorted(self._wanted.get(_key(case), ())))
        request = Request(STATIC, step, mesh, stress_array=case.stress_array, also=also)
        if isinstance(case, Response):
            request = replace(request, kind=HARMONIC, frequencies=load_frequencies(case.frequencies))
        source = source_of(case)
        if not isinstance(source, np.ndarray):
            return self.model(source, request)
        if isinstance(case, Response):
            return response_model(ArrayRows(source.swapaxes(0, 1) if source.ndim > 1 else source.ravel()), request)
        return static_model(source, request)

    def forget_responses(self) -> None:
        """Their lines may fill a temporary file."""
        self._read = {key: found for key, found in self._read.items() if found[0].frequencies is None}

    def static(self, case: StaticCase, layout: Layout, event_order: Order = None) -> StressField:
        """A static stress at the same sites as the modes."""
        static = self.load_case(case, case.step, layout.mesh)[0].stress
        if isinstance(case.file, np.ndarray):
            static = replace(static, location=layout.location)
        return placed(self.in_order(case, static, event_order), layout)

    def in_order(self, case: StaticCase | Response, stress: StressField, event_order: Order = None) -> StressField:
        """The HDF5 layout has an order of its own, which only the exporter of the job's other HDF5 files breaks."""
        if not stress.has_open_order:
            return stress
        if case.stress_order or (is_hdf5(case.file) and not self.reorders_hdf5 and not isinstance(case, Response)):
            return replace(stress, order=case.stress_order)
        return replace(stress, order=order_for(stress.rows.shape[2], event_order or self.stress_order))


def _other_places(mesh: Mesh, other: Mesh, name: str) -> list[Finding]:
    if other is mesh:
        return []
    distances = np.linalg.norm(other.points - mesh.points, axis=1)
    at = int(distances.argmax())
    is_apart = distances[at] > _SAME_PLACE * mesh.diagonal
    return [_mesh_differs(name, int(mesh.ids("point")[at]), float(distances[at]))] if is_apart else []


def source_of(case: StaticCase | Response) -> Path | Grid | Array:
    source = case.stress if isinstance(case, Response) and case.file is None else case.file
    if source is None:
        raise TypeError("the case has no stress")
    return source


def identity(source: object) -> object:
    """What is equal for the same file, array or mesh."""
    return source if isinstance(source, Path | None) else id(source.mesh if isinstance(source, Grid) else source)


def _key(case: StaticCase | Response) -> Key:
    frequencies = identity(case.frequencies) if isinstance(case, Response) else None
    return isinstance(case, Response), identity(source_of(case)), case.stress_array, frequencies


def _outline(model: Model) -> tuple[list[float], list[float]] | None:
    """Of modes beside the load cases."""
    if model.modes is None or model.modes.frequencies is None:
        return None
    return model.modes.frequencies.tolist(), model.modes.modal_masses.tolist()


def placed(stress: StressField, layout: Layout) -> StressField:
    """At the job's sites, and with the hot-spot stress of its welds."""
    stress = at_location(stress, layout.location, layout.mesh)
    if len(stress.rows) != layout.sites:
        raise InputError("its stress is not at the same places as the model's. Export both alike.")
    return with_hot_spot_stress(stress, list(layout.seams))


def gravity_beside(result: object) -> dict[int, StepGravity]:
    """What the deck beside a CalculiX result says of gravity in its static steps. Without one, nothing."""
    if not isinstance(result, Path) or result.suffix.lower() != ".frd":
        return {}
    with contextlib.suppress(InputError, OSError):
        return gravity_by_step(Deck(result.with_suffix(".inp")))
    return {}


def name_of(source: object, otherwise: str) -> str:
    """How messages name a source: by its path if it is a file."""
    return str(source) if isinstance(source, Path) else otherwise


def load_table(source: Path | Array, name: str, columns: int) -> Array:
    return finite_array(name, read_columns(source) if isinstance(source, Path) else source, (None, columns))


def load_frequencies(source: Path | Array | None) -> Array | None:
    """In Hz, from a list or a table."""
    if source is None:
        return None
    return finite_array("frequencies", read_frequencies(source) if isinstance(source, Path) else source).reshape(-1)
