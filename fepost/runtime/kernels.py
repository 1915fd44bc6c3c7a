"""How loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, which lets them vectorise. NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
}


def kernel(function: Function) -> Function:
    """Compile on first use, without the GIL, and cache on disk.

    It makes no arrays: its caller brings them. Counting their references would slow both compiling and running.
    numba caches beside the source, or in the user's cache folder where the install is read-only.
    It does not notice a change in another file, so a kernel calls only helpers of its own file.
    """
    return _compiled(function, _nrt=False)


def allocating_kernel(function: Function) -> Function:
    """A kernel that makes arrays of its own."""
    return _compiled(function)


def helper(function: Function) -> Function:
    """Compile a function into the kernels that call it. Python still calls it as it is."""
    return register_jitable(_nrt=False, forceinline=True, **_OPTIONS)(function)


def _compiled(function: Function, **options: Any) -> Function:
    try:
        return numba.njit(cache=True, **options, **_OPTIONS)(function)
    except RuntimeError:  # No folder can be written.
        return numba.njit(**options, **_OPTIONS)(function)
