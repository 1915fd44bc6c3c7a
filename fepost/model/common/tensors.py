"""Stress tensors as six numbers: xx yy zz xy yz xz, with tensor shear."""

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError

COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "xz")
PLANE_COMPONENTS = ("xx", "yy", "xy")
ROWS = np.array([0, 1, 2, 0, 1, 0])
COLUMNS = np.array([0, 1, 2, 1, 2, 2])
MANDEL = np.sqrt([1.0, 1, 1, 2, 2, 2])  # Times these, a tensor's length is the same in every frame.
_MATRIX = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])


def component_slots(count: int, order: tuple[str, ...] | None = None) -> Array:
    """Where each of a file's `count` components belongs among the six."""
    if count not in (3, 6):
        raise InputError(f"stress has {count} components. Give 6 (xx yy zz xy yz xz) or 3 (xx yy xy).")
    standard = COMPONENTS if count == 6 else PLANE_COMPONENTS
    names = ["".join(sorted(name.lower())) for name in order] if order else list(standard)
    if sorted(names) != sorted(standard):
        raise InputError(
            f"stress_order is '{' '.join(names)}', and the stress has {count} components. "
            f"Name each of {' '.join(standard)} once."
        )
    return np.array([COMPONENTS.index(name) for name in names])


def order_for(count: int, order: tuple[str, ...] | None) -> tuple[str, ...] | None:
    """What an order that was stated for other stress says of one with `count` components.

    >>> order_for(3, ("xx", "xy", "yy", "xz", "yz", "zz"))
    ('xx', 'xy', 'yy')
    """
    if order is None:
        return None
    names = tuple("".join(sorted(name.lower())) for name in order)
    if names == PLANE_COMPONENTS:
        return None
    return tuple(name for name in names if count != 3 or name in PLANE_COMPONENTS)


def six_components(stress: Array, slots: Array) -> Array:
    """(..., 3 or 6) in a file's order as (..., 6)."""
    if np.array_equal(slots, np.arange(6)):
        return stress
    full = np.zeros((*stress.shape[:-1], 6), stress.dtype)
    full[..., slots] = stress
    full[np.isnan(stress).all(axis=-1)] = np.nan
    return full


def as_matrices(stress: Array) -> Array:
    """(..., 6) as (..., 3, 3)."""
    return stress[..., _MATRIX]


def to_global(stress: Array, axes: Array) -> Array:
    """Turn (..., 6) stress from local axes, the rows of (..., 3, 3), to the global ones."""
    return (np.swapaxes(axes, -1, -2) @ as_matrices(stress) @ axes)[..., ROWS, COLUMNS]


def von_mises(stress: Array) -> Array:
    """The von Mises stress of (..., 6) tensors. The two parts of a complex one add by their squares."""
    if np.iscomplexobj(stress):
        return np.hypot(von_mises(stress.real), von_mises(stress.imag))
    normal = stress[..., :3] - stress[..., [1, 2, 0]]
    return np.sqrt(0.5 * (normal**2).sum(axis=-1) + 3 * (stress[..., 3:] ** 2).sum(axis=-1))
