"""Nastran .op2 files. pyyeti finds the data blocks, and their words are given meaning here."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError
from fepost.model.model import Model
from fepost.readers import request as kinds
from fepost.readers.files import library_errors, optional
from fepost.readers.nastran import deck, mystran
from fepost.readers.nastran.assembly import NASTRAN, Case, assemble, frequency_of
from fepost.readers.nastran.bulk import read_cards
from fepost.readers.nastran.geometry import Geometry
from fepost.readers.nastran.load_cases import assemble_responses, assemble_statics, without_modal_result
from fepost.readers.nastran.op2_framing import KIND, plain_op2
from fepost.readers.nastran.op2_geometry import floats, read_geometry
from fepost.readers.nastran.op2_tables import DISPLACEMENT, EIGENVECTOR, HARMONIC, LOAD, MODAL, STATIC, STRESS, Result
from fepost.readers.nastran.op2_values import add_result
from fepost.readers.printed_factors import Factors, joined
from fepost.readers.request import Request

_VECTORS = ("OUG", "BOUG", "OPHIG", "BOPHIG")
_RESULTS = ("OES", "OPG", *_VECTORS)


def read(path: Path, request: Request) -> Model:
    is_mystran = mystran.is_mystran(path)
    advice = mystran.ADVICE if is_mystran else NASTRAN
    with mystran.naming_broken_tables(path), _opened(path) as file:
        if request.kind == kinds.HARMONIC:
            return assemble_responses(_lines(file), _geometry(file, path, request), request, advice)
        results: Iterable[Result] = _results(file, _RESULTS)
        if is_mystran:
            mystran.require_read_to_the_end(path, file.dblist)
            results = mystran.relabelled(results)
        subcases, analyses = _subcases(results, request.kind == kinds.STATIC)
        if not subcases and HARMONIC not in analyses and any("PSD" in name for name in file.names):
            raise InputError(
                "holds random-response auto-spectra but no cross-spectra, so it gives no stress PSD matrix. "
                "Give the SOL 103 result, and the load in the job."
            )
        geometry = _geometry(file, path, request)
        if request.kind == kinds.STATIC:
            return assemble_statics({number: cases[1] for number, cases in subcases.items()}, geometry, request, advice)
        unread = tuple(kind for code, kind in ((HARMONIC, kinds.HARMONIC), (STATIC, kinds.STATIC)) if code in analyses)
        if not subcases:
            return without_modal_result(unread, geometry, request, advice)
        for result in _results(file, ("LAMA",)):
            _add_masses(subcases, result.data.reshape(-1, 7))
        if is_mystran:
            mystran.add_listed_masses(subcases, path)
        model = replace(assemble(subcases, geometry, request, advice), unread=unread)
        modes = model.modes
        steps = [step for step in _factors(file) if step.fits(np.asarray(modes.frequencies))] if modes else []
        return replace(model, modes=joined(modes, steps, same_scaling=True)) if modes and steps else model


def _geometry(file: Any, path: Path, request: Request) -> Geometry | None:
    blocks = [block for block in file.dblist if block.name[:5] in ("GEOM1", "GEOM2")]
    geometry = read_geometry([record for block in blocks for record in _records(file, block)])
    if not (geometry and geometry.elements) and request.mesh is None:
        return _deck_beside(path) or geometry
    return geometry


def _subcases(results: Iterable[Result], static: bool) -> tuple[dict[int, dict[int, Case]], set[int]]:
    """The static ones or the modal ones, and all kinds of analysis that have stress."""
    subcases: dict[int, dict[int, Case]] = {}
    analyses, contents = set(), (STRESS, DISPLACEMENT, LOAD) if static else (STRESS, EIGENVECTOR)
    for result in results:
        if result.content == STRESS or result.is_sorted_by_element:
            analyses.add(result.analysis)
        if result.analysis == (STATIC if static else MODAL) and result.content in contents:
            case = subcases.setdefault(result.subcase, {}).setdefault(1 if static else result.mode, Case())
            case.frequency = 0.0 if static else frequency_of(result.eigenvalue)
            add_result(case, result)
    if static:
        subcases = {number: cases for number, cases in subcases.items() if cases[1].tables or cases[1].others}
    return subcases, analyses


def _lines(file: Any) -> dict[int, dict[float, Callable[[], Case]]]:
    """By subcase and frequency, what reads each line. Only the headers are read here."""
    tables: dict[int, dict[float, list[tuple[Result, int]]]] = {}
    is_unsorted = False
    for result, position in _headers(file):
        is_unsorted |= result.is_sorted_by_element
        if result.analysis == HARMONIC and result.is_complex and result.content in (STRESS, DISPLACEMENT, LOAD):
            tables.setdefault(result.subcase, {}).setdefault(result.frequency, []).append((result, position))

    def line(parts: list[tuple[Result, int]]) -> Case:
        case = Case()
        for result, position in parts:
            file.set_position(position)
            add_result(case, replace(result, data=_words(file, file.rdop2record())))
        return case

    found: dict[int, dict[float, Callable[[], Case]]] = {}
    for subcase, lines in tables.items():
        stressed = [at for at, parts in lines.items() if any(result.content == STRESS for result, _ in parts)]
        if stressed:
            found[subcase] = {at: partial(line, lines[at]) for at in stressed}
    if is_unsorted and not found:
        raise InputError("has its stress sorted by element (SORT2). Solve again with STRESS(SORT1,PLOT,CORNER) = ALL.")
    return found


def _headers(file: Any) -> Iterator[tuple[Result, int]]:
    """Each table of results without its data, and where those start."""
    for block in file.dblist:
        if block.name.startswith(_RESULTS) and block.dbtype == 0:
            file.set_position(block.start)
            file.rdop2nt()
            while (header := file.rdop2record()) is not None:
                position = file._fileh.tell()
                file.skipop2record()
                yield Result(block.name, _words(file, header), np.empty(0, int)), position


def read_op2_factors(path: Path) -> list[Factors]:
    with _opened(path) as file:
        return _factors(file)


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[Any]:
    op2 = optional("pyyeti.nastran.op2", "nastran")
    with plain_op2(path) as plain, library_errors(KIND), op2.OP2(str(plain)) as file, np.errstate(all="ignore"):
        yield file


def _factors(file: Any) -> list[Factors]:
    """The matrices MPFACS, each with the eigenvalues of as many modes, in the order of the subcases."""
    tables = [floats(result.data.reshape(-1, 7)).astype(float) for result in _results(file, ("LAMA",))]
    if not tables:
        eigenvalues = {
            result.mode: result.eigenvalue for result in _results(file, _VECTORS) if result.analysis == MODAL
        }
        tables = [np.outer([eigenvalues[mode] for mode in sorted(eigenvalues)], [0, 0, 1, 0, 0, 0, 0])]
    total = next((float(matrix[0, 0]) for matrix in _matrices(file, "RBMASS") if matrix[0, 0] > 0), None)
    matrices, steps = _matrices(file, "MPFACS"), []
    for matrix, table in zip(matrices, tables) if len(matrices) == len(tables) else ():
        if matrix.shape == (6, len(table)):
            frequencies = np.array([frequency_of(eigenvalue) for eigenvalue in table[:, 2]])
            steps.append(Factors(frequencies, matrix.T, table[:, 5] if (table[:, 5] > 0).all() else None, total))
    return steps


def _matrices(file: Any, name: str) -> list[Array]:
    found = []
    for block in file.dblist:
        if block.name.startswith(name) and block.dbtype == 1:
            file.set_position(block.start)
            found.append(np.asarray(file.rdop2matrix(file.rdop2nt()[1])))
    return found


def _deck_beside(path: Path) -> Geometry | None:
    """One that cannot be read counts as absent, since nobody asked for it."""
    for beside in deck.paths_beside(path):
        with contextlib.suppress(InputError, OSError):
            return deck.geometry_of(read_cards(beside))
    return None


def _records(file: Any, block: Any) -> Iterator[Array]:
    file.set_position(block.start)
    file.rdop2nt()
    while (record := file.rdop2record()) is not None:
        yield _words(file, record)


def _words(file: Any, record: Any) -> Array:
    return np.asarray(record, f"i{file._ibytes}")


def _results(file: Any, prefixes: tuple[str, ...]) -> Iterator[Result]:
    for block in file.dblist:
        if block.name.startswith(prefixes) and block.dbtype == 0:
            records = _records(file, block)
            yield from (Result(block.name, header, data) for header, data in zip(records, records))


def _add_masses(subcases: dict[int, dict[int, Case]], rows: Array) -> None:
    for mode, (eigenvalue, mass) in zip(rows[:, 0], floats(rows)[:, [2, 5]]):
        for case in (cases[mode] for cases in subcases.values() if mode in cases):
            case.take_mass(frequency_of(eigenvalue), mass)
