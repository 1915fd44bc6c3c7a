"""The blocks of an .frd file, ASCII or binary: found by their headers, and parsed on demand."""

import mmap
from dataclasses import dataclass, field

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError
from fepost.model.common.limits import check_limit
from fepost.readers.calculix.lines import element_starts, parse_elements, parse_values
from fepost.readers.files import damaged

NODES_PER_TYPE = np.array([0, 8, 6, 4, 20, 15, 10, 3, 6, 4, 8, 2, 3])
LAYERED = "holds layered composite shells, which fepost does not assess. Model each layer as solids or plain shells."
_KIND = "a CalculiX .frd file"


@dataclass
class Block:
    """`form` is 0 or 1 for short or long ASCII, and 2 or 3 for single or double binary."""

    name: str
    count: int
    form: int
    width: int = 3
    start: int = 0
    stop: int = 0
    value: float = 0.0
    analysis: str = ""
    parameters: dict[str, list[float]] = field(default_factory=dict)

    @property
    def step(self) -> int:
        return int((self.parameters.get("STEP") or [1])[-1])

    @property
    def record(self) -> np.dtype:
        return np.dtype([("id", "<i4"), ("values", "<f4" if self.form == 2 else "<f8", (self.width,))])


class FrdFile:
    """The table of contents of a mapped file."""

    def __init__(self, data: mmap.mmap) -> None:
        self._data, self._at = data, 0
        self.blocks: list[Block] = []
        self.materials: dict[int, str] = {}
        try:
            self._scan()
        except (IndexError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            raise self.fault(self._at - 1, "a header cannot be read") from None

    def fault(self, at: int, cause: str) -> InputError:
        line = 1 + sum(self._data[i : min(i + (1 << 24), at)].count(b"\n") for i in range(0, at, 1 << 24))
        return damaged(_KIND, f"line {line}: {cause}")

    def values(self, block: Block, dtype: type = np.float32) -> tuple[Array, Array]:
        """Node numbers, and (nodes, width) values."""
        values: Array
        if block.form >= 2:
            records = np.frombuffer(self._data, block.record, block.count, block.start)
            ids, values = records["id"].astype(np.int64), records["values"].astype(dtype)
        else:
            ids, values = np.empty(block.count, np.int64), np.empty((block.count, block.width), dtype)
            if (at := parse_values(self._text(block), 5 + 5 * block.form, ids, values)) >= 0:
                row = bytes(self._data[block.start + at : block.start + at + 100]).split(b"\n")[0].upper()
                if b"NAN" in row or b"INF" in row:
                    raise InputError(
                        f"{block.name} is NaN or infinite in step {block.step}. Check the solver's run: a harmonic "
                        "step gives that at the frequency of a mode without damping."
                    )
                raise self.fault(block.start + at, f"not a node with {block.width} numbers, in {block.name}")
        if not np.isfinite(values).all():
            node = ids[~np.isfinite(values).all(axis=1)][0]
            raise InputError(f"{block.name} is NaN or infinite at node {node}. Check the solver's run.")
        return ids, values

    def release(self, block: Block) -> None:
        """Its bytes no longer count as the program's memory."""
        if hasattr(mmap, "MADV_DONTNEED"):
            start = block.start - block.start % mmap.PAGESIZE
            self._data.madvise(mmap.MADV_DONTNEED, start, block.stop - start)

    def elements(self, block: Block) -> tuple[Array, Array]:
        """The words of the binary form, and where each element starts among them."""
        if block.form >= 2:
            words = np.frombuffer(self._data, "<i4", (len(self._data) - block.start) // 4, block.start)
        else:
            words = np.empty((block.stop - block.start) // 5 + 32, np.int32)
            at = parse_elements(self._text(block), 5 + 5 * block.form, block.count, NODES_PER_TYPE, words)
            if at >= 0 and self._data[block.start - 1 : block.stop].count(b"\n -1") >= 2 * block.count:
                raise InputError(LAYERED)  # CalculiX declares the shells, and then writes an element for each layer.
            if at >= 0:
                raise self.fault(block.start + at, "not an element of a known type")
        starts = np.empty(block.count + 1, np.int64)
        if (at := element_starts(words, NODES_PER_TYPE, starts)) >= 0:
            raise self.fault(block.start + at, "the elements end early")
        return words[: starts[-1]].astype(np.int64), starts

    def _text(self, block: Block) -> Array:
        return np.frombuffer(self._data, np.uint8, block.stop - block.start, block.start)

    def _line(self) -> str:
        if self._at >= len(self._data):
            raise self.fault(self._at, "the file ends before its closing 9999 line")
        end = self._data.find(b"\n", self._at, self._at + 4096)
        start, self._at = self._at, end + 1 if end >= 0 else min(self._at + 4096, len(self._data))
        return self._data[start : self._at].decode("latin-1").rstrip()

    def _scan(self) -> None:
        parameters: dict[str, list[float]] = {}
        while (line := self._line()).strip() != "9999":
            key = line[:6].strip()
            if key in ("2C", "3C"):
                name = "nodes" if key == "2C" else "elements"
                self._add(Block(name, int(line[24:36]), int(line[73:75] or 0)))
            elif key == "100C":
                self._add(self._result(line, parameters))
                parameters = {}
            elif key == "1P" and line[6:].split()[0] in ("STEP", "GM", "HID", "MODE"):
                parameters[line[6:].split()[0]] = [float(word) for word in line[6:].split()[1:]]
            elif line.startswith("    1UMAT") and line[9:14].strip().isdecimal():
                self.materials[int(line[9:14])] = line[14:].strip().upper()
            elif key not in ("1C", "1U", "1P", ""):
                raise self.fault(self._at - 1, "not a block header")

    def _result(self, header: str, parameters: dict[str, list[float]]) -> Block:
        title = self._line()
        components = [self._line() for _ in range(min(int(title[13:18]), 1000))]
        if not title.startswith(" -4") or not all(line.startswith(" -5") for line in components):
            raise ValueError
        width = sum(line[33:38].strip() != "1" for line in components)
        block = Block(title[5:13].strip(), int(header[24:36]), int(header[73:75] or 0), width)
        block.value, block.parameters = float(header[12:24]), parameters
        block.analysis = {0: "static", 2: "modal"}.get(int(header[56:58]), "other")
        return block

    def _add(self, block: Block) -> None:
        check_limit("points", block.count)
        if not 0 <= block.form <= 3:
            raise ValueError
        block.start = self._at
        if block.count * 8 > len(self._data) - block.start:
            raise self.fault(block.start - 1, f"{block.count:,} {block.name} lines are declared but not there")
        if block.form < 2:
            self._at = block.stop = self._end_of_text(block)
            self._line()
        elif block.name == "elements":
            self._at = block.stop = block.start + 4 * int(self.elements(block)[1][-1])
        else:
            self._at = block.stop = block.start + block.count * block.record.itemsize
        self.blocks.append(block)

    def _end_of_text(self, block: Block) -> int:
        """Lines are usually of one length, which saves the search for the closing -3."""
        guess = block.start + block.count * (self._data.find(b"\n", block.start) + 1 - block.start)
        if block.name != "elements" and self._data[guess - 1 : guess + 3] == b"\n -3":
            return guess
        end = self._data.find(b"\n -3", block.start - 1)
        if end < 0:
            raise self.fault(len(self._data), f"the file ends inside {block.name}")
        return end + 1
