"""Stress statistics of a chunk of points, projected from modal space."""

from dataclasses import dataclass

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.model.common.cached import cached_property
from fepost.processing.statistics.band_tables import AmplitudeTable, PairTable
from fepost.processing.statistics.modal_spectrum import ModalSpectrum
from fepost.processing.statistics.pairs import pack, pair_products, quadratic_forms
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

    @cached_property
    def _shapes(self) -> Array:
        """Those of the spectrum's own coordinates."""
        if (basis := self.spectrum.basis) is None:
            return self.shapes
        return (self.shapes.reshape(-1, len(basis)) @ basis).reshape(len(self.shapes), 6, -1)

    def take(self, index: Array) -> "ModalStress":
        return ModalStress(self.shapes[index], self.spectrum, self.covariance)

    def matrix(self, order: float) -> Array:
        """The real (points, 6, 6) moment matrix of the stress."""
        if order == 0 and self.covariance is not None:
            return quadratic_forms(self.shapes, self.covariance)
        return quadratic_forms(self._shapes, self.spectrum.moment(order))

    def complex_moments(self, factor: Array) -> Array:
        """(points, 5, rank, rank): the moments of order 0 to 4 of Y = factor @ σ. Even ones are only real."""
        shapes, modal = (factor @ self._shapes)[:, None], np.array([self.spectrum.moment(m) for m in range(5)], complex)
        modal.imag[1::2] = self.spectrum.quadratures
        moments = shapes @ modal @ shapes.swapaxes(2, 3)
        if self.covariance is None:
            return moments
        exact = np.einsum("prm,prm->p", shapes[:, 0] @ self.covariance, shapes[:, 0])
        return moments * ratio(exact, np.einsum("prr->p", moments[:, 0]).real)[:, None, None, None]

    def spectra(self, factor: Array, bands: bool = True) -> Spectra:
        """The spectrum tr(W S) for W = factorᵀ factor; its histogram only if `bands`."""
        spectrum, shapes = self.spectrum, factor @ self._shapes
        table = spectrum.bands if bands else None
        rows = [spectrum.packed_moments, *([] if self.covariance is None else [pack(self.covariance)[None]])]
        rows += [table.table] if isinstance(table, PairTable) else []
        ends = np.cumsum([len(part) for part in rows[:-1]], dtype=int)
        products = pair_products(shapes, np.vstack(rows) if len(rows) > 1 else rows[0])
        moments, *others = (part.T for part in np.split(products, ends))
        scale = self._is_resolved(factor, shapes, moments[:, 0]).astype(float)
        if self.covariance is not None:
            scale *= np.maximum(ratio(others[0][:, 0], moments[:, 0]), 0)
        products *= scale
        if isinstance(table, PairTable):
            return Spectra(spectrum.orders, moments, spectrum.edges, others[-1], table.curves)
        if isinstance(table, AmplitudeTable):
            return Spectra(spectrum.orders, moments, spectrum.edges, table.powers(shapes, moments[:, 0]))
        return Spectra(spectrum.orders, moments, np.zeros(1), moments[:, :0])

    def _is_resolved(self, factor: Array, shapes: Array, variance: Array) -> Array:
        """Where modes or components cancel, what is left is rounding and has no meaningful spectrum."""
        variances = self.spectrum.modal_variances
        whole = np.einsum("pcm,pcm->pm", self.shapes, self.shapes) @ variances
        resolved = shapes if self.spectrum.basis is None else factor @ self.shapes
        return variance > 1e-14 * (np.einsum("pcm,pcm->pm", resolved, resolved) @ variances) + 1e-26 * whole
