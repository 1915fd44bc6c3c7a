"""VTK files and pyvista meshes."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pyvista as pv
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkLogger, vtkOutputWindow, vtkStringOutputWindow

from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError
from fepost.model.geometry.mesh import Mesh
from fepost.model.model import Model
from fepost.readers.files import damaged, library_errors, reading
from fepost.readers.named_arrays import Arrays, model_of, step_frequencies
from fepost.readers.request import Request

_POLYHEDRON, _CONVEX_POINTS = 42, 41


def read(path: Path, request: Request) -> Model:
    if path.suffix.lower() != ".pvd":
        return from_pyvista(read_grid(path), request)
    steps = _collection(path)
    grids = [parts[0] if len(parts) == 1 else pv.merge(parts, merge_points=False) for _, parts in steps]
    fields = step_frequencies([value for value, _ in steps]) | _fields(grids[0])
    return model_of(_mesh(grids[0]), [_arrays(grid) for grid in grids], fields, request)


def from_pyvista(grid: Any, request: Request) -> Model:
    """A pyvista mesh that follows the conventions of a VTK model file."""
    if not isinstance(grid, pv.DataSet):
        raise InputError(f"got {type(grid).__name__} in place of a model. Give a file's path or a pyvista mesh.")
    return model_of(_mesh(grid), [_arrays(grid)], _fields(grid), request)


def read_grid(path: Path) -> Any:
    """One pyvista mesh. VTK only logs a damaged file and carries on, so its log is checked."""
    with library_errors("a VTK file"), _quiet(), _logged() as log:
        grid = pv.read(path)
    if said := (log.GetOutput() or "").strip():
        raise damaged("a VTK file", " ".join(said.partition("\n")[2].split())[:120])
    if isinstance(grid, pv.MultiBlock):
        fields, grid = _fields(grid), grid.combine()
        grid.field_data.update(fields)
    return grid


@contextmanager
def _logged() -> Iterator[Any]:
    """VTK's errors and warnings. pyvista's own catcher misses the warnings in 0.46, and a file cut short gives one."""
    before, log = vtkOutputWindow.GetInstance(), vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(log)
    try:
        yield log
    finally:
        vtkOutputWindow.SetInstance(before)


@contextmanager
def _quiet() -> Iterator[None]:
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            yield
    finally:
        vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_INFO)


def _collection(path: Path) -> list[tuple[float, list[Any]]]:
    """Each step's value and parts. A part that comes again starts a new step, even at the same value."""
    with library_errors("a PVD file"):
        entries = [
            (float(entry.get("timestep", 0)), entry.get("part", ""), path.parent / entry.attrib["file"])
            for entry in ElementTree.parse(path).iter("DataSet")
        ]
    if not entries:
        raise InputError("lists no data sets. Export it again.")
    steps: dict[tuple[float, int], list[Any]] = {}
    for at, (value, part, file) in enumerate(entries):
        repeat = sum(earlier[:2] == (value, part) for earlier in entries[:at])
        with reading(file):
            steps.setdefault((value, repeat), []).append(read_grid(file))
    return [(value, parts) for (value, _), parts in steps.items()]


def _mesh(grid: Any) -> Mesh:
    if grid.n_cells == 0:
        return Mesh.of_points(np.array(grid.points))
    grid = grid.cast_to_unstructured_grid()
    cells, types = grid.GetCells(), np.array(grid.celltypes)
    connectivity, offsets = vtk_to_numpy(cells.GetConnectivityArray()), vtk_to_numpy(cells.GetOffsetsArray())
    types[types == _POLYHEDRON] = _CONVEX_POINTS
    return Mesh(np.array(grid.points), np.array(connectivity), np.array(offsets), types)


def _arrays(grid: Any) -> Arrays:
    both = (("point", grid.point_data), ("cell", grid.cell_data))
    found = {(location, name): np.asarray(data[name]) for location, data in both for name in data}
    return {key: values for key, values in found.items() if values.dtype.kind in "fiubc"}


def _fields(grid: Any) -> dict[str, Array]:
    return {name.lower(): np.asarray(grid.field_data[name]) for name in grid.field_data}
