"""Planes that may take more damage than that of the largest variance: by faster cycles, or by a higher mean."""

from collections.abc import Callable

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.processing.criteria.forms import VON_MISES, Form, criterion_form, normal_stress_form, resolve
from fepost.processing.criteria.hemisphere import DIRECTIONS, MONOMIALS, quartic
from fepost.processing.criteria.sizes import Space, cosines
from fepost.processing.statistics.central import leading_axes

# From amplitudes and mean stresses, the amplitudes that do the same damage without a mean.
Rule = Callable[[Array, Array], Array]

APART = np.cos(np.radians(45))  # Stress in a direction beyond this has a CSV plane of its own.
_REWEIGHINGS = 3
_FIRST_STEP, _ROUNDS = 0.1, 7
_AROUND = np.linspace(0, 2 * np.pi, 6, endpoint=False)


def form_for(name: str, matrix: Array, strength_ratio: float) -> Form:
    """The criterion's own for a stress of one frequency with these (points, 6, 6) covariances."""
    return criterion_form(name, lambda order: matrix, strength_ratio)


def are_apart(first: Array, second: Array) -> Array:
    """Whether two stresses with these (points, 6, 6) covariances run mainly in different directions."""
    axes = [leading_axes(VON_MISES @ matrix @ VON_MISES.swapaxes(1, 2)) for matrix in (first, second)]
    return cosines(*axes) < APART


def damaging_waves(waves: Array, rates: Array, space: Space, slope: float) -> Array:
    """(points, 6, 6): the mean of zzᴴ over harmonic stresses z with these `rates` of cycles, weighted by damage.

    `waves` is (points, 6, 2 × count): the real parts of all, then the imaginary ones. The weights come of the size
    that the criterion gives each z, and then of its size along the leading direction that those weights give.
    """
    vectors = space.factor @ waves
    real, imaginary = np.split(vectors, 2, axis=2)
    phase = np.arctan2(2 * (real * imaginary).sum(axis=1), (real**2 - imaginary**2).sum(axis=1))[:, None] / 2
    squares = space.sizes(real * np.cos(phase) + imaginary * np.sin(phase)) ** 2
    for _ in range(_REWEIGHINGS):
        weights = rates * ratio(squares, squares.max(axis=1, keepdims=True)) ** max(slope / 2 - 1, 0)
        weights = np.tile(ratio(weights, weights.sum(axis=1, keepdims=True)), 2)[:, None]
        weighted = (vectors * weights) @ vectors.swapaxes(1, 2)
        direction = space.direction(_by_size(weighted, space))
        squares = ((direction[:, None] @ vectors) ** 2).reshape(len(vectors), 2, -1).sum(axis=1)
    return (waves * weights) @ waves.swapaxes(1, 2)


def _by_size(matrices: Array, space: Space) -> Array:
    """Of each matrix's two leading axes, each as long as its deviation, the one that the criterion finds larger."""
    variances, axes = np.linalg.eigh(matrices)
    axes = axes[:, :, -2:] * np.sqrt(np.maximum(variances[:, None, -2:], 0))
    return axes[np.arange(len(axes)), :, space.sizes(axes).argmax(axis=1)]


def form_with_mean(matrix: Array, static: Array, rule: Rule) -> Form:
    """The plane on which amplitude and mean normal stress are worst together.

    `matrix` (points, 6, 6) gives the squared amplitude on each plane, and `static` is (points, 6).
    """
    amplitudes = np.sqrt(np.maximum(quartic(matrix) @ MONOMIALS, 0))
    normal = DIRECTIONS[rule(amplitudes, static @ resolve(DIRECTIONS, DIRECTIONS).T).argmax(axis=1)]
    for step in _FIRST_STEP * 0.55 ** np.arange(_ROUNDS):
        normals = _neighbours(normal, step)
        rows = resolve(normals, normals)
        amplitudes = np.sqrt(np.maximum(((rows @ matrix) * rows).sum(axis=2), 0))
        best = rule(amplitudes, (rows @ static[:, :, None])[:, :, 0]).argmax(axis=1)
        normal = normals[np.arange(len(normal)), best]
    return normal_stress_form(normal)


def _neighbours(normal: Array, step: float) -> Array:
    """(points, 7, 3): each normal, and a ring around it."""
    across = np.cross(normal, np.eye(3)[np.abs(normal).argmin(axis=1)])
    across = ratio(across, np.linalg.norm(across, axis=1, keepdims=True))
    ring = np.cos(_AROUND)[:, None] * across[:, None] + np.sin(_AROUND)[:, None] * np.cross(normal, across)[:, None]
    return np.concatenate([normal[:, None], np.cos(step) * normal[:, None] + np.sin(step) * ring], axis=1)
