"""Nodes, elements and element sets of a CalculiX or flat Abaqus deck, with their numbers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fepost.model.arrays import Array, positions
from fepost.model.errors import InputError
from fepost.model.mesh import Mesh
from fepost.model.model import Model
from fepost.readers.files import read_text, reading
from fepost.readers.request import Request

_SOLIDS = {4: 10, 6: 13, 8: 12, 10: 24, 15: 26, 20: 25}
_SURFACES = {3: 5, 4: 9, 6: 22, 8: 23}


@dataclass
class _Card:
    place: str
    keyword: str
    options: dict[str, str]
    lines: list[str]

    def words(self) -> list[str]:
        return ",".join(self.lines).replace(",", " ").split()


def read(path: Path, request: Request) -> Model:
    cards: list[_Card] = []
    for place, line in _lines(path, (path.resolve(),)):
        if line.startswith("*"):
            cards.append(_card(place, line))
        elif cards:
            cards[-1].lines.append(line)
    nodes: list[list[float]] = []
    blocks: list[tuple[int, Array, Array]] = []
    sets: dict[str, Array] = {}
    for card in cards:
        try:
            if card.keyword == "NODE":
                nodes += [_node(line) for line in card.lines]
            elif card.keyword == "ELEMENT" and (block := _elements(card)):
                blocks.append(block)
                _extend(sets, card, block[1])
            elif card.keyword == "ELSET":
                _extend(sets, card, _members(card, sets, sum(len(ids) for _, ids, _ in blocks)))
        except (ValueError, IndexError, OverflowError, ZeroDivisionError):
            raise InputError(f"{card.place}: the data of *{card.keyword} cannot be read. Check them.") from None
    table = np.array(nodes).reshape(-1, 4)
    if len(np.unique(table[:, 0])) < len(table):
        raise InputError("a node number is used twice, as in a deck with parts. Write a flat deck.")
    mesh = Mesh.of_elements(table[:, 0], table[:, 1:], blocks)
    cells = {name: positions(mesh.ids("cell"), ids) for name, ids in sets.items()}
    mesh = replace(mesh, sets={name: found[found >= 0] for name, found in cells.items()})
    return Model(mesh, lacks="is a deck and holds no results. Solve it, and give the result file.")


def _lines(path: Path, parents: tuple[Path, ...]) -> Iterator[tuple[str, str]]:
    for number, text in enumerate(read_text(path).split("\n"), 1):
        line = text.strip()
        if line.upper().startswith("*INCLUDE"):
            included = path.parent / _card("", line).options.get("INPUT", "").strip('"')
            if included.resolve() in parents:
                raise InputError(f"line {number}: *INCLUDE leads back to {included.name}. Remove the loop.")
            with reading(included):
                yield from _lines(included, (*parents, included.resolve()))
        elif line and not line.startswith("**"):
            yield f"line {number}" + (f" of {path.name}" if len(parents) > 1 else ""), line


def _card(place: str, line: str) -> _Card:
    keyword, *options = line[1:].split(",")
    pairs = (option.partition("=") for option in options)
    return _Card(place, keyword.strip().upper(), {k.strip().upper(): v.strip() for k, _, v in pairs}, [])


def _node(line: str) -> list[float]:
    number, *coordinates = line.rstrip(", ").upper().replace("D", "E").split(",")
    return [int(number), *[float(word.strip() or 0) for word in [*coordinates, "", "", ""][:3]]]


def _elements(card: _Card) -> tuple[int, Array, Array] | None:
    """Solids, shells and plane elements; beams, springs and masses have no stress tensor."""
    match = re.match(r"(C3D|S|M3D|CPS|CPE|CAX)(\d+)", card.options.get("TYPE", "").upper())
    kind = match and (_SOLIDS if match[1] == "C3D" else _SURFACES).get(int(match[2]))
    if not match or not kind:
        return None
    table = np.array(card.words(), np.int64).reshape(-1, int(match[2]) + 1)
    return kind, table[:, 0], table[:, 1:]


def _members(card: _Card, sets: dict[str, Array], most: int) -> Array:
    parts = [np.empty(0, np.int64)]
    if "GENERATE" in card.options:
        for line in card.lines:
            first, last, step = [*map(int, line.replace(",", " ").split()), 1][:3]
            if (last - first) // step > 100 * most + 10**7:
                raise ValueError
            parts.append(np.arange(first, last + 1, step))
        return np.concatenate(parts)
    words = card.words()
    named = [sets[word.upper()] for word in words if word.upper() in sets]
    return np.concatenate(
        [np.array([word for word in words if not word[0].isalpha() and word[0] != "_"], np.int64), *named]
    )


def _extend(sets: dict[str, Array], card: _Card, ids: Array) -> None:
    if name := card.options.get("ELSET", "").upper():
        sets[name] = np.union1d(sets.get(name, ids), ids)
