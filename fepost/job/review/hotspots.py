"""The distinct places of highest damage."""

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.geometry.mesh import Mesh

MOST_SPOTS = 10
_LEADING = 5000
_FAINTEST = 1e-3  # Of the worst damage. A place that cracks stays in the list, however far below that it is.
_SEPARATION = 0.05  # Of the model's diagonal.


def find_hotspots(damage: Array, rms: Array, mesh: Mesh | None, location: str) -> list[int]:
    """Local maxima of damage over the mesh, worst first, no two of them close together.

    Where nothing is damaged, as below an endurance limit, stress ranks the places.
    """
    level = np.nan_to_num(damage if (damage > 0).any() else rms, nan=-1.0)
    if not (level > 0).any():
        return [int(level.argmax())]
    faintest = max(_FAINTEST * min(level.max(), 1e3), np.finfo(float).smallest_subnormal)
    if len(level) > 10 * _LEADING:  # The leading places usually hold all spots, and are quick to search.
        floor = max(np.partition(level, -_LEADING)[-_LEADING], faintest)
        if len(spots := _spots_above(floor, level, mesh, location)) == MOST_SPOTS or floor == faintest:
            return spots
    return _spots_above(faintest, level, mesh, location)


def separation(mesh: Mesh) -> float:
    """The least distance between two hot spots."""
    return _SEPARATION * mesh.diagonal


def _spots_above(floor: float, level: Array, mesh: Mesh | None, location: str) -> list[int]:
    candidates = np.flatnonzero((level >= floor) & (level >= _neighbourhood(floor, level, mesh, location)))
    candidates = candidates[np.argsort(-level[candidates], kind="stable")]
    if mesh is None:
        return [int(at) for at in candidates[:MOST_SPOTS]]
    places = mesh.centres(location, candidates)
    radius = separation(mesh)
    spots: list[int] = []
    while len(candidates) and len(spots) < MOST_SPOTS:
        spots.append(int(candidates[0]))
        far = np.linalg.norm(places[1:] - places[0], axis=1) >= radius
        candidates, places = candidates[1:][far], places[1:][far]
    return spots


def _neighbourhood(floor: float, level: Array, mesh: Mesh | None, location: str) -> Array:
    """The highest level among the neighbours of each location from `floor` up: those that share a cell or a node."""
    if mesh is None:
        return level
    if location == "point":
        shared, own = mesh.cells_with(level >= floor)
    else:
        sizes = np.diff(mesh.offsets)
        own = np.repeat(np.flatnonzero(level >= floor), sizes[level >= floor])
        shared = mesh.connectivity[np.repeat(level >= floor, sizes)]
    between, highest = np.full(shared.max(initial=0) + 1, -1.0), np.full(len(level), -1.0)
    np.maximum.at(between, shared, level[own])
    np.maximum.at(highest, own, between[shared])
    return highest
