"""The one mean stress that a criterion makes of a static stress tensor."""

from collections.abc import Callable

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.model.common.tensors import COMPONENTS, as_matrices, von_mises
from fepost.processing.criteria.forms import SHEAR_COMPONENTS, Form

_CLEARLY_COMPRESSIVE = -0.1  # The trace over the von Mises stress.
_SHEAR_LIKE = 0.3  # The size of the same ratio, below which no normal stress gives a vibration its sign.
_ENTRIES = as_matrices(np.arange(6))


def is_resolved(name: str) -> bool:
    """Whether the criterion resolves a mean stress as it does the vibration."""
    return name == "max-normal" or name in COMPONENTS


def equivalent_mean(name: str, form: Form, static: Array) -> Array:
    """Of (points, 6) tensors. A resolved shear has no sign, and a von Mises stress is negative only if clearly so."""
    if is_resolved(name):
        resolved = (form.factor[:, 0] * static).sum(axis=1)
        return np.abs(resolved) if name in SHEAR_COMPONENTS else resolved
    size = von_mises(static)
    return np.where(_trace(static) < _CLEARLY_COMPRESSIVE * size, -size, size)


def without_false_credit(mean: Array, static: Array, covariance: Callable[[], Array]) -> Array:
    """A compressive von Mises `mean`, raised to the static normal stress on the planes that the vibration opens.

    With Q = E[σσ] over its largest eigenvalue, that is the largest eigenvalue of Σ − 2 |mean| (I − Q): planes on
    which nothing vibrates drop out. `covariance` gives the vibration's (points, 6, 6) matrices.
    """
    at = np.flatnonzero(mean < 0)
    if not len(at):
        return mean
    squares = covariance()[at][:, _ENTRIES[:, None], _ENTRIES[None]].sum(axis=3)
    opened = ratio(squares, np.linalg.eigvalsh(squares)[:, -1, None, None])
    seen = as_matrices(static[at]) + 2 * mean[at, None, None] * (np.eye(3) - opened)
    raised = mean.copy()
    raised[at] = np.clip(np.linalg.eigvalsh(seen)[:, -1], mean[at], -mean[at])
    return raised


def is_shear_like(name: str, tensors: Array) -> Array:
    """Where a vibration of these (points, 6) shapes has no normal stress that would tell tension from compression."""
    if is_resolved(name):
        return np.full(len(tensors), name in SHEAR_COMPONENTS)
    return np.abs(_trace(tensors)) < _SHEAR_LIKE * von_mises(tensors)


def _trace(tensors: Array) -> Array:
    return tensors[:, :3].sum(axis=1)
