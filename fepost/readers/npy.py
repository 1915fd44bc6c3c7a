"""NumPy .npy files, mapped and never unpickled. As a model file, one holds nodal PSDs, a response or a static case."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError
from fepost.model.common.rows import Rows
from fepost.model.geometry.fields import StressPsd
from fepost.model.model import Model
from fepost.readers.files import library_errors
from fepost.readers.lines import read_places, response_model, static_model
from fepost.readers.request import HARMONIC, STATIC, Request


def map_npy(path: Path) -> Array:
    """The array of numbers in the file, without reading it."""
    with library_errors("a .npy file"), path.open("rb") as stream:
        old = np.lib.format.read_magic(stream) == (1, 0)
        header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, fortran, dtype = header(stream)
        if dtype.kind not in "fiuc":
            raise InputError(f"holds {dtype} values, and pickles are never loaded. Save an array of numbers.")
        if not 0 < math.prod(shape) * dtype.itemsize <= path.stat().st_size - stream.tell():
            raise InputError(f"declares shape {shape}, which the file does not hold. Save it again.")
        return np.memmap(path, dtype, "r", stream.tell(), shape, "F" if fortran else "C")


@dataclass(frozen=True)
class NpyRows(Rows):
    """The file as an array of `full_shape`, mapped anew for each window so that memory stays small."""

    path: Path
    full_shape: tuple[int, ...]
    axis: int = 0  # That of the rows.

    @property
    def shape(self) -> tuple[int, ...]:
        rest = [size for axis, size in enumerate(self.full_shape) if axis != self.axis]
        return (self.full_shape[self.axis], *rest)

    def window(self, start: int, stop: int) -> Array:
        mapped = map_npy(self.path)
        if self.axis == 1 and isinstance(mapped, np.memmap) and mapped.flags.c_contiguous:
            with self.path.open("rb", buffering=0) as stream:
                values = read_places(stream, mapped.offset, mapped.dtype, mapped.shape, start, stop).swapaxes(0, 1)
        else:
            values = np.moveaxis(mapped.reshape(self.full_shape), self.axis, 0)[start:stop]
        return np.asarray(values, np.result_type(values, np.float32))


def read(path: Path, request: Request) -> Model:
    shape = map_npy(path).shape
    rows = NpyRows(path.resolve(), (1, *shape) if len(shape) == 3 else shape)
    if request.kind == STATIC:
        return static_model(np.array(map_npy(path)), request)
    if request.frequencies is None:
        raise InputError(f"holds an array of shape {shape} and no frequencies. Give them with frequencies =.")
    if request.kind == HARMONIC:
        return response_model(NpyRows(path.resolve(), shape, int(len(shape) > 1)), request)
    location = request.location_of(len(rows), request.mesh)
    return Model(stress_psd=StressPsd(request.frequencies, rows, location, request.stress_order))
