"""How far the mesh leaves the stress at a place below the true one, from one solution alone.

A free surface carries no traction, so what the nodal stress leaves there is error. With t the largest traction on the
free faces round the place, over its von Mises stress, and a the angle that those faces span, the relative error is

    e = _SCALE · t · (t + _PER_RADIAN · a).

The form and the constants are empirical. They were set on the first group of shapes in validation/notch_meshes.py.
"""

from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from fepost.job.engine.margins import ULTIMATE
from fepost.job.engine.walk import Maps
from fepost.job.review.timeline import of_event
from fepost.job.setup.plan import Chunk
from fepost.job.setup.prepare import Setup
from fepost.model.common.arrays import Array, ratio
from fepost.model.common.tensors import MANDEL, as_matrices
from fepost.model.geometry.elements import TETRA
from fepost.model.geometry.mesh import HELD_SET, LINKED_SET, Mesh
from fepost.model.geometry.patches import Patch, patches_round

_SCALE, _PER_RADIAN = 0.72, 1.5
_LINEAR_TETRAHEDRA = 2.5  # Their error is so many times larger, since they are too stiff as well.
_LARGEST = 3.0  # Beyond this, the stress says nothing of the true one.
_BEARING = 0.7  # A face whose traction is this share of its whole stress is taken to be held.
_AT_REST = 1e-5  # Of the largest displacement nearby.


def mesh_errors(setup: Setup, maps: Maps, indices: Array, kinds: Sequence[str | None] = ()) -> list[float | None]:
    """The estimated relative error of the stress at these places. The true stress is higher by that share.

    It is None but for nodal stress at the free surface of solids, outside the zones of welds. `kinds` names the
    singularity that disturbs each place, if any does.
    """
    mesh, indices = setup.mesh, np.asarray(indices, int)
    if mesh is None or setup.plan.location != "point" or len(indices) == 0:
        return [None] * len(indices)
    patches = patches_round(mesh, indices)
    points = np.unique(np.concatenate([indices, *(patch.corners.ravel() for patch in patches)]))
    points = points[_is_assessed(setup, maps, points)]
    if len(points) == 0 or not any(len(patch.cells) for patch in patches):
        return [None] * len(indices)
    covariances = _covariances(setup, maps, points)
    errors: list[float | None] = []
    for index, patch, kind in zip_longest(indices, patches, kinds):
        if index not in points:
            errors.append(None)
            continue
        own = _mean_square(covariances[:, np.searchsorted(points, index)])
        weights = ratio(_event_shares(setup, maps, index), own)
        stress = np.tensordot(weights, covariances[:, np.searchsorted(points[:-1], patch.corners)], 1)
        counted = points if kind else _without_supports(mesh, points)
        stress *= np.isin(patch.corners, counted)[:, :, None, None]
        errors.append(_error(setup, mesh, patch, stress))
    return errors


def _is_assessed(setup: Setup, maps: Maps, points: Array) -> Array:
    """An excluded place may be singular, and a weld's zone has its toe's stress in place of its own."""
    return ~np.isnan(maps.arrays["damage"][points]) & (setup.material_of[points] < setup.plan.first_weld)


def _without_supports(mesh: Mesh, points: Array) -> Array:
    """The singular stress of a support or a rigid link is no error of a sound place beside it."""
    for name in (HELD_SET, LINKED_SET):
        points = points[~np.isin(points, mesh.node_sets.get(name, points[:0]))]
    return points


def _covariances(setup: Setup, maps: Maps, points: Array) -> Array:
    """(events, points, 6, 6): those of the stress components."""
    plan, sites = setup.plan, maps.site_of[points]
    order = np.argsort(sites)
    chunk = Chunk(sites[order], int(setup.material_of[sites[0]])).points(plan, bands=False)
    matrices = np.array([event.stress(chunk).statistics.matrix(0) for event in plan.events], float)
    return matrices[:, np.argsort(order)]


def _event_shares(setup: Setup, maps: Maps, index: int) -> Array:
    """Each event's share of the damage. Where the peak decides or nothing is damaged, the highest one has it all."""
    damages, peaks = (
        np.array([of_event(setup.plan, maps, name, event.name)[index] for event in setup.plan.events], float)
        for name in ("damage", "stress_peak")
    )
    breaks_first = ULTIMATE in maps.margins and maps.margins[ULTIMATE][index] <= maps.arrays["margin"][index]
    if breaks_first or not 0 < damages.sum() < np.inf:
        return np.eye(len(peaks))[peaks.argmax()]
    return damages / damages.sum()


def _mean_square(covariances: Array) -> Array:
    """Of the von Mises stress, from (..., 6, 6)."""
    normal = covariances[..., :3, :3].sum(axis=(-1, -2))
    return np.maximum(1.5 * _whole_square(covariances) - 0.5 * normal, 0)


def _whole_square(covariances: Array) -> Array:
    """The mean of σ:σ."""
    return covariances.diagonal(axis1=-2, axis2=-1) @ MANDEL**2


def _error(setup: Setup, mesh: Mesh, patch: Patch, stress: Array) -> float | None:
    """`stress` holds the (faces, 4, 6, 6) covariances at the corners, over the mean square at the place itself."""
    to_traction = np.einsum("sxy,fcy->fcxs", as_matrices(np.eye(6)), patch.normals)
    tractions = np.maximum(((to_traction @ stress) * to_traction).sum(axis=(2, 3)), 0)
    is_free = _is_free(setup, mesh, patch, stress, tractions)
    # A face counts as far as its stress reaches that of the place.
    weights = (np.minimum(_mean_square(stress), 1) ** 2).mean(axis=1) * is_free
    if not weights.sum() > 0:
        return None
    traction = np.sqrt(tractions[is_free].max())
    angle = np.sqrt(np.average(patch.turns**2, weights=weights))
    stiffness = np.average(np.where(mesh.types[patch.cells] == TETRA, _LINEAR_TETRAHEDRA, 1), weights=weights)
    return float(min(_SCALE * stiffness * traction * (traction + _PER_RADIAN * angle), _LARGEST))


def _is_free(setup: Setup, mesh: Mesh, patch: Patch, stress: Array, tractions: Array) -> Array:
    """Which faces are no supports, joints or planes of symmetry, as far as the model tells."""
    is_free = np.ones(len(patch.cells), bool)
    for name, members in mesh.node_sets.items():
        if name.startswith("*"):  # The sets that a reader makes of a deck's constraints.
            is_free &= ~np.isin(patch.corners, members).all(axis=1)
    shapes = setup.layout.displacement
    if shapes and len(patch.cells):
        points, back = np.unique(patch.corners, return_inverse=True)
        moves = np.nan_to_num(shapes.take(points))[back.reshape(patch.corners.shape)]
        across = np.abs(np.einsum("fcmx,fcx->fcm", moves, patch.normals)).max(axis=(1, 2))
        return is_free & (across >= _AT_REST * np.abs(moves).max())
    if HELD_SET in mesh.node_sets:
        return is_free
    return is_free & (tractions.sum(axis=1) <= _BEARING**2 * _whole_square(stress).sum(axis=1))
