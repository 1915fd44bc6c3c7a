"""An event of each kind, at a level and of a length that `jobs` then scales."""

import numpy as np
from scipy.signal.windows import tukey

from tests.oracles.referee import response, signals
from tests.oracles.referee.generator.draws import happens, log_uniform, one_of

HOUR = 3600.0
RECORD_SECONDS = 8


def place(rng, model):
    """Where a load acts, and its unit."""
    direction = one_of(rng, "x", "y", "z", "-z", rng.normal(size=3).tolist())
    if happens(rng, 0.2):
        node = int(rng.integers(model["stress"].shape[1])) + 1
        return {"node": node, "direction": direction, "unit": one_of(rng, "N", "kN")}
    return {"base": direction, "unit": one_of(rng, "g", "g", "m/s2")}


def base(axis):
    return {"base": axis, "unit": "g"}


def band(rng, model):
    """It holds every mode, or all but the highest."""
    natural = model["frequencies"]
    high = natural[-1] * rng.uniform(1.15, 1.5)
    if len(natural) > 1 and happens(rng, 0.15):
        high = natural[-2] * 1.2
    return natural[0] * rng.uniform(0.2, 0.7), high


def psd_table(rng, model):
    low, high = band(rng, model)
    corners = np.geomspace(low, high, rng.integers(2, 5)).tolist()
    return [[corner, log_uniform(rng, 0.02, 0.15)] for corner in corners]


def tone(rng, model):
    """On a resonance, beside one, or anywhere. Off resonance it is stronger, so that it matters among others."""
    mode = one_of(rng, *model["frequencies"])
    frequency = one_of(rng, mode * rng.uniform(0.995, 1.005), mode * rng.uniform(0.88, 1.12), log_uniform(rng, 8, 450))
    gain = np.abs(gains(model, [frequency])).max()
    return [float(frequency), float(rng.uniform(8, 25) / gain)]


def gains(model, lines):
    """(lines, modes): each mode's steady response over its static one."""
    ratio = np.array(lines)[:, None] / model["frequencies"]
    return 1 / (1 - ratio**2 + 2j * response.damping_ratios(model) * ratio)


def swept(rng, model):
    """About one resonance, and mostly slow enough for it to build up: Q² (df/dt) / f² is then below 0.4."""
    number = rng.integers(len(model["frequencies"]))
    mode, ratio = model["frequencies"][number], response.damping_ratios(model)[number]
    low, high = mode * rng.uniform(0.55, 0.85), mode * rng.uniform(1.2, 1.9)
    haste = one_of(rng, 0.05, 0.1, 0.1, 0.2, 0.2, 0.3, 1.5)
    seconds = np.clip((high - low) / (haste * (2 * ratio * mode) ** 2), 4, 60)
    rate = one_of(rng, f"{60 * np.log2(high / low) / seconds:.4g} oct/min", f"{60 * (high - low) / seconds:.4g} Hz/min")
    return {"sweep": [[low, rng.uniform(0.5, 1.5)], [high, rng.uniform(0.5, 1.5)]], "sweep_rate": rate}


def psd(rng, model):
    return {"duration": HOUR, "load": [place(rng, model) | {"psd": psd_table(rng, model)}]}


def correlated_psds(rng, model):
    event = {"duration": HOUR, "load": [base(axis) | {"psd": psd_table(rng, model)} for axis in "xz"]}
    if happens(rng, 0.8):
        coherence, phase = one_of(rng, 1.0, rng.uniform(0.2, 1)), one_of(rng, 0.0, 180.0, rng.uniform(-180, 180))
        event["correlation"] = [{"loads": [1, 2], "coherence": coherence, "phase": phase}]
    return event


def cross_psd(rng, model):
    """The second load is partly the first one, delayed."""
    lines = np.linspace(*band(rng, model), 600)
    shared = rng.uniform(0.4, 0.95) * np.exp(-2j * np.pi * lines * rng.uniform(0, 0.004))
    matrices = 0.05 * np.array([[[1, value], [np.conj(value), 1]] for value in shared])
    return {"duration": HOUR, "cross_psd": (lines, matrices), "load": [base("x"), base("y")]}


def nodal_psd(rng, model):
    lines = np.linspace(*band(rng, model), 1200)
    stiffness = (2 * np.pi * np.array(model["frequencies"])) ** 2
    coordinates = gains(model, lines) * response.modal_forces(model, base("z")) / stiffness
    stress = np.einsum("fm,mpc->pfc", coordinates, model["stress"])
    matrices = 0.05 * np.conj(stress)[..., :, None] * stress[..., None, :]
    return {"duration": HOUR, "stress_psd": matrices, "frequencies": lines}


def dwell(rng, model):
    return {"duration": HOUR, "load": [place(rng, model) | {"sine": [tone(rng, model)]}]}


def tones(rng, model):
    """They drift against each other, on one load or two. A few are harmonics, which do not."""
    rows = sorted(tone(rng, model) for _ in range(rng.integers(2, 4)))
    if happens(rng, 0.1):
        rows = [rows[0], [one_of(rng, 2, 3) * rows[0][0], rows[1][1]]]
    if happens(rng, 0.3):
        return {"duration": HOUR, "load": [base("x") | {"sine": rows[:1]}, base("z") | {"sine": rows[1:]}]}
    return {"duration": HOUR, "load": [place(rng, model) | {"sine": rows}]}


def sweep(rng, model):
    return {"repeats": 100, "load": [place(rng, model) | swept(rng, model)]}


def tone_on_random(rng, model):
    rows = sorted(tone(rng, model) for _ in range(one_of(rng, 1, 1, 2)))
    loads = [base("z") | {"psd": psd_table(rng, model)}, base(one_of(rng, "z", "x")) | {"sine": rows}]
    return {"duration": HOUR, "load": loads}


def sweep_on_random(rng, model):
    return {"repeats": 100, "load": [base("z") | {"psd": psd_table(rng, model)}, base("z") | swept(rng, model)]}


def shock(rng, model):
    stated = {"shape": one_of(rng, "half-sine", "sawtooth", "trapezoid"), "peak": 30.0}
    stated["length"] = log_uniform(rng, 0.001, 0.08)
    return {"repeats": 10_000, "load": [place(rng, model) | {"shock": stated}]}


def faded_noise(rng, table, rate):
    """A record that starts and ends quietly, so that its damage does not depend on what came before it."""
    length = round(RECORD_SECONDS * rate)
    lines = np.linspace(table[0][0], table[-1][0], 200)
    (values,) = signals.noise(rng, lines, signals.log_log(table, lines)[:, None, None], rate, length)
    return values * tukey(length, 0.1)


def bursts(rng, length):
    """An envelope that is low but for some bursts."""
    progress = np.arange(length) / length
    centres = rng.uniform(0.1, 0.9, (rng.integers(3, 12), 1))
    return rng.uniform(0.05, 0.4) + np.exp(-(((progress - centres) / rng.uniform(0.005, 0.02)) ** 2)).sum(axis=0)


def sample_rate(rng, highest):
    return 100.0 * np.ceil(highest * one_of(rng, 3, 4, 8) / 100)


def history(rng, model):
    """One load, or two at once."""
    rate = sample_rate(rng, 1.5 * model["frequencies"][-1])
    loads = one_of(rng, [place(rng, model)], [place(rng, model)], [base("x"), base("z")])
    for load in loads:
        load |= {"history": faded_noise(rng, psd_table(rng, model), rate), "sample_rate": rate}
    return {"duration": float(RECORD_SECONDS), "load": loads}


def bursty_history(rng, model):
    event = history(rng, model)
    for load in event["load"]:
        load["history"] *= bursts(rng, len(load["history"]))
    return event


def transient(rng, model):
    """A slow stroke, a short burst of a tone, or both."""
    frequency = one_of(rng, *model["frequencies"]) * rng.uniform(0.7, 1.2)
    rate = sample_rate(rng, 2 * max(frequency, model["frequencies"][-1]))
    times = np.arange(round(rng.uniform(0.25, 0.6) * rate)) / rate
    stroke = 20 * np.sin(np.pi * times / times[-1]) ** 2
    periods = (times - rng.uniform(0.4, 0.6) * times[-1]) * frequency
    width = min(rng.uniform(1, 3), times[-1] * frequency / 10)
    burst = rng.uniform(1, 6) * np.exp(-((periods / width) ** 2)) * np.cos(2 * np.pi * periods)
    values = one_of(rng, stroke, burst, stroke + burst, burst - stroke)
    return {"repeats": 10_000, "load": [place(rng, model) | {"history": values, "sample_rate": rate}]}


def modal_coordinates(rng, model):
    """A band about each mode. Some come in bursts, so that the largest stress has its own direction."""
    rate = sample_rate(rng, 1.3 * model["frequencies"][-1])
    columns = []
    for mode, shapes in zip(model["frequencies"], model["stress"]):
        column = faded_noise(rng, [[0.85 * mode, 1.0], [1.15 * mode, 1.0]], rate)
        if happens(rng, 0.4):
            column *= bursts(rng, len(column))
        columns.append(column * rng.uniform(30, 100) / (np.abs(column).max() * np.abs(shapes).max()))
    return {"duration": float(RECORD_SECONDS), "modal_coordinates": np.transpose(columns), "sample_rate": rate}


# Each kind's maker, and how often it is drawn.
KINDS = {
    "PSD": (psd, 12),
    "correlated PSDs": (correlated_psds, 4),
    "cross PSD": (cross_psd, 2),
    "nodal PSD": (nodal_psd, 3),
    "dwell": (dwell, 12),
    "tones": (tones, 8),
    "sweep": (sweep, 8),
    "tone on random": (tone_on_random, 7),
    "sweep on random": (sweep_on_random, 3),
    "shock": (shock, 14),
    "history": (history, 6),
    "bursty history": (bursty_history, 6),
    "transient": (transient, 8),
    "modal coordinates": (modal_coordinates, 5),
}
