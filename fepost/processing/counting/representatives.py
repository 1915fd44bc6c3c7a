"""A few cycles that stand for all the cycles of a count."""

import numpy as np

from fepost.model.common.arrays import Array
from fepost.runtime.kernels import kernel

_PER_OCTAVE, _CLASSES = 32, 640


def representatives(amplitudes: Array, counts: Array, slope: float, steeper: float, most: int) -> tuple[Array, Array]:
    """The indices of at most `most` cycles, and counts with which they do the damage of all at this `slope`.

    The cycles are sorted by amplitude into groups of like importance, so the largest stand only for themselves.
    Importance is in equal parts damage at `slope`, at a flatter slope, and at the `steeper` one. So the choice also
    serves a knee, and a neighbour whose small cycles are larger.
    """
    if len(amplitudes) <= most:
        return np.arange(len(amplitudes)), counts
    relative = amplitudes / amplitudes.max()
    damages = counts * relative**slope
    # A float's exponent and five mantissa bits give its class, from the largest down.
    classes = np.minimum(1023 * _PER_OCTAVE - (relative.view(np.int64) >> 47), _CLASSES - 1).astype(np.int16)
    sizes = 2.0 ** (-np.arange(_CLASSES) / _PER_OCTAVE)
    tilts = sizes ** (np.array([max(slope - 2, 0.5), slope, steeper]) - slope)[:, None]
    importance = (1 / (tilts @ np.bincount(classes, damages, _CLASSES))) @ tilts / len(tilts)
    chosen, carried = np.empty(most + 1, np.int64), np.empty(most + 1)
    found = _group(np.argsort(classes, kind="stable"), damages, damages * importance[classes], chosen, carried)
    return chosen[:found], carried[:found] / relative[chosen[:found]] ** slope


@kernel
def _group(order: Array, damages: Array, importance: Array, chosen: Array, carried: Array) -> int:
    """The importances add up to 1. A group's middle cycle stands for it."""
    quota, left = 1 / (len(chosen) - 2), 1.0
    found, filled, damage, middle = 0, 0.0, 0.0, -1
    for at in order:
        filled += importance[at]
        damage += damages[at]
        if middle < 0 or filled < min(quota, left) / 2:
            middle = at
        if filled >= quota or at == order[-1]:
            if damages[middle] > 0:
                chosen[found], carried[found] = middle, damage
                found += 1
            left, filled, damage, middle = left - filled, 0.0, 0.0, -1
    return found
