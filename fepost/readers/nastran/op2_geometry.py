"""The GEOM1 and GEOM2 records of an .op2 file. Each starts with a key of three words."""

from collections.abc import Sequence

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError
from fepost.readers.nastran.geometry import CARDS, Geometry

_GRID = (4501, 45)
_SYSTEMS = {(2101, 21): "R", (2001, 20): "C", (2201, 22): "S"}
_GRID_SYSTEMS = {(1801, 18): "R", (1701, 17): "C", (1901, 19): "S"}
# The words of an entry differ between versions.
_ELEMENTS = {
    (7308, 73): ("CHEXA", (22,)),
    (4108, 41): ("CPENTA", (17,)),
    (5508, 55): ("CTETRA", (12,)),
    (2958, 51): ("CQUAD4", (14, 15)),
    (8009, 80): ("CQUADR", (14, 15)),
    (4701, 47): ("CQUAD8", (16, 17, 18)),
    (5959, 59): ("CTRIA3", (13, 14)),
    (9200, 92): ("CTRIAR", (13, 14)),
    (4801, 48): ("CTRIA6", (13, 14, 15)),
    # Simcenter's own.
    (15901, 159): ("CQUAD8", (17, 16, 18)),
    (15801, 158): ("CTRIA6", (14, 13, 15)),
    (15401, 154): ("CQUADR", (14, 15)),
    (15301, 153): ("CTRIAR", (13, 14)),
}


def floats(words: Array) -> Array:
    return words.view(f"f{words.itemsize}")


def read_geometry(records: Sequence[Array]) -> Geometry | None:
    cards: dict[tuple[int, int], Array] = {}
    for record in (record for record in records if len(record) > 3):
        key = int(record[0]), int(record[1])
        if key in cards and key == _GRID:
            raise InputError("holds superelements, which are not read. Solve the model as one structure.")
        cards[key] = record[3:]
    if _GRID not in cards:
        return None
    grids, places = _entries(cards[_GRID], 2, 3, 3)
    geometry = Geometry(grids[:, 0].astype(np.int64), grids[:, 1], places, grids[:, -3])
    for key, words in cards.items():
        if key in _SYSTEMS:
            rows, points = _entries(words, 4, 9, 0)
            geometry.systems |= {int(row[0]): (_SYSTEMS[key], int(row[3]), abc) for row, abc in zip(rows, points)}
        elif key in _GRID_SYSTEMS:
            geometry.systems |= {int(row[0]): (_GRID_SYSTEMS[key], None, row[3:]) for row in words.reshape(-1, 6)}
        elif key in _ELEMENTS:
            card = _ELEMENTS[key][0]
            rows = _elements(words, *_ELEMENTS[key], geometry.grid)[:, : 2 + CARDS[card][3]]
            geometry.elements[card] = np.concatenate([geometry.elements.get(card, rows[:0]), rows])
    return geometry


def _entries(words: Array, before: int, reals: int, after: int) -> tuple[Array, Array]:
    """Rows with rising ids, and the real numbers in their middle, which may be single or double."""
    for span in (reals, 2 * reals):
        if len(words) % (before + span + after) == 0:
            rows = words.reshape(-1, before + span + after)
            if rows[0, 0] > 0 and (np.diff(rows[:, 0]) > 0).all():
                middle = rows[:, before : before + span].copy()
                return rows, floats(middle) if span == reals else middle.view("f8")
    raise InputError("its grids or coordinate systems have an unknown layout. Give the mesh in another format.")


def _elements(words: Array, card: str, widths: tuple[int, ...], grids: Array) -> Array:
    for width in widths:
        if len(words) % width == 0:
            rows = words.reshape(-1, width).astype(np.int64)
            if (rows[:, :2] > 0).all() and np.isin(rows[:, 2 : 2 + CARDS[card][0]], grids).all():
                return rows
    raise InputError(f"its {card} entries have an unknown layout. Write it without geometry, and give mesh =.")
