"""The unit of a function in a Universal file: from its label, or else from its data type and the file's units."""

import math
import re
from typing import Any

from fepost.model.loads.units import ACCELERATIONS, FORCES

_ACCELERATION, _FORCES = 12, (9, 13)
_MOTIONS = {8: "a displacement", 11: "a velocity"}  # No load is one, so these stand as units that a job refuses.


def unit_of(function: dict[str, Any], file_units: dict[str, Any] | None) -> tuple[str, float]:
    """The unit's text, and the factor on the signal that brings it to that unit. `file_units` is data set 164."""
    label = re.sub(r"\ufffd(?=/|$)|(?<=/s)\ufffd", "²", function["ordinate_axis_units_lab"].strip())
    if label.upper() not in ("", "NONE"):
        return label, 1.0
    kind = function["ordinate_spec_data_type"]
    if kind in _MOTIONS:
        return _MOTIONS[kind], 1.0
    if file_units is None or kind not in (_ACCELERATION, *_FORCES):
        return "", 1.0
    per_si, known = (file_units["length"], ACCELERATIONS) if kind == _ACCELERATION else (file_units["force"], FORCES)
    if not per_si > 0:
        return "", 1.0
    size = 1 / per_si
    si = next(name for name, own in known.items() if own == 1)
    return next(((name, 1.0) for name, own in known.items() if math.isclose(own, size, rel_tol=1e-4)), (si, size))
