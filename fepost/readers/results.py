"""A results folder."""

import json
from pathlib import Path
from typing import Any

from fepost.model.common.errors import InputError
from fepost.readers.files import library_errors, reading
from fepost.readers.vtk import read_grid


def read_results(path: Path) -> tuple[Any, dict[str, Any]]:
    """The pyvista mesh and the summary, from the folder or from its result.vtu."""
    path = path / "result.vtu" if path.is_dir() else path
    with reading(path):
        grid = read_grid(path)
        if "damage" not in grid.array_names:
            raise InputError("is no fepost result: it has no damage array. Give the folder that fepost run wrote.")
    with reading(path.with_name("summary.json")), library_errors("a fepost summary"):
        return grid, json.loads(path.with_name("summary.json").read_text("utf-8"))
