"""Every spectral method against long counts, on spectra that `rainflow-fit` was not fitted on."""

import numpy as np

import fepost
from fepost.processing.damage.methods import METHODS
from fepost.readers.models import read_model
from fepost.runtime.threads import parallel_map
from tests.support import EXAMPLES
from validation.families import EDGES, LINES, UNSEEN
from validation.markdown import table

SLOPES, TOLERANCES = (3, 5, 8), (0.05, 0.05, 0.1)
_SAMPLES_A_PERIOD = 12  # Of the highest frequency.


def fe_stresses(rng):
    """The von Mises PSD at a node of the bracket, under a flat base load in some direction, up to 2,000 Hz."""
    modes = read_model(EXAMPLES / "bracket/bracket.frd").modes
    every = modes.stress.rows.array
    stress = every[rng.choice(np.flatnonzero(every.any(axis=(1, 2))))]
    natural, frequencies = modes.frequencies, 2000 * LINES[:, None]
    stiffness = natural**2 - frequencies**2 + 2j * rng.uniform(0.01, 0.05) * natural * frequencies
    xx, yy, zz, *shears = ((modes.participation[:, :3] @ rng.normal(size=3) / stiffness) @ stress).T
    squares = np.abs([xx - yy, yy - zz, zz - xx]) ** 2 / 2 + 3 * np.abs(shears) ** 2
    return squares.sum(axis=0) * (LINES > 0.01)


def counted_rates(psd, rng, records):
    """By slope, from Gaussian records that share no code with those of the fit."""
    length = 1 << 21
    bins = (np.arange(length // 2 + 2) - 0.5) * _SAMPLES_A_PERIOD / length
    powers = np.diff(np.interp(bins, EDGES, np.append(0, np.cumsum(psd * np.diff(EDGES)))))
    sums = np.zeros(len(SLOPES))
    for _ in range(records):
        record = np.fft.irfft(np.sqrt(powers / 2) * np.exp(2j * np.pi * rng.random(len(powers))) * length)
        cycles = fepost.rainflow(record)
        sums += [cycles.counts @ (cycles.ranges / 2) ** slope for slope in SLOPES]
    return sums * _SAMPLES_A_PERIOD / length / records


def ratios(family, number, methods, records=4):
    """(methods, slopes): spectral over counted damage."""
    rng = np.random.default_rng([1, number])
    psd = family(rng)
    psd = psd / (psd @ np.diff(EDGES))
    rates = [[fepost.spectral_damage(LINES, psd, slope, method=method) for slope in SLOPES] for method in methods]
    return rates / counted_rates(psd, rng, records)


def sections():
    cases = [(family, number) for family in (*UNSEEN, fe_stresses) for number in range(40)]
    found = np.array(list(parallel_map(lambda case: ratios(*case, METHODS), cases)))
    within = (np.abs(found - 1) <= TOLERANCES).mean(axis=0)
    assert within[list(METHODS).index("rainflow-fit")].min() >= 0.95
    yield f"""### On other spectra

{len(cases)} spectra that `rainflow-fit` was not fitted on, in equal parts: bells, triangles, wind on a structure,
ragged ones as if measured, and von Mises stresses of the bracket. Each is counted over 700,000 periods of its
highest frequency. A cell gives the share within the tolerance, and the range of spectral over counted damage."""
    heads = [f"k = {slope}, within {100 * tolerance:.0f} %" for slope, tolerance in zip(SLOPES, TOLERANCES)]
    rows = [
        [f"`{method}`", *(f"{share:.0%}, {own.min():.2f}–{own.max():.2f}" for share, own in zip(shares, by_slope.T))]
        for method, shares, by_slope in zip(METHODS, within, found.swapaxes(0, 1))
    ]
    yield table(["Method", *heads], rows)
