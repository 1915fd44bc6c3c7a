"""Ansys .rst files. ansys-mapdl-reader can abort the interpreter, so it runs in a child process."""

import importlib.util
import json
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError
from fepost.model.common.rows import ArrayRows
from fepost.model.geometry.fields import Modes, StressField
from fepost.model.geometry.mesh import Mesh, node_positions
from fepost.model.load_case import LoadCase
from fepost.model.model import Model
from fepost.readers import remarks
from fepost.readers.ansys.sites import NodalSites
from fepost.readers.files import damaged, missing_package
from fepost.readers.lines import stored_lines
from fepost.readers.request import MODAL, STATIC, Request, without_modes
from fepost.runtime.child import run_function

_KIND = "an Ansys .rst file that ansys-mapdl-reader can read"
_ABSURD = 1e30
_HINT = "Keep the .mode file or the solve.out of the modal run beside the .rst."


def read(path: Path, request: Request) -> Model:
    if importlib.util.find_spec("ansys") is None or importlib.util.find_spec("ansys.mapdl.reader") is None:
        raise missing_package("ansys-mapdl-reader", "ansys")
    with tempfile.TemporaryDirectory(prefix="fepost-") as folder:
        out = Path(folder) / "model.npz"
        asked = {key: getattr(request, key) for key in ("kind", "step", "also", "every_step")}
        arguments = [path.resolve(), out, json.dumps(asked)]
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
            return _model(dict(arrays), request, lambda case: np.load(out.with_name(f"{case}.npy")))


def _patience(path: Path) -> float:
    """Seconds: a minute, and one for every 100 kB of .rst files in the folder."""
    return 60 + sum(file.stat().st_size for file in path.parent.glob(f"*{path.suffix}")) / 1e5


def _model(found: dict[str, Any], request: Request, stress_of: Callable[[int], Array]) -> Model:
    node_id = found["node_id"]
    sets = {
        name[4:]: np.flatnonzero(np.isin(found["element_id"], ids)) for name, ids in found.items() if name[:4] == "set "
    }
    cells = node_positions(node_id, found["cell_nodes"]), found["offsets"], found["types"]
    mesh = Mesh(found["points"], *cells, node_id, found["element_id"], {}, {"material": found["material"]}, sets)
    if (kind := str(found["kind"])) != request.kind:
        if request.kind != MODAL:
            raise InputError(f"has no {request.kind} result. Give the .rst of such an analysis.")
        unread = (kind,) if kind else ()
        return Model(mesh, lacks=without_modes("Solve with ANTYPE,MODAL and MXPAND,ALL,,,YES", unread), unread=unread)

    def checked(case: int) -> Array:
        if not _is_plausible(stress := stress_of(case)):
            raise damaged(_KIND, "it returned stresses that cannot be true")
        return stress

    said, places = [], NodalSites.of(mesh, found["site_key"])
    if places.filled:
        said.append(remarks.midside_nodes(places.filled))
    if found["without_tensor"]:
        said.append(remarks.no_stress_tensor(int(found["without_tensor"])))
    if _normals_disagree(mesh, found["is_shell"]):
        said.append(remarks.shell_normals())
    moves = found["displacement"]
    usable = _is_plausible(moves) and not np.isnan(moves).all()
    if kind != MODAL:
        cases = {}
        for step, own in zip(dict.fromkeys(found["steps"].tolist()), moves):
            members = np.flatnonzero(found["steps"] == step)
            cases[step] = _load_case(places, checked, members, found["frequencies"], own if usable else None, kind)
        if kind == STATIC:
            return Model(mesh, statics=cases, remarks=tuple(said))
        return Model(mesh, responses=cases, remarks=tuple(said))
    stress = places.field(np.array([checked(case) for case in range(len(moves))]))
    if not usable:
        said.append(remarks.no_displacements())
    elif np.isclose(np.nanmax(np.abs(moves), axis=(1, 2)), 1).any():
        said.append(remarks.unit_scaled_modes())
    said.append(remarks.mass_normalised())
    modes = Modes(stress, found["frequencies"], ArrayRows(moves.swapaxes(0, 1)) if usable else None)
    return Model(mesh, modes, remarks=tuple(said), participation_hint=_HINT)


def _is_plausible(values: Array) -> bool:
    return bool(np.abs(np.nan_to_num(values, posinf=_ABSURD, neginf=_ABSURD)).max() < _ABSURD)


def _load_case(
    places: NodalSites,
    stress_of: Callable[[int], Array],
    sets: Array,
    frequencies: Array,
    displacement: Array | None,
    kind: str,
) -> LoadCase:
    if kind == STATIC:
        return LoadCase(places.field(stress_of(sets[0])[None]), None, displacement)
    real = sets[::2]
    lines = (places.spread(stress_of(case) + 1j * stress_of(case + 1)) for case in real)
    return LoadCase(StressField(stored_lines(lines, len(real)), "point", places.sites), frequencies[real], displacement)


def _normals_disagree(mesh: Mesh, is_shell: Array) -> bool:
    """Whether two shells run along one edge in the same direction."""
    edges = []
    for kind, corners in ((5, 3), (22, 3), (9, 4), (23, 4)):
        nodes = mesh.connectivity[mesh.offsets[:-1][is_shell & (mesh.types == kind), None] + np.arange(corners)]
        edges.append((nodes * len(mesh.points) + np.roll(nodes, 1, axis=1)).ravel())
    directed = np.concatenate(edges)
    return len(np.unique(directed)) < len(directed)
