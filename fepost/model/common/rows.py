"""Large per-location arrays, read a few rows at a time."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.tensors import six_components

_WINDOW_BYTES = 64 << 20
_GAP_BYTES = 2 << 20  # Unwanted rows of this size take longer to read than a new window takes to open.


class Rows(ABC):
    """An array whose first axis runs over locations and that need not be in memory."""

    @property
    @abstractmethod
    def shape(self) -> tuple[int, ...]: ...

    @abstractmethod
    def window(self, start: int, stop: int) -> Array:
        """Rows start to stop."""

    def __len__(self) -> int:
        return self.shape[0]

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def window_size(self) -> int:
        """How many rows make a window of modest size."""
        return max(1, _WINDOW_BYTES // (16 * int(np.prod(self.shape[1:]))))

    def windows(self) -> Iterator[tuple[int, Array]]:
        """All rows, as (start, rows) pairs."""
        for start in range(0, len(self), self.window_size):
            yield start, self.window(start, min(start + self.window_size, len(self)))

    def take(self, index: Array) -> Array:
        """The rows at a rising, non-empty index."""
        first, last = int(index[0]), int(index[-1])
        if last - first + 1 == len(index):
            return self.window(first, last + 1)
        gap = self.window_size * _GAP_BYTES // _WINDOW_BYTES + 1
        groups = np.split(index, np.flatnonzero((np.diff(index // self.window_size) > 0) | (np.diff(index) > gap)) + 1)
        return np.concatenate([self.window(int(g[0]), int(g[-1]) + 1)[g - g[0]] for g in groups])


@dataclass(frozen=True)
class ArrayRows(Rows):
    """Rows that are in memory."""

    array: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return self.array.shape

    def window(self, start: int, stop: int) -> Array:
        return self.array[start:stop]

    def take(self, index: Array) -> Array:
        return super().take(index) if index[-1] - index[0] + 1 == len(index) else self.array[index]


@dataclass(frozen=True)
class ComponentRows(Rows):
    """Stress in a file's order as six components. `slots` says where each of the file's belongs."""

    source: Rows
    slots: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return (*self.source.shape[:-1], 6)

    def window(self, start: int, stop: int) -> Array:
        return six_components(self.source.window(start, stop), self.slots)

    def take(self, index: Array) -> Array:
        return six_components(self.source.take(index), self.slots)


@dataclass(frozen=True)
class PatchedRows(Rows):
    """Other rows, with `values` in place of those at the rising `index`. `original` is without any patch."""

    source: Rows
    original: Rows
    index: Array
    values: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return self.source.shape

    def window(self, start: int, stop: int) -> Array:
        return self.take(np.arange(start, stop))

    def take(self, index: Array) -> Array:
        rows, patched = np.array(self.source.take(index)), np.isin(index, self.index)
        rows[patched] = self.values[np.searchsorted(self.index, index[patched])]
        return rows


@dataclass(frozen=True)
class ColumnRows(Rows):
    """Some columns of other rows."""

    source: Rows
    columns: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.source), len(self.columns), *self.source.shape[2:])

    def window(self, start: int, stop: int) -> Array:
        return self.source.window(start, stop)[:, self.columns]


@dataclass(frozen=True)
class JoinedRows(Rows):
    """The columns of several sets of rows, side by side."""

    parts: tuple[Rows, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.parts[0]), sum(part.shape[1] for part in self.parts), *self.parts[0].shape[2:])

    def window(self, start: int, stop: int) -> Array:
        return np.concatenate([part.window(start, stop) for part in self.parts], axis=1)


@dataclass(frozen=True)
class StackedRows(Rows):
    """One set of rows below another."""

    upper: Rows
    lower: Rows

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.upper) + len(self.lower), *self.upper.shape[1:])

    def window(self, start: int, stop: int) -> Array:
        seam = len(self.upper)
        if stop <= seam:
            return self.upper.window(start, stop)
        below = self.lower.window(max(start - seam, 0), stop - seam)
        return below if start >= seam else np.concatenate([self.upper.window(start, seam), below])


@dataclass(frozen=True)
class MeanRows(Rows):
    """Each row is the mean of the source rows that a sparse 0/1 matrix picks, less those without data."""

    source: Rows
    picks: Any

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.picks.shape[0], *self.source.shape[1:])

    def window(self, start: int, stop: int) -> Array:
        picks = self.picks[start:stop]
        used = np.unique(picks.indices)
        if len(used) == 0:
            return np.full((stop - start, *self.shape[1:]), np.nan)
        picks = picks[:, used]
        values = self.source.take(used).reshape(len(used), -1)
        known = np.asarray(~np.isnan(values).all(axis=1))
        with np.errstate(invalid="ignore"):
            mean = (picks @ np.where(known[:, None], values, 0)) / (picks @ known.astype(float))[:, None]
        return mean.reshape(-1, *self.shape[1:])
