"""MATLAB files: each vector is a column, and each matrix several."""

from collections.abc import Iterator
from pathlib import Path

import h5py
import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError
from fepost.readers.datasets import open_hdf5, whole
from fepost.readers.files import library_errors
from fepost.readers.tables.stored_arrays import is_axis
from fepost.readers.tables.table import Channel, Table, choose_channel

_RATES = ("fs", "sample_rate", "samplerate", "sampling_rate", "fsamp")


def read(path: Path, channel: Channel) -> Table:
    """A scalar named fs, sample_rate or dt gives the rate. The longer side of a matrix holds the samples."""
    variables = {name: values for name, values in _variables(path) if values.dtype.kind in "fiu" and values.ndim <= 2}
    scalars = {name.rpartition("/")[2].lower(): float(v.item()) for name, v in variables.items() if v.size == 1}
    tables = {name: np.atleast_2d(values) for name, values in variables.items() if values.size > 1}
    tables = {name: values.T if len(values) < values.shape[1] else values for name, values in tables.items()}
    signals = [name for name in tables if not is_axis(name)]
    if not signals:
        raise InputError("has no vector or matrix of real numbers. Save plain arrays, not tables or time series.")
    kind = ""
    if len({len(tables[name]) for name in signals}) > 1:
        signals = [signals[choose_channel([_label(name) for name in signals], channel)]]
        kind = "chosen" if tables[signals[0]].shape[1] == 1 else ""
    axes = [name for name in tables if is_axis(name) and tables[name].shape == (len(tables[signals[0]]), 1)]
    names = [*axes[:1], *signals]
    labels = [_label(name) if tables[name].shape[1] == 1 else () for name in names for _ in tables[name].T]
    rate = next((scalars[name] for name in _RATES if name in scalars), scalars.get("dt") and 1 / scalars["dt"])
    return Table.of_array(np.hstack([tables[name] for name in names]), labels, None if axes else rate or None, kind)


def _label(name: str) -> tuple[str, ...]:
    return name.rpartition("/")[2], name.replace("/", ".")


def _variables(path: Path) -> list[tuple[str, Array]]:
    """The fields of a structure come as structure/field. Version 7.3 is HDF5."""
    if h5py.is_hdf5(path):
        with open_hdf5(path) as file:
            names: list[str] = []
            file.visititems(lambda name, item: names.append(name) if _holds_numbers(name, item) else None)
            return [(name, whole(file, name).T) for name in names]
    from scipy.io import loadmat

    with library_errors("a MATLAB file"):
        return list(_flat("", loadmat(path, simplify_cells=True)))


def _holds_numbers(name: str, item: object) -> bool:
    is_array = isinstance(item, h5py.Dataset) and item.dtype.kind in "fiu" and not name.startswith("#")
    return is_array and isinstance(item, h5py.Dataset) and item.attrs.get("MATLAB_class") != b"char"


def _flat(prefix: str, fields: dict[str, object]) -> Iterator[tuple[str, Array]]:
    for name, value in fields.items():
        if isinstance(value, dict):
            yield from _flat(f"{prefix}{name}/", value)
        elif isinstance(value, np.ndarray | int | float) and not name.startswith("__"):
            yield prefix + name, np.asarray(value)
