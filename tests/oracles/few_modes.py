"""Models of a few modes under a base load, and their stress by plain integration in time."""

import numpy as np
from scipy import signal

from tests.oracles.referee import counting

XX, YY, ZZ, XY, YZ, XZ = np.eye(6)
LINE = {"slope": 5, "strength": 100, "cycles": 2e6}
GOODMAN = LINE | {"mean_stress": "goodman", "ultimate_strength": 500}
FKM = LINE | {"mean_stress": "fkm", "mean_stress_sensitivity": 0.3}


def model(frequencies, stress, damping=0.02, **keys):
    """`stress` is each mode's under a steady 1 g along z: (modes, 6) or (modes, points, 6)."""
    frequencies, stress = np.array(frequencies, float), np.array(stress, float).reshape(len(frequencies), -1, 6)
    return {
        "stress": stress * ((2 * np.pi * frequencies) ** 2 / 9806.65)[:, None, None],
        "frequencies": frequencies,
        "participation": [[0, 0, -1]] * len(frequencies),
        "units": "mm-t-s",
        "damping": damping,
    } | keys


def job(model, material, *events, **sections):
    return {"model": model, "material": material, "event": list(events)} | sections


def along_z(**keys):
    return [{"base": "z", "unit": "g"} | keys]


def gain(frequency, natural, damping=0.02):
    ratio = frequency / natural
    return np.abs(1 / (1 - ratio**2 + 2j * damping * ratio))


def response(load, rate, frequencies, damping=0.02):
    """(samples, modes) from rest, with a steady gain of 1."""
    columns = []
    for frequency, ratio in zip(frequencies, np.broadcast_to(damping, len(frequencies))):
        speed = 2 * np.pi * frequency / rate
        above, below, _ = signal.cont2discrete(([speed**2], [1, 2 * ratio * speed, speed**2]), 1, "foh")
        columns.append(signal.lfilter(above[0], below, load))
    return np.column_stack(columns)


def half_sine(peak, length, rate, seconds):
    times = np.arange(int(seconds * rate)) / rate / length
    return peak * np.sin(np.pi * times) * (times <= 1)


def band(generator, low, high, rate, samples):
    """Gaussian noise of unit deviation."""
    lines = np.fft.rfftfreq(samples, 1 / rate)
    spectrum = (generator.normal(size=(len(lines), 2)) @ [1, 1j]) * ((lines >= low) & (lines <= high))
    values = np.fft.irfft(spectrum, samples)
    return values / values.std()


def bursts(generator, count, length, samples):
    """An envelope between 0 and 1."""
    envelope = np.zeros(samples)
    for start in generator.integers(length, samples - 2 * length, count):
        envelope[start : start + length] = np.hanning(length)
    return envelope


def counted(history, material, closed=False):
    return counting.rainflow(history, closed=closed)[0].damage(material)
