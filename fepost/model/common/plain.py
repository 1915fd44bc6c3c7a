"""Any value as what strict JSON can hold."""

import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

_LARGEST_ARRAY = 200
_LONGEST_LIST = 1000


def plain(value: object) -> Any:
    """Infinity and NaN become null, and a large array becomes a note of its shape."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        small = value.size <= _LARGEST_ARRAY and value.dtype.kind != "c"
        return plain(value.tolist()) if small else f"array of shape {value.shape}"
    if isinstance(value, list | tuple):
        return [plain(item) for item in value] if len(value) <= _LONGEST_LIST else f"list of {len(value)}"
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value if isinstance(value, str | int | None) else type(value).__name__
