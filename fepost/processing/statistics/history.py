"""A record of modal coordinates with its central moments (Palmieri, Slavič and Cianetti, 2025)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fepost.model.arrays import Array, ratio
from fepost.model.errors import InputError
from fepost.model.signals import Coordinates
from fepost.processing.statistics.pairs import pack, pair_index
from fepost.processing.statistics.products import fourth_products, second_products, symmetric_products
from fepost.runtime.threads import check_cancelled, parallel_map, spans, thread_count

_BLOCK_VALUES = 1 << 20
_TENSOR_MODES = 120  # The tensor takes modes⁴ / 4 numbers.


@dataclass(frozen=True)
class History:
    """Modal coordinates q and the moments of their principal components x, with q − mean = basis @ x.

    Modes that move together make the stress a small difference of large terms, and a fourth power
    would lose every digit of it. The components are uncorrelated, so nothing cancels.
    `third` has shape (pairs, modes) and `fourth` (pairs, pairs); both are None on the direct route.
    """

    coordinates: Coordinates
    mean: Array
    basis: Array
    covariance: Array
    third: Array | None = None
    fourth: Array | None = None

    @classmethod
    def of(cls, coordinates: Coordinates, tensor: bool) -> "History":
        """Stream the record once for its covariance, and once more if the tensor is wanted."""
        shift = coordinates.block(0, 4096).mean(axis=0)
        sums = _mean_over_blocks(coordinates, lambda block: second_products(block, shift))
        if not np.isfinite(sums).all():
            raise InputError(_first_fault(coordinates))
        rest = sums[0, 1:]
        covariance = sums[1:, 1:] - np.outer(rest, rest)
        scale = np.sqrt(np.maximum(covariance.diagonal(), 0))
        inverse = ratio(1.0, scale)
        variances, axes = np.linalg.eigh(covariance * np.outer(inverse, inverse))
        history = cls(coordinates, shift + rest, scale[:, None] * axes, np.diag(np.maximum(variances, 0)))
        if not tensor:
            return history
        transform = np.eye(len(sums))
        transform[1:, 1:] = axes.T * inverse
        transform[1:, 0] = -transform[1:, 1:] @ rest
        products = _mean_over_blocks(coordinates, lambda block: fourth_products(block, shift, transform))
        return history._with_tensor(symmetric_products(products, len(transform)))

    @property
    def modal_covariance(self) -> Array:
        """The covariance of q itself."""
        return self.basis @ self.covariance @ self.basis.T

    def _with_tensor(self, products: Array) -> "History":
        """Take the moments from the products of (1, x): pairs that hold the 1 give the lower orders."""
        modes = self.coordinates.modes
        first, second = pair_index(modes)
        covariance = np.empty((modes, modes))
        covariance[first, second] = covariance[second, first] = products[0, modes + 1 :]
        third, fourth = products[modes + 1 :, 1 : modes + 1], products[modes + 1 :, modes + 1 :]
        return replace(self, covariance=covariance, third=third.copy(), fourth=fourth.copy())

    def local_covariances(self, edges: Array) -> Array:
        """(stretches, pairs): the packed covariance about the record's mean between each two of these samples."""

        def covariance(ends: tuple[int, int]) -> Array:
            sums = np.zeros((self.coordinates.modes,) * 2)
            for span in spans(ends[1] - ends[0], _BLOCK_VALUES // self.coordinates.modes):
                block = self.coordinates.block(ends[0] + span.start, ends[0] + span.stop) - self.mean
                sums += block.T @ block
            return sums / max(ends[1] - ends[0], 1)

        return pack(np.array(list(parallel_map(covariance, pairwise(edges.astype(int).tolist())))))

    def blocks(self, before: int = 0, after: int = 0) -> Iterator[Array]:
        """The centred record as (modes, samples) blocks, each with a margin of its neighbours' samples.

        Past the ends of the record the margins hold its odd reflection.
        """
        count = self.coordinates.samples
        for span in spans(count, max(4096, _BLOCK_VALUES // 4 // self.coordinates.modes)):
            check_cancelled()
            start, stop = span.start - before, span.stop + after
            block = np.ascontiguousarray((self.coordinates.block(max(start, 0), stop) - self.mean).T)
            margins = max(-start, 0), max(stop - count, 0)
            yield np.pad(block, ((0, 0), margins), "reflect", reflect_type="odd") if any(margins) else block


def tensor_is_cheaper(points: int, modes: int, samples: int, rank: int) -> bool:
    """Whether the modal tensor takes fewer multiplications than building each point's history."""
    if modes > _TENSOR_MODES:
        return False
    tensor = samples * (modes + 2.5) ** 4 / 24 + points * (modes * (modes + 1) / 2) ** 2
    return tensor < points * samples * (modes + 4) * (rank + (rank > 1))


def _mean_over_blocks(coordinates: Coordinates, function: Callable[[Array], Array]) -> Array:
    size = max(1024, min(_BLOCK_VALUES // coordinates.modes, -(-coordinates.samples // (2 * thread_count()))))
    blocks = spans(coordinates.samples, size)
    with np.errstate(invalid="ignore"):
        total = sum(parallel_map(lambda span: function(coordinates.block(span.start, span.stop)), blocks))
    return np.asarray(total) / coordinates.samples


def _first_fault(coordinates: Coordinates) -> str:
    for start, block in coordinates.rows.windows():
        for sample, mode in np.argwhere(~np.isfinite(block))[:1]:
            return (
                f"modal coordinate {mode + 1} is NaN or infinite at sample {start + sample + 1}. "
                "Repair or cut the record."
            )
    return "the modal coordinates are too large to square. Check their units."
