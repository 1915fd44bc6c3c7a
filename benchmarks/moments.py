"""Central moments by modal decomposition."""

import numpy as np

import fepost
from benchmarks.common import best_of, dgemm_rate
from fepost.processing.statistics.history import tensor_is_cheaper


def _inputs(points, modes, samples):
    rng = np.random.default_rng(0)
    return rng.normal(size=(modes, points)), rng.standard_exponential((samples, modes))


def _direct(shape, coordinates):
    stress = coordinates @ shape
    stress -= stress.mean()
    return [np.mean(stress**order) for order in (2, 3, 4)]


def _direct_by_products(shape, coordinates):
    stress = coordinates @ shape
    stress -= stress.mean()
    square = stress * stress
    return [square.mean(), square @ stress / len(stress), square @ square / len(stress)]


PEERS = {"direct NumPy": _direct, "direct NumPy, powers as products": _direct_by_products}


def five_modes(folder):
    points = 7997
    shapes, coordinates = _inputs(points, 5, 24_000_000)
    ours, found = best_of(lambda: fepost.central_moments(shapes, coordinates), 4)
    work = "7,997 points, 5 modes, 24M samples", f"{ours:.3f} s"
    for name, peer in PEERS.items():
        theirs, expected = best_of(lambda peer=peer: [peer(shape, coordinates) for shape in shapes.T[:3]], 2)
        np.testing.assert_allclose(found[:, :3].T, expected, rtol=1e-9)
        yield (
            *work,
            f"{name}: {theirs / 3 * points:,.0f} s, from 3 points",
            f"{theirs / 3 * points / ours:,.0f}× faster",
        )
    one_pass, _ = best_of(coordinates.sum)
    yield *work, f"one pass, `sum`: {one_pass:.3f} s", f"{ours / one_pass:.1f}× the pass"


def many_modes(folder):
    """Only operations that a route cannot avoid count, each distinct product once."""
    rate = dgemm_rate()
    for points, modes, samples in (
        (7997, 30, 1_000_000),
        (500, 30, 2_000_000),
        (7997, 60, 200_000),
        (100_000, 60, 200_000),
    ):
        shapes, coordinates = _inputs(points, modes, samples)
        ours, found = best_of(lambda s=shapes, q=coordinates: fepost.central_moments(s, q), 2)
        np.testing.assert_allclose(found[:, 0], _direct(shapes[:, 0], coordinates), rtol=1e-9)
        pairs = modes * (modes + 1) / 2
        needed = {"tensor": samples * pairs * (modes + 2) * (modes + 3) / 6 + 2 * points * pairs**2}
        needed["direct"] = 2 * points * modes * samples
        route = "tensor" if tensor_is_cheaper(points, modes, samples, 1) else "direct"
        assert needed[route] == min(needed.values())
        work = f"{points:,} points, {modes} modes, {samples / 1e6:g}M samples"
        yield (
            work,
            f"{ours:.2f} s, {route} route",
            f"dgemm: {rate / 1e9:.0f} GFLOP/s",
            f"{needed[route] / ours / rate:.2f} of its rate",
        )
