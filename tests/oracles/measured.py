"""Loads as they are measured, and a model with as many points as wanted."""

import numpy as np

import fepost
from fepost.model.geometry.elements import reference
from fepost.readers.models import read_model

KINDS = ("Gaussian", "bursts", "impacts")


def road(kind, duration, rate, seed=0, channels=3, top=2000):
    """(samples, channels) in g, up to `top` Hz. Impacts are half-sines of 2 ms, in any direction, on a quiet road."""
    levels = np.array([0.01, 0.04, 0.04, 0.01])[:, None, None] * np.eye(channels)
    options = {"kind": "modulated", "kurtosis": 8, "burst": 0.3} if kind == "bursts" else {}
    load = fepost.simulate([10, 60, top / 2, top], levels, duration, rate, seed=seed, **options)
    if kind != "impacts":
        return load
    rng, pulse = np.random.default_rng(seed), np.sin(np.pi * np.arange(1, 0.002 * rate) / (0.002 * rate))
    load *= 0.2
    for start in rng.integers(0, len(load) - len(pulse), max(int(duration), 6)):
        load[start : start + len(pulse)] += np.outer(pulse, 30 * rng.normal(size=channels))
    return load


def shaken(load, rate, **keys):
    loads = [{"base": axis, "history": column, "sample_rate": rate, "unit": "g"} for axis, column in zip("xyz", load.T)]
    return {"duration": "8 h", "load": loads} | keys


def refined(path, points):
    """The job's model keys for a CalculiX result of 20-node bricks, with stress at so many random places in them."""
    model, rng = read_model(path), np.random.default_rng(0)
    nodes, stress = model.mesh.connectivity.reshape(-1, 20), model.modes.stress.rows.array
    cells = np.sort(rng.integers(0, len(nodes), points))
    # Between one node and the Gauss points, so that the surfaces are covered too.
    weights = rng.dirichlet(np.full(8, 0.3), points) @ reference(25).values.T
    towards = rng.uniform(size=(points, 1))
    weights = ((1 - towards) * weights + towards * np.eye(20)[rng.integers(0, 20, points)]).astype(np.float32)
    parts = [
        np.einsum("pn,pnmc->mpc", weights[at], stress[nodes[cells[at]]])
        for at in np.array_split(np.arange(points), 1 + points // 5000)
    ]
    modes = {"frequencies": model.modes.frequencies, "participation": model.modes.participation}
    return {"stress": np.concatenate(parts, axis=1), **modes, "units": "mm-t-s", "damping": 0.02}
