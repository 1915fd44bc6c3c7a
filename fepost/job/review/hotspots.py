"""The distinct places of highest damage."""

import numpy as np

from fepost.model.arrays import Array
from fepost.model.mesh import Mesh

_COUNT = 10
_FAINTEST = 1e-3  # Of the worst damage. A place that cracks stays in the list, however far below that it is.
_SEPARATION = 0.05  # Of the model's diagonal.


def find_hotspots(damage: Array, rms: Array, mesh: Mesh | None, location: str) -> list[int]:
    """Local maxima of damage over the mesh, worst first, no two of them close together.

    Where nothing is damaged, as below an endurance limit, stress ranks the places.
    """
    level = np.nan_to_num(damage if (damage > 0).any() else rms, nan=-1.0)
    candidates = np.flatnonzero((level > 0) & (level >= _neighbourhood(level, mesh, location)))
    if len(candidates) == 0:
        return [int(level.argmax())]
    candidates = candidates[np.argsort(-level[candidates], kind="stable")]
    candidates = candidates[level[candidates] >= _FAINTEST * min(level[candidates[0]], 1e3)]
    if mesh is None:
        return [int(at) for at in candidates[:_COUNT]]
    places = mesh.centres(location)[candidates]
    radius = _SEPARATION * np.linalg.norm(np.ptp(mesh.points, axis=0))
    spots: list[int] = []
    while len(candidates) and len(spots) < _COUNT:
        spots.append(int(candidates[0]))
        far = np.linalg.norm(places[1:] - places[0], axis=1) >= radius
        candidates, places = candidates[1:][far], places[1:][far]
    return spots


def _neighbourhood(level: Array, mesh: Mesh | None, location: str) -> Array:
    """The highest level among each location's neighbours: those that share a cell or a node."""
    if mesh is None or len(mesh.connectivity) == 0:
        return level
    sizes = np.diff(mesh.offsets)

    def to_cells(values: Array) -> Array:
        return np.maximum.reduceat(np.append(values[mesh.connectivity], -1), mesh.offsets[:-1])

    def to_points(values: Array) -> Array:
        highest = np.full(len(mesh.points), -1.0)
        np.maximum.at(highest, mesh.connectivity, np.repeat(values, sizes))
        return highest

    return to_points(to_cells(level)) if location == "point" else to_cells(to_points(level))
