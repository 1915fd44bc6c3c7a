"""The cross-spectrum of the modal coordinates, reduced to what the points need."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from fepost.model.arrays import Array, ratio
from fepost.processing.statistics.pairs import pack
from fepost.processing.statistics.spectra import with_basic_orders
from fepost.runtime.kernels import kernel
from fepost.runtime.threads import spans

_BAND_LOSS = 3e-4
_BAND_RATIO = 0.25
_COMPRESSED_PAIRS = 2500


@dataclass(frozen=True)
class ModalSpectrum:
    """`moments` holds the complex (modes, modes) matrices ∫ f^m E[q qᴴ] df, one for each order.

    The real part's integral over each band, as a (pairs, bands) table, is the product of the matrices
    in `band_factors`. It has low rank, about twice the number of modes for one load.
    """

    orders: tuple[float, ...]
    moments: Array
    edges: Array
    band_factors: tuple[Array, ...]

    @classmethod
    def of_lines(
        cls,
        frequencies: Array,
        edges: Array,
        auto: Array,
        cross: Callable[[slice], Array],
        orders: Iterable[float],
    ) -> "ModalSpectrum":
        """From the variance in each line: `auto` (lines, modes), `cross(lines)` (lines, modes, modes)."""
        orders = with_basic_orders(orders)
        modes = auto.shape[1]
        band = _bands(frequencies, edges, auto)
        moments = np.zeros((len(orders), modes * modes), complex)
        table = np.zeros((band[-1] + 1, modes * (modes + 1) // 2))
        for span in spans(len(frequencies), max(1, (1 << 20) // modes**2)):
            part = cross(span)
            moments += frequencies[span] ** np.array(orders)[:, None] @ part.reshape(len(part), -1)
            present, starts = np.unique(band[span], return_index=True)
            table[present] += np.add.reduceat(pack(part.real), starts)
        limits = np.append(edges[np.flatnonzero(np.diff(band, prepend=-1))], edges[-1])
        return cls(orders, moments.reshape(-1, modes, modes), limits, _factors(table.T, auto.sum(axis=0)))

    def moment(self, order: float) -> Array:
        return self.moments[self.orders.index(order)]


def _bands(frequencies: Array, edges: Array, auto: Array) -> Array:
    """The band of each line: narrow at resonances and steps, wide where every mode's PSD is level."""
    widths = np.diff(edges)
    density = ratio(auto, widths[:, None])
    density = ratio(density, density.max(axis=0))
    density = np.ascontiguousarray(ratio(density, np.sqrt(widths @ density**2)))
    mean_frequencies = ratio(frequencies @ auto, auto.sum(axis=0), np.inf)
    lowest = min(mean_frequencies.min(), edges[-1])
    band, loss = np.empty(len(widths), np.int64), _BAND_LOSS
    while True:
        _merge_lines(edges, density, loss, lowest / 4, band)
        if band[-1] < min(200 + 24 * auto.shape[1], 1500) or loss > 1:
            return band
        loss *= 1.5


@kernel
def _merge_lines(edges: Array, density: Array, loss: float, floor: float, band: Array) -> None:
    """Close a band before its mean would lose more than `loss` of any mode's ∫ S² df."""
    lines, modes = density.shape
    total, squares = np.zeros(modes), np.zeros(modes)
    first, count = 0, 0
    for line in range(lines):
        width, extent = edges[line + 1] - edges[line], edges[line + 1] - edges[first]
        lost = 0.0
        for mode in range(modes):
            total[mode] += width * density[line, mode]
            squares[mode] += width * density[line, mode] ** 2
            lost = max(lost, squares[mode] - total[mode] ** 2 / extent)
        if line > first and (lost > loss or extent > _BAND_RATIO * max(edges[first], floor)):
            first, count = line, count + 1
            for mode in range(modes):
                total[mode] = width * density[line, mode]
                squares[mode] = width * density[line, mode] ** 2
        band[line] = count


def _factors(table: Array, variances: Array) -> tuple[Array, ...]:
    """`table` as two thin matrices where that is exact to rounding and saves work."""
    pairs, bands = table.shape
    if 30 < pairs <= _COMPRESSED_PAIRS:
        scale = pack(np.sqrt(np.outer(variances, variances)))[:, None]
        left, values, right = np.linalg.svd(ratio(table, scale), full_matrices=False)
        rank = max(1, int((values > 1e-14 * values[0]).sum()))
        if rank * (pairs + bands) < pairs * bands:
            return scale * left[:, :rank] * values[:rank], np.ascontiguousarray(right[:rank])
    return (np.ascontiguousarray(table),)
