"""Dividing the lines of a modal spectrum into bands, in each of which every mode's PSD is nearly level."""

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.runtime.kernels import kernel

_LOSS = 3e-4
_WIDEST = 0.25  # Of a band's frequency.


def first_lines(frequencies: Array, edges: Array, auto: Array) -> Array:
    """The first line of each band, from the (lines, modes) variances. Bands are narrow at resonances and steps."""
    widths = np.diff(edges)
    density = ratio(auto, widths[:, None])
    density *= ratio(1.0, np.maximum(density.max(axis=0), 1e-300))
    density *= ratio(1.0, np.sqrt(np.einsum("l,lm,lm->m", widths, density, density)))
    mean_frequencies = ratio(frequencies @ auto, auto.sum(axis=0), np.inf)
    lowest = min(mean_frequencies.min(), edges[-1])
    band, loss = np.empty(len(widths), np.int64), _LOSS
    while True:
        _merge_lines(edges, density, loss, lowest / 4, np.zeros((2, auto.shape[1])), band)
        if band[-1] < min(200 + 24 * auto.shape[1], 1500) or loss > 1:
            return np.flatnonzero(np.diff(band, prepend=-1))
        loss *= 1.5


@kernel
def _merge_lines(edges: Array, density: Array, loss: float, floor: float, sums: Array, band: Array) -> None:
    """Close a band before its mean would lose more than `loss` of any mode's ∫ S² df. `sums` holds ∫ S and ∫ S²."""
    lines, modes = density.shape
    first, count = 0, 0
    for line in range(lines):
        width, extent = edges[line + 1] - edges[line], edges[line + 1] - edges[first]
        lost = 0.0
        for mode in range(modes):
            sums[0, mode] += width * density[line, mode]
            sums[1, mode] += width * density[line, mode] * density[line, mode]
            lost = max(lost, sums[1, mode] - sums[0, mode] * sums[0, mode] / extent)
        if line > first and (lost > loss or extent > _WIDEST * max(edges[first], floor)):
            first, count = line, count + 1
            for mode in range(modes):
                sums[0, mode] = width * density[line, mode]
                sums[1, mode] = width * density[line, mode] * density[line, mode]
        band[line] = count
