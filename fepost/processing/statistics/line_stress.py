"""Stress statistics of a chunk of points, from their own PSD matrices."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fepost.model.arrays import Array
from fepost.model.errors import InputError
from fepost.processing.statistics.spectra import Spectra, line_edges
from fepost.runtime.kernels import kernel

# Of a line's trace: room for matrices that were printed with five digits.
_TOLERANCE = 1e-4
_FAULTS = (
    "holds NaN or infinity. Export it again",
    "has a negative auto-spectrum. Give power per Hz",
    "is not Hermitian. Fill the lower triangle with the conjugate of the upper",
    "has a coherence above 1. Check the cross-spectra and their order",
)


@dataclass(frozen=True)
class LineStress:
    """PSD matrices with their moments of order 0 and 2, by the trapezoidal rule.

    `values` has shape (points, lines, entries): each matrix flattened, with real and imaginary parts
    interleaved if it is complex. `slots` places its components among the six.
    """

    frequencies: Array
    values: Array
    slots: Array
    orders: tuple[float, ...]
    matrices: Array
    noise: float

    @classmethod
    def of(
        cls, frequencies: Array, psd: Array, slots: Array, orders: tuple[float, ...], name: Callable[[int], str]
    ) -> "LineStress":
        """Check and integrate (points, lines, c, c) matrices; `name` labels a point in messages."""
        psd = np.ascontiguousarray(psd)
        size, parts = len(slots), 2 if np.iscomplexobj(psd) else 1
        values = psd.view(psd.real.dtype).reshape(len(psd), len(frequencies), -1)
        widths = np.diff(line_edges(frequencies))
        sums = np.zeros((len(psd), 2, values.shape[2]))
        point, line, fault = _integrate(values, widths, widths * frequencies**2, size, parts, sums)
        if fault >= 0:
            raise InputError(f"the stress PSD at {name(point)}, {frequencies[line]:g} Hz {_FAULTS[fault]}.")
        matrices = np.zeros((2, len(psd), 6, 6))
        matrices[:, :, slots[:, None], slots] = sums[..., ::parts].reshape(-1, 2, size, size).swapaxes(0, 1)
        matrices = (matrices + matrices.swapaxes(2, 3)) / 2
        spectrum = np.linalg.eigvalsh(matrices[0])
        for point in np.flatnonzero(spectrum[:, 0] < -10 * _TOLERANCE * spectrum[:, -1])[:1]:
            raise InputError(
                f"the stress PSD at {name(point)} is not positive semi-definite. "
                "Check the signs and order of the cross-spectra."
            )
        return cls(frequencies, values, slots, orders, matrices, 1e-6 if values.itemsize == 4 else 1e-10)

    def matrix(self, order: float) -> Array:
        """The real (points, 6, 6) moment matrix of order 0 or 2."""
        return self.matrices[(0, 2).index(order)]

    def complex_moments(self, factor: Array) -> Array:
        """(points, 5, rank, rank): the moments of order 0 to 4 of Y = factor @ σ."""
        size = len(self.slots)
        weights = np.diff(line_edges(self.frequencies)) * self.frequencies ** np.arange(5)[:, None]
        sums = weights @ self.values
        moments = (sums if sums.shape[2] == size * size else sums.view(complex)).reshape(-1, 5, size, size)
        used = factor[:, None][..., self.slots]
        return used @ moments.astype(complex) @ used.swapaxes(2, 3)

    def spectra(self, factor: Array, bands: bool = True) -> Spectra:
        """The spectrum tr(W S) for W = factorᵀ factor."""
        used = factor[..., self.slots]
        form = np.zeros((len(self.values), self.values.shape[2]))
        form[:, :: form.shape[1] // len(self.slots) ** 2] = (used.swapaxes(1, 2) @ used).reshape(len(used), -1)
        psd = np.empty(self.values.shape[:2])
        _contract(self.values, form, psd)
        whole = np.trace(self.matrices[0], axis1=1, axis2=2)
        psd[psd @ np.diff(line_edges(self.frequencies)) < 1e-14 * whole] = 0
        return Spectra.of_lines(self.frequencies, psd, self.orders)


@kernel
def _integrate(values: Array, zeroth: Array, second: Array, size: int, parts: int, sums: Array) -> tuple[int, int, int]:
    """Add up both moments. Returns the point, line and kind of the first fault, or -1."""
    points, lines, entries = values.shape
    for point in range(points):
        for line in range(lines):
            check = 0.0
            for entry in range(entries):
                value = values[point, line, entry]
                check += value * 0.0
                sums[point, 0, entry] += zeroth[line] * value
                sums[point, 1, entry] += second[line] * value
            fault = 0 if check != 0.0 else _fault(values[point, line], size, parts)
            if fault >= 0:
                return point, line, fault
    return -1, -1, -1


@kernel
def _fault(matrix: Array, size: int, parts: int) -> int:
    trace = lowest = skew = excess = 0.0
    for i in range(size):
        trace += abs(matrix[i * (size + 1) * parts])
        lowest = min(lowest, matrix[i * (size + 1) * parts])
    for i in range(size):
        own = np.float64(matrix[i * (size + 1) * parts])
        for j in range(i, size):
            upper, lower = (i * size + j) * parts, (j * size + i) * parts
            skew += abs(matrix[upper] - matrix[lower])
            power = np.float64(matrix[upper]) ** 2
            if parts == 2:
                skew += abs(matrix[upper + 1] + matrix[lower + 1])
                power += np.float64(matrix[upper + 1]) ** 2
            excess = max(excess, power - own * matrix[j * (size + 1) * parts])
    if lowest < -1e-2 * _TOLERANCE * trace:
        return 1
    if skew > _TOLERANCE * trace:
        return 2
    return 3 if excess > _TOLERANCE * trace * trace else -1


@kernel
def _contract(values: Array, form: Array, psd: Array) -> None:
    for point in range(values.shape[0]):
        for line in range(values.shape[1]):
            total = 0.0
            for entry in range(values.shape[2]):
                total += form[point, entry] * values[point, line, entry]
            psd[point, line] = max(total, 0.0)
