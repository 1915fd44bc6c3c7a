"""Planes that may take more damage than that of the largest variance: by faster cycles, or by a higher mean."""

from collections.abc import Callable

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.processing.criteria.forms import VON_MISES, Form, criterion_form, normal_stress_form, resolve
from fepost.processing.criteria.hemisphere import DIRECTIONS, MONOMIALS, quartic
from fepost.processing.criteria.sizes import cosines
from fepost.processing.statistics.central import leading_axes

# From amplitudes and mean stresses, the amplitudes that do the same damage without a mean.
Rule = Callable[[Array, Array], Array]

APART = np.cos(np.radians(45))  # Stress in a direction beyond this has a CSV plane of its own.
_FIRST_STEP, _ROUNDS = 0.1, 7
_AROUND = np.linspace(0, 2 * np.pi, 6, endpoint=False)


def form_for(name: str, matrix: Array, strength_ratio: float) -> Form:
    """The criterion's own for a stress of one frequency with these (points, 6, 6) covariances."""
    return criterion_form(name, lambda order: matrix, strength_ratio)


def are_apart(first: Array, second: Array) -> Array:
    """Whether two stresses with these (points, 6, 6) covariances run mainly in different directions."""
    axes = [leading_axes(VON_MISES @ matrix @ VON_MISES.swapaxes(1, 2)) for matrix in (first, second)]
    return cosines(*axes) < APART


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
