"""ASAM MDF files, of versions 3 and 4."""

from pathlib import Path

import numpy as np

from fepost.model.common.errors import InputError
from fepost.readers.files import library_errors, optional
from fepost.readers.tables.table import Channel, Table, choose_channel


def read(path: Path, channel: Channel) -> Table:
    """Samples that the logger marks as invalid become gaps."""
    asammdf = optional("asammdf", "mdf")
    with library_errors("an ASAM MDF file"), asammdf.MDF(str(path)) as file:
        places = [
            (number, index, own.name)
            for number, group in enumerate(file.groups)
            for index, own in enumerate(group.channels)
            if index != file.masters_db.get(number)
        ]
        if not places:
            raise InputError("has no channels. Check that it is the right file.")
        group, index, name = places[choose_channel([(name,) for _, _, name in places], channel)]
        signal = file.get(group=group, index=index, ignore_invalidation_bits=True)
        if signal.samples.dtype.kind not in "fiu" or signal.samples.ndim != 1:
            raise InputError(f"channel '{name}' holds no single numbers. Choose another.")
        if group not in file.masters_db or (signal.master_metadata and signal.master_metadata[1] > 1):
            raise InputError(f"channel '{name}' is not recorded over time. Export it against time.")
        invalid = False if signal.invalidation_bits is None else np.asarray(signal.invalidation_bits)
        columns = np.column_stack([signal.timestamps, np.where(invalid, np.nan, signal.samples)])
        return Table.of_array(columns, [("time [s]",), (name, f"[{signal.unit}]")], kind="history")
