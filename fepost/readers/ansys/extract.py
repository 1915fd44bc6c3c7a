"""The child process that calls ansys-mapdl-reader and saves plain arrays.

The library's nodal stress has only the bottom face of shells, and is averaged across materials. So the element
records are averaged here.
"""

import json
import os
import re
import shutil
import sys
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fepost.model.common.arrays import Array, positions
from fepost.model.common.errors import InputError, located
from fepost.model.common.limits import check_limit
from fepost.model.common.tensors import to_global
from fepost.model.geometry.fields import BOTTOM, NO_FACE, TOP
from fepost.model.geometry.mesh import node_positions
from fepost.readers.ansys.sites import site_key
from fepost.readers.request import HARMONIC, MODAL, STATIC, Request, describe_lines, describe_modes

_COUPLED_FIELDS = (5, 98, 223, 225, 226, 227)
_SOLIDS = (2, 42, 45, 65, 82, 92, 95, 182, 183, 185, 186, 187, 285, *_COUPLED_FIELDS)
_SHELLS = (43, 63, 93, 143, 181, 281)
_CONTACT = tuple(range(169, 178))
_CYCLIC_EDGE = re.compile(r"_.*_CYC(HIGH|LOW)_NOD")
_KINDS = {0: STATIC, 2: MODAL, 3: HARMONIC}
_NO_STRESS = {
    MODAL: "has no stress. Solve again with MXPAND,ALL,,,YES and OUTRES,STRS,ALL.",
    STATIC: "has no stress. Solve again with OUTRES,STRS,ALL.",
    HARMONIC: "has no stress. Solve again with OUTRES,STRS,ALL, and expand HROPT,MSUP by NUMEXP,ALL.",
}


class _Group(NamedTuple):
    """Like elements: their nodes, materials and global stress (faces, elements, nodes, 6). Shells have two faces."""

    nodes: Array
    materials: Array
    faces: Array


def main(path: str, out: str, asked: str) -> None:
    """`asked` is the request as JSON."""
    try:
        request = Request(**json.loads(asked))
        np.savez(out, **_extract(_ascii_name(Path(path), Path(out).parent), request, Path(out).parent))
    except InputError as error:
        Path(out).with_suffix(".txt").write_text(str(error), "utf-8")
        sys.exit(2)


def _ascii_name(path: Path, scratch: Path) -> Path:
    """On Windows the library opens only ASCII paths. So work in the file's folder, and rename the file if need be."""
    if path.name.isascii():
        os.chdir(path.parent)
        return Path(path.name)
    prefix = re.sub(r"\d+$", "", path.stem)
    for part in path.parent.iterdir():
        number = part.stem.removeprefix(prefix)
        if part.stem.startswith(prefix) and part.suffix == path.suffix and re.fullmatch(r"[0-9]*", number):
            try:
                os.link(part, scratch / f"file{number}.rst")
            except OSError:
                shutil.copyfile(part, scratch / f"file{number}.rst")
    os.chdir(scratch)
    return Path(f"file{path.stem.removeprefix(prefix)}.rst")


def _extract(path: Path, request: Request, scratch: Path) -> dict[str, Any]:
    """The (sites, 6) stress of each of the `sets` goes to a file of its own in `scratch`, named by its place there.

    `site_key` says which node, face and material each site has. A file of another kind gives only its mesh.
    """
    parts = _parts(path)
    found, kind = _mesh(parts), _KINDS.get(int(parts[0]._resultheader["kan"]), "")
    found["kind"], nodes = kind, found["node_id"]
    if kind != request.kind:
        return found
    sets = _result_sets(parts[0], request)
    steps = parts[0]._resultheader["ls_table"][sets, 0]
    frequencies = parts[0].time_values[sets]
    moved = list(range(len(sets)))
    if kind == HARMONIC:  # Each step's lowest line.
        moved = [int(np.argmin(np.where(steps == step, frequencies, np.inf))) for step in dict.fromkeys(steps)]
    check_limit("bytes in memory", len(moved) * len(nodes) * 100)
    moves = np.full((len(moved), len(nodes), 3), np.nan)
    for case, number in enumerate(sets):
        groups = [group for part in parts for group in _element_stress(part, number)]
        if not groups:
            raise InputError(_NO_STRESS[kind])
        keys, means = _nodal_means(groups, nodes)
        if not np.array_equal(found.setdefault("site_key", keys), keys):
            raise InputError(f"its results do not all have stress for the same elements. It {_NO_STRESS[kind]}")
        np.save(scratch / f"{case}.npy", means.astype(np.float32))
    for row, case in zip(moves, moved):
        for part in parts:
            _displacements(part, sets[case], nodes, row)
    found["without_tensor"] = len(found["types"]) - sum(len(group.nodes) for group in groups)
    kinds = np.concatenate([part.quadgrid.cell_data["ansys_elem_type_num"] for part in parts])
    found["is_shell"] = np.isin(kinds, _SHELLS)
    return found | {"steps": steps, "displacement": moves, "frequencies": frequencies}


def _nodal_means(groups: list[_Group], nodes: Array) -> tuple[Array, Array]:
    """The rising keys of the sites, and the mean stress of each."""
    keys, values = [], []
    for ids, materials, faces in groups:
        first = ~np.tril(ids[:, :, None] == ids[:, None], -1).any(axis=2)  # Degenerate shapes repeat nodes.
        at, material = node_positions(nodes, ids[first]), np.broadcast_to(materials[:, None], ids.shape)[first]
        for face, stress in zip((BOTTOM, TOP) if len(faces) == 2 else (NO_FACE,), faces):
            keys.append(site_key(at, face, material))
            values.append(stress[first])
    unique, site, counts = np.unique(np.concatenate(keys), return_inverse=True, return_counts=True)
    sums = np.column_stack([np.bincount(site, component) for component in np.concatenate(values).T])
    if not np.isfinite(sums).all():
        raise InputError("holds stress that is NaN or infinite. Check the solver's run.")
    return unique, sums / counts[:, None]


def _parts(path: Path) -> list[Any]:
    """The file, or all files of a distributed solution."""
    parts = [_open(path)]
    header, prefix = parts[0]._resultheader, re.sub(r"\d$", "", path.stem)
    # A multistage model declares one sector, and shows its stages only in the components that CYCLIC makes.
    if header["nSector"] > 1 or any(_CYCLIC_EDGE.fullmatch(name) for name in parts[0].mesh.node_components):
        raise InputError("is a cyclic-symmetry result, whose modes are those of one sector. Solve the whole part.")
    while header["ptrGNOD"] and path.stem.endswith("0"):
        following = path.with_name(f"{prefix}{len(parts)}{path.suffix}")
        if not following.is_file():
            break
        with located(following.name):
            parts.append(_open(following))
            if not np.array_equal(parts[-1].time_values, parts[0].time_values):
                raise InputError("is a part of another run. Keep the parts of one run together.")
    # A part can know every node through its contact elements, so only nodes of other elements count.
    grids = [part.quadgrid for part in parts]
    solid = [g.extract_cells(~np.isin(g.cell_data["ansys_elem_type_num"], _CONTACT)) for g in grids]
    held = np.unique(np.concatenate([g.point_data["ansys_node_num"] for g in solid if g.n_cells] or [[]]))
    known = np.unique(np.concatenate([part.mesh.nnum for part in parts]))
    numbered = header["ptrGNOD"] or (header["jobname2"][-1:].isdigit() and header["nelm"] < header["maxe"])
    if len(known) < header["Glbnnod"] or (numbered and len(held) < 0.98 * len(known) - 10):
        raise InputError(
            "is one part of a distributed result, and the others are needed. Name part 0 with all parts "
            "beside it, or join them with RESCOMBINE."
        )
    return parts


def _open(path: Path) -> Any:
    from ansys.mapdl.reader.rst import Result

    with path.open("rb") as stream:
        header = np.frombuffer(stream.read(412).ljust(412, b"\0"), "<u4")
    if header[0] != 100 or header[2] != 12:
        raise InputError("is not an Ansys structural result file. Give the .rst.")
    if int(header[28]) * 4 > path.stat().st_size:  # The file's length in words.
        raise InputError("is shorter than its header declares. Copy the whole file again.")
    return Result(str(path))


def _result_sets(result: Any, request: Request) -> list[int]:
    """The modes of one step, the last set of each static one, or the real and imaginary set of each harmonic line."""
    steps, values = result._resultheader["ls_table"][: result.nsets, 0], result.time_values
    own = {int(step): np.flatnonzero(steps == step).tolist() for step in np.unique(steps)}
    if request.kind == STATIC:
        chosen = request.choose_steps({step: f"time {values[sets[-1]]:g}" for step, sets in own.items()})
        return [own[step][-1] for step in chosen]
    if request.kind == MODAL:
        if result._resultheader["cpxrst"]:
            raise InputError("has complex modes. Solve with MODOPT,LANB, or give a harmonic result as a load's frf.")
        return own[request.choose_step({step: describe_modes(list(values[sets])) for step, sets in own.items()})]
    chosen = request.choose_steps({step: describe_lines(list(values[sets[::2]])) for step, sets in own.items()})
    sets = [number for step in chosen for number in own[step]]
    parts = [int(result._result_solution_header(number)["kcmplx"]) for number in sets]
    if parts != [0, 1] * (len(sets) // 2) or not np.array_equal(values[sets[::2]], values[sets[1::2]]):
        raise InputError("lacks the real or the imaginary part of a line. Solve with damping, and expand both parts.")
    return sets


def _mesh(parts: list[Any]) -> dict[str, Any]:
    """Parts are joined by node number. Midside nodes that an element drops get negative numbers."""
    grids = [part.quadgrid for part in parts]
    numbers = np.concatenate([grid.point_data["ansys_node_num"] for grid in grids]).astype(np.int64)
    numbers[numbers <= 0] = -1 - np.arange((numbers <= 0).sum())
    starts = np.cumsum([0, *(grid.n_points for grid in grids)])
    first = np.sort(np.unique(numbers, return_index=True)[1])
    sizes = np.concatenate([np.diff(np.array(grid.GetCells().GetOffsetsArray())) for grid in grids])
    found = {
        "node_id": numbers[first],
        "points": np.concatenate([grid.points for grid in grids])[first],
        "cell_nodes": np.concatenate([numbers[start + g.cell_connectivity] for start, g in zip(starts, grids)]),
        "offsets": np.cumsum([0, *sizes]),
        "types": np.concatenate([grid.celltypes for grid in grids]),
        "element_id": np.concatenate([grid.cell_data["ansys_elem_num"] for grid in grids]),
        "material": np.concatenate([grid.cell_data["ansys_material_type"] for grid in grids]),
    }
    for part in parts:
        for name, ids in part.mesh.element_components.items():
            found[f"set {name}"] = np.union1d(found.get(f"set {name}", ids), ids)
    return found


def _element_stress(part: Any, number: int) -> list[_Group]:
    try:
        _, records, nodes = part.element_solution_data(number, "ENS", sort=False)
    except ValueError:
        return []
    angles = part.element_solution_data(number, "EUL", sort=False)[1] if part.available_results["EUL"] else None
    angles = angles or [None] * len(records)
    sizes = [[0 if row is None else len(row) for row in column] for column in (nodes, records, angles)]
    kinds, width = np.column_stack([part.mesh.etype, *sizes]), 6 if part._resultheader["rstsprs"] else 11
    groups, is_layered = [], False
    for kind, corners, length, turns in np.unique(kinds[kinds[:, 1] > 0], axis=0):
        layers = length / (corners * width)
        is_layered |= (kind in _SHELLS and layers > 3) or (kind in _SOLIDS and layers > 1)
        if not ((kind in _SOLIDS and layers == 1) or (kind in _SHELLS and layers in (2, 3))):
            continue
        members = np.flatnonzero((kinds == (kind, corners, length, turns)).all(axis=1))
        stress = np.array([records[m] for m in members], float).reshape(len(members), -1, corners, width)
        faces = stress[:, :2, :, :6].swapaxes(0, 1)
        if turns >= 3:
            used = 3 * corners if turns >= 3 * corners else 3
            faces = to_global(faces, _axes(np.array([angles[m][:used] for m in members], float)))
        groups.append(_Group(np.array([nodes[m] for m in members]), part.mesh.material_type[members], faces))
    if is_layered and not groups:
        raise InputError("has stress by layers, and layered parts are not assessed. Give plain shells or solids.")
    return groups


def _axes(angles: Array) -> Array:
    """Element or node axes as rows, from Ansys's rotations about z, then the new x, then the new y."""
    from scipy.spatial.transform import Rotation

    turned = Rotation.from_euler("ZXY", angles.reshape(-1, 3), degrees=True).as_matrix()
    return turned.swapaxes(1, 2).reshape(len(angles), -1, 3, 3)


def _displacements(part: Any, number: int, nodes: Array, out: Array) -> None:
    """Left NaN where the library fails or the file has none. It turns a node's axes in the wrong order."""
    try:
        ids, values = part.nodal_solution(number, in_nodal_coord_sys=True)
        labels = part.result_dof(number)
    except (ValueError, AttributeError, IndexError):
        return
    moves = np.zeros((len(ids), 3))
    for axis, label in enumerate(("UX", "UY", "UZ")):
        if label in labels:
            moves[:, axis] = values[:, labels.index(label)]
    angles = part.mesh.node_angles[positions(part.mesh.nnum, ids)]
    if (turned := angles.any(axis=1) & np.isfinite(moves).all(axis=1)).any():
        moves[turned] = (moves[turned, None] @ _axes(angles[turned])[:, 0])[:, 0]
    at = positions(nodes, ids)
    out[at[at >= 0]] = moves[at >= 0]
