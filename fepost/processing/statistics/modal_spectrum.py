"""The cross-spectrum of the modal coordinates, reduced to what the points need."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.model.common.cached import cached_property
from fepost.processing.statistics.band_tables import AmplitudeTable, PairTable
from fepost.processing.statistics.bands import first_lines
from fepost.processing.statistics.line_sums import line_moments, line_quadratures
from fepost.processing.statistics.pairs import pack
from fepost.processing.statistics.spectra import with_basic_orders
from fepost.runtime.progress import task
from fepost.runtime.threads import spans

Amplitudes = Callable[[slice], Array]  # The complex (lines, modes, sources) response at these lines.

_FEW_MODES = 32  # Up to here, looking for a smaller basis does not pay.
_MOST_PAIRED = 80  # Coordinates, up to which a table of their pairs is the quicker one.
_NEGLIGIBLE = 1e-7  # Of a mode's RMS.
_BLOCK_VALUES = 1 << 21


@dataclass(frozen=True)
class ModalSpectrum:
    """`moments` holds the real part of ∫ f^m E[x xᴴ] df for each order, and `quadratures` the imaginary one of 1 and 3.

    x are the modal coordinates q, or with a `basis` fewer ones, for which q = basis @ x.
    The `bands` lie between the `edges`.
    """

    orders: tuple[float, ...]
    moments: Array
    edges: Array
    bands: PairTable | AmplitudeTable | None = None
    quadratures: Array | None = None
    basis: Array | None = None

    @classmethod
    def of_lines(cls, frequencies: Array, edges: Array, cross: Array, orders: Iterable[float]) -> "ModalSpectrum":
        """From the (lines, modes, modes) covariance in each line."""
        orders = with_basic_orders(orders)
        firsts = first_lines(frequencies, edges, cross.diagonal(axis1=1, axis2=2).real)
        moments = np.tensordot(frequencies ** np.array(orders)[:, None], cross.real, 1)
        quadratures = np.tensordot(np.array([frequencies, frequencies**3]), cross.imag, 1)
        limits = np.append(edges[firsts], edges[-1])
        table = PairTable.of(np.add.reduceat(pack(cross.real), firsts), limits)
        return cls(orders, moments, limits, table, quadratures)

    @classmethod
    def of_amplitudes(
        cls, frequencies: Array, edges: Array, amplitudes: Amplitudes, orders: Iterable[float]
    ) -> "ModalSpectrum":
        """From the response to independent sources. No line's matrix is ever built."""
        orders = with_basic_orders(orders)
        blocks = spans(len(frequencies), max(256, _BLOCK_VALUES // amplitudes(slice(1)).size))

        def each(own: Amplitudes, label: str) -> Iterator[tuple[Array, Array]]:
            with task(label, len(blocks)) as advance:
                for block in blocks:
                    yield frequencies[block], own(block)
                    advance(1)

        auto = np.concatenate([(np.abs(part) ** 2).sum(axis=2) for _, part in each(amplitudes, "Modal spectrum")])
        firsts = first_lines(frequencies, edges, auto)
        basis, inverse = _smaller_basis(frequencies, auto, each(amplitudes, "Shared shapes")) or (None, None)

        def reduced(lines: slice) -> Array:
            found = amplitudes(lines)
            return found if inverse is None else np.tensordot(found, inverse, (1, 1)).swapaxes(1, 2)

        size = auto.shape[1] if basis is None else basis.shape[1]
        moments, quadratures = np.zeros((len(orders), size, size)), np.zeros((2, size, size))
        for block in each(reduced, "Spectral moments"):
            moments += line_moments(*block, orders)
            quadratures += line_quadratures(*block)
        limits, by_band = np.append(edges[firsts], edges[-1]), _by_band(each(reduced, "Bands"), firsts)
        if size > _MOST_PAIRED:
            table = AmplitudeTable.of(by_band, np.sqrt(moments[0].diagonal()))
            return cls(orders, moments, limits, table, quadratures, basis)
        covariances = [pack(line_moments(np.ones(len(own)), own, [0])[0]) for own in by_band]
        return cls(orders, moments, limits, PairTable.of(np.array(covariances), limits), quadratures, basis)

    def moment(self, order: float) -> Array:
        return self.moments[self.orders.index(order)]

    @cached_property
    def packed_moments(self) -> Array:
        """(orders, pairs)."""
        return pack(self.moments)

    @property
    def modal_moments(self) -> Array:
        """Those of q itself."""
        return self._of_modes(self.moments)

    @property
    def modal_covariance(self) -> Array:
        return self._of_modes(self.moment(0))

    def _of_modes(self, matrices: Array) -> Array:
        return matrices if self.basis is None else self.basis @ matrices @ self.basis.T

    @property
    def values_per_point(self) -> int:
        """About the numbers that a point holds for its histogram."""
        return len(self.edges) + (3 * self.bands.vectors.shape[1] if isinstance(self.bands, AmplitudeTable) else 0)

    @cached_property
    def modal_variances(self) -> Array:
        return self.modal_covariance.diagonal().copy()


def _smaller_basis(
    frequencies: Array, auto: Array, blocks: Iterable[tuple[Array, Array]]
) -> tuple[Array, Array] | None:
    """A basis for the response, and its inverse. None if it would save little.

    Modes far above the band all follow the load, so a few shapes serve them all. Modes that overlap share shapes too.
    What is left out is negligible beside each mode's own λ0 and λ4.
    """
    variances, modes = auto.sum(axis=0), auto.shape[1]
    if modes <= _FEW_MODES or not variances.any():
        return None
    slowest = ratio(frequencies**4 @ auto, variances, np.inf).min()
    inverse, triangle = ratio(1.0, np.sqrt(variances)), np.empty((0, modes))
    for lines, amplitudes in blocks:
        rows = (amplitudes.swapaxes(1, 2) * np.sqrt(1 + lines**4 / slowest)[:, None, None]).reshape(-1, modes) * inverse
        triangle = np.asarray(np.linalg.qr(np.vstack([triangle, rows.real, rows.imag]), mode="r"))
    _, sizes, axes = np.linalg.svd(triangle, full_matrices=False)
    kept = axes[sizes > _NEGLIGIBLE]
    return None if len(kept) > 0.8 * modes else (np.sqrt(variances)[:, None] * kept.T, kept * inverse)


def _by_band(blocks: Iterable[tuple[Array, Array]], firsts: Array) -> Iterator[Array]:
    """The amplitudes of each band, from those of blocks that follow one another."""
    done, held = 0, list[Array]()
    for _, amplitudes in blocks:
        cuts = firsts[(firsts >= max(done, 1)) & (firsts < done + len(amplitudes))] - done
        for start, stop in pairwise([0, *cuts]):
            yield np.concatenate([*held, amplitudes[start:stop]])
            held = []
        held.append(amplitudes[cuts[-1] if len(cuts) else 0 :])
        done += len(amplitudes)
    yield np.concatenate(held)
