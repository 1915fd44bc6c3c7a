"""The further stresses that are counted at a point: along other directions, and in the opposite sense."""

from dataclasses import dataclass

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.tensors import as_matrices
from fepost.model.material.properties import Material
from fepost.processing.counting.turning import Search, Turning, rival_directions
from fepost.processing.criteria.forms import VON_MISES, resolve
from fepost.processing.criteria.mean import is_shear_like
from fepost.processing.criteria.rivals import APART, form_for
from fepost.processing.criteria.sizes import Space, cosines

_LESSER_PRINCIPAL = 0.6  # Of the greater one's size, below which no mean makes up for it.


@dataclass(frozen=True)
class Rows:
    """The stresses `rows` · σ at these `points`. `tensors` holds the shapes of their damaging cycles."""

    points: Array
    rows: Array
    tensors: Array

    @classmethod
    def none(cls) -> "Rows":
        return cls(np.zeros(0, np.int64), np.zeros((0, 6)), np.zeros((0, 6)))

    def take(self, index: Array) -> "Rows":
        return Rows(self.points[index], self.rows[index], self.tensors[index])

    def joined(self, other: "Rows") -> "Rows":
        return Rows(*(np.concatenate(pair) for pair in zip(vars(self).values(), vars(other).values())))


def turned_rows(search: Search, turning: Turning, shapes: Array, criterion: str, material: Material) -> Rows:
    """For points with the (points, 6, coordinates) `shapes`. Each is signed so that tension is positive."""
    found = _found(search, turning, shapes, material)[0]
    if criterion.startswith("csv"):
        found = found.joined(_on_other_planes(search, shapes, criterion, material))
    if criterion == "max-normal":
        return found
    is_negative = (found.rows * found.tensors).sum(axis=1) * found.tensors[:, :3].sum(axis=1) < 0
    return Rows(found.points, np.where(is_negative[:, None], -found.rows, found.rows), found.tensors)


def opposite_rows(rows: Rows, criterion: str, is_free: Array) -> Rows:
    """Those whose sign no normal stress fixes, reversed. `is_free` marks further ones.

    A normal stress keeps its sign. Its opposite is that on the plane of the principal stress at the other end.
    """
    if criterion != "max-normal":
        free = rows.take(is_free | is_shear_like(criterion, rows.tensors))
        return Rows(free.points, -free.rows, free.tensors)
    signs = np.sign((rows.rows * rows.tensors).sum(axis=1))[:, None]
    stresses, axes = np.linalg.eigh(as_matrices(signs * rows.tensors))
    others = Rows(rows.points, resolve(axes[:, :, 0], axes[:, :, 0]), rows.tensors)
    return others.take(-stresses[:, 0] > _LESSER_PRINCIPAL * stresses[:, 2])


def _found(search: Search, turning: Turning, shapes: Array, material: Material) -> tuple[Rows, Array]:
    """The rivals of the search, and the cosine of each with its point's main axis."""
    found = rival_directions(search, turning, material)
    tensors = (shapes[found.points] @ found.pulls[:, :, None])[:, :, 0]
    rows = Rows(found.points, turning.space.rows(found.directions, found.points), tensors)
    return rows, cosines(found.directions, turning.axis[found.points])


def _on_other_planes(search: Search, shapes: Array, criterion: str, material: Material) -> Rows:
    """Variance picks the CSV plane. Cycles in quite another direction are also counted on the plane that they give."""
    turning = Turning.of(Space(VON_MISES), VON_MISES @ shapes, search.recording.history.modal_covariance, None)
    found, closeness = _found(search, turning, shapes, material)
    found = found.take(closeness < APART)
    if not len(found.points):
        return found
    tensors = found.tensors
    space = Space(form_for(criterion, tensors[:, :, None] * tensors[:, None], material.strength_ratio).factor)
    directions = space.direction(space.vectors(tensors))
    return Rows(found.points, space.rows(directions, np.arange(len(tensors))), tensors)
