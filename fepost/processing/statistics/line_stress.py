"""Stress statistics of a chunk of points, from their own PSD matrices."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError
from fepost.processing.statistics.spectra import Spectra, line_edges
from fepost.runtime.kernels import allocating_kernel, kernel

# Of a line's trace: room for matrices that were printed with five digits.
_TOLERANCE = 1e-4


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
        suspect = np.empty(len(psd), bool)
        _integrate(values, np.array([widths, widths * frequencies**2]), *_mirror(size, parts), sums, suspect)
        for point in np.flatnonzero(suspect):
            _check_lines(psd[point], frequencies, name(int(point)))
        matrices = _as_matrices(sums, slots)
        spectrum = np.linalg.eigvalsh(matrices[0])
        for point in np.flatnonzero(spectrum[:, 0] < -10 * _TOLERANCE * spectrum[:, -1])[:1]:
            raise InputError(
                f"the stress PSD at {name(point)} is not positive semi-definite. "
                "Check the size, signs and order of the cross-spectra."
            )
        return cls(frequencies, values, slots, orders, matrices, 1e-6 if values.itemsize == 4 else 1e-10)

    def matrix(self, order: float) -> Array:
        """The real (points, 6, 6) moment matrix of the stress."""
        if order in (0, 2):
            return self.matrices[(0, 2).index(order)]
        weights = np.diff(line_edges(self.frequencies)) * self.frequencies**order
        return _as_matrices((weights.astype(self.values.dtype) @ self.values)[:, None], self.slots)[0]

    def take(self, index: Array) -> "LineStress":
        return replace(self, values=self.values[index], matrices=self.matrices[:, index])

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


def _as_matrices(sums: Array, slots: Array) -> Array:
    """The real parts of (points, orders, entries) sums over the lines, as (orders, points, 6, 6)."""
    points, orders, entries = sums.shape
    size = len(slots)
    real_parts = sums[..., :: entries // size**2].reshape(points, orders, size, size)
    matrices = np.zeros((orders, points, 6, 6))
    matrices[:, :, slots[:, None], slots] = real_parts.swapaxes(0, 1)
    return (matrices + matrices.swapaxes(2, 3)) / 2


def _mirror(size: int, parts: int) -> tuple[Array, Array]:
    """For each entry of a flattened matrix: its transposed place, and the sign it has there if Hermitian."""
    places = np.arange(size * size * parts, dtype=np.uint64).reshape(size, size, parts).swapaxes(0, 1).ravel()
    return places, np.resize([1.0, -1.0][:parts], len(places))


@allocating_kernel
def _integrate(values: Array, weights: Array, mirror: Array, signs: Array, sums: Array, suspect: Array) -> None:
    """Add up both moments in one pass, and mark the points that need a check line by line.

    The lines are also added up with scattered positive weights. Being Hermitian is linear, so that sum
    shows a fault of any line that is large enough to matter.
    """
    points, lines, entries = values.shape
    mixed, size = np.empty(entries), 6 if entries >= 36 else 3
    diagonal = entries // size + entries // size**2
    for point in range(points):
        mixed[:] = 0.0
        zeroth, second, negative = sums[point, 0], sums[point, 1], False
        for line in range(lines):
            low, high, scattered = weights[0, line], weights[1, line], 1 + (line * 40503 & 1023) / 1024
            for entry in range(entries):
                value = values[point, line, entry]
                zeroth[entry] += low * value
                second[entry] += high * value
                mixed[entry] += scattered * value
            for i in range(size):
                negative |= values[point, line, np.uint64(i * diagonal)] < 0
        trace = skew = 0.0
        for i in range(size):
            trace += mixed[i * diagonal]
        for entry in range(entries):
            skew += abs(mixed[entry] - signs[entry] * mixed[mirror[entry]])
        suspect[point] = negative or not skew <= 1e-9 * trace


def _check_lines(psd: Array, frequencies: Array, place: str) -> None:
    """Refuse the first faulty line of one point's (lines, c, c) matrices."""
    with np.errstate(invalid="ignore"):
        autos = psd.diagonal(axis1=1, axis2=2).real
        trace, skew = np.abs(autos).sum(axis=1), np.abs(psd - psd.conj().swapaxes(1, 2)).max(axis=(1, 2))
    faults = {
        "holds NaN or infinity. Export it again": ~np.isfinite(psd).all(axis=(1, 2)),
        "has a negative auto-spectrum. Give power per Hz": autos.min(axis=1) < -1e-2 * _TOLERANCE * trace,
        "is not Hermitian. Fill the lower triangle with the conjugate of the upper": skew > _TOLERANCE * trace,
    }
    for cause, lines in faults.items():
        if lines.any():
            raise InputError(f"the stress PSD at {place}, {frequencies[lines.argmax()]:g} Hz {cause}.")


@kernel
def _contract(values: Array, form: Array, psd: Array) -> None:
    for point in range(values.shape[0]):
        for line in range(values.shape[1]):
            total = 0.0
            for entry in range(values.shape[2]):
                total += form[point, entry] * values[point, line, entry]
            psd[point, line] = max(total, 0.0)
