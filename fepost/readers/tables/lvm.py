"""LabVIEW measurement files."""

from pathlib import Path

import numpy as np

from fepost.model.common.errors import InputError
from fepost.readers.files import library_errors, optional, read_text
from fepost.readers.tables.table import Channel, Table, choose_channel


def read(path: Path, channel: Channel) -> Table:
    """Its segments follow each other."""
    lvm_read = optional("lvm_read", "loads")
    with library_errors("a LabVIEW .lvm file"):
        file = lvm_read.read_str(read_text(path))
        first, data = file[0], np.concatenate([file[number]["data"] for number in range(file["Segments"])])
        names = first["Channel names"][: data.shape[1]]
        columns = [at for at, name in enumerate(names) if name not in ("X_Value", "Comment")]

        def of_channels(key: str) -> list[str]:
            """The header's rows have a blank under each further time column."""
            cells = first.get(key) or []
            return [
                cells[2 * at if file["X_Columns"] == "Multi" else at] if cells else "" for at in range(len(columns))
            ]

        labels = [(names[at], f"[{unit}]") for at, unit in zip(columns, of_channels("Y_Unit_Label"))]
        chosen = choose_channel(labels, channel)
        if of_channels("X_Dimension")[chosen] not in ("Time", ""):
            raise InputError("is not a record over time. Export the time signal.")
        values = data[:, columns[chosen]]
        if file["X_Columns"] == "No":
            return Table.of_array(values, [labels[chosen]], 1 / float(of_channels("Delta_X")[chosen]), kind="history")
        times = data[:, columns[chosen] - 1 if file["X_Columns"] == "Multi" else 0]
        return Table.of_array(np.column_stack([times, values]), [("time [s]",), labels[chosen]], kind="history")
