"""The joint law of a stationary Gaussian vector Y and its first two time derivatives."""

import numpy as np

from fepost.model.common.arrays import Array, ratio

_BANDWIDTH_FLOOR = 0.015**2  # For a pure tone, Y would fix Ẏ and the density of a peak would be a delta function.


def joint_law(moments: Array) -> tuple[Array, Array, Array, Array]:
    """From (points, 5, rank, rank) complex moments of order 0 to 4, scaled so that λ0 and λ2 have unit trace.

    In Y's principal axes, and with unit Gaussian u and w: Y = s·u, Ẏ = R u + B w and Ÿ = G u + H w + noise.
    Returns the axes as columns, s, the stack [R, B, G, H], and the covariance of the noise. Covariances may
    be singular.
    """
    axes, spread = _principal(moments[:, 0].real, 1e-10)
    turned = axes.swapaxes(1, 2)[:, None] @ moments @ axes[:, None]
    inverse = ratio(1.0, spread)[:, None]
    drift, pull = -turned[:, 1].imag * inverse, -turned[:, 2].real * inverse
    rest = turned[:, 2].real - drift @ drift.swapaxes(1, 2)
    narrow = np.maximum(_BANDWIDTH_FLOOR - np.einsum("pii->p", rest), 0)[:, None, None]
    free, root = _principal(rest + narrow * turned[:, 2].real, 1e-12)
    shared = (-turned[:, 3].imag - pull @ drift.swapaxes(1, 2)) @ free * ratio(1.0, root)[:, None]
    noise = turned[:, 4].real - pull @ pull.swapaxes(1, 2) - shared @ shared.swapaxes(1, 2)
    return axes, spread, np.stack([drift, free * root[:, None], pull, shared], axis=1), noise


def _principal(covariance: Array, floor: float) -> tuple[Array, Array]:
    """Axes and standard deviations, largest first. The axes' signs do not depend on rounding."""
    values, axes = (part[..., ::-1] for part in np.linalg.eigh(covariance))
    lean = np.sqrt(np.arange(2, axes.shape[1] + 2)) @ axes
    return axes * np.where(lean < 0, -1, 1)[:, None], np.sqrt(np.where(values > floor, values, 0))
