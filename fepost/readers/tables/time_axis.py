"""The sample rate of a column of time stamps."""

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError

_JITTER = 0.02


def sample_rate_of(times: Array, rows: Array) -> float:
    """Stamps may be rounded in print. Any other unevenness is named by its row."""
    count, steps = len(times), np.diff(times)
    if count < 2:
        raise InputError("has one sample, which gives no time step. Give the whole record.")
    for at in np.flatnonzero(steps < 0)[:1] + 1:
        raise InputError(f"row {rows[at]}: time {times[at]:g} comes after {times[at - 1]:g}. Sort the rows.")
    index = np.arange(count) - (count - 1) / 2
    step = float(index @ (times - times.mean()) / (index @ index))
    if not step > 0:
        raise InputError("its time does not advance. Correct the time column, or give sample_rate.")
    error = np.abs(times - times.mean() - step * index)
    if error.max() <= _JITTER * step:
        return float(f"{1 / step:.12g}")
    resolution = _resolution(times)
    # A dropped or doubled row looks like rounding to one step, but rounding would do so again and again.
    jumps = (np.abs(steps - step) > 0.45 * step) & (resolution[1:] < 1.01 * max(step, np.median(steps)))
    if (error <= 0.6 * resolution + _JITTER * step).all() and not 0 < jumps.sum() <= max(4, count // 100):
        return 1 / step
    usual = float(np.median(steps)) or step
    odd = np.abs(steps - usual) > _JITTER * usual + np.where(resolution[1:] < usual / 2, 1.01 * resolution[1:], 0)
    at = int(odd.argmax() if odd.any() else error[1:].argmax()) + 1
    raise InputError(
        f"row {rows[at]}: the time step is uneven, {steps[at - 1]:.6g} where it is mostly {usual:.6g}. "
        "Fill the gap, or resample the record evenly."
    )


def clock_rate_of(times: Array) -> float:
    """From the stamps of a computer's clock, which come early or late by less than a step."""
    index = np.arange(len(times))
    step, start = np.polyfit(index, times, 1) if len(times) > 2 else (0.0, 0.0)
    if step > 0 and np.abs(times - start - step * index).max() < step and np.diff(times).max() < 1.6 * step:
        return float(1 / step)
    return sample_rate_of(times, index + 1)


def _resolution(times: Array) -> Array:
    """The last printed digit of each stamp, whether decimals or significant digits were fixed."""
    decade = 10 ** np.floor(np.log10(np.maximum(np.abs(times), 1e-30)))
    resolution = np.abs(times) * (2.0**-23 if np.array_equal(times.astype(np.float32), times) else 2.0**-52)
    for unit, digits in ((np.ones(len(times)), range(13)), (decade, range(2, 13))):
        for digit in digits:
            scaled = times / unit * 10.0**digit
            if (np.abs(scaled - np.rint(scaled)) < 1e-3).all():
                resolution = np.maximum(resolution, unit * 10.0**-digit)
                break
    return resolution
