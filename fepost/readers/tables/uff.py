"""Functions in Universal File Format, data set 58."""

import re
from pathlib import Path

import numpy as np

from fepost.model.common.errors import InputError
from fepost.readers.files import damaged, library_errors, optional
from fepost.readers.tables.table import Channel, Table, choose_channel
from fepost.readers.tables.uff_units import unit_of

_KIND = "a Universal file with data set 58"
_KINDS = {1: "history", 9: "psd"}


def read(path: Path, channel: Channel) -> Table:
    pyuff = optional("pyuff", "loads")
    with path.open("rb") as stream:
        stream.seek(max(path.stat().st_size - 200, 0))
        if not re.search(rb"    -1\s*\Z", stream.read()):
            raise damaged(_KIND, "it lacks its closing -1")
    with library_errors(_KIND):
        file = pyuff.UFF(str(path))
        numbers = np.flatnonzero(file.get_set_types() == 58).tolist()
        if not numbers:
            raise InputError("has no data set 58. Export the functions again.")
        headers = [file.read_sets(number, header_only=True) for number in numbers]
        keys = ("id1", "rsp_ent_name", "id4")
        chosen = choose_channel([tuple(h[key].strip() for key in keys) for h in headers], channel)
        if headers[chosen]["num_pts"] * 4 > path.stat().st_size:
            raise damaged(_KIND, f"it declares {headers[chosen]['num_pts']:,} values")
        function = file.read_sets(numbers[chosen])
        unit_sets = [at for at in np.flatnonzero(file.get_set_types() == 164).tolist() if at < numbers[chosen]]
        file_units = file.read_sets(unit_sets[-1]) if unit_sets else None
        axis, values = np.asarray(function["x"]), np.asarray(function["data"])
    if 0 < len(values) - function["num_pts"] < 8 and not values[function["num_pts"] :].any():
        axis, values = axis[: function["num_pts"]], values[: function["num_pts"]]  # Zeros fill its last line.
    if not len(axis) == len(values) == function["num_pts"]:
        raise damaged(_KIND, f"it declares {function['num_pts']} values and holds {len(values)}")
    if function["func_type"] not in _KINDS or np.abs(values.imag).max(initial=0) > 1e-6 * np.abs(values).max(initial=0):
        raise InputError(
            f"function {chosen + 1} is of type {function['func_type']}, or complex. "
            "Export a time response (type 1) or a power spectral density (type 9)."
        )
    kind = _KINDS[function["func_type"]]
    unit, factor = unit_of(function, file_units)
    axis_label = "time" if kind == "history" else "frequency", f"[{function['abscissa_axis_units_lab'].strip()}]"
    labels = axis_label, (function["id1"].strip(), f"[{unit}]")
    columns = np.column_stack([axis, values.real * factor ** (2 if kind == "psd" else 1)])
    inferred = function["ordinate_axis_units_lab"].strip().upper() in ("", "NONE")
    return Table(columns, labels, np.arange(len(axis)) + 1, kind=kind, unit_inferred=inferred)
