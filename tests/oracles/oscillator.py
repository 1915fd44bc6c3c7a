"""One oscillator of 100 Hz and Q = 10, whose stress is its pseudo-acceleration, integrated in time and counted."""

import numpy as np
from scipy import signal

import fepost
from tests.support import analyse

NATURAL, DAMPING = 100.0, 0.05
OMEGA = 2 * np.pi * NATURAL
NOISE = [[10, 1.0], [400, 1.0]]  # Its stress has an RMS of about 40.
# Frequency and amplitude. The strong tones give one to two and a half times the noise's RMS as amplitude.
TONES = {
    "weak, at resonance": [[100, 4]],
    "strong, at resonance": [[100, 12]],
    "far below": [[11, 100]],
    "weak, far below": [[11, 50]],
    "very slow": [[3, 150]],
    "below": [[61, 50]],
    "just above": [[123, 40]],
    "far above": [[283, 600]],
    "below and at": [[37, 60], [100, 7]],
    "below and above": [[23, 80], [171, 150]],
    "three": [[31, 60], [97, 6], [229, 250]],
}


def job(loads, material=None, **event):
    """With s⁵ N = 1. The loads are in m/s²."""
    model = {"stress": OMEGA**2 * np.eye(6)[None, :1], "frequencies": [NATURAL], "participation": [[0, 0, 1]]}
    return {
        "model": model | {"damping": DAMPING, "units": "SI"},
        "material": {"slope": 5, "strength": 1, "cycles": 1} | (material or {}),
        "event": [{"load": [{"base": "z", "unit": "m/s2"} | load for load in loads], **event}],
    }


def damage(loads, material=None, **event):
    return analyse(job(loads, material, **event))["damage"][0]


def stress(load, rate):
    """From rest, with the load held linear between samples."""
    top, bottom, _ = signal.cont2discrete(([-(OMEGA**2)], [1, 2 * DAMPING * OMEGA, OMEGA**2]), 1 / rate, "foh")
    return signal.lfilter(top.ravel(), bottom, load)


def cycles(load, rate):
    """Amplitudes and counts."""
    counted = fepost.rainflow(stress(load, rate))
    return counted.ranges / 2, counted.counts


def tones_on_noise(tones, seconds, noise=True, rate=8000):
    """The cycles of a long record. The sines are raised by what holding them linear takes away."""
    times = np.arange(int(seconds * rate)) / rate
    load = fepost.simulate(*np.transpose(NOISE), seconds, rate, seed=1) * noise
    for phase, (frequency, amplitude) in enumerate(tones):
        load += (
            amplitude / np.sinc(frequency / rate) ** 2 * np.sin(2 * np.pi * frequency * 1.00001**phase * times + phase)
        )
    return cycles(load, rate)


def ratios_on_noise(tones, seconds, slopes=(3, 5, 8)):
    """fepost over the count."""
    amplitudes, counts = tones_on_noise(tones, seconds)
    loads = [{"psd": NOISE}, {"sine": tones}]
    return np.array([damage(loads, {"slope": k}, duration=seconds) / (counts @ amplitudes**k) for k in slopes])
