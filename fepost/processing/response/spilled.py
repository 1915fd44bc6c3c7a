"""Rows that are slow to compute and too many to hold, kept in a temporary file."""

import math
import shutil
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterable
from contextlib import ExitStack

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.rows import Rows


class SpilledRows(Rows):
    """The file has no name, and goes with this object or its process. Another process gets the `source` instead."""

    def __init__(self, source: Rows, windows: Iterable[Array]) -> None:
        self._source, self._lock = source, threading.Lock()
        with ExitStack() as stack:
            self._file = stack.enter_context(tempfile.TemporaryFile(prefix="fepost-"))
            for window in windows:
                self._file.write(np.ascontiguousarray(window, float).data)
            self._file.flush()
            weakref.finalize(self, stack.pop_all().close)

    @property
    def shape(self) -> tuple[int, ...]:
        return self._source.shape

    def window(self, start: int, stop: int) -> Array:
        values = np.empty((stop - start, *self.shape[1:]))
        with self._lock:
            self._file.seek(8 * start * math.prod(self.shape[1:]))
            self._file.readinto(values.data)
        return values

    def __reduce__(self) -> tuple[Callable[[Rows], Rows], tuple[Rows]]:
        return _same, (self._source,)


def _same(rows: Rows) -> Rows:
    return rows


def spilled(source: Rows, windows: Iterable[Array]) -> Rows:
    """`source`, from a file of its `windows`. Where that would take half of the free space, it stays as it is."""
    try:
        if 16 * source.size > shutil.disk_usage(tempfile.gettempdir()).free:
            return source
        return SpilledRows(source, windows)
    except OSError:
        return source
