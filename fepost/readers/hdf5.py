"""The fepost HDF5 layout. Large datasets stay in the file and are read chunk by chunk."""

import json
from pathlib import Path

import h5py
import numpy as np

from fepost.model.common.arrays import positive_array
from fepost.model.common.errors import InputError
from fepost.model.common.findings import Finding
from fepost.model.common.rows import ArrayRows, Rows, StackedRows
from fepost.model.common.version import HDF5_VERSION
from fepost.model.geometry.fields import Modes, Sites, StressField, StressPsd
from fepost.model.geometry.mesh import Mesh
from fepost.model.loads.signals import Coordinates
from fepost.model.model import Model
from fepost.readers import remarks
from fepost.readers.datasets import DatasetRows, attribute, open_hdf5, whole
from fepost.readers.files import library_errors
from fepost.readers.request import Request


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
        return Model(
            mesh,
            _modes(file, mesh, request) if "modes" in file else None,
            _stress(file, "static", mesh, request) if "static" in file else None,
            _stress_psd(file, mesh, request) if "stress_psd" in file else None,
            _coordinates(file) if "modal_coordinates" in file else None,
            remarks=_remarks(file),
            participation_hint="Store them as /modes/participation.",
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
    rows: Rows = DatasetRows.of(file, f"{group}/stress", 3, axis=1)
    location, sites = _location(file, f"{group}/stress", len(rows), mesh, request), None
    if "extra_stress" in file[group]:
        owner = np.concatenate([np.arange(len(rows)), whole(file, f"{group}/extra_location").astype(int)])
        sites = Sites(owner, whole(file, f"{group}/face"))
        extra = DatasetRows.of(file, f"{group}/extra_stress", 3, axis=1)
        if extra.shape[1:] != rows.shape[1:]:
            raise InputError(f"/{group}/extra_stress must have the modes and components of /{group}/stress.")
        rows = StackedRows(rows, extra)
    if attribute(file[f"{group}/stress"], "order") == "standard":
        return StressField(rows, location, sites)
    return StressField(rows, location, sites, request.stress_order, has_open_order=True)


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
