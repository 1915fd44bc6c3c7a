"""The cards of a CalculiX or flat Abaqus deck. Their data stay text until they are asked for."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.cached import cached_property
from fepost.model.common.errors import InputError
from fepost.readers.files import read_text

EXPANDED = r"S\d.*|B\d.*|M3D.*"  # Types that CalculiX replaces by solids with new nodes.
_NODE_COUNTS = {"MASS": 1, "SPRING1": 1, "DCOUP3D": 1, "B21": 2, "B31": 2, "B32": 3, "T3D2": 2, "T3D3": 3}
_CONTINUUM = re.compile(r"(C3D|S|M3D|CPS|CPE|CAX)(\d+)")


@dataclass
class Card:
    """Keywords and the names of options are in capitals and without blanks, since CalculiX ignores those."""

    place: str
    keyword: str
    options: dict[str, str]
    parts: list[str] = field(default_factory=list)
    table: Array | None = field(default=None, repr=False, compare=False)  # Of nodes or elements, once it is parsed.

    def option(self, name: str) -> str:
        return self.options.get(name, "").upper().replace(" ", "")

    def words(self) -> list[str]:
        return " ".join(self.parts).replace(",", " ").split()

    def rows(self) -> list[list[str]]:
        """The cells of each line that is not empty."""
        lines = (line.strip().rstrip(", ") for part in self.parts for line in part.split("\n"))
        return [[cell.strip() for cell in line.split(",")] for line in lines if line]

    @contextmanager
    def parsing(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, IndexError, KeyError, OverflowError, ZeroDivisionError):
            raise InputError(f"{self.place}: the data of *{self.keyword} cannot be read. Check them.") from None


def number(word: str) -> float:
    return float(word.upper().replace("D", "E") or 0)


class Deck:
    def __init__(self, path: Path) -> None:
        self.cards: list[Card] = []
        self._folder = path.absolute().parent
        self._read(path, (path.resolve(),))

    def _read(self, path: Path, parents: tuple[Path, ...]) -> None:
        text, start, line = read_text(path) + "\n", 0, 1
        for star in re.finditer(r"\*.*\n", text):
            line_start = text.rfind("\n", 0, star.start()) + 1
            if text[line_start : star.start()].strip():
                continue
            self._add_data(text[start:line_start])
            line += text.count("\n", start, line_start)
            place = f"line {line}" + (f" of {path.name}" if len(parents) > 1 else "")
            start, line = star.end(), line + 1
            if star[0].startswith("**"):
                continue
            card = _card(place, star[0])
            if card.keyword != "INCLUDE":
                self.cards.append(card)
                continue
            included = _included(card, self._folder, path.parent)
            if included.resolve() in parents:
                raise InputError(f"{place}: *INCLUDE leads back to {included.name}. Remove the loop.")
            self._read(included, (*parents, included.resolve()))
        self._add_data(text[start:])

    def _add_data(self, text: str) -> None:
        if self.cards and text:
            self.cards[-1].parts.append(text)

    def named(self, *keywords: str) -> list[Card]:
        return [card for card in self.cards if card.keyword in keywords]

    @cached_property
    def element_types(self) -> set[str]:
        return {card.option("TYPE") for card in self.named("ELEMENT")}

    def elements(self, pattern: str) -> list[Array]:
        """For each card whose type matches: rows of an element's number and its nodes."""
        return [element_table(card) for card in self.named("ELEMENT") if re.fullmatch(pattern, card.option("TYPE"))]

    @cached_property
    def nodes(self) -> tuple[Array, Array]:
        """Their numbers and coordinates."""
        table = np.concatenate([np.empty((0, 4)), *map(_node_table, self.named("NODE"))])
        return table[:, 0].astype(np.int64), table[:, 1:]

    @cached_property
    def element_sets(self) -> dict[str, Array]:
        return self._sets("ELSET", "ELEMENT")

    @cached_property
    def node_sets(self) -> dict[str, Array]:
        return self._sets("NSET", "NODE")

    def _sets(self, keyword: str, defining: str) -> dict[str, Array]:
        """A set is listed on its own cards, or named on those that define its members."""
        parts: dict[str, list[Array]] = {}
        for card in self.named(keyword, defining):
            if name := card.options.get(keyword, "").upper():
                with card.parsing():
                    if card.keyword == keyword:
                        members = _members(card, parts)
                    else:
                        members = (_node_table(card) if defining == "NODE" else element_table(card))[:, 0]
                parts.setdefault(name, []).append(members.astype(np.int64))
        return {name: np.unique(np.concatenate(found)) for name, found in parts.items()}


def _included(card: Card, top: Path, own: Path) -> Path:
    """CalculiX looks in its working folder, which is that of the `top` deck or else the one above.

    Abaqus looks in the including file's `own` folder too.
    """
    name = card.options.get("INPUT", "").strip('"')
    for folder in (top, own, top.parent):
        for path in (folder / name, folder / name.replace("\\", "/")):
            if os.path.isfile(path):
                return path
    raise InputError(f"{card.place}: the included file '{name}' is not found. Its path starts at the deck's folder.")


def members_of(word: str, sets: dict[str, Array]) -> Array:
    """What a cell stands for that holds a number or the name of a set."""
    return np.array([int(word)]) if word.isdecimal() else sets[word.upper()]


def continuum(card: Card) -> tuple[str, int] | None:
    """The family and the number of nodes of solids, shells and plane elements."""
    match = _CONTINUUM.match(card.option("TYPE"))
    return (match[1], int(match[2])) if match else None


def element_table(card: Card) -> Array:
    """Rows of an element's number and its nodes. Of an element of another kind, only the number is read."""
    if card.table is None:
        with card.parsing():
            card.table = _parsed_elements(card)
    return card.table


def _parsed_elements(card: Card) -> Array:
    family = continuum(card)
    count = family[1] if family else _NODE_COUNTS.get(card.option("TYPE").removesuffix("R"))
    if count is None:
        return np.array([row[:1] for row in card.rows()], np.int64).reshape(-1, 1)
    text = " ".join(card.parts).replace(",", " ")
    first_lines = text.lstrip()[:2000].split("\n")
    is_plain = count + 1 in np.cumsum([len(line.split()) for line in first_lines])
    if is_plain and not re.search(r"[^0-9 \t\r\n]", text):
        return np.fromstring(text, np.int64, sep=" ").reshape(-1, count + 1)
    elements: list[list[str]] = []
    for line in filter(str.strip, text.split("\n")):  # CalculiX passes over the numbers that a line has too many.
        if not elements or len(elements[-1]) > count:
            elements.append([])
        elements[-1] = [*elements[-1], *line.split()][: count + 1]
    return np.array(elements, np.int64).reshape(len(elements), count + 1)


def _card(place: str, line: str) -> Card:
    keyword, *options = line.strip()[1:].split(",")
    pairs = (option.partition("=") for option in options)
    named = {name.upper().replace(" ", ""): value.strip() for name, _, value in pairs}
    return Card(place, keyword.upper().replace(" ", ""), named)


def _node_table(card: Card) -> Array:
    """Rows of a node's number and its coordinates, which may be left out."""
    if card.table is None:
        with card.parsing():
            card.table = _parsed_nodes(card)
    return card.table


def _parsed_nodes(card: Card) -> Array:
    text = "".join(card.parts).strip()
    if text:
        with suppress(ValueError):  # Most decks have four plain numbers on each line, which read ten times as fast.
            table = np.loadtxt(text.split("\n"), delimiter=",", comments=None, ndmin=2)
            if table.shape[1] == 4 and np.isfinite(table).all() and (table[:, 0] % 1 == 0).all():
                return table
    rows = [[int(row[0]), *map(number, [*row[1:], "", "", ""][:3])] for row in card.rows()]
    return np.array(rows, float).reshape(-1, 4)


def _members(card: Card, sets: dict[str, list[Array]]) -> Array:
    if "GENERATE" in card.options:
        ranges = [[*map(int, " ".join(row).split()), 1][:3] for row in card.rows()]
        if any((last - first) // step > 10**8 for first, last, step in ranges):
            raise ValueError
        parts = [np.arange(first, last + 1, step) for first, last, step in ranges]
    else:
        words = card.words()
        parts = [part for word in words if word.upper() in sets for part in sets[word.upper()]]
        parts.append(np.array([word for word in words if not word[0].isalpha() and word[0] != "_"], np.int64))
    return np.concatenate([np.empty(0, np.int64), *parts])


def elements_by_face(deck: Deck, surface: Card) -> dict[str, Array]:
    """The numbers of the elements that a *SURFACE names for each face, such as S2."""
    found: dict[str, list[Array]] = {}
    for elements, face in surface.rows():
        found.setdefault(face.upper(), []).append(members_of(elements, deck.element_sets))
    return {face: np.concatenate(parts) for face, parts in found.items()}
