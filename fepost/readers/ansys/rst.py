"""Ansys .rst files. ansys-mapdl-reader can abort the interpreter, so it runs in a child process."""

import importlib.util
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError
from fepost.model.common.rows import ArrayRows
from fepost.model.geometry.fields import Modes
from fepost.model.geometry.mesh import Mesh, node_positions
from fepost.model.model import Model
from fepost.readers import remarks
from fepost.readers.ansys.sites import nodal_field
from fepost.readers.files import damaged, missing_package
from fepost.readers.request import Request
from fepost.runtime.child import run_function

_KIND = "an Ansys .rst file that ansys-mapdl-reader can read"
_ABSURD = 1e30
_HINT = "Keep the .mode file or the solve.out of the modal run beside the .rst."


def read(path: Path, request: Request) -> Model:
    if importlib.util.find_spec("ansys") is None or importlib.util.find_spec("ansys.mapdl.reader") is None:
        raise missing_package("ansys-mapdl-reader", "ansys")
    with tempfile.TemporaryDirectory(prefix="fepost-") as folder:
        out = Path(folder) / "model.npz"
        arguments = [path.resolve(), out, "static" if request.static else "modal", request.step or 0]
        try:
            child = run_function("fepost.readers.ansys.extract", "main", arguments, timeout=_patience(path))
        except subprocess.TimeoutExpired:
            raise damaged(_KIND, "the reader did not finish") from None
        if child.returncode == 2 and out.with_suffix(".txt").exists():
            raise InputError(out.with_suffix(".txt").read_text("utf-8"))
        if child.returncode != 0:
            cause = (child.stderr.strip().splitlines() or ["the reader crashed"])[-1][:160]
            raise InputError(
                f"ansys-mapdl-reader fails on it ({cause}). If the file is whole, it has a feature that the library "
                "lacks: write it uncompressed with /FCOMP,RST,0, or export the modes to the fepost HDF5 layout."
            )
        with np.load(out, allow_pickle=False) as arrays:
            return _model(dict(arrays), request)


def _patience(path: Path) -> float:
    """Seconds: a minute, and one for every 100 kB of .rst files in the folder."""
    return 60 + sum(file.stat().st_size for file in path.parent.glob(f"*{path.suffix}")) / 1e5


def _model(found: dict[str, Any], request: Request) -> Model:
    node_id = found["node_id"]
    if not np.abs(np.nan_to_num(found["stress"], posinf=_ABSURD, neginf=_ABSURD)).max() < _ABSURD:
        raise damaged(_KIND, "it returned stresses that cannot be true")
    sets = {
        name[4:]: np.flatnonzero(np.isin(found["element_id"], ids)) for name, ids in found.items() if name[:4] == "set "
    }
    cells = node_positions(node_id, found["cell_nodes"]), found["offsets"], found["types"]
    mesh = Mesh(found["points"], *cells, node_id, found["element_id"], {}, {"material": found["material"]}, sets)
    said = []
    stress, filled = nodal_field(mesh, found["site_key"], found["stress"])
    if filled:
        said.append(remarks.midside_nodes(filled))
    if found["without_tensor"]:
        said.append(remarks.no_stress_tensor(int(found["without_tensor"])))
    if _normals_disagree(mesh, found["is_shell"]):
        said.append(remarks.shell_normals())
    if request.static:
        return Model(mesh, static=stress, remarks=tuple(said))
    moves = found["displacement"]
    usable = bool(
        np.abs(np.nan_to_num(moves, posinf=_ABSURD, neginf=_ABSURD)).max() < _ABSURD and not np.isnan(moves).all()
    )
    if not usable:
        said.append(remarks.no_displacements())
    elif np.isclose(np.nanmax(np.abs(moves), axis=(1, 2)), 1).any():
        said.append(remarks.unit_scaled_modes())
    said.append(remarks.mass_normalised())
    modes = Modes(stress, found["frequencies"], ArrayRows(moves.swapaxes(0, 1)) if usable else None)
    return Model(mesh, modes, remarks=tuple(said), participation_hint=_HINT)


def _normals_disagree(mesh: Mesh, is_shell: Array) -> bool:
    """Whether two shells run along one edge in the same direction."""
    edges = []
    for kind, corners in ((5, 3), (22, 3), (9, 4), (23, 4)):
        nodes = mesh.connectivity[mesh.offsets[:-1][is_shell & (mesh.types == kind), None] + np.arange(corners)]
        edges.append((nodes * len(mesh.points) + np.roll(nodes, 1, axis=1)).ravel())
    directed = np.concatenate(edges)
    return len(np.unique(directed)) < len(directed)
