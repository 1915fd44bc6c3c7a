"""Reference spectra, simulated scatter, and FLife's methods."""

import numpy as np
from scipy.signal import resample

import fepost

LINES = np.linspace(0, 20, 8001)
FLIFE = {
    "narrowband": "Narrowband",
    "tovo-benasciutti": "TovoBenasciutti",
    "dirlik": "Dirlik",
    "wirsching-light": "WirschingLight",
    "zhao-baker": "ZhaoBaker",
    "alpha-0.75": "Alpha075",
    "single-moment": "SingleMoment",
    "ortiz-chen": "OrtizChen",
    "park": "Park",
}


def unit(psd):
    return psd / np.trapezoid(psd, LINES)


def oscillator(damping, frequency=10):
    return unit(1 / ((1 - (LINES / frequency) ** 2) ** 2 + (2 * damping * LINES / frequency) ** 2))


def flat(low, high):
    return unit(((low <= LINES) & (high >= LINES)) * 1.0)


def bimodal():
    return unit(flat(1.8, 2.2) + 0.3 * flat(14, 16))


# PSD, slope, skewness, kurtosis, then the CoV at 100 s: simulated, envelope and low.
COV_TABLE = {
    "oscillator, k = 3": (oscillator(0.005), 3, 0.0, 3.0, 0.268, 0.270, 0.263),
    "oscillator, k = 6": (oscillator(0.005), 6, 0.0, 3.0, 0.653, 0.660, 0.646),
    "oscillator, k = 3, skewness 0.5, kurtosis 6": (oscillator(0.005), 3, 0.5, 6.0, 0.520, 0.529, 0.517),
    "flat 9 to 11 Hz, k = 3": (flat(9, 11), 3, 0.0, 3.0, 0.109, 0.108, 0.108),
    "flat 0 to 20 Hz, k = 3": (flat(0, 20), 3, 0.0, 3.0, 0.038, 0.035, 0.033),
}


def flife_damage(method, frequencies, psd, slope):
    import FLife

    data = FLife.SpectralData(input={"PSD": psd, "f": frequencies})
    return 1 / getattr(FLife, FLIFE[method])(data).get_life(C=1.0, k=slope)


def counted(record, slope):
    ranges, _, counts = fepost.rainflow(record)
    return counts @ (ranges / 2) ** slope


def records(psd, count, duration, rate=320, seed=0, **options):
    """Records cut from long ones."""
    for batch in range(0, count, 100):
        size = min(100, count - batch)
        yield from fepost.simulate(LINES, psd, size * duration, rate, seed=[seed, batch], **options).reshape(size, -1)


def simulated_damages(psd, slope, count, skewness=0.0, kurtosis=3.0, duration=100):
    kind = "gaussian" if kurtosis == 3 else "hermite"
    signals = records(psd, count, duration, kind=kind, skewness=skewness, kurtosis=kurtosis)
    return np.array([counted(signal, slope) for signal in signals])


def finely_sampled(record, factor):
    return resample(record, factor * len(record))
