"""Write two pairs of uncorrelated forces with one PSD, and about the moments of Palmieri et al. (2025)."""

from pathlib import Path

import numpy as np

import fepost

LOADS = {
    "stationary": {"kind": "hermite", "kurtosis": 7.32, "skewness": 0.41},
    "modulated": {"kind": "modulated", "kurtosis": 11.52, "burst": 0.5},
}

if __name__ == "__main__":
    for name, options in LOADS.items():
        forces = fepost.simulate([10, 300], np.array([np.eye(2)] * 2) * 1e-4, 180, 1024, seed=2, **options)
        np.save(Path(__file__).with_name(f"{name}.npy"), forces.astype("f4"))
