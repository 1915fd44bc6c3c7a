"""Spectral methods against FLife and rainflow."""

import math

import numpy as np

import fepost
from fepost.processing.damage.methods import METHODS
from tests.oracles.spectra import FLIFE, LINES, bimodal, flat, flife_damage, oscillator, records
from validation.markdown import table

SPECTRA = {"Oscillator": oscillator(0.02), "Flat": flat(0, 20), "Bimodal": bimodal()}
SLOPES = (3, 5, 8)
DURATION = 200_000


def sections():
    amplitudes = {}
    for name, psd in SPECTRA.items():
        parts = [fepost.rainflow(record) for record in records(psd, 2000, DURATION // 2000, rate=640)]
        amplitudes[name] = np.concatenate([p.ranges for p in parts]) / 2, np.concatenate([p.counts for p in parts])
    rows = []
    for method in METHODS:
        cells, differences = [], []
        for name, psd in SPECTRA.items():
            rates = [fepost.spectral_damage(LINES, psd, slope, method=method) for slope in SLOPES]
            counted = [amplitudes[name][1] @ amplitudes[name][0] ** slope / DURATION for slope in SLOPES]
            cells.append(", ".join(f"{rate / expected:.2f}" for rate, expected in zip(rates, counted)))
            if method in FLIFE:
                differences += [abs(rate / flife_damage(method, LINES, psd, k) - 1) for rate, k in zip(rates, SLOPES)]
        assert max(differences, default=0) < 1e-6
        rows.append([f"`{method}`", f"{max(differences):.0e}" if differences else "has none", *cells])
    yield f"""## Spectral methods

The largest relative difference from FLife, and spectral over rainflow damage at k = 3, 5 and 8 on {DURATION:,} s of
Gaussian stress. The oscillator is at 10 Hz with ζ = 0.02, the flat band runs from 0 to 20 Hz, and the bimodal
spectrum has bands at 2 and 15 Hz."""
    yield table(["Method", "From FLife", *SPECTRA], rows)

    rows = []
    curves = {
        "Slopes 3 and 5": fepost.SNCurve(3, 2, 1, 1, 5),
        "Slope 5, endurance limit": fepost.SNCurve(5, 2, 1, 1, math.inf),
    }
    for label, curve in curves.items():
        for method in ("tovo-benasciutti", "rainflow-fit", "dirlik"):
            cells = []
            for name, (values, counts) in amplitudes.items():
                counted = counts @ (values / 2) ** np.where(values >= 2, curve.slope, curve.slope_after_knee)
                cells.append(f"{fepost.spectral_damage(LINES, SPECTRA[name], curve, DURATION, method) / counted:.2f}")
            rows.append([label, f"`{method}`", *cells])
    yield "The same ratio with a knee at twice the RMS. The tests hold these closed forms to quadrature within 1e-6."
    yield table(["Curve", "Method", *SPECTRA], rows)
