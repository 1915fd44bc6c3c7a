"""Two ways from a point's shapes to the variance in each band: for few coordinates, and for many."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.processing.statistics.pairs import pack
from fepost.processing.statistics.spectra import Curves

_RANKS = (64, 128, 256)  # That are tried.
_BAND_LOSS = 1e-3  # Of the variance that one source gives to one band.


@dataclass(frozen=True)
class PairTable:
    """`table` times the pairs' weights gives the amounts of the `curves`, or without those the bands' variances.

    The cross-spectrum of one load has rank one, so about two curves for each mode serve all points exactly.
    """

    table: Array
    curves: Curves | None

    @classmethod
    def of(cls, by_band: Array, edges: Array) -> "PairTable":
        """From the packed (bands, pairs) covariances."""
        modes = int(np.sqrt(2 * by_band.shape[1]))
        variances = np.abs(by_band.sum(axis=0)[pack(np.eye(modes, dtype=bool))])
        scaled = ratio(by_band, pack(np.sqrt(np.outer(variances, variances))))
        for rank in _RANKS:
            mixed = scaled @ np.random.default_rng(0).standard_normal((scaled.shape[1], rank))
            axes, sizes, _ = np.linalg.svd(mixed, full_matrices=False)
            needed = max(1, int((sizes > 1e-14 * sizes[0]).sum()))
            if needed < rank - 4:
                return cls(axes[:, :needed].T @ by_band, Curves(edges, np.ascontiguousarray(axes[:, :needed].T)))
        return cls(by_band, None)


@dataclass(frozen=True)
class AmplitudeTable:
    """Each band's covariance is the sum of u uᵀ over a few `vectors` u, those from its entry of `starts` on.

    The vectors are (coordinates, vectors) in single precision, and in units of the coordinates' `deviations`.
    """

    vectors: Array
    starts: Array
    deviations: Array

    @classmethod
    def of(cls, by_band: Iterable[Array], deviations: Array) -> "AmplitudeTable":
        """From each band's complex (lines, coordinates, sources) amplitudes."""
        inverse = ratio(1.0, deviations)[:, None]
        found = [np.vstack([_leading(own) for own in np.moveaxis(part * inverse, 2, 0)]) for part in by_band]
        starts = 2 * np.cumsum([0, *map(len, found[:-1])])
        return cls(np.ascontiguousarray(np.vstack(found).T, np.complex64).view(np.float32), starts, deviations)

    def powers(self, shapes: Array, variances: Array) -> Array:
        """(points, bands) for (points, rank, coordinates) shapes, scaled to add up to these variances."""
        scaled = shapes * self.deviations
        scaled *= ratio(1.0, np.maximum(np.abs(scaled).max(axis=(1, 2), keepdims=True), 1e-300))
        parts = (scaled.reshape(-1, shapes.shape[2]).astype(np.float32) @ self.vectors).reshape(*shapes.shape[:2], -1)
        powers = np.add.reduceat(np.einsum("prv,prv->pv", parts, parts), self.starts, axis=1).astype(float)
        return powers * ratio(variances, powers.sum(axis=1))[:, None]


def _leading(amplitudes: Array) -> Array:
    """The fewest rows, and at least one, that have nearly the covariance of these (lines, coordinates) ones."""
    if len(amplitudes) > amplitudes.shape[1]:
        amplitudes = np.asarray(np.linalg.qr(amplitudes, mode="r"))
    sizes, axes = np.linalg.eigh(amplitudes @ amplitudes.conj().T)
    dropped = min(int((np.cumsum(sizes) <= _BAND_LOSS * sizes.sum()).sum()), len(sizes) - 1)
    return axes[:, dropped:].conj().T @ amplitudes
