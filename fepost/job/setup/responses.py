"""From the solver's lines of a frequency response to its shapes and its fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError
from fepost.model.common.rows import ArrayRows, JoinedRows
from fepost.model.geometry.fields import StressField
from fepost.model.load_case import LoadCase
from fepost.processing.response.compression import compress
from fepost.processing.response.fitted import FEWEST_LINES, Fit, fit_response
from fepost.processing.response.rational import Lines

_SAME_LINE = 2e-6  # Of its frequency.
_SAME_STRESS = 0.03
_ALMOST_ZERO = 1e-3  # Of the next line. One at 0 Hz is taken to lie there, since a fit needs it apart from its mirror.
_DERIVATIVES = {None: 0, "velocity": 1, "displacement": 2}  # From the motion to its acceleration.
_UNDAMPED = 1e-5
_FLAT = 3.0  # Lines whose sizes differ by less than this factor pass no resonance.


@dataclass(frozen=True)
class FittedCase:
    """`witnesses` are the sites that lean on each shape most, and `loss` is the share of a place's stress that the
    shapes may leave out. `unloaded` holds the frequencies of the lines that had no stress at all, and
    `lowest_line` the real part of the shapes' factors at the file's lowest line.
    """

    shapes: StressField
    fit: Fit
    witnesses: Array
    loss: float
    unloaded: Array
    lowest_line: Array

    @property
    def error(self) -> float | None:
        """Of the stress at a line that the fit did not know."""
        return None if self.fit.error is None else self.fit.error + self.loss


def fitted_case(parts: Sequence[LoadCase], motion: str | None, time_unit: float) -> FittedCase:
    """The `parts` are steps under one load. The response to a `motion` becomes that to its acceleration."""
    first = parts[0].stress
    if any(part.stress.rows.shape[::2] != first.rows.shape[::2] for part in parts):
        raise InputError("its steps have stress at different places. Request the same output in all.")
    compressed = compress(first.rows if len(parts) == 1 else JoinedRows(tuple(part.stress.rows for part in parts)))
    frequencies = np.concatenate([np.asarray(part.frequencies) for part in parts]) / time_unit
    lines = Lines(frequencies, compressed.coordinates, compressed.sizes).take(np.argsort(frequencies, kind="stable"))
    is_loaded = lines.sizes > 0
    unloaded = lines.frequencies[~is_loaded & (lines.frequencies > 0)]
    lines = _distinct(lines.take(is_loaded & ((lines.frequencies > 0) | (motion is None))))
    gains = (2j * np.pi * lines.frequencies) ** _DERIVATIVES[motion]
    lines = replace(lines, values=lines.values / gains[:, None], sizes=lines.sizes / np.abs(gains))
    _require_phases(lines)
    fit = fit_response(lines)
    _require_damping(fit)
    shapes = replace(first, rows=ArrayRows(compressed.shapes))
    lowest_line = compressed.coordinates[frequencies.argmin()].real
    return FittedCase(shapes, fit, compressed.witnesses, compressed.error, unloaded, lowest_line)


def _distinct(lines: Lines) -> Lines:
    """A line that comes twice must have the same stress."""
    frequencies = lines.frequencies
    if not frequencies.any():
        raise InputError("has stress only at 0 Hz. Give that as a static case.")
    repeated = np.flatnonzero(np.diff(frequencies) <= _SAME_LINE * frequencies[1:]) + 1
    changes = np.linalg.norm(lines.values[repeated] - lines.values[repeated - 1], axis=1)
    for at in repeated[changes > _SAME_STRESS * np.linalg.norm(lines.values[repeated], axis=1)][:1]:
        raise InputError(
            f"has two lines at {frequencies[at]:.6g} Hz with different stress. Give only steps that have one load."
        )
    lines = lines.take(np.delete(np.arange(len(lines)), repeated))
    lowest = _ALMOST_ZERO * lines.frequencies[:2].max()
    return replace(lines, frequencies=np.maximum(lines.frequencies, lowest))


def _require_phases(lines: Lines) -> None:
    is_real = np.abs(lines.values.imag).max() <= 1e-6 * np.abs(lines.values).max()
    if is_real and len(lines) >= FEWEST_LINES and lines.sizes.max() > _FLAT * lines.sizes.min():
        raise InputError(
            "its stress has no imaginary part, so it is undamped or has lost its phase. Solve it with damping, and "
            "give the complex stress, not its magnitude."
        )


def _require_damping(fit: Fit) -> None:
    frequencies, damping = fit.found
    if len(damping) and damping.max() < _UNDAMPED:
        raise InputError(f"its resonance at {frequencies[0]:.5g} Hz has no damping, so it is unbounded. Add damping.")
