"""The stress of an event in time, for a model in mm-t-s."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, signal

from tests.oracles.referee import signals, tensors

LOAD_UNITS = {"g": 9806.65, "m/s2": 1000.0, "N": 1.0, "kN": 1000.0}
AXES = {"x": [1, 0, 0], "y": [0, 1, 0], "z": [0, 0, 1], "-z": [0, 0, -1]}
DECAY = 6  # A free vibration has died out at exp(−DECAY).


@dataclass(frozen=True)
class Motion:
    """The stress at a point is the sum of each coordinate times its shape."""

    coordinates: np.ndarray  # (channels, samples)
    shapes: np.ndarray  # (channels, points, 6)
    passes: float  # How often the event holds this stretch.
    transient: bool = False

    def stress(self, point, samples=slice(None)):
        return self.coordinates[:, samples].T @ self.shapes[:, point]


def damping_ratios(model):
    stated = model["damping"]
    circular = 2 * np.pi * np.array(model["frequencies"])
    if isinstance(stated, dict):
        return stated["alpha"] / (2 * circular) + stated["beta"] * circular / 2
    return np.broadcast_to(stated, circular.shape)


def direction_of(stated):
    if isinstance(stated, str):
        return np.array(AXES[stated], float)
    return tensors.unit(stated)


def modal_forces(model, load):
    """The right side of each mode's equation for one unit of the load: −Γa, or φF."""
    if "base" not in load and "node" not in load:
        return np.zeros(len(model["frequencies"]))
    if "base" in load:
        forces = -np.array(model["participation"]) @ direction_of(load["base"])
    else:
        forces = model["displacement"][:, load["node"] - 1] @ direction_of(load["direction"])
    return forces * LOAD_UNITS[load["unit"]]


def static_stress_of_modes(model, load):
    """(points, 6) under one unit of the load, held constant."""
    stiffness = (2 * np.pi * np.array(model["frequencies"])) ** 2
    return np.tensordot(modal_forces(model, load) / stiffness, model["stress"], 1)


def integrate(force, rate, frequency, damping):
    """Step q̈ + 2ζω q̇ + ω² q = force from rest, exactly for a force that is straight between its samples.

    Chords cut the crests of a smooth force. Taking off a twelfth of its second difference gives that back.
    """
    step = 2 * np.pi * frequency / rate
    numerator, denominator, _ = signal.cont2discrete(([1.0], [1, 2 * damping * step, step**2]), 1, "foh")
    restored = np.convolve(force, [-1 / 12, 14 / 12, -1 / 12], "same")
    return signal.lfilter(numerator[0] / rate**2, denominator, restored)


def passes_of(event, seconds):
    if signals.is_transient(event):
        return event["repeats"]
    if "repeats" in event:
        return event["repeats"] / 2  # A sweep is simulated up and down.
    return event["duration"] / seconds


def under_loads(model, event, rng):
    """A static vector adds the load itself as a coordinate, with the static stress that the modes lack."""
    frequencies, damping = np.array(model["frequencies"]), damping_ratios(model)
    settling = DECAY / np.min(2 * np.pi * frequencies * damping)
    loads = signals.of_event(event, frequencies.max(), settling, rng)
    values = loads.values * np.array([[load.get("scale", 1.0)] for load in event["load"]])
    forces = np.transpose([modal_forces(model, load) for load in event["load"]]) @ values
    coordinates = [integrate(force, loads.rate, *mode) for force, *mode in zip(forces, frequencies, damping)]
    shapes = list(model["stress"])
    for row, load in zip(values, event["load"]):
        if "static" in load:
            coordinates.append(row)
            shapes.append(load["static"]["file"] / load["static"]["load"] - static_stress_of_modes(model, load))
    settled = np.array([row[loads.run_in :] for row in coordinates])
    passes = passes_of(event, settled.shape[1] / loads.rate)
    return Motion(settled, np.array(shapes), passes, signals.is_transient(event))


def from_coordinates(model, event):
    rate = event["sample_rate"]
    fine = signals.upsampled(event["modal_coordinates"].T, rate, signals.RECORD_SAMPLES * rate / 4)
    return Motion(fine.values, model["stress"], passes_of(event, fine.values.shape[1] / fine.rate))


def from_nodal_psd(event, rng):
    """Each point has coordinates of its own: those along the tensors that its stress spans."""
    lines = event["frequencies"]
    rate = signals.STEADY_SAMPLES * lines[-1]
    coordinates, bases = [], []
    for matrices in event["stress_psd"]:
        basis = linalg.orth(matrices.real.sum(axis=0), rcond=1e-9)
        coordinates.extend(signals.noise(rng, lines, basis.T @ matrices @ basis, rate, signals.NOISE_LENGTH))
        bases.append(basis.T)
    shapes = linalg.block_diag(*bases).reshape(len(coordinates), -1, 6)
    return Motion(np.array(coordinates), shapes, passes_of(event, signals.NOISE_LENGTH / rate))


def motion_of(model, event, rng):
    if "modal_coordinates" in event:
        return from_coordinates(model, event)
    if "stress_psd" in event:
        return from_nodal_psd(event, rng)
    return under_loads(model, event, rng)
