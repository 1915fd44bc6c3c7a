"""HDF5 datasets: checked against the file's size, and read in windows."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError, located
from fepost.model.common.limits import check_limit
from fepost.model.common.rows import Rows
from fepost.readers.files import library_errors
from fepost.readers.lines import read_places


@contextmanager
def open_hdf5(path: Path) -> Iterator[h5py.File]:
    with library_errors("an HDF5 file"), h5py.File(path, "r", locking=False) as file:
        yield file


def dataset(file: h5py.Group, name: str) -> h5py.Dataset:
    """A dataset whose values are all stored in this file."""
    found = file.get(name)
    if not isinstance(found, h5py.Dataset) or found.shape is None:
        raise InputError(f"dataset /{name} is missing. Add it.")
    if found.chunks:
        stored = found.id.get_num_chunks() >= math.prod(-(-n // c) for n, c in zip(found.shape, found.chunks))
    else:
        stored = found.id.get_storage_size() >= math.prod(found.shape) * found.id.get_type().get_size()
    if not stored or found.external:
        raise InputError(
            f"dataset /{name} declares shape {found.shape}, but the file does not hold that much. "
            "Write all of its values."
        )
    return found


def whole(file: h5py.Group, name: str) -> Array:
    """All of a dataset."""
    found = dataset(file, name)
    check_limit("bytes in memory", math.prod(found.shape) * found.dtype.itemsize)
    return np.asarray(found[()])


def attribute(node: Any, name: str) -> Any:
    """A scalar attribute, however it is wrapped, or None."""
    value = node.attrs.get(name)
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:
        value = value.item()
    return value.decode(errors="replace").strip("\0 ") if isinstance(value, bytes) else value


@dataclass(frozen=True)
class DatasetRows(Rows):
    """Rows along one `axis` of a dataset. It holds no open file, so another process can use it.

    Where the dataset is one piece of the file, `contiguous` is its offset and type, and windows are
    mapped: that spares a copy, and h5py's lock.
    """

    path: Path
    name: str
    stored_shape: tuple[int, ...]
    axis: int
    contiguous: tuple[int, np.dtype] | None = None

    @classmethod
    def of(cls, file: h5py.File, name: str, rank: int, axis: int = 0, real: bool = True) -> "DatasetRows":
        found = dataset(file, name)
        is_complex = found.dtype.kind == "c" or found.dtype.names == ("real", "imag")
        if found.ndim != rank or not (found.dtype.kind in "fiu" or (is_complex and not real)):
            raise InputError(
                f"dataset /{name} holds {found.dtype} of shape {found.shape}. "
                f"It must have {rank} axes of {'real ' if real else ''}numbers."
            )
        plain = (
            found.dtype.isnative and found.id.get_type() == h5py.h5t.py_create(found.dtype) and not file.userblock_size
        )
        offset = found.id.get_offset() if plain and found.file == file else None
        return cls(Path(file.filename).resolve(), name, found.shape, axis, (offset, found.dtype) if offset else None)

    @property
    def shape(self) -> tuple[int, ...]:
        rest = [size for axis, size in enumerate(self.stored_shape) if axis != self.axis]
        return (self.stored_shape[self.axis], *rest)

    def window(self, start: int, stop: int) -> Array:
        with located(self.path):
            try:
                values = self._read(start, stop)
            except (OSError, KeyError, ValueError) as error:
                raise InputError(f"/{self.name} cannot be read ({error}). Check the file.") from None
        if values.dtype.names:
            values = values["real"] + 1j * values["imag"]
        return np.moveaxis(values.astype(np.result_type(values, np.float32), copy=False), self.axis, 0)

    def _read(self, start: int, stop: int) -> Array:
        window = (slice(None),) * self.axis + (slice(start, stop),)
        if self.contiguous is None:
            with h5py.File(self.path, "r", locking=False) as file:
                return np.asarray(file[self.name][window])
        offset, dtype = self.contiguous
        if self.axis == 1 and dtype.kind in "cV":
            with self.path.open("rb", buffering=0) as stream:
                return read_places(stream, offset, dtype, self.stored_shape, start, stop)
        return np.asarray(np.memmap(self.path, dtype, "r", offset, self.stored_shape)[window])
