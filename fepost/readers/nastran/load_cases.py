"""From Nastran's stress tables to static load cases and frequency responses."""

from collections.abc import Callable, Iterable, Iterator, Mapping

import numpy as np

from fepost.model.common.arrays import Array, positions
from fepost.model.common.errors import InputError
from fepost.model.geometry.fields import StressField
from fepost.model.load_case import Applied, LoadCase, sizes_of_loads, under_point_forces
from fepost.model.model import Model
from fepost.readers.lines import stored_lines
from fepost.readers.nastran.assembly import Advice, Case, Placement, displacement_of, lack_of, mesh_for
from fepost.readers.nastran.geometry import Geometry
from fepost.readers.request import Request, describe_lines, without_modes
from fepost.runtime.progress import task

_LEVEL = 1.02  # A load within this factor is the same at all lines.


def without_modal_result(unread: tuple[str, ...], geometry: Geometry | None, request: Request, advice: Advice) -> Model:
    lacks = without_modes(f"Solve SOL 103 with {advice.stress}", unread)
    if not unread:
        raise InputError(lacks)
    return Model(geometry.mesh() if geometry and geometry.elements else request.mesh, lacks=lacks, unread=unread)


def assemble_statics(
    subcases: Mapping[int, Case], geometry: Geometry | None, request: Request, advice: Advice
) -> Model:
    if not subcases:
        raise InputError(f"has no static stress. Solve SOL 101 with {advice.stress}.")
    chosen = request.choose_steps(dict.fromkeys(subcases, "static"))
    placement, cases = _placement(subcases[chosen[0]], geometry, request, advice), {}
    for number in chosen:
        case = subcases[number]
        stress = StressField.of_array(placement.stress(case)[None], "cell", placement.sites)
        cases[number] = LoadCase(stress, None, _moves(case, placement, geometry), _applied([case.loads], geometry))
    return Model(placement.mesh, statics=cases, remarks=placement.remarks)


def assemble_responses(
    subcases: Mapping[int, Mapping[float, Callable[[], Case]]],
    geometry: Geometry | None,
    request: Request,
    advice: Advice,
) -> Model:
    """Each line is read when its function is called, and then let go."""
    if not subcases:
        raise InputError(f"has no frequency response. Solve SOL 108 or 111 with {advice.stress}.")
    chosen = request.choose_steps({number: describe_lines(list(lines)) for number, lines in subcases.items()})
    placement = _placement(next(iter(subcases[chosen[0]].values()))(), geometry, request, advice)
    responses = {number: _response(subcases[number], placement, geometry) for number in chosen}
    return Model(placement.mesh, responses=responses, remarks=placement.remarks)


def _placement(first: Case, geometry: Geometry | None, request: Request, advice: Advice) -> Placement:
    mesh = mesh_for(first, geometry, request)
    if not first.tables or mesh is None:
        raise InputError(lack_of(first, advice))
    return Placement.of(first, mesh, geometry)


def _response(lines: Mapping[float, Callable[[], Case]], placement: Placement, geometry: Geometry | None) -> LoadCase:
    loads = []

    def stresses() -> Iterator[Array]:
        with task("Reading the lines", len(lines)) as advance:
            for read in lines.values():
                case = read()
                loads.append(case.loads)
                yield placement.stress(case)
                advance(1)

    stress = StressField(stored_lines(stresses(), len(lines)), "cell", placement.sites)
    moves = _moves(lines[min(lines)](), placement, geometry)
    return LoadCase(stress, np.array(list(lines)), moves, _applied(loads, geometry))


def _moves(case: Case, placement: Placement, geometry: Geometry | None) -> Array | None:
    rows = displacement_of([case], placement.mesh, geometry)
    return rows.array[:, 0] if rows else None


def _applied(by_line: Iterable[tuple[Array, Array] | None], geometry: Geometry | None) -> Applied:
    """From the output of OLOAD. Forces in local axes have no plain resultant."""
    loaded = [loads for loads in by_line if loads and len(loads[0])]
    if not loaded:
        return Applied()
    grids, vectors = loaded[0]
    nodes = under_point_forces(grids)
    if len(grids) > 1 and (geometry is None or geometry.output_system[positions(geometry.grid, grids)].any()):
        return Applied(nodes=nodes)
    largest = vectors.flat[np.abs(vectors).argmax()]
    sizes = sizes_of_loads((vectors * np.abs(largest) / largest).real.astype(float))
    totals = [np.abs(own).sum() for _, own in loaded]
    return Applied(sizes if max(totals) < _LEVEL * min(totals) else dict.fromkeys(sizes, ()), nodes)
