"""The stress, displacements and loads among the words of an .op2 table."""

import numpy as np

from fepost.model.common.arrays import Array
from fepost.readers.nastran import mystran
from fepost.readers.nastran.assembly import OWN_AXES, Case, Table, shell_table
from fepost.readers.nastran.op2_geometry import floats
from fepost.readers.nastran.op2_tables import LOAD, STRESS, Result

_SOLIDS, _CENTRE_SHELLS, _MIDSIDE = (39, 67, 68), (33, 74, 227, 228), 64  # Element types.
_CORNER_SHELL_SITES = {64: 5, 70: 4, 75: 4, 82: 5, 144: 5}  # The centre and the corners.
_IS_STRAIN, _IN_MATERIAL_AXES = 2, 16  # Bits of a table's stress code.


def add_result(case: Case, result: Result) -> None:
    kind, rows = result.element_type, result.rows
    ids, values = rows[:, 0] // 10, floats(rows)
    if result.content != STRESS:
        vectors = result.joined(values[:, 2:8], values[:, 8:14]) if result.is_complex else values[:, 2:8]
        if result.content == LOAD:
            case.loads = ids[vectors.any(axis=1)], vectors[vectors.any(axis=1)]
        else:
            case.displacement, case.in_basic_axes = (ids, vectors[:, :3].real), result.name.startswith("B")
    elif result.stress_code & _IS_STRAIN:
        return
    elif kind in _SOLIDS:
        case.tables[kind, int(ids[0])] = mystran.with_one_row_each(Table(ids, _of_solids(result, values), rows[:, 1]))
    elif kind in (*_CENTRE_SHELLS, *_CORNER_SHELL_SITES):
        fibres = _fibres(result, values)
        plane = result.joined(fibres[..., 1:7:2], fibres[..., 2:7:2]) if result.is_complex else fibres[..., 1:4]
        system = np.full(len(ids), OWN_AXES) if result.stress_code & _IN_MATERIAL_AXES else None
        case.tables[kind, int(ids[0])] = shell_table(ids, plane, fibres[..., 0], kind == _MIDSIDE, system)
    else:
        case.others.update(ids.tolist())


def _of_solids(result: Result, values: Array) -> Array:
    """(elements, sites, 6). A complex site has 13 words, or 14 with Simcenter's von Mises stress."""
    if not result.is_complex:
        return values[:, 4:].reshape(len(values), -1, 21)[..., [1, 9, 15, 2, 10, 16]]
    sites = values[:, 4:].reshape(len(values), -1, 13 if (values.shape[1] - 4) % 13 == 0 else 14)
    return result.joined(sites[..., 1:7], sites[..., 7:13])


def _fibres(result: Result, values: Array) -> Array:
    """(elements, sites, words): each starts with its distance. A complex one has 7 words, or else 8 like a real one."""
    if result.element_type in _CENTRE_SHELLS:
        points = values[:, None]
    elif result.is_complex:
        points = values[:, 2:].reshape(len(values), _CORNER_SHELL_SITES[result.element_type], -1)
    else:
        points = values[:, 2:].reshape(len(values), -1, 17)
    words = (points.shape[2] - 1) // 2 if result.is_complex else 8
    return points[..., 1:].reshape(len(values), -1, words)
