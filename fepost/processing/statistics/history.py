"""A record of modal coordinates with its central moments (Palmieri, Slavič and Cianetti, 2025)."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.model.common.errors import InputError
from fepost.model.loads.signals import Coordinates
from fepost.processing.statistics.pairs import pack, pair_index
from fepost.processing.statistics.products import SHORT_WORK, fourth_products, second_products, tensor_work
from fepost.runtime.threads import check_cancelled, parallel_map, spans, thread_count

_BLOCK_VALUES = 1 << 20
_BLOCK_WORK = 1e10  # Multiplications, which take a fraction of a second.
_TENSOR_MODES = 120  # The tensor takes modes⁴ / 4 numbers.
_HEAVY_WORK = 3e10
_NEGLIGIBLE = 1e-12  # A component's variance, where that of every mode is 1.


@dataclass(frozen=True)
class History:
    """Modal coordinates q and the moments of their principal components x, with q − mean = basis @ x.

    Modes that move together make the stress a small difference of large terms, and a fourth power
    would lose every digit of it. The components are uncorrelated, so nothing cancels.
    `third` has shape (pairs, components) and `fourth` (pairs, pairs); both are None on the direct route.
    `local_covariances` holds the packed covariance of q in each stretch, about the mean of the whole record.
    """

    coordinates: Coordinates
    mean: Array
    deviations: Array
    basis: Array
    covariance: Array
    local_covariances: Array
    third: Array | None = None
    fourth: Array | None = None

    @classmethod
    def of(cls, coordinates: Coordinates, edges: Sequence[int] = ()) -> "History":
        """Stream the record once for its covariance. The samples `edges` bound its stretches, from start to end."""
        shift, is_short = coordinates.block(0, 4096).mean(axis=0), coordinates.rows.size < SHORT_WORK / 100
        stretches = [slice(*ends) for ends in pairwise(edges or (0, coordinates.samples))]
        local = _sums(coordinates, stretches, lambda block: second_products(block, shift, is_short), coordinates.modes)
        if not np.isfinite(local).all():
            raise InputError(_first_fault(coordinates))
        rest = local[:, 0, 1:].sum(axis=0) / coordinates.samples
        centring = np.column_stack([-rest, np.eye(len(rest))])
        counts, local = np.maximum(local[:, :1, :1], 1), centring @ local @ centring.T
        covariance = local.sum(axis=0) / coordinates.samples
        scale = np.sqrt(np.maximum(covariance.diagonal(), 0))
        inverse = ratio(1.0, scale)
        variances, axes = np.linalg.eigh(covariance * np.outer(inverse, inverse))
        principal = scale[:, None] * axes, np.diag(np.maximum(variances, 0))
        return cls(coordinates, shift + rest, scale, *principal, pack(local / counts))

    def for_points(self, points: int, rank: int, exact: bool = True) -> "History":
        """With the tensor, if that is the cheaper route for so many points of a criterion of this rank.

        Unless `exact`, a large tensor is multiplied in single precision and leaves out negligible components, such as
        those of modes far above the band. The kurtosis then has about six digits.
        """
        samples, modes = self.coordinates.rows.shape
        if exact or tensor_work(modes, samples) < _HEAVY_WORK:
            return self._with_tensor(single=False) if tensor_is_cheaper(points, modes, samples, rank) else self
        kept = self.covariance.diagonal() > _NEGLIGIBLE
        if not kept.any() or not tensor_is_cheaper(2 * points, int(kept.sum()), samples, rank):
            return self
        return replace(self, basis=self.basis[:, kept], covariance=self.covariance[kept][:, kept])._with_tensor(True)

    @property
    def modal_covariance(self) -> Array:
        """The covariance of q itself."""
        return self.basis @ self.covariance @ self.basis.T

    @property
    def inverse(self) -> Array:
        """x = inverse @ (q − mean)."""
        return ratio(self.basis.T, self.deviations**2)

    def whitening(self, least: float) -> tuple[Array, Array]:
        """Matrices A and B, each (modes, components), with q − mean = A z and z = Bᵀ(q − mean).

        The components z are uncorrelated and of unit variance. Those with under `least` of the largest variance are
        left out.
        """
        variances = self.covariance.diagonal()
        used = variances > least * variances.max()
        deviations = np.sqrt(variances[used])
        return self.basis[:, used] * deviations, self.inverse[used].T / deviations

    def _with_tensor(self, single: bool) -> "History":
        """Stream the record for the products of (1, x): pairs that hold the 1 give the lower orders."""
        coordinates, size = self.coordinates, len(self.covariance)
        units = np.append(1, np.sqrt(self.covariance.diagonal()) if single else np.ones(size))
        transform = np.eye(size + 1, coordinates.modes + 1)
        transform[1:, 1:] = self.inverse / units[1:, None]
        add_up, finish = fourth_products(self.mean, transform, coordinates.samples, single)
        sums = _sums(coordinates, [slice(0, coordinates.samples)], add_up, tensor_work(size, 1))[0]
        scales = pack(np.outer(units, units))
        products = finish(sums) * scales * (scales / coordinates.samples)[:, None]
        first, second = pair_index(size)
        covariance = np.empty((size, size))
        covariance[first, second] = covariance[second, first] = products[0, size + 1 :]
        third, fourth = products[size + 1 :, 1 : size + 1], products[size + 1 :, size + 1 :]
        return replace(self, covariance=covariance, third=third.copy(), fourth=fourth.copy())

    def centred(self, start: int, stop: int, weights: Array | None = None) -> Array:
        """q − mean as (modes, samples), or `weights` times that."""
        block = self.coordinates.block(start, stop).T
        if weights is None:
            return np.subtract(block, self.mean[:, None], order="C")
        signals = weights @ block
        signals -= (weights @ self.mean)[:, None]
        return signals

    def blocks(self, before: int = 0, after: int = 0, weights: Array | None = None) -> Iterator[Array]:
        """The `centred` record in blocks, each with a margin of its neighbours' samples.

        Past the ends of the record the margins hold its odd reflection.
        """
        count, modes = self.coordinates.rows.shape
        size = max(4096, _BLOCK_VALUES // 4 // max(modes, 0 if weights is None else len(weights)) // 4096 * 4096)
        for span in spans(count, size):
            check_cancelled()
            start, stop = span.start - before, span.stop + after
            block, margins = self.centred(max(start, 0), stop, weights), (max(-start, 0), max(stop - count, 0))
            yield np.pad(block, ((0, 0), margins), "reflect", reflect_type="odd") if any(margins) else block


def tensor_is_cheaper(points: int, modes: int, samples: int, rank: int) -> bool:
    """Whether the modal tensor takes fewer multiplications than building each point's history."""
    if modes > _TENSOR_MODES:
        return False
    tensor = tensor_work(modes, samples) + points * (modes * (modes + 1) / 2) ** 2
    return tensor < points * samples * (modes + 4) * (rank + (rank > 1))


def _sums(coordinates: Coordinates, stretches: list[slice], function: Callable[[Array], Array], work: float) -> Array:
    """The sum of `function` over the blocks of each stretch. It takes so much `work` for a sample."""
    most = min(_BLOCK_VALUES // coordinates.modes, int(_BLOCK_WORK / work))
    size = max(1024, min(most, -(-coordinates.samples // (2 * thread_count()))))
    blocks = [
        (at, stretch.start + span.start, stretch.start + span.stop)
        for at, stretch in enumerate(stretches)
        for span in spans(stretch.stop - stretch.start, size)
    ]

    def of_block(block: tuple[int, int, int]) -> Array:
        with np.errstate(invalid="ignore", over="ignore"):
            return function(coordinates.block(*block[1:]))

    sums = np.zeros(0)
    with np.errstate(invalid="ignore"):
        for found, (at, _, _) in zip(parallel_map(of_block, blocks, "Moments of the record"), blocks):
            sums = sums if len(sums) else np.zeros((len(stretches), *found.shape))
            sums[at] += found
    return sums


def _first_fault(coordinates: Coordinates) -> str:
    for start, block in coordinates.rows.windows():
        for sample, mode in np.argwhere(~np.isfinite(block))[:1]:
            return (
                f"modal coordinate {mode + 1} is NaN or infinite at sample {start + sample + 1}. "
                "Repair or cut the record."
            )
    return "the modal coordinates are too large to square. Check their units."
