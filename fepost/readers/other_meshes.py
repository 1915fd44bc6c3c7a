"""Every other format that meshio reads, with XDMF time series as one step for each mode."""

import contextlib
import io
from pathlib import Path
from typing import Any

import meshio
import numpy as np

from fepost.model.common.errors import InputError
from fepost.model.geometry.mesh import Mesh
from fepost.model.model import Model
from fepost.readers.files import library_errors
from fepost.readers.named_arrays import Arrays, model_of, step_frequencies
from fepost.readers.request import Request

_VTK_TYPES = {"vertex": 1, "line": 3, "triangle": 5, "polygon": 7, "quad": 9, "tetra": 10, "hexahedron": 12}
_VTK_TYPES |= {"wedge": 13, "pyramid": 14, "line3": 21, "triangle6": 22, "quad8": 23, "tetra10": 24}
_VTK_TYPES |= {"hexahedron20": 25, "wedge15": 26, "pyramid13": 27, "quad9": 28, "hexahedron27": 29}


def read(path: Path, request: Request) -> Model:
    if not any(path.name.lower().endswith(suffix) for suffix in meshio.extension_to_filetypes):
        raise InputError(
            f"no reader knows the extension '{path.suffix}'. Use .frd, .rst, .op2, .h5, .vtu, .exo or "
            "another mesh format, or write the fepost HDF5 layout."
        )
    with library_errors(f"a {path.suffix} file"), contextlib.redirect_stderr(io.StringIO()):
        if path.suffix.lower() in (".xdmf", ".xmf") and b'"Temporal"' in path.read_bytes():
            with meshio.xdmf.TimeSeriesReader(path) as series:
                source = meshio.Mesh(*series.read_points_cells())
                steps = [series.read_data(step) for step in range(series.num_steps)]
            fields = step_frequencies([value for value, _, _ in steps])
        else:
            source = meshio.read(path)
            steps = [(0.0, source.point_data, source.cell_data)]
            fields = {name.lower(): np.asarray(values) for name, values in source.field_data.items()}
        return model_of(_mesh(source), [_arrays(points, cells) for _, points, cells in steps], fields, request)


def _mesh(source: Any) -> Mesh:
    points = np.pad(source.points, ((0, 0), (0, 3 - source.points.shape[1])))
    node_id = np.asarray(getattr(source, "points_id", np.arange(len(points)) + 1))
    ends = np.cumsum([len(block.data) for block in source.cells], dtype=int)
    ids = getattr(source, "cells_id", None) or [np.arange(e - len(b.data), e) + 1 for e, b in zip(ends, source.cells)]
    for block in source.cells:
        if block.type not in _VTK_TYPES:
            raise InputError(f"has cells of type {block.type}, which are not read. Save the mesh as .vtu.")
    blocks = [(_VTK_TYPES[b.type], np.asarray(i), node_id[b.data]) for b, i in zip(source.cells, ids)]
    return Mesh.of_elements(node_id, points, blocks)


def _arrays(point_data: dict[str, Any], cell_data: dict[str, Any]) -> Arrays:
    arrays = {("point", name): np.asarray(values) for name, values in point_data.items()}
    return arrays | {("cell", name): np.concatenate(blocks) for name, blocks in cell_data.items()}
