"""Stress statistics of a chunk of points, projected from modal space."""

from dataclasses import dataclass

import numpy as np

from fepost.model.arrays import Array, ratio
from fepost.processing.statistics.modal_spectrum import ModalSpectrum
from fepost.processing.statistics.pairs import pack, pair_weights
from fepost.processing.statistics.spectra import Spectra


@dataclass(frozen=True)
class ModalStress:
    """σ = shapes @ q, with shapes of shape (points, 6, modes).

    A record's `covariance` is exact where its Welch spectrum is an estimate: each point's spectrum is
    scaled to it.
    """

    shapes: Array
    spectrum: ModalSpectrum
    covariance: Array | None = None
    noise = 1e-10

    def matrix(self, order: float) -> Array:
        """The real (points, 6, 6) moment matrix of the stress."""
        modal = self.covariance if order == 0 and self.covariance is not None else self._moment(order)
        weighted = self.shapes.reshape(-1, len(modal)) @ modal
        return weighted.reshape(self.shapes.shape) @ self.shapes.swapaxes(1, 2)

    def _moment(self, order: float) -> Array:
        return np.ascontiguousarray(self.spectrum.moment(order).real)

    def complex_moments(self, factor: Array) -> Array:
        """(points, 5, rank, rank): the moments of order 0 to 4 of Y = factor @ σ."""
        shapes = (factor @ self.shapes)[:, None]
        moments = shapes @ np.array([self.spectrum.moment(m) for m in range(5)]) @ shapes.swapaxes(2, 3)
        if self.covariance is None:
            return moments
        exact = np.einsum("prm,prm->p", shapes[:, 0] @ self.covariance, shapes[:, 0])
        return moments * ratio(exact, np.einsum("prr->p", moments[:, 0]).real)[:, None, None, None]

    def spectra(self, factor: Array, bands: bool = True) -> Spectra:
        """The spectrum tr(W S) for W = factorᵀ factor; its histogram only if `bands`."""
        shapes = factor @ self.shapes
        weights = pair_weights(shapes)
        moments = weights @ pack(self.spectrum.moments.real).T
        # Where modes or components cancel, what is left is rounding and has no meaningful spectrum.
        variances = self._moment(0).diagonal()
        gross = np.einsum("pcm,pcm->pm", shapes, shapes) @ variances
        whole = np.einsum("pcm,pcm->pm", self.shapes, self.shapes) @ variances
        scale = (moments[:, 0] > 1e-14 * gross + 1e-26 * whole).astype(float)
        if self.covariance is not None:
            scale *= np.maximum(ratio(weights @ pack(self.covariance), moments[:, 0]), 0)
        if not bands:
            return Spectra(self.spectrum.orders, moments * scale[:, None], np.zeros(1), weights[:, :0])
        first, *others = self.spectrum.band_factors
        powers = weights @ first
        powers *= scale[:, None]
        for other in others:
            powers = powers @ other
        return Spectra(self.spectrum.orders, moments * scale[:, None], self.spectrum.edges, powers)
