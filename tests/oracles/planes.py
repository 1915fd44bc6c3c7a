"""Critical planes by brute force: a 1° scan of full tensors, refined by ever finer local scans."""

import numpy as np

_FULL = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]]).ravel()


def random_states(count, seed):
    """λ0 and λ2 of one to six independent stress patterns at different frequencies; some are plane."""
    rng = np.random.default_rng(seed)
    patterns = rng.normal(size=(count, 6, 6)) * 10 ** rng.uniform(-1, 0, (count, 6, 1))
    patterns *= np.arange(6)[:, None] < rng.integers(2, 7, (count, 1, 1))
    patterns[::4, :, [2, 4, 5]] = 0
    squares = rng.uniform(5, 500, (count, 6, 1)) ** 2
    return patterns.swapaxes(1, 2) @ patterns, patterns.swapaxes(1, 2) @ (patterns * squares)


def rotation_matrix(axes):
    """The 6×6 matrix of σ → R σ Rᵀ."""
    unit = np.eye(6)[:, _FULL].reshape(6, 3, 3)
    return (axes @ unit @ axes.T).reshape(6, 9)[:, [0, 4, 8, 1, 5, 2]].T


def covariance_of(matrix, a, b, c, d):
    """Cov(aᵀσb, cᵀσd)."""
    left, right = (np.einsum("...i,...j->...ij", *pair).reshape(*np.shape(a)[:-1], 9) for pair in ((a, b), (c, d)))
    return np.einsum("...i,...i->...", left @ matrix[np.ix_(_FULL, _FULL)], right)


def tangents(n):
    u = np.cross(n, [0.12345, 0.6789, -0.7238])
    u /= np.linalg.norm(u, axis=-1, keepdims=True)
    return u, np.cross(n, u)


def largest_shear(matrix, n):
    """The largest shear variance on the planes n, and its direction."""
    u, v = tangents(n)
    uu, vv, uv = (covariance_of(matrix, n, a, n, b) for a, b in ((u, u), (v, v), (u, v)))
    angle = np.arctan2(2 * uv, uu - vv)[..., None] / 2
    return (uu + vv) / 2 + np.hypot((uu - vv) / 2, uv), u * np.cos(angle) + v * np.sin(angle)


_POLAR, _AZIMUTH = np.meshgrid(np.radians(np.arange(0.5, 91)), np.radians(np.arange(360)), indexing="ij")
_GRID = np.stack([np.sin(_POLAR) * np.cos(_AZIMUTH), np.sin(_POLAR) * np.sin(_AZIMUTH), np.cos(_POLAR)], -1)


def best_direction(measure):
    """The direction that maximises measure(n), from every high local maximum of the scan."""
    values = measure(_GRID)
    padded = np.pad(values, ((1, 1), (0, 0)))
    tops = (values >= np.roll(values, 1, 1)) & (values >= np.roll(values, -1, 1))
    tops &= (values >= padded[2:]) & (values >= padded[:-2]) & (values > 0.999 * values.max())
    n, step = _GRID[tops][np.argsort(-values[tops])[:12]], 0.01
    offsets = np.stack(np.meshgrid(np.arange(-4, 5), np.arange(-4, 5)), -1).reshape(-1, 2)
    for _ in range(18):
        u, v = tangents(n)
        near = n[:, None] + step * (offsets[:, :1] * u[:, None] + offsets[:, 1:] * v[:, None])
        near /= np.linalg.norm(near, axis=-1, keepdims=True)
        n, step = near[np.arange(len(n)), measure(near).argmax(axis=1)], step * 0.55
    return n[measure(n).argmax()]


def csv_variances(zeroth, second, ratio=3**0.5):
    """The equivalent variance of `csv` and of `csv-calibrated`."""

    def peak(n):
        variance = np.maximum(covariance_of(zeroth, n, n, n, n), 1e-300)
        rate = np.sqrt(np.abs(covariance_of(second, n, n, n, n)) / variance)
        x = np.sqrt(2 * np.log(np.maximum(rate, np.e)))
        return np.sqrt(variance) * (x + 0.5772 / x)

    def equivalent(y, weight):
        tilt = 3 * np.pi / 8 * (1 - ratio**-2)
        w = z * np.cos(tilt) + y * np.sin(tilt)
        return (covariance_of(zeroth, w, w, w, w) + weight * largest_shear(zeroth, w)[0]).max()

    z = best_direction(peak)
    y, (u, v) = largest_shear(zeroth, z)[1], tangents(z)
    angles = np.radians(np.arange(0, 360, 0.2))[:, None]
    return equivalent(np.array([y, -y]), ratio), equivalent(u * np.cos(angles) + v * np.sin(angles), ratio**2)
