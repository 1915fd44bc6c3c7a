"""Checks of the mesh and of the stress that it gives."""

from collections.abc import Iterator

import numpy as np

from fepost.job.checks.case import Case, Said, check
from fepost.job.setup.locations import peak_kept
from fepost.model.common.arrays import ratio
from fepost.model.common.findings import DOUBT, NOTICE, WARNING
from fepost.model.geometry.elements import BRICK, TETRA
from fepost.model.geometry.mesh import AXISYMMETRIC, JUNCTION, ONE_POINT, Mesh
from fepost.processing.estimators.local import Flag

# A brick's edges, as three families of four parallel ones.
_BRICK_EDGES = np.array([[list(map(int, edge)) for edge in family.split()] for family in
                         ("01 32 45 76", "03 12 47 56", "04 15 26 37")])  # fmt: skip
_SAMPLED_CELLS = 50_000


@check("averaged-stress", DOUBT)
def averaged_stress(case: Case) -> Iterator[Said]:
    structure = case.setup.structure
    if structure is None or structure.model.modes is None:
        return
    as_read, used = structure.model.modes.stress, structure.modes.stress
    if as_read.location != used.location and (share := peak_kept(as_read, used)) < 0.9:
        yield Said(
            f"Averaging to {used.location}s keeps only {share:.0%} of a mode's largest stress, so damage is too low "
            "at notches and in bending. Remove 'location' to use the file's values.",
            "model.location",
            mild=share**case.slope > 0.5,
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
            mild=shown is not None and shown**case.slope > 0.5,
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


@check("linear-tetrahedra", WARNING)
def linear_tetrahedra(case: Case) -> Iterator[Said]:
    mesh = case.setup.mesh
    if mesh and len(case.worst_cells) and (mesh.types[case.worst_cells] == TETRA).all():
        yield Said(
            "The worst place lies in linear tetrahedra, which are far too stiff in bending and miss the stress at the "
            "surface. Use quadratic ones.",
            case.place_of(case.worst),
        )


@check("shell-junction", WARNING)
def shell_junction(case: Case) -> Iterator[Said]:
    mesh = case.setup.mesh
    if mesh is None or JUNCTION not in mesh.cell_data:
        return
    for spot in case.review.spots:
        cells = mesh.cells_at(case.setup.plan.location, spot.index)
        is_welded = any(spot.index in seam.zone for seam in case.setup.seams)
        if spot.damage >= 0.1 * case.worst.damage and mesh.cell_data[JUNCTION][cells].any() and not is_welded:
            yield Said(
                f"Hot spot {spot.rank} lies in an element at a junction of shells. The solver averages the stress of "
                "the junction's nodes down, so the stress at the joint can be 1.6 times higher than mapped. Refine the "
                "mesh there, or model the joint with solids.",
                case.place_of(spot),
            )
            return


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


@check("coarse-psd", WARNING)
def coarse_psd(case: Case) -> Iterator[str]:
    if (where := case.flagged(Flag.COARSE_LINES, 1e-3)).any():
        yield f"One PSD line holds over a third of the variance {case.count(where)}: export finer lines."


@check("no-data", NOTICE)
def no_data(case: Case) -> Iterator[str]:
    if case.without_data:
        places = f"{len(case.arrays['damage']):,} {case.setup.plan.location}s"
        yield f"{case.without_data:,} of {places} have no data and are NaN."
