"""The spectrum of an equivalent stress at each point, as the later stages see it."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.model.common.cached import cached_property

BASIC_ORDERS = (0.0, 1.0, 2.0, 4.0)


def with_basic_orders(orders: Iterable[float]) -> tuple[float, ...]:
    """The orders that every run needs, followed by the others."""
    return tuple(dict.fromkeys((*BASIC_ORDERS, *orders)))


@dataclass(frozen=True, eq=False)
class Curves:
    """Orthonormal (curves, bands) `values`, of which the histogram of every point is a sum."""

    edges: Array
    values: Array


@dataclass(frozen=True)
class Spectra:
    """Moments λ_m = ∫ f^m S df, f in Hz, of shape (points, orders).

    `amounts` holds how much of each of the `curves` a point's histogram has. Without curves, it is the histogram.
    """

    orders: tuple[float, ...]
    moments: Array
    edges: Array
    amounts: Array
    curves: Curves | None = None

    @classmethod
    def of_lines(cls, frequencies: Array, psd: Array, orders: Iterable[float] = ()) -> "Spectra":
        """From (points, lines) values, by the trapezoidal rule."""
        orders = with_basic_orders(orders)
        edges = line_edges(frequencies)
        powers = psd * np.diff(edges)
        return cls(orders, powers @ frequencies[:, None] ** np.array(orders), edges, powers)

    @cached_property
    def powers(self) -> Array:
        """(points, bands): the variance between each two `edges`, which is the PSD as a histogram."""
        return self.amounts if self.curves is None else self.amounts @ self.curves.values

    def moment(self, order: float) -> Array:
        return np.maximum(self.moments[:, self.orders.index(order)], 0)

    def alpha(self, order: float) -> Array:
        """The bandwidth parameter λ_m / √(λ_0 λ_2m); 1 where there is no stress."""
        spread = self.rms * np.sqrt(self.moment(2 * order))
        return np.clip(ratio(self.moment(order), spread, 1.0), 1e-6, 1)

    @cached_property
    def rms(self) -> Array:
        return np.sqrt(self.moment(0))

    @cached_property
    def crossing_rate(self) -> Array:
        """ν0, upward crossings of the mean per second."""
        return np.sqrt(ratio(self.moment(2), self.moment(0)))

    @cached_property
    def peak_rate(self) -> Array:
        """νp, peaks per second."""
        return self.crossing_rate / self.alpha(2)

    @property
    def centres(self) -> Array:
        return (self.edges[1:] + self.edges[:-1]) / 2


def line_edges(frequencies: Array) -> Array:
    """Edges of the band around each line. Their widths are the trapezoidal rule's weights."""
    return np.concatenate([frequencies[:1], (frequencies[1:] + frequencies[:-1]) / 2, frequencies[-1:]])
