"""Stress as six components on the last axis: xx yy zz xy yz xz, with tensor shear."""

import numpy as np

COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "xz")
ROWS, COLUMNS = [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]
TRACE = np.array([1.0, 1, 1, 0, 0, 0])
TIMES_IN_MATRIX = np.array([1.0, 1, 1, 2, 2, 2])

# The forms F for which σᵀFσ is σ:σ, and the square of the von Mises stress.
WHOLE = np.diag(TIMES_IN_MATRIX)
MISES = 1.5 * WHOLE - 0.5 * np.outer(TRACE, TRACE)


def as_matrix(stress):
    return np.asarray(stress)[..., [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]


def as_components(matrix):
    return matrix[..., ROWS, COLUMNS]


def size(stress, form):
    """√(σᵀFσ)."""
    squares = np.sum((stress @ form) * stress, axis=-1)
    return np.sqrt(np.maximum(squares, 0))


def root(form):
    """The symmetric F^½."""
    values, vectors = np.linalg.eigh(form)
    return (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T


def normal_weights(normal):
    """The w for which w·σ = n·σ·n."""
    return as_components(np.outer(normal, normal)) * TIMES_IN_MATRIX


def rotated(stress, rotation):
    """R σ Rᵀ."""
    return as_components(rotation @ as_matrix(stress) @ rotation.T)


def unit(vector):
    vector = np.asarray(vector, float)
    return vector / np.linalg.norm(vector)
