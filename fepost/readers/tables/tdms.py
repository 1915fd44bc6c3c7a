"""National Instruments TDMS files."""

from pathlib import Path

import numpy as np

from fepost.model.common.errors import InputError
from fepost.readers.files import damaged, library_errors, optional
from fepost.readers.tables.table import Channel, Table, choose_channel, plain_name
from fepost.readers.tables.time_axis import clock_rate_of

_KIND = "a TDMS file"


def read(path: Path, channel: Channel) -> Table:
    """The rate is that of a waveform, or of a time channel in the same group."""
    nptdms = optional("nptdms", "loads")
    with library_errors(_KIND), nptdms.TdmsFile.open(str(path)) as file:
        if file.file_status.incomplete_final_segment:
            raise damaged(_KIND, "its last segment is incomplete")
        every = [own for group in file.groups() for own in group.channels() if len(own)]
        clocks = [own for own in every if own.dtype.kind == "M" or plain_name(own.name) in ("t", "time", "zeit")]
        signals = [own for own in every if own.dtype.kind in "fiu" and own not in clocks]
        if not signals:
            raise InputError("has no channel of numbers. Check that it is the right file.")
        units = [f"[{own.properties.get('unit_string', '')}]" for own in signals]
        labels = [(own.name, f"{own.group_name}/{own.name}", unit) for own, unit in zip(signals, units)]
        at = choose_channel(labels, channel)
        chosen, values = signals[at], signals[at][:]
        step = chosen.properties.get("wf_increment")
        clock = next((own for own in clocks if own.group_name == chosen.group_name and len(own) == len(values)), None)
        if clock is not None and clock.dtype.kind != "M":
            label = ("time", f"[{clock.properties.get('unit_string', '')}]")
            return Table.of_array(np.column_stack([clock[:], values]), [label, labels[at]], kind="history")
        rate = 1 / step if step and step > 0 else None
        if clock is not None:
            rate = clock_rate_of((clock[:] - clock[0]) / np.timedelta64(1, "s"))
        return Table.of_array(values, [labels[at]], rate, kind="history")
