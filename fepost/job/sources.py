"""Models, meshes, frequencies and static stress, from a file or from what a Python job holds in its place."""

from typing import Any

import numpy as np

from fepost.job.job_file import Context
from fepost.job.locations import at_location
from fepost.job.schema import StaticCase
from fepost.model.arrays import Array, finite_array, real_array
from fepost.model.errors import InputError
from fepost.model.fields import StressField
from fepost.model.mesh import Mesh
from fepost.model.model import Model
from fepost.readers.models import read_mesh, read_model
from fepost.readers.request import Request
from fepost.readers.tables.signals import read_columns


def load_model(source: Any, request: Request, context: Context) -> Model:
    """From a file or a pyvista mesh; its messages go to the context."""
    if path := context.path(source):
        model = read_model(path, request)
    else:
        from fepost.readers.vtk import from_pyvista

        model = from_pyvista(source, request)
    context.notices += model.notices
    context.warnings += model.warnings
    return model


def load_mesh(source: Any, context: Context) -> Mesh | None:
    if source is None:
        return None
    path = context.path(source)
    return read_mesh(path) if path else load_model(source, Request(), context).mesh


def load_frequencies(value: Any, context: Context) -> Array | None:
    """A list, or a table of one column."""
    if value is None:
        return None
    path = context.path(value)
    return finite_array("frequencies", read_columns(path).squeeze() if path else value).reshape(-1)


def load_static(case: StaticCase, mesh: Mesh | None, location: str, sites: int, context: Context) -> StressField:
    """A static stress at the same sites as the modes."""
    if context.path(case.file) is None and isinstance(case.file, np.ndarray | list):
        static: StressField | None = StressField.of_array(real_array("the stress", case.file)[None], location)
    else:
        model = load_model(case.file, Request(True, case.step, mesh, stress_array=case.stress_array), context)
        if mesh and model.mesh and not np.array_equal(mesh.ids("point"), model.mesh.ids("point")):
            raise InputError("the static result has other nodes than the model. Solve both on one mesh.")
        static = model.static
    if static is None:
        raise InputError(f"{case.file}: has no static stress on a mesh. Give a static result with stress.")
    if static.cases != 1:
        raise InputError(f"{case.file}: holds {static.cases} static cases. Give one.")
    static = at_location(static, location, mesh)
    if len(static.rows) != sites:
        raise InputError("the static stress is not at the same places as the model's. Export both alike.")
    return static
