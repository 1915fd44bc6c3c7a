"""Exodus II, with a step for each mode. Classic netCDF is read by scipy, and netCDF-4 by h5py."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.io import netcdf_file

from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError
from fepost.model.common.limits import check_limit
from fepost.model.geometry.mesh import TOP_EDGES_FIRST, Mesh
from fepost.model.model import Model
from fepost.readers.datasets import attribute, open_hdf5, whole
from fepost.readers.files import library_errors
from fepost.readers.named_arrays import model_of, step_frequencies
from fepost.readers.request import Request

_SURFACES = {3: 5, 4: 9, 6: 22, 8: 23, 9: 28}
_TYPES = {"HEX": {8: 12, 20: 25}, "TET": {4: 10, 10: 24}, "WED": {6: 13, 15: 26}, "PYR": {5: 14, 13: 27}}
_TYPES |= dict.fromkeys(("QUA", "SHE", "TRI"), _SURFACES) | dict.fromkeys(("SPH", "CIR"), {1: 1})  # noqa: RUF024
_TYPES |= dict.fromkeys(("BAR", "BEA", "TRU", "ROD"), {2: 3, 3: 21})  # noqa: RUF024

Variables = tuple[Collection[str], Callable[[str], Array], Callable[[str], str]]


def read(path: Path, request: Request) -> Model:
    with library_errors("an Exodus file"), _variables(path) as (names, values, element_type):
        blocks = sorted(int(name[7:]) for name in names if name.startswith("connect"))
        mesh = _mesh(names, values, {b: element_type(f"connect{b}") for b in blocks})
        times = values("time_whole") if "time_whole" in names else np.zeros(0)
        check_limit("modes", len(times))
        arrays = {}
        for number, name in enumerate(_labels(names, values, "name_nod_var"), 1):
            joined = "vals_nod_var" in names
            arrays["point", name] = values("vals_nod_var")[:, number - 1] if joined else values(f"vals_nod_var{number}")
        for number, name in enumerate(_labels(names, values, "name_elem_var"), 1):
            keys = {f"vals_elem_var{number}eb{b}": (len(times), len(values(f"connect{b}"))) for b in blocks}
            arrays["cell", name] = np.hstack([values(k) if k in names else np.full(s, np.nan) for k, s in keys.items()])
        steps = [{key: table[step] for key, table in arrays.items()} for step in range(len(times))] or [{}]
        return model_of(mesh, steps, step_frequencies(times.tolist()), request)


@contextmanager
def _variables(path: Path) -> Iterator[Variables]:
    """The variables' names, a reader of their values, and one of a block's element type."""
    with path.open("rb") as stream:
        is_classic = stream.read(3) == b"CDF"
    if not is_classic:
        with open_hdf5(path) as file:
            yield list(file), lambda name: whole(file, name), lambda name: attribute(file[name], "elem_type")
        return
    with netcdf_file(path, mmap=True) as file:
        yield (
            list(file.variables),
            lambda name: np.array(file.variables[name].data, file.variables[name].data.dtype.newbyteorder("=")),
            lambda name: file.variables[name].elem_type.decode(),
        )


def _labels(names: Collection[str], values: Callable[[str], Array], key: str) -> list[str]:
    return (
        [row.tobytes().split(b"\0")[0].decode(errors="replace").strip() for row in values(key)] if key in names else []
    )


def _mesh(names: Collection[str], values: Callable[[str], Array], types: dict[int, str]) -> Mesh:
    axes = values("coord") if "coord" in names else [values(f"coord{x}") for x in "xyz" if f"coord{x}" in names]
    points = np.pad(np.transpose(axes), ((0, 0), (0, 3 - len(axes))))
    blocks, sets, count, titles = [], {}, 0, _labels(names, values, "eb_names")
    for number, name in types.items():
        nodes = values(f"connect{number}")
        kind = _TYPES.get(name[:3].upper(), {}).get(nodes.shape[1])
        if kind is None:
            raise InputError(f"has {name} elements of {nodes.shape[1]} nodes, which are not read. Save it as VTK.")
        cells, count = np.arange(count, count + len(nodes)), count + len(nodes)
        blocks.append((kind, cells + 1, nodes[:, TOP_EDGES_FIRST.get(kind, slice(None))]))
        sets["".join(titles[number - 1 : number]) or f"block_{values('eb_prop1')[number - 1]}"] = cells
    ids = {
        key: values(name)
        for key, name in (("node_id", "node_num_map"), ("element_id", "elem_num_map"))
        if name in names
    }
    return replace(Mesh.of_elements(np.arange(len(points)) + 1, points, blocks), sets=sets, **ids)  # type: ignore[arg-type]
