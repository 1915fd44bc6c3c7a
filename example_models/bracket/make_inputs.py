"""Write road.csv, a simulated bursty load, and notch_psd.h5, nodal stress PSDs under the shaker spec."""

import tempfile
from pathlib import Path

import h5py
import numpy as np

import fepost
from fepost.cli.main import main

HERE = Path(__file__).parent
RATE = 2000


def road():
    """Long enough to be typical: its damage is within a few per cent of the mean over other seeds."""
    levels = np.array([0.006, 0.02, 0.02, 0.004])[:, None, None] * np.diag([1.5, 0.6])
    load = fepost.simulate([10, 60, 300, 700], levels, 90, RATE, "modulated", seed=8, kurtosis=7, burst=0.2)
    table = np.column_stack([np.arange(len(load)) / RATE, load])
    header = "time [s],fore-aft [g],lateral [g]"
    np.savetxt(HERE / "road.csv", table, ["%.4f", "%.2f", "%.2f"], ",", header=header, comments="")


def notch_psd():
    with tempfile.TemporaryDirectory() as folder:
        main(["convert", str(HERE / "bracket.frd"), f"{folder}/modes.h5"])
        with h5py.File(f"{folder}/modes.h5") as file:
            points, ids = file["mesh/points"][()], file["mesh/node_id"][()]
            natural, stress, factors = (
                file[f"modes/{name}"][()] for name in ("frequencies", "stress", "participation")
            )
    patch = np.sort(np.argsort(np.linalg.norm(points - [27.5, 14, 16], axis=1))[:24])
    around = natural[:4, None] * (1 + 0.02 * np.sinh(np.linspace(-3, 3, 31)))
    lines = np.unique(np.clip([*around.ravel(), *np.geomspace(20, 2000, 70)], 20, 2000))
    spec = np.log(np.loadtxt(HERE / "spec.csv", delimiter=",", skiprows=1))
    amplitude = 9806.65 * np.exp(np.interp(np.log(lines), *spec.T) / 2)[:, None]
    stiffness = (2 * np.pi) ** 2 * (natural**2 - lines[:, None] ** 2 + 2j * 0.02 * natural * lines[:, None])
    response = np.einsum("fm,mpc->pfc", -factors[:, 0] * amplitude / stiffness, stress[:, patch])
    with h5py.File(HERE / "notch_psd.h5", "w") as file:
        file.attrs.update(format="fepost", version=1)
        file["mesh/points"], file["mesh/node_id"] = points[patch], ids[patch]
        file["mesh/connectivity"], file["mesh/offsets"] = np.arange(len(patch)), np.arange(len(patch) + 1)
        file["mesh/types"] = np.ones(len(patch), np.uint8)
        file["stress_psd/frequencies"] = lines
        file["stress_psd/values"] = (response[..., :, None] * response[..., None, :].conj()).real.astype("f4")
        file["stress_psd/values"].attrs["location"] = "point"


if __name__ == "__main__":
    road()
    notch_psd()
