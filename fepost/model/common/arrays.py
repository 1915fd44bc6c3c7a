"""Checks shared by everything that holds arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fepost.model.common.errors import InputError

Array = NDArray[Any]


def number_array(name: str, values: object, kinds: str = "fiuc") -> Array:
    """`values` as floating-point numbers, real or complex. Those that already are are not copied."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths. Give a rectangular array.") from None
    if array.dtype.kind not in kinds:
        held = {"U": "text", "b": "true or false", "c": "complex numbers"}.get(array.dtype.kind, "other things")
        raise InputError(f"{name} holds {held}. Give {'' if 'c' in kinds else 'real '}numbers.")
    return array if array.dtype.char in "fdFD" else array.astype(complex if array.dtype.kind == "c" else float)


def real_array(name: str, values: object) -> Array:
    return number_array(name, values, "fiu")


def finite_array(name: str, values: object, shape: tuple[int | None, ...] | None = None) -> Array:
    """`values` as finite float64 of the given shape, in which None matches any length."""
    array = real_array(name, values).astype(float, copy=False)
    if shape is not None and (
        array.ndim != len(shape) or any(want not in (None, have) for want, have in zip(shape, array.shape))
    ):
        wanted = ", ".join("any" if size is None else str(size) for size in shape)
        raise InputError(f"{name} has shape {array.shape}. It must be ({wanted}).")
    if not np.isfinite(array).all():
        index = [int(i) for i in np.argwhere(~np.isfinite(np.atleast_1d(array)))[0]]
        raise InputError(f"{name} holds NaN or infinity at index {index}. Replace it with a number.")
    return array


def positive_array(name: str, values: object) -> Array:
    """`values` as finite float64 above zero."""
    array = finite_array(name, values)
    if (array <= 0).any():
        raise InputError(f"{name} is {array.min():g}. It must be above zero.")
    return array


def frequency_axis(values: object, rows: Array | None = None) -> Array:
    """A rising axis in Hz. `rows` holds each value's row in its file, for messages."""
    axis = finite_array("frequencies", values, (None,))
    rows = np.arange(1, len(axis) + 1) if rows is None else rows
    if len(axis) < 2:
        raise InputError("a PSD needs at least two frequencies. Add the other end of the band.")
    if axis[0] < 0:
        raise InputError(f"row {rows[0]}: frequency {axis[0]:g} Hz is negative. Give a one-sided PSD.")
    for at in np.flatnonzero(np.diff(axis) <= 0)[:1] + 1:
        fault = "is repeated" if axis[at] == axis[at - 1] else f"comes after {axis[at - 1]:g} Hz"
        raise InputError(f"row {rows[at]}: frequency {axis[at]:g} Hz {fault}. Sort the frequencies and give each once.")
    return axis


def positions(ids: Array, wanted: Array) -> Array:
    """Index in `ids` of each wanted id, or -1 where there is none."""
    if len(ids) == 0:
        return np.full(np.shape(wanted), -1)
    if np.size(wanted) > len(ids) and ids.dtype.kind == "i" and 0 <= ids.min() <= ids.max() < 8 * len(ids):
        table = np.full(ids.max() + 2, -1)
        table[ids] = np.arange(len(ids))
        return table[np.clip(wanted, -1, len(table) - 1)]
    order = np.argsort(ids, kind="stable")
    found = order[np.minimum(np.searchsorted(ids[order], wanted), len(ids) - 1)]
    return np.where(ids[found] == wanted, found, -1)


def ratio(top: Array | float, bottom: Array, otherwise: float = 0.0) -> Array:
    """top / bottom, and `otherwise` where bottom is zero."""
    out = np.full(np.broadcast_shapes(np.shape(top), np.shape(bottom)), otherwise)
    with np.errstate(invalid="ignore", over="ignore"):
        return np.divide(top, bottom, out=out, where=bottom != 0)


def mean_and_deviation(values: Array) -> tuple[float, float]:
    """Of a long record, without a copy of it."""
    mean, parts = values.mean(), np.split(values, range(1 << 16, len(values), 1 << 16))
    return float(mean), float(np.sqrt(sum(np.square(part - mean).sum() for part in parts) / len(values)))
