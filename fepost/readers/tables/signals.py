"""PSDs, records, modal coordinates and participation factors from tables of any format."""

import re
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError
from fepost.model.common.rows import ArrayRows
from fepost.model.loads.printed_specs import with_steps
from fepost.model.loads.signals import Coordinates, Psd, Record
from fepost.readers.files import reading
from fepost.readers.tables.header_units import (
    hertz_per_unit,
    refuse_amplitudes,
    seconds_per_unit,
    signal_unit,
    states_time_unit,
)
from fepost.readers.tables.printed import printed_psd, text_rows
from fepost.readers.tables.spreadsheet import sheet_rows
from fepost.readers.tables.table import Channel, Table, choose_channel
from fepost.readers.tables.time_axis import sample_rate_of
from fepost.readers.unsupported import refuse_unsupported
from fepost.runtime.threads import parallel_map, spans

# Each module has read(path, channel) -> Table. Any other extension is text.
_FORMATS = {
    "spreadsheet": ".xlsx .xlsm",
    "stored_arrays": ".npy .h5 .hdf5 .hdf",
    "uff": ".uff .unv .uf .ufb",
    "tdms": ".tdms",
    "lvm": ".lvm",
    "mat": ".mat",
    "wav": ".wav",
    "mdf": ".mf4 .mdf",
    "rpc": ".rsp .rpc .tim .drv",
    "mcf": ".mcf",
}
_TIME = r"(t|time|zeit|temps|tempo|tiempo|timestamp|seconds|s|sec|ms)([ _/,].*)?"
_FREQUENCY = r"(f|freq\.?|frequency|frequencies|frequenz|fréquence|hz)([ _/,].*)?"
_COUNTER = r"index|idx|no\.?|nr\.?|sample|row"


def _format_of(path: Path) -> str:
    refuse_unsupported(path)
    return next((name for name, suffixes in _FORMATS.items() if path.suffix.lower() in suffixes.split()), "text")


def read_table(path: Path, channel: Channel = None) -> Table:
    table: Table = import_module(f"fepost.readers.tables.{_format_of(path)}").read(path, channel)
    return table


def read_psd(path: Path, channel: Channel = None) -> Psd:
    """Frequency in the first column, or in the one that the header names."""
    with reading(path):
        cells_of = {"text": text_rows, "spreadsheet": sheet_rows}.get(_format_of(path))
        if cells_of and (printed := printed_psd(cells_of(path), channel)):
            return printed
        table = read_table(path, channel)
        if table.kind == "history" or table.sample_rate:
            raise InputError("holds a time history. Give it as history =, not as psd =.")
        table, channel = _own_axis(table, _FREQUENCY, channel)
        axis = table.find(_FREQUENCY) or 0
        if table.find(_FREQUENCY) is None and table.find(_TIME) == 0:
            raise InputError("its first column is time. Give it as history =, not as psd =.")
        hertz = hertz_per_unit(table.labels[axis])
        values, index = _channel(_without_counter(table, axis), channel)
        label = values.labels[index]
        if values.find(_FREQUENCY) == index and label[:1] == table.labels[axis][:1]:
            raise InputError(f"its channel '{label[0]}' is a second column of frequencies. Choose another.")
        refuse_amplitudes(label)
        unit, inferred = signal_unit(label)
        return Psd(
            with_steps(table.column(axis) * hertz),
            values.column(index),
            table.rows,
            heading="" if table.kind == "psd" else " ".join(label),
            unit=unit,
            unit_inferred=inferred or table.unit_inferred,
        )


def read_amplitudes(path: Path, channel: Channel, unit: str, is_psd: bool) -> Array:
    """Rows of frequency and peak amplitude in `unit`, or of the PSD of a swept band."""
    with reading(path):
        table = read_table(path, channel)
        axis = table.find(_FREQUENCY) or 0
        values, index = _channel(_without_counter(table, axis), channel)
        heading, own = " ".join(values.labels[index]), signal_unit(values.labels[index])[0]
        others = r"\b(pp|p-p|pk-pk|rms|grms|displacement|velocity)\b|peak.to.peak" + ("" if is_psd else "|hz|psd|asd")
        if own not in ("", unit) or re.search(others, heading, re.I):
            raise InputError(f"its header is '{heading}'. Give {'the PSD' if is_psd else 'peak amplitudes'} in {unit}.")
        return np.column_stack([table.column(axis) * hertz_per_unit(table.labels[axis]), values.column(index)])


def read_record(path: Path, channel: Channel = None, sample_rate: float | None = None) -> Record:
    with reading(path):
        whole, channel = _own_axis(read_table(path, channel), _TIME, channel)
        table, rate = _sampled(whole, sample_rate)
        table, index = _channel(table, channel)
        label, time_label = table.labels[index], whole.labels[whole.find(_TIME) or 0]
        unit, inferred = signal_unit(label)
        return Record(
            table.column(index),
            rate,
            label[0] if label else path.stem,
            not (sample_rate or whole.sample_rate or whole.kind or states_time_unit(time_label)),
            heading=" ".join(label),
            unit=unit,
            unit_inferred=inferred or table.unit_inferred,
        )


def read_coordinates(path: Path, sample_rate: float | None = None) -> Coordinates:
    """Time, then a column for each mode."""
    with reading(path):
        table, rate = _sampled(read_table(path), sample_rate)
        blocks = spans(len(table.values), 1 + (1 << 20) // table.width)
        if not all(parallel_map(lambda span: np.isfinite(table.values[span]).all(), blocks)):
            table.column(int(np.argwhere(~np.isfinite(table.values))[0, 1]))
        return Coordinates(ArrayRows(table.values), rate)


def read_columns(path: Path) -> Array:
    """All of a table that has no gaps."""
    with reading(path):
        table = read_table(path)
        return np.column_stack([table.column(index) for index in range(table.width)])


def read_participation(path: Path) -> Array:
    """A row for each mode: x, y, z and perhaps the rotations, after an optional mode number."""
    with reading(path):
        table = read_table(path)
        while (extra := table.find(rf"{_FREQUENCY}|mode.*|period|no\.?")) is not None:
            table = table.without(extra)
        if table.width in (4, 7) and np.array_equal(np.diff(table.values[:, 0]), np.ones(len(table.rows) - 1)):
            table = table.without(0)
        order = [table.find(rf"(.*[ _-]|t|u|p|gamma|γ)?{axis}([ _-](dir|comp).*)?") for axis in "xyz"]
        numbered = np.array_equal(table.values[:, 0], np.arange(len(table.rows)) + 1) and len(table.rows) > 1
        if table.width not in (3, 6) or numbered:
            raise InputError("needs the columns x, y, z and perhaps three rotations, with a row for each mode.")
        columns = order if table.width == 3 and set(order) == {0, 1, 2} else range(table.width)
        return np.column_stack([table.column(index or 0) for index in columns])


def _own_axis(table: Table, pattern: str, channel: Channel) -> tuple[Table, Channel]:
    """Of a table with several axes, the channel and the axis before it. Such pairs may differ in length."""
    axes = table.axes(pattern)
    if len(axes) < 2:
        return table, channel
    channels = [column for column in range(axes[0], table.width) if column not in axes]
    if isinstance(channel, int) and channel > len(channels) and channel in channels:
        column = channel  # The later axes were counted too.
    else:
        column = channels[choose_channel([table.labels[at] for at in channels], channel)]
    pair = [max(axis for axis in axes if axis < column), column]
    filled = np.flatnonzero(~np.isnan(table.values[:, pair]).all(axis=1))
    rows = slice(0, filled[-1] + 1)
    labels = tuple(table.labels[at] for at in pair)
    return replace(table, values=table.values[rows][:, pair], labels=labels, rows=table.rows[rows]), None


def _channel(table: Table, channel: Channel) -> tuple[Table, int]:
    """A file that states its kind has chosen the channel itself."""
    return table, 0 if table.kind else choose_channel(table.labels, channel)


def _without_counter(table: Table, axis: int) -> Table:
    """The columns other than the axis, less one before it that only numbers the rows."""
    label = "".join(table.labels[0][:1])
    counts = axis == 1 and (np.diff(table.values[:, 0]) == 1).all() and re.fullmatch(f"{_COUNTER}|", label, re.I)
    return table.without(axis).without(0) if counts else table.without(axis)


def _sampled(table: Table, stated: float | None) -> tuple[Table, float]:
    """The channels without their time column, and the sample rate."""
    if table.kind == "psd" or (table.find(_TIME) is None and table.find(r"freq.*|hz") == 0):
        raise InputError("holds a spectrum, not a time history. Give it as psd =.")
    axis, rate = table.find(_TIME) if table.width > 1 else None, table.sample_rate
    first = table.values[:, 0]
    if table.split_decimals and not (np.diff(first) > 0).all():
        raise InputError(
            f"row {table.rows[0]}: the comma could be a decimal mark or separate two columns. "
            "Use a decimal point, or name both columns in a header."
        )
    rising = len(first) > 1 and first[-1] > first[0] and (np.diff(first[: 1 << 20]) >= 0).mean() > 0.9
    if rate is None and axis is None and table.width > 1 and (stated is None or rising):
        if (np.diff(first) == 1).all() and stated is not None:
            return table.without(0), stated
        if table.find(_COUNTER) != 0:
            axis = 0
    if rate is None and axis is not None:
        rate = sample_rate_of(table.column(axis), table.rows) / seconds_per_unit(table.labels[axis])
        table = _without_counter(table, axis)
    if rate and stated and abs(rate / stated - 1) > 1e-3:
        raise InputError(f"is sampled at {rate:.6g} Hz, and sample_rate says {stated:g}. Correct or remove it.")
    if not (found := stated or rate):
        raise InputError("has no time column. Add one, or state the sample rate in Hz with sample_rate.")
    return table, found
