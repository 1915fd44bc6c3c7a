"""A nested Monte Carlo of real parts: each has its own curve, damping, frequency, stress and load.

It is one oscillator, whose damage is narrow-band. Nothing here uses fepost.
"""

import numpy as np
from scipy.special import gamma
from scipy.stats import norm, qmc

NATURAL, DAMPING, SLOPE = 100.0, 0.02, 5.0
UNCERTAINTY = {"damping": 0.3, "frequency": 0.04, "stress": 0.08, "load": 0.1}
LIFE_LOG_DEVIATION, CRITICAL = 0.2, {"median": 0.7, "log_deviation": 0.15}
SPECS = {
    "flat": [[20, 0.04], [400, 0.04]],
    "a step 6 % above the resonance": [[20, 0.01], [106, 0.01], [106.01, 0.16], [400, 0.16]],
    "a tone 8 % below": [[20, 0.01], [91, 0.01], [91.01, 1], [93, 1], [93.01, 0.01], [400, 0.01]],
}


def job(spec, duration):
    """The stress xx is 10 MPa for each g of pseudo-acceleration."""
    stress = 10 / 9806.65 * (2 * np.pi * NATURAL) ** 2 * np.eye(6)[None, :1]
    model = {"stress": stress, "frequencies": [NATURAL], "participation": [[0, 0, 1]], "damping": DAMPING}
    material = {"slope": SLOPE, "strength": 100, "cycles": 1e6, "life_log_deviation": LIFE_LOG_DEVIATION}
    return {
        "model": model | {"units": "mm-t-s"},
        "material": material | {"critical_damage": CRITICAL},
        "analysis": {"method": "narrowband", "variance": "none"},  # Each part takes its expected damage.
        "uncertainty": UNCERTAINTY,
        "event": [{"duration": duration, "load": [{"base": "z", "psd": spec, "unit": "g"}]}],
    }


def lives(spec, models=16000, parts_each=125, seed=0):
    """In seconds. The outer draw is stratified in frequency, and the inner one takes what only scales damage."""

    rng = np.random.default_rng(seed)
    sigma = {name: np.sqrt(np.log1p(cov**2)) for name, cov in UNCERTAINTY.items()}
    normals = norm.ppf(qmc.Halton(2, seed=seed).random(models))
    natural, damping = (np.array([NATURAL, DAMPING]) * np.exp(normals * [sigma["frequency"], sigma["damping"]])).T
    edges = np.union1d(np.geomspace(20, 400, 1500), np.array(spec)[:, 0])
    lines = (edges[1:] + edges[:-1]) / 2
    powers = 100 * np.exp(np.interp(np.log(lines), *np.log(spec).T)) * np.diff(edges)
    rates = np.empty((models, 1))
    for at in range(models):
        relative = lines / natural[at]
        # The mode's shape stays, so a stiffer part deflects less.
        response = powers * (NATURAL / natural[at]) ** 4 / ((1 - relative**2) ** 2 + (2 * damping[at] * relative) ** 2)
        variance = response.sum()
        rates[at] = np.sqrt(response @ lines**2 / variance) * (2 * variance) ** (SLOPE / 2) * gamma(1 + SLOPE / 2)
    stress, load, curve, critical = rng.standard_normal((4, models, parts_each))
    rates = rates * np.exp(SLOPE * (sigma["stress"] * stress + sigma["load"] * load))
    strength = 100**SLOPE * 1e6 * 10 ** (LIFE_LOG_DEVIATION * curve)
    return (CRITICAL["median"] * 10 ** (CRITICAL["log_deviation"] * critical) * strength / rates).ravel()
