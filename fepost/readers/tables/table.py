"""A table of numbers with the labels of its columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError
from fepost.model.common.limits import check_limit

Channel = int | str | None


@dataclass(frozen=True)
class Table:
    """`labels` holds each column's header cells, top down, and `rows` each row's number in its file.

    A `sample_rate` means that the file has no time column. `split_decimals` marks text like 1,5 that
    could also be one column with a decimal comma. `kind` is "psd" or "history" if the file says so, and "chosen"
    if it does not, but its reader has chosen the channel.
    """

    values: Array
    labels: tuple[tuple[str, ...], ...]
    rows: Array
    sample_rate: float | None = None
    split_decimals: bool = False
    unit_inferred: bool = False
    words: tuple[tuple[str, list[str]], ...] = ()  # The heading and the cells of each column of text.
    kind: str = ""

    def __post_init__(self) -> None:
        if 0 in self.values.shape:
            raise InputError("holds no numbers. Check that it is the right file and that it is complete.")
        check_limit("channels", self.values.shape[1])
        check_limit("samples", len(self.values))

    @classmethod
    def of_array(
        cls, values: Array, labels: Sequence[tuple[str, ...]] = (), rate: float | None = None, kind: str = ""
    ) -> "Table":
        if values.ndim not in (1, 2) or values.dtype.kind not in "fiu":
            raise InputError(f"holds {values.dtype} of shape {values.shape}. Give real (rows, columns).")
        check_limit("samples", len(values))
        columns = values[:, None] if values.ndim == 1 else values
        check_limit("channels", columns.shape[1])
        names = tuple(labels) or ((),) * columns.shape[1]
        return cls(np.asarray(columns, float), names, np.arange(1, len(values) + 1, dtype=np.uint32), rate, kind=kind)

    @property
    def width(self) -> int:
        return self.values.shape[1]

    def find(self, pattern: str) -> int | None:
        """The first column whose header, less its unit, matches."""
        named = [any(re.fullmatch(pattern, plain_name(cell)) for cell in label) for label in self.labels]
        return named.index(True) if True in named else None

    def axes(self, pattern: str) -> list[int]:
        """The columns with such a header that rise, and that a column with another header follows."""
        named = [any(re.fullmatch(pattern, plain_name(cell)) for cell in label) for label in self.labels]
        followed = [column for column in range(self.width - 1) if named[column] and not named[column + 1]]
        return [column for column in followed if not (np.diff(self.values[:, column]) < 0).any()]

    def without(self, column: int) -> "Table":
        labels = self.labels[:column] + self.labels[column + 1 :]
        if not labels:
            raise InputError("has one column only. Give the axis first and the values second.")
        return replace(self, values=np.delete(self.values, column, axis=1), labels=labels)

    def column(self, index: int) -> Array:
        """One column, which must have no gaps."""
        values = self.values[:, index]
        missing = np.flatnonzero(~np.isfinite(values))
        if len(missing):
            run = missing[missing - np.arange(len(missing)) == missing[0]]
            first, last = self.rows[run[0]], self.rows[run[-1]]
            place = f"row {first} has" if first == last else f"rows {first} to {last} have"
            raise InputError(f"{place} a gap: NaN, infinity or no value. Fill it, or cut the data there.")
        return values


def plain_name(cell: str) -> str:
    """A header cell in lower case, without its unit in brackets."""
    return re.sub(r"\s+", " ", re.split(r"[\[(]", cell)[0]).strip().casefold()


def choose_channel(labels: Sequence[tuple[str, ...]], channel: Channel) -> int:
    """The index of a channel given by name, or by number from 1."""
    if channel is None and len(labels) == 1:
        return 0
    wanted = " ".join(str(channel).split()).casefold()
    exact = [i for i, label in enumerate(labels) if wanted in (cell.casefold() for cell in label)]
    found = exact or [i for i, label in enumerate(labels) if wanted in map(plain_name, label)]
    if isinstance(channel, str) and len(found) == 1:
        return found[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(labels):
        return int(wanted) - 1
    listing = ", ".join(f"{i} '{label[0]}'" if label else str(i) for i, label in enumerate(labels[:20], 1))
    fault = f"has no single channel '{channel}'" if channel is not None else f"has {len(labels)} channels"
    raise InputError(f"{fault}. Choose one with 'channel', by number or name: {listing}.")
