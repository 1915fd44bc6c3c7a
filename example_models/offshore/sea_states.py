"""The offshore platform of Marques and Benasciutti, in eleven sea states (their Table 2 and Eq. 35).

Run this file to write the stress PSDs and job.toml, and to plot failure probability against kurtosis.
"""

from pathlib import Path

import h5py
import numpy as np
from matplotlib.figure import Figure

import fepost

HERE = Path(__file__).parent
YEAR = 365.25 * 86400
CURVE = fepost.SNCurve(slope=4, strength=1, cycles=7.688e13)
FREQUENCIES = np.linspace(0.01, 1, 991)
# Share of time, significant wave height [m], dominant period [s], and the paper's deviation [MPa].
STATES = {
    "A": (0.19, 0.76, 4.4, 1.7),
    "B": (0.49, 2.28, 7.7, 4.32),
    "C": (0.21, 3.81, 9.1, 7.87),
    "D": (0.06, 5.33, 10.3, 11.67),
    "E": (0.03, 6.86, 11.6, 15.54),
    "F": (0.01, 8.38, 12.7, 19.89),
    "G": (0.007, 9.9, 13.6, 24.78),
    "H": (0.002, 11.43, 14.7, 29.81),
    "I": (0.0004, 12.96, 15.8, 35.19),
    "J": (0.0001, 14.48, 16.5, 41.32),
    "K": (0.00004, 16.01, 17.3, 47.72),
}


def stress_psd(state):
    _, height, period, _ = STATES[state]
    omega, relative = 2 * np.pi * FREQUENCIES, FREQUENCIES / 0.286
    waves = 5580 * height**3.25 * np.exp(-1050 / (omega * period) ** 4) / (period**4 * omega**5)
    return waves / ((1 - relative**2) ** 2 + (2 * 0.02 * relative) ** 2)


def failure_probability(years, kurtosis):
    """With the paper's choices: narrow-band damage, Madsen's variance, normal damage, welded steel."""
    factor = fepost.correction_factor("hermite", CURVE, kurtosis)
    damage = variance = 0.0
    for state, (share, *_) in STATES.items():
        given = FREQUENCIES, stress_psd(state), CURVE, share * years * YEAR
        mean = fepost.spectral_damage(*given, "narrowband") * factor
        damage += mean
        variance += (mean * fepost.damage_cov(*given, "madsen", kurtosis=kurtosis)) ** 2
    return fepost.failure_probability(damage, np.sqrt(variance) / damage, "welded-steel", "normal")


def write_job():
    lines = ["# An offshore platform's welded joint over five years of eleven sea states.", "", "[model]"]
    lines += ['units = "mm-t-s"', "", "[material]", "slope = 4", "strength = 1", "cycles = 7.688e13"]
    lines += ['critical_damage = "welded-steel"', "", "[analysis]", 'method = "narrowband"', "reliability = 0.99"]
    for state, (share, *_) in STATES.items():
        with h5py.File(HERE / f"sea_{state}.h5", "w") as file:
            file.attrs.update(format="fepost", version=1)
            file["mesh/points"], file["stress_psd/frequencies"] = np.zeros((1, 3)), FREQUENCIES
            values = stress_psd(state)[None, :, None, None] * np.diag([1, 0, 0])
            file.create_dataset("stress_psd/values", data=values, dtype="f4", compression="gzip")
        lines += ["", "[[event]]", f'name = "{state}"', f'duration = "{5 * share:.6g} years"']
        lines.append(f'stress_psd = "sea_{state}.h5"')
    (HERE / "job.toml").write_text("\n".join(lines) + "\n")


def plot(path):
    figure, kurtoses = Figure((6.4, 4), layout="constrained"), np.linspace(3, 6, 13)
    axes = figure.subplots()
    for years in (5, 7, 9):
        axes.semilogy(kurtoses, [failure_probability(years, k) for k in kurtoses], "o-", label=f"{years} years")
    axes.set(xlabel="Kurtosis of the stress", ylabel="Failure probability", title="Offshore platform, welded steel")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    write_job()
    for name, (*_, printed) in STATES.items():
        deviation = np.sqrt(fepost.spectral_moments(FREQUENCIES, stress_psd(name))[0])
        print(f"sea state {name}: deviation {deviation:7.3f} MPa, Table 2 has {printed}")
    plot(HERE / "failure_probability.png")
