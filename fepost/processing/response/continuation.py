"""What a record did before its first sample and after its last, if it is a piece of a continuing process.

Any jump or kink at the ends would ring the structure. So the record is continued by its own linear prediction, which
carries a sine on in phase. The prediction is driven by the surprises of the record's other end, so that a random
record also goes on at its own level.
"""

import numpy as np

from fepost.model.common.arrays import Array
from fepost.runtime.kernels import kernel

_ORDER = 32
_FITTED_SAMPLES = 1 << 14


def continuation(values: Array, count: int) -> Array:
    """The `count` samples that follow a record without a mean."""
    reflections = _reflections(values[-_FITTED_SAMPLES:].copy(), min(_ORDER, len(values) // 4))
    following, order = np.empty(count), len(reflections)
    surprises, latest = np.empty(min(count, len(values) - order)), values[-order - 1 :]
    ends = np.concatenate([values[: len(surprises) + order], latest])
    _predict(ends, reflections, np.zeros(order + 1), surprises, following)
    reach = np.abs(following).max(initial=0) / 5
    if not (reach <= np.abs(ends).max() or reach <= np.abs(values).max()):
        # The prediction of a few straight pieces can run away. Such a record is slow, and simply stays where it is.
        following[:] = values[-1]
    return following


def _reflections(values: Array, order: int) -> Array:
    """Burg's reflection coefficients, up to the order at which the prediction is exact to rounding."""
    forward, backward, found = values[1:], values[:-1], []
    floor = 1e-20 * float(values @ values)
    for _ in range(order):
        power = float(forward @ forward + backward @ backward)
        if power <= floor:
            break
        found.append(-2 * float(forward @ backward) / power)
        forward, backward = (forward + found[-1] * backward)[1:], (backward + found[-1] * forward)[:-1]
    return np.array(found, float)


@kernel
def _predict(ends: Array, reflections: Array, state: Array, surprises: Array, following: Array) -> None:
    """From a record's start and then its last samples, by lattice filters: they stay accurate for a slow sine."""
    order = len(reflections)
    for at in range(len(ends)):
        forward = backward = ends[at]
        for stage in range(order):
            earlier, state[stage] = state[stage], backward
            forward, backward = forward + reflections[stage] * earlier, earlier + reflections[stage] * forward
        if order <= at < len(surprises) + order:
            surprises[at - order] = forward
    for at in range(len(following)):
        forward = surprises[at % len(surprises)]
        for stage in range(order - 1, -1, -1):
            forward -= reflections[stage] * state[stage]
            state[stage + 1] = state[stage] + reflections[stage] * forward
        state[0] = following[at] = forward
