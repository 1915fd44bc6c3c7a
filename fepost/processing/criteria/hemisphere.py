"""The directions that the plane search scans, and the variance of normal stress as a quartic in them."""

import itertools

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.tensors import COLUMNS, ROWS

_COUNT = 192
_NEIGHBOURS = 4
_TERMS = list(itertools.combinations_with_replacement(range(3), 4))


def _spiral() -> Array:
    height = (np.arange(_COUNT) + 0.5) / _COUNT
    azimuth = np.arange(_COUNT) * np.pi * (3 - 5**0.5)
    radius = np.sqrt(1 - height**2)
    return np.column_stack([radius * np.cos(azimuth), radius * np.sin(azimuth), height])


DIRECTIONS = _spiral()
NEIGHBOURS = np.argsort(-np.abs(DIRECTIONS @ DIRECTIONS.T), axis=1)[:, 1 : _NEIGHBOURS + 1].copy()

# Which of the 15 terms of the quartic each entry of a 6×6 moment matrix belongs to, and how often.
TERM = np.array(
    [[_TERMS.index(tuple(sorted((a, b, c, d)))) for c, d in zip(ROWS, COLUMNS)] for a, b in zip(ROWS, COLUMNS)]
)
_REPEATS = np.outer([1, 1, 1, 2, 2, 2], [1, 1, 1, 2, 2, 2])
_MULTIPLICITY = np.bincount(TERM.ravel(), _REPEATS.ravel())
_SYMMETRISE = (TERM.reshape(36, 1) == np.arange(15)) * _REPEATS.reshape(36, 1) / _MULTIPLICITY
MONOMIALS = np.ascontiguousarray((DIRECTIONS[:, _TERMS].prod(axis=2) * _MULTIPLICITY).T, np.float32)


def quartic(moments: Array) -> Array:
    """The 15 distinct entries of the symmetric tensor T with Var(nᵀσn) = T(n, n, n, n)."""
    return moments.reshape(-1, 36) @ _SYMMETRISE
