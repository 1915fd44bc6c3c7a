"""Where MYSTRAN's .op2 files depart from Nastran's.

MYSTRAN labels every stress table as static, whatever the solution. The number of the mode is in the header all the
same, and the eigenvectors are labelled rightly. The file has neither a mesh nor modal masses.
"""

import contextlib
import struct
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fepost.model.common.errors import InputError
from fepost.readers.files import damaged
from fepost.readers.nastran.assembly import Advice, Case, Table
from fepost.readers.nastran.mystran_listing import read_modal_masses
from fepost.readers.nastran.op2_framing import KIND
from fepost.readers.nastran.op2_tables import EIGENVECTOR, LOAD, STATIC, STRESS, Result

ADVICE = Advice(
    stress="DISPLACEMENT(PLOT) = ALL and STRESS(PLOT,CORNER) = ALL",
    mesh="Keep the deck beside it",
    factors="They are read from the .F06 beside the result, of a run with MPFACTOR = ALL.",
)
# The first two records. The second is meant for the date of the run, but MYSTRAN always writes 24 March 2021.
_START = struct.pack("<8i", 4, 3, 4, 12, 3, 24, 21, 12)
_END_MARKS = 100  # Bytes. The smallest table is longer.


def is_mystran(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(len(_START)) == _START


@contextlib.contextmanager
def naming_broken_tables(path: Path) -> Iterator[None]:
    """Copying the file again does not mend one that MYSTRAN wrote so."""
    try:
        yield
    except InputError as error:
        if not is_mystran(path) or "is damaged" not in str(error):
            raise
        raise InputError(
            f"{error} MYSTRAN 16 breaks the stress tables of CQUAD4K and CTRIA3K: use CQUAD4 and CTRIA3."
        ) from None


def require_read_to_the_end(path: Path, blocks: Sequence[Any]) -> None:
    """A broken table holds an end mark, at which pyyeti stops as if the file were whole."""
    if blocks and path.stat().st_size - blocks[-1].stop > _END_MARKS:
        raise damaged(KIND, "it has an end mark between its tables")


def relabelled(results: Iterable[Result]) -> list[Result]:
    """The stress of each eigenvector takes that vector's kind of analysis, and its eigenvalue."""
    by_subcase: dict[int, list[Result]] = {}
    for result in results:
        by_subcase.setdefault(result.subcase, []).append(result)
    return [result for own in by_subcase.values() for result in _relabelled_subcase(own)]


def _relabelled_subcase(results: list[Result]) -> list[Result]:
    stresses = [result for result in results if result.content == STRESS]
    others = [result for result in results if result.content not in (STRESS, LOAD)]
    has_static_vector = any(result.analysis == STATIC for result in others)
    if has_static_vector or any(result.analysis != STATIC for result in stresses):
        return results
    vectors = {result.mode: result for result in others if result.content == EIGENVECTOR}
    numbers = {result.mode for result in stresses}
    if not vectors and len(numbers) <= 1:
        return results
    if not vectors:
        raise InputError(f"has the stress of modes without their frequencies. Solve again with {ADVICE.stress}.")
    if not numbers <= set(vectors):
        raise InputError("has stress that belongs to none of its modes, as in a Craig-Bampton run. Solve SOL 103.")
    return others + [stress.labelled_as(vectors[stress.mode]) for stress in stresses]


def with_one_row_each(solids: Table) -> Table:
    """MYSTRAN 16 writes a row for a solid's centre and one for each corner, each with its one stress at all sites.

    Those are in element axes. Later versions write one row, as Nastran does, and in material axes.
    """
    sites = solids.stress.shape[1]
    elements = solids.elements[::sites]
    if not np.array_equal(np.repeat(elements, sites), solids.elements):
        return solids
    return Table(elements, solids.stress[:, 0].reshape(-1, sites, 6), None)


def add_listed_masses(subcases: dict[int, dict[int, Case]], result: Path) -> None:
    """From the .F06 beside the result, where it has the frequencies of the modes."""
    listing = next(filter(Path.is_file, map(result.with_suffix, (".F06", ".f06"))), None)
    if listing is None:
        return
    with contextlib.suppress(InputError, OSError):  # The modes then have no masses, which a finding says.
        frequencies, masses = read_modal_masses(listing.read_text("latin-1"))
        for cases in subcases.values():
            for mode, (frequency, mass) in enumerate(zip(frequencies, masses), 1):
                if mode in cases:
                    cases[mode].take_mass(frequency, mass)
