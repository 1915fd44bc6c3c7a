"""Checks of the mesh and of the stress that it gives."""

from collections.abc import Iterator

import numpy as np

from fepost.job.checks.case import Case, Said, check
from fepost.job.checks.margin import can_turn
from fepost.job.checks.mesh import SMALL_ERROR
from fepost.job.setup.locations import peak_kept
from fepost.model.common.arrays import Array, ratio
from fepost.model.common.findings import DOUBT, NOTICE
from fepost.model.geometry.elements import BRICK, SOLIDS, TETRA
from fepost.model.geometry.mesh import AXISYMMETRIC, JUNCTION, ONE_POINT, Mesh
from fepost.processing.estimators.equivalent import Flag

# A brick's edges, as three families of four parallel ones.
_BRICK_EDGES = np.array([[list(map(int, edge)) for edge in family.split()] for family in
                         ("01 32 45 76", "03 12 47 56", "04 15 26 37")])  # fmt: skip
_SAMPLED_CELLS = 50_000
_TWO_LAYERS = 0.4  # Of the strain. One-point elements that show less have no bending stiffness to speak of.
# The factors by which the true stress can pass the mapped one.
_LINEAR_TETRAHEDRA = 3.0
_JUNCTION = 1.6
_COARSE_LINES = 1.5  # Either way, for lines that are three half-power widths of a resonance apart.


@check("averaged-stress", DOUBT)
def averaged_stress(case: Case) -> Iterator[Said]:
    structure = case.setup.structure
    pairs = [(load.own.case.stress, load.own.stress.stress) for load in case.setup.loads if load.own]
    if structure and structure.model.modes:
        pairs.append((structure.model.modes.stress, structure.modes.stress))
    moved = {id(used): (as_read, used) for as_read, used in pairs if as_read.location != used.location}
    if not moved:
        return
    share = min(peak_kept(*pair) for pair in moved.values())
    turns = share == 0 or can_turn(case, high=1 / share)
    if share < 0.9 or (turns and share * (1 + SMALL_ERROR) < 1):
        yield Said(
            f"Averaging to {case.setup.plan.location}s keeps only {share:.0%} of the largest stress, so damage is "
            "too low at notches and in bending. Remove 'location' to use the file's values.",
            "model.location",
            mild=not turns,
        )


@check("one-point-elements", DOUBT)
def one_point_elements(case: Case) -> Iterator[Said]:
    mesh = case.setup.mesh
    if mesh is None or ONE_POINT not in mesh.cell_data:
        return
    shown = _strain_shown(case, mesh)
    if shown is None or shown < 0.95:
        amount = "" if shown is None else f" They show only {shown:.0%} of the strain at the surface."
        yield Said(
            "Elements with one integration point (C3D8R, S4R, B31R) have no bending stress of their own."
            f"{amount} Use S8R, C3D20R or C3D8I elements.",
            mild=shown is not None and shown >= _TWO_LAYERS and not can_turn(case, high=1 / shown),
        )


def _strain_shown(case: Case, mesh: Mesh) -> float | None:
    """The largest stretch that the one-point bricks show, over the largest of all, in the modes that the loads excite.

    Such a brick shows only the mean stretch of each four parallel edges.
    """
    structure, cells = case.setup.structure, np.flatnonzero(mesh.types == BRICK)
    if structure is None or structure.modes.displacement is None or len(cells) == 0:
        return None
    cells = cells[:: 1 + len(cells) // _SAMPLED_CELLS]
    ends = mesh.connectivity[mesh.offsets[cells, None, None, None] + _BRICK_EDGES]
    used, back = np.unique(ends, return_inverse=True)
    sizes = case.modal_rms
    strongest = np.argsort(-sizes * np.asarray(structure.omega))[:3]
    moves = structure.modes.displacement.take(used)[:, structure.kept[strongest]] * sizes[strongest, None]
    edges, gaps = (
        np.diff(values, axis=3)[:, :, :, 0] for values in (mesh.points[ends], moves[back.reshape(ends.shape)])
    )
    stretch = np.nan_to_num(ratio(np.einsum("cfex,cfemx->cfem", edges, gaps), (edges**2).sum(axis=3, keepdims=True)))
    true, mean = np.linalg.norm(stretch, axis=3).max(axis=2), np.linalg.norm(stretch.mean(axis=2), axis=2)
    shown = np.where(mesh.cell_data[ONE_POINT][cells, None] > 0, mean, true)
    return float(ratio(shown.max(), true.max(), 1.0))


@check("linear-tetrahedra", DOUBT)
def linear_tetrahedra(case: Case) -> Iterator[Said]:
    mesh = case.setup.mesh
    if mesh is None or not (mesh.types == TETRA).any():
        return
    others = np.isin(mesh.types, SOLIDS) & (mesh.types != TETRA)
    where = _touching(case, mesh, mesh.types == TETRA) & ~_touching(case, mesh, others)
    fault = "linear tetrahedra, which are far too stiff in bending and miss the stress at the surface"
    if can_turn(case, high=np.where(where, _LINEAR_TETRAHEDRA, 1)):
        place, margin = _weakest(case, where)
        yield Said(
            f"The part fails at {margin:.3g} times the stress of {place}. It lies in {fault}. Use quadratic ones.",
            place,
        )
    elif where[case.worst.index]:
        yield Said(f"The worst place lies in {fault}. Use quadratic ones.", case.place_of(case.worst), mild=True)


@check("shell-junction", DOUBT)
def shell_junction(case: Case) -> Iterator[Said]:
    mesh = case.setup.mesh
    if mesh is None or JUNCTION not in mesh.cell_data:
        return
    unwelded = mesh.cell_data[JUNCTION] > 0
    if case.setup.seams:
        unwelded[mesh.cells_with(case.setup.material_of[: len(mesh.points)] >= case.setup.plan.first_weld)[0]] = False
    where = _touching(case, mesh, unwelded)
    fault = (
        "lies in an element at a junction of shells. The solver averages the stress of the junction's nodes down, so "
        f"the stress at the joint can be {_JUNCTION} times higher than mapped. Assess the joint as a [[weld]], or "
        "model it with solids."
    )
    leading = [spot for spot in case.review.spots if where[spot.index] and spot.damage >= 0.1 * case.worst.damage]
    if can_turn(case, high=np.where(where, _JUNCTION, 1)):
        place, margin = _weakest(case, where)
        yield Said(f"The part fails at {margin:.3g} times the stress of {place}. It {fault}", place)
    elif leading:
        yield Said(f"Hot spot {leading[0].rank} {fault}", case.place_of(leading[0]), mild=True)


def _touching(case: Case, mesh: Mesh, cells: Array) -> Array:
    """Which of the job's locations are these marked cells, or their points."""
    if case.setup.plan.location == "cell":
        return cells
    points = np.zeros(len(mesh.points), bool)
    points[mesh.connectivity[np.repeat(cells, np.diff(mesh.offsets))]] = True
    return points


def _weakest(case: Case, where: Array) -> tuple[str, float]:
    """The name and the margin of the marked place that fails first."""
    margins = case.arrays["margin"]
    index = int(np.nanargmin(np.where(where, margins, np.nan)))
    return case.place_at(index), float(margins[index])


@check("radial-base", DOUBT)
def radial_base(case: Case) -> Iterator[Said]:
    mesh = case.setup.mesh
    for load in case.setup.loads if mesh and AXISYMMETRIC in mesh.cell_data else ():
        if load.is_base and load.direction is not None and np.hypot(*load.direction[::2]) > 0.01:
            yield Said(
                f"{load.label} shakes an axisymmetric model across its axis, which such a model cannot follow: its x "
                "is the radius. Use a model of solids or shells.",
                load.label,
            )


@check("coarse-psd", DOUBT)
def coarse_psd(case: Case) -> Iterator[Said]:
    flagged, leading = case.flagged(Flag.COARSE_LINES), case.flagged(Flag.COARSE_LINES, 1e-3)
    if not flagged.any():
        return
    factors = np.where(flagged, _COARSE_LINES, 1)
    if can_turn(case, 1 / factors, factors):
        yield Said(
            f"One PSD line holds over a third of the variance {case.count(flagged)}. The stress may be off by a factor "
            f"of {_COARSE_LINES} there, which could turn the verdict: export finer lines."
        )
    elif leading.any():
        yield Said(
            f"One PSD line holds over a third of the variance {case.count(leading)}: export finer lines.", mild=True
        )


@check("no-data", NOTICE)
def no_data(case: Case) -> Iterator[str]:
    if case.without_data:
        places = f"{len(case.arrays['damage']):,} {case.setup.plan.location}s"
        yield f"{case.without_data:,} of {places} have no data and are NaN."
