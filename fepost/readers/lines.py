"""The lines of a frequency response, which solvers write one after the other, as rows that are read by places."""

import math
import tempfile
import threading
import weakref
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace
from io import FileIO
from itertools import chain

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError
from fepost.model.common.rows import ArrayRows, Rows
from fepost.model.geometry.fields import StressField
from fepost.model.load_case import LoadCase
from fepost.model.model import Model
from fepost.readers.request import Request

_RESIDENT_BYTES = 64 << 20


def response_model(rows: Rows, request: Request) -> Model:
    """Of a bare (sites, lines, components) array, with the frequencies and the mesh of the request."""
    if len(rows.shape) != 3:
        raise InputError(f"the stress has {len(rows.shape)} axes. Give it as (lines, points, 6), with complex values.")
    if request.frequencies is None:
        raise InputError("stress given as an array needs its frequencies. Add them.")
    stress = StressField(rows, request.location_of(len(rows), request.mesh), has_open_order=True)
    return Model(request.mesh, responses={request.step or 1: LoadCase(stress, request.frequencies)})


def static_model(values: Array, request: Request) -> Model:
    """Of a bare (sites, components) array."""
    if values.ndim != 2:
        raise InputError(f"the stress has {values.ndim} axes. Give one static case, as (points, 6).")
    stress = StressField.of_array(values[None])
    stress = replace(stress, location=request.location_of(stress.locations, request.mesh), has_open_order=True)
    return Model(statics={request.step or 1: LoadCase(stress)})


def stored_lines(lines: Iterable[Array], count: int) -> Rows:
    """(sites, lines, components) from so many (sites, components) lines. A large response goes to a temporary file."""
    rest = iter(lines)
    first = next(rest)
    if count * first.size * 8 > _RESIDENT_BYTES:
        return _FileRows(chain([first], rest), (count, *first.shape))
    return ArrayRows(np.array([first, *rest], np.complex64).swapaxes(0, 1))


def read_places(stream: FileIO, offset: int, dtype: np.dtype, shape: tuple[int, ...], start: int, stop: int) -> Array:
    """Some places of every line, from (lines, places, ...) values at this offset of a file.

    They are copied. A map would count much of the file as memory, since its pieces lie all over it.
    """
    values = np.empty((shape[0], max(min(stop, shape[1]) - start, 0), *shape[2:]), dtype)
    place_bytes = dtype.itemsize * math.prod(shape[2:])
    for line, piece in enumerate(values.reshape(shape[0], -1).view(np.uint8)):
        stream.seek(offset + (line * shape[1] + start) * place_bytes)
        if stream.readinto(piece.data) != len(piece):
            raise InputError("the file ends within its stress. Write or copy it again.")
    return values


class _FileRows(Rows):
    """The file has no name, and goes with this object or its process."""

    def __init__(self, lines: Iterable[Array], stored_shape: tuple[int, ...]) -> None:
        self._stored_shape, self._lock = stored_shape, threading.Lock()
        with ExitStack() as stack:
            self._file = stack.enter_context(tempfile.TemporaryFile(prefix="fepost-", buffering=0))
            for line in lines:
                self._write(np.ascontiguousarray(line, np.complex64))
            weakref.finalize(self, stack.pop_all().close)

    def _write(self, line: Array) -> None:
        try:
            line.tofile(self._file)
        except OSError:
            raise InputError(
                f"its lines need {8e-9 * np.prod(self._stored_shape):.2g} GB in {tempfile.gettempdir()}, which is "
                "full. Make room, or name another folder in TMPDIR."
            ) from None

    @property
    def shape(self) -> tuple[int, ...]:
        lines, sites, components = self._stored_shape
        return sites, lines, components

    def window(self, start: int, stop: int) -> Array:
        with self._lock:
            return read_places(self._file, 0, np.dtype(np.complex64), self._stored_shape, start, stop).swapaxes(0, 1)
