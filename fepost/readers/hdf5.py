"""The fepost HDF5 layout. Large datasets stay in the file and are read chunk by chunk."""

import json
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np

from fepost.model.common.arrays import positive_array
from fepost.model.common.errors import InputError
from fepost.model.common.findings import Finding
from fepost.model.common.rows import ArrayRows, ColumnRows, Rows, StackedRows
from fepost.model.common.version import HDF5_VERSION
from fepost.model.geometry.fields import Modes, Sites, StressField, StressPsd
from fepost.model.geometry.mesh import Mesh
from fepost.model.load_case import Applied, LoadCase
from fepost.model.loads.signals import Coordinates
from fepost.model.model import Model
from fepost.readers import remarks
from fepost.readers.datasets import DatasetRows, attribute, open_hdf5, whole
from fepost.readers.files import library_errors
from fepost.readers.lines import stored_lines
from fepost.readers.request import HARMONIC, STATIC, Request, without_modes


def read(path: Path, request: Request) -> Model:
    with open_hdf5(path) as file:
        if "NASTRAN" in file:
            from fepost.readers.nastran.msc import read_msc

            return read_msc(file, request)
        if attribute(file, "format") != "fepost":
            raise InputError("lacks the root attribute format = 'fepost'. Write the fepost HDF5 layout.")
        if attribute(file, "version") not in range(1, HDF5_VERSION + 1):
            raise InputError(
                f"has layout version {attribute(file, 'version')}, and this fepost reads up to "
                f"{HDF5_VERSION}. Upgrade fepost, or set the root attribute 'version'."
            )
        mesh = _mesh(file) if "mesh" in file else request.mesh
        is_bare = "modes" in file and not {"frequencies", "participation"} & set(file["modes"])
        statics = "modes" if request.kind == STATIC and is_bare and "static" not in file else "static"
        held = tuple(kind for kind, group in ((HARMONIC, "frf"), (STATIC, "static")) if group in file)
        return Model(
            mesh,
            _modes(file, mesh, request) if "modes" in file else None,
            _stress_psd(file, mesh, request) if "stress_psd" in file else None,
            _coordinates(file) if "modal_coordinates" in file else None,
            remarks=_remarks(file),
            lacks=without_modes("Store them in /modes", held) if held else Model.lacks,
            participation_hint="Store them as /modes/participation.",
            statics=_load_cases(file, statics, STATIC, mesh, request),
            responses=_load_cases(file, "frf", HARMONIC, mesh, request),
        )


def _remarks(file: h5py.File) -> tuple[Finding, ...]:
    """What the reader of the original file found. A file with only the text gets the codes that the text shows."""
    if stored := attribute(file, "findings"):
        with library_errors("a fepost HDF5 file"):
            return tuple(Finding.of_json(entry) for entry in json.loads(str(stored)))
    texts = filter(None, str(attribute(file, "warnings") or "").split("\n"))
    return tuple(remarks.of_stored_text(text) for text in texts)


def _mesh(file: h5py.File) -> Mesh:
    def maybe(name: str) -> np.ndarray | None:
        return whole(file, f"mesh/{name}") if name in file["mesh"] else None

    def named(group: str) -> dict[str, np.ndarray]:
        return {name: whole(file, f"mesh/{group}/{name}") for name in file["mesh"].get(group, ())}

    points = whole(file, "mesh/points")
    if not {"connectivity", "offsets", "types"} & set(file["mesh"]):
        return Mesh.of_points(points, maybe("node_id"))
    connectivity, offsets, types = (whole(file, f"mesh/{n}") for n in ("connectivity", "offsets", "types"))
    labels = named("point_data"), named("cell_data"), named("sets"), named("node_sets")
    return Mesh(points, connectivity, offsets, types, maybe("node_id"), maybe("element_id"), *labels)


def _location(file: h5py.File, name: str, count: int, mesh: Mesh | None, request: Request) -> str:
    stated = attribute(file[name], "location") or attribute(file[name].parent, "location")
    return str(stated) if stated else request.location_of(count, mesh)


def _stress(file: h5py.File, group: str, mesh: Mesh | None, request: Request) -> StressField:
    rows = _stress_rows(file, f"{group}/stress")
    location, sites = _location(file, f"{group}/stress", len(rows), mesh, request), None
    if "extra_stress" in file[group]:
        owner = np.concatenate([np.arange(len(rows)), whole(file, f"{group}/extra_location").astype(int)])
        sites = Sites(owner, whole(file, f"{group}/face"))
        extra = _stress_rows(file, f"{group}/extra_stress")
        if extra.shape[1:] != rows.shape[1:]:
            raise InputError(f"/{group}/extra_stress must have the modes and components of /{group}/stress.")
        rows = StackedRows(rows, extra)
    if attribute(file[f"{group}/stress"], "order") == "standard":
        return StressField(rows, location, sites)
    return StressField(rows, location, sites, request.stress_order, has_open_order=True)


def _stress_rows(file: h5py.File, name: str) -> Rows:
    """A response that is chunked by lines is copied, since each window of places would unpack all of it."""
    is_response = name.startswith("frf/")
    rows, found = DatasetRows.of(file, name, 3, axis=1, real=not is_response), file[name]
    if not (is_response and found.chunks and found.chunks[1] > rows.window_size):
        return rows
    lines, depth = DatasetRows.of(file, name, 3, real=False), found.chunks[0]
    slabs = (lines.window(start, start + depth) for start in range(0, len(lines), depth))
    return stored_lines((line for slab in slabs for line in slab), len(lines))


def _load_cases(file: h5py.File, name: str, kind: str, mesh: Mesh | None, request: Request) -> dict[int, LoadCase]:
    """The group is one step, or holds a group for each. A static stress of several cases has as many steps.

    Modes without frequencies may be static cases, since a VTK file does not tell the two apart.
    """
    if name not in file:
        return {}
    groups = {int(step): f"{name}/{step}" for step in file[name] if step.isdecimal()}
    cases = {step: _load_case(file, groups[step], kind, mesh, request) for step in sorted(groups)}
    if not groups:
        if kind == HARMONIC or (stress := _stress(file, name, mesh, request)).cases == 1:
            return {request.step or 1: _load_case(file, name, kind, mesh, request)}
        rows = [ColumnRows(stress.rows, np.array([at])) for at in range(stress.cases)]
        cases = {step: LoadCase(replace(stress, rows=own)) for step, own in enumerate(rows, 1)}
    if request.kind != kind:
        return cases
    return {step: cases[step] for step in request.choose_steps(dict.fromkeys(cases, kind))}


def _load_case(file: h5py.File, name: str, kind: str, mesh: Mesh | None, request: Request) -> LoadCase:
    frequencies = None
    if kind == HARMONIC:
        is_typed = request.frequencies is not None and request.kind == HARMONIC
        frequencies = request.frequencies if is_typed else whole(file, f"{name}/frequencies")
    has_moves = "displacement" in file[name] and name != "modes"
    displacement = whole(file, f"{name}/displacement") if has_moves else None
    stored = attribute(file[name], "applied")
    applied = Applied.of_json(json.loads(str(stored))) if stored else Applied()
    return LoadCase(_stress(file, name, mesh, request), frequencies, displacement, applied)


def _modes(file: h5py.File, mesh: Mesh | None, request: Request) -> Modes:
    group = file["modes"]
    return Modes(
        _stress(file, "modes", mesh, request),
        whole(file, "modes/frequencies") if "frequencies" in group else None,
        DatasetRows.of(file, "modes/displacement", 3, axis=1) if "displacement" in group else None,
        whole(file, "modes/participation") if "participation" in group else None,
        total_mass=float(positive_array("total_mass", total)) if (total := attribute(group, "total_mass")) else None,
        off_mesh={int(n): whole(file, f"modes/off_mesh/{n}") for n in group.get("off_mesh", ()) if n.isdecimal()},
    )


def _stress_psd(file: h5py.File, mesh: Mesh | None, request: Request) -> StressPsd:
    rows = DatasetRows.of(file, "stress_psd/values", 4, real=False)
    location = _location(file, "stress_psd/values", len(rows), mesh, request)
    return StressPsd(whole(file, "stress_psd/frequencies"), rows, location, request.stress_order)


def _coordinates(file: h5py.File) -> Coordinates:
    rows: Rows = DatasetRows.of(file, "modal_coordinates/values", 2)
    values = file["modal_coordinates/values"]
    rate = attribute(values, "sample_rate") or attribute(values.parent, "sample_rate")
    if not isinstance(rate, int | float):
        raise InputError("/modal_coordinates/values lacks its attribute sample_rate, in Hz. Add it.")
    if values.nbytes < 1 << 26:
        rows = ArrayRows(rows.window(0, len(rows)).copy())
    return Coordinates(rows, float(rate))
