"""Nastran .op2 files. pyyeti finds the data blocks, and their words are given meaning here."""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from fepost.model.arrays import Array
from fepost.model.errors import InputError
from fepost.model.model import Model
from fepost.readers.files import damaged, library_errors, optional
from fepost.readers.nastran.assembly import OWN_AXES, Case, Table, assemble, frequency_of, shell_table
from fepost.readers.nastran.op2_geometry import floats, read_geometry
from fepost.readers.request import Request

_KIND = "a Nastran .op2 file"
_SOLIDS, _CENTRE_SHELLS, _CORNER_SHELLS, _MIDSIDE = (39, 67, 68), (33, 74, 227, 228), (64, 70, 75, 82, 144), 64
_STATIC, _MODAL = 1, 2
_STRESS, _EIGENVECTOR = 5, 7
_IS_STRAIN, _IN_MATERIAL_AXES = 2, 16  # Bits of a table's stress code.


def read(path: Path, request: Request) -> Model:
    op2 = optional("pyyeti.nastran.op2", "nastran")
    _check_framing(path)
    with library_errors(_KIND), op2.OP2(str(path)) as file, np.errstate(all="ignore"):
        subcases: dict[int, dict[int, Case]] = {}
        for name, header, data in _results(file, ("OES", "OUG", "BOUG", "OPHIG", "BOPHIG")):
            if header[0] // 10 == (_STATIC if request.static else _MODAL) and header[1] in (_STRESS, _EIGENVECTOR):
                mode = 1 if request.static else int(header[4])
                case = subcases.setdefault(int(header[3]), {}).setdefault(mode, Case())
                case.frequency = 0.0 if request.static else frequency_of(floats(header)[5])
                _add(case, name, header, data.reshape(-1, header[9]))
        if not subcases and any("PSD" in name for name in file.names):
            raise InputError(
                "holds random-response auto-spectra but no cross-spectra, so it gives no stress PSD matrix. "
                "Give the SOL 103 result, and the load in the job."
            )
        for _, _, data in _results(file, ("LAMA",)):
            _add_masses(subcases, data.reshape(-1, 7))
        cards = [
            record for block in file.dblist if block.name[:5] in ("GEOM1", "GEOM2") for record in _records(file, block)
        ]
        return assemble(subcases, read_geometry(cards), request)


def _check_framing(path: Path) -> None:
    """Every Fortran record must be whole, and the file must end with the marks that close it."""
    size, last = path.stat().st_size, [b"\1"]
    with path.open("rb") as stream:
        order = "<i" if stream.read(4) in (b"\4\0\0\0", b"\10\0\0\0") else ">i"
        stream.seek(0)
        while mark := stream.read(4):
            length = struct.unpack(order, mark.ljust(4, b"\xff"))[0]
            if not 0 <= length <= size - stream.tell() - 4:
                raise damaged(_KIND, f"the record at byte {stream.tell() - len(mark)} is longer than the file")
            last = [*last[-1:], stream.read(length) if length <= 8 else bytes([stream.seek(length, 1) > 0])]
            if stream.read(4) != mark:
                raise damaged(_KIND, f"the record before byte {stream.tell()} is not closed")
    if any(b"".join(last)):
        raise damaged(_KIND, "it lacks its end mark")


def _records(file: Any, block: Any) -> Iterator[Array]:
    file.set_position(block.start)
    file.rdop2nt()
    while (record := file.rdop2record()) is not None:
        yield np.asarray(record, f"i{file._ibytes}")


def _results(file: Any, prefixes: tuple[str, ...]) -> Iterator[tuple[str, Array, Array]]:
    """Each table's name with each of its pairs of a header and a data record."""
    for block in file.dblist:
        if block.name.startswith(prefixes) and block.dbtype == 0:
            records = _records(file, block)
            yield from ((block.name, header, data) for header, data in zip(records, records))


def _add(case: Case, name: str, header: Array, rows: Array) -> None:
    kind, ids, values = int(header[2]), rows[:, 0] // 10, floats(rows)
    if header[1] == _EIGENVECTOR:
        case.displacement, case.in_basic_axes = (ids, values[:, 2:5]), name.startswith("B")
        return
    if header[10] & _IS_STRAIN:
        return
    if kind in _SOLIDS:
        table = Table(ids, values[:, 4:].reshape(len(ids), -1, 21)[..., [1, 9, 15, 2, 10, 16]], rows[:, 1])
    elif kind in _CENTRE_SHELLS + _CORNER_SHELLS:
        points = values[:, 2 * (kind in _CORNER_SHELLS) :].reshape(len(ids), -1, 17)
        system = np.full(len(ids), OWN_AXES) if header[10] & _IN_MATERIAL_AXES else None
        table = shell_table(ids, points[..., 1:].reshape(len(ids), -1, 8)[..., 1:4], kind == _MIDSIDE, system)
    else:
        case.others.update(ids.tolist())
        return
    case.tables[kind, int(ids[0])] = table


def _add_masses(subcases: dict[int, dict[int, Case]], rows: Array) -> None:
    for mode, (eigenvalue, mass) in zip(rows[:, 0], floats(rows)[:, [2, 5]]):
        for case in (cases[mode] for cases in subcases.values() if mode in cases):
            if mass > 0 and np.isclose(case.frequency, frequency_of(eigenvalue), rtol=1e-5, atol=1e-3):
                case.mass = float(mass)
