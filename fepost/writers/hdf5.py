"""Any model in the fepost HDF5 layout."""

import json
from dataclasses import asdict
from pathlib import Path

import h5py
import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.findings import NOTICE
from fepost.model.common.rows import Rows
from fepost.model.common.tensors import component_slots
from fepost.model.common.version import HDF5_VERSION
from fepost.model.geometry.fields import Modes, StressField, StressPsd
from fepost.model.geometry.mesh import Mesh
from fepost.model.load_case import Applied, LoadCase
from fepost.model.model import Model
from fepost.runtime.threads import spans
from fepost.writers.atomic import new_file


def write_hdf5(path: Path, model: Model) -> None:
    """Modes are written mass-normalised, and stress in the standard order."""
    with new_file(path) as temporary, h5py.File(temporary, "w") as file:
        file.attrs.update(format="fepost", version=HDF5_VERSION)
        if warnings := [finding for finding in model.all_remarks if finding.level != NOTICE]:
            file.attrs["warnings"] = "\n".join(finding.message for finding in warnings)
            file.attrs["findings"] = json.dumps([finding.as_json() for finding in warnings])
        if model.mesh:
            _write_mesh(file.create_group("mesh"), model.mesh)
        if model.modes:
            _write_modes(file.create_group("modes"), model.modes)
        for name, cases in (("static", model.statics), ("frf", model.responses)):
            for step, case in cases.items():
                _write_load_case(file.create_group(name if list(cases) == [1] else f"{name}/{step}"), case)
        if model.stress_psd:
            _write_psd(file.create_group("stress_psd"), model.stress_psd)
        if model.coordinates:
            values = _write_rows(file, "modal_coordinates/values", model.coordinates.rows)
            values.attrs["sample_rate"] = model.coordinates.sample_rate


def _write_mesh(group: h5py.Group, mesh: Mesh) -> None:
    for name in ("points", "connectivity", "offsets", "types", "node_id", "element_id"):
        if (values := getattr(mesh, name)) is not None:
            group[name] = values
    for kind in ("point_data", "cell_data", "sets", "node_sets"):
        for name, values in getattr(mesh, kind).items():
            group[f"{kind}/{name.replace('/', '_')}"] = values


def _write_modes(group: h5py.Group, modes: Modes) -> None:
    scale = modes.modal_masses**-0.5
    _write_stress(group, modes.stress, scale)
    if modes.frequencies is not None:
        group["frequencies"] = modes.frequencies
    if modes.participation is not None:
        group["participation"] = modes.participation / scale[:, None]
    if modes.total_mass:
        group.attrs["total_mass"] = modes.total_mass
    for node, moves in modes.off_mesh.items():
        group[f"off_mesh/{node}"] = moves * scale[:, None]
    if (rows := modes.displacement) is not None:
        shapes = group.create_dataset("displacement", (modes.count, len(rows), 3), _precision(rows))
        for start, part in rows.windows():
            shapes[:, start : start + len(part)] = part.swapaxes(0, 1) * scale[:, None, None]


def _write_load_case(group: h5py.Group, case: LoadCase) -> None:
    _write_stress(group, case.stress, np.ones(case.stress.cases, np.float32))
    for name in ("frequencies", "displacement"):
        if (values := getattr(case, name)) is not None:
            group[name] = values
    if case.applied != Applied():
        group.attrs["applied"] = json.dumps(asdict(case.applied))


def _write_stress(group: h5py.Group, field: StressField, scale: Array) -> None:
    parts = {"stress": (0, field.locations)}
    if field.sites:
        parts["extra_stress"] = (field.locations, len(field.rows) - field.locations)
        group["extra_location"], group["face"] = field.sites.owner[field.locations :], field.sites.face
    for name, (first, count) in parts.items():
        stress = group.create_dataset(name, (field.cases, count, 6), _precision(field.rows))
        stress.attrs["location"] = field.location
        if not field.has_open_order:
            stress.attrs["order"] = "standard"
        for span in spans(count, field.rows.window_size):
            stress[:, span] = field.take(first + np.arange(span.start, span.stop)).swapaxes(0, 1) * scale[:, None, None]


def _write_psd(group: h5py.Group, psd: StressPsd) -> None:
    group["frequencies"] = psd.frequencies
    order = np.argsort(component_slots(psd.rows.shape[2], psd.order))
    _write_rows(group, "values", psd.rows, (..., order[:, None], order)).attrs["location"] = psd.location


def _write_rows(group: h5py.Group, name: str, rows: Rows, pick: tuple[object, ...] = (...,)) -> h5py.Dataset:
    values = group.create_dataset(name, rows.shape, _precision(rows))
    for start, part in rows.windows():
        values[start : start + len(part)] = part[pick]  # type: ignore[index]
    return values


def _precision(rows: Rows) -> np.dtype:
    return rows.window(0, 1).dtype
