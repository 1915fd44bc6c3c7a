"""The Fortran records of an .op2 file."""

import contextlib
import struct
import tempfile
from collections.abc import Iterator
from pathlib import Path

from fepost.model.common.errors import InputError
from fepost.readers.files import damaged

KIND = "a Nastran .op2 file"
_BLOCK = 1 << 24


@contextlib.contextmanager
def plain_op2(path: Path) -> Iterator[Path]:
    """The checked file. With PARAM,POST,1 a version record follows each name, and a copy without those stands in."""
    versions = _version_records(path)
    if not versions:
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="fepost-") as folder:
        copy = Path(folder) / "plain.op2"
        with path.open("rb") as source, copy.open("wb") as target:
            for start, stop in [*versions, (path.stat().st_size, 0)]:
                while (left := start - source.tell()) > 0:
                    target.write(source.read(min(left, _BLOCK)))
                source.seek(stop)
        yield copy


def _version_records(path: Path) -> list[tuple[int, int]]:
    """Their bytes, each with its length mark. Every record must be whole, and the file must end with its marks."""
    size, version, found = path.stat().st_size, b"", []
    records: list[tuple[int, bytes]] = []  # The last few, by their start. A long one has only its beginning.
    with path.open("rb") as stream:
        first = stream.read(4)
        if first.isascii() and first.decode().isprintable():
            raise InputError("is a formatted .op2, which is not read. Write it with FORM=UNFORMATTED, the default.")
        order = "<i" if first in (b"\4\0\0\0", b"\10\0\0\0") else ">i"
        word = struct.unpack(order, first.ljust(4, b"\xff"))[0]
        stream.seek(0)
        for number, mark in enumerate(iter(lambda: stream.read(4), b"")):
            start, length = stream.tell() - len(mark), struct.unpack(order, mark.ljust(4, b"\xff"))[0]
            if not 0 <= length <= size - stream.tell() - 4:
                raise damaged(KIND, f"the record at byte {start} is longer than the file")
            data = stream.read(min(length, 64))
            stream.seek(start + 4 + length)
            if stream.read(4) != mark:
                raise damaged(KIND, f"the record before byte {stream.tell()} is not closed")
            records = [*records[-2:], (start, data)]
            if length == 6 * word and len(records) == 3 and len(records[0][1]) == 2 * word:
                version = data[: 2 * word] if number == 7 else version
                if version and data.startswith(version):
                    found.append((records[1][0], stream.tell()))
    if len(records) < 3 or any(any(data) or len(data) > 8 for _, data in records[-2:]):
        raise damaged(KIND, "it lacks its end mark")
    return found
