"""The hot-spot stress and the curve of a straight weld, on a mesh with nodes at its read-out points."""

import numpy as np

from tests.oracles.referee import tensors


def toe_points(weld):
    return np.array(weld["toe"]) - 1


def hot_spot_stress(weld, positions, stress):
    """1.67 σ(0.4t) − 0.67 σ(t) at each node of the toe, read out square to the seam.

    The whole tensor is kept, since a crack follows the principal stress if that is within 60° of the square.
    """
    toe = positions[toe_points(weld)]
    seam = tensors.unit(toe[-1] - toe[0])
    away = tensors.unit(weld["away"] - seam * (seam @ weld["away"]))

    def read_out(share):
        targets = toe + share * weld["thickness"] * away
        nodes = np.linalg.norm(positions - targets[:, None], axis=-1).argmin(axis=1)
        return stress[..., nodes, :]

    return 1.67 * read_out(0.4) - 0.67 * read_out(1.0)


def material_of(weld):
    """The class is the range at 2e6 cycles, lowered by (25 mm / t)^0.3 for a thicker plate."""
    return {
        "slope": 3,
        "strength": weld["fat"],
        "cycles": 2e6,
        "measure": "range",
        "knee_cycles": 1e7,
        "slope_after_knee": 5,
        "strength_factor": min(1, 25 / weld["thickness"]) ** 0.3,
    } | weld.get("material", {})
