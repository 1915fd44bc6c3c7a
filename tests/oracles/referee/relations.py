"""Changes of a job that change nothing, or never lower its damage. They need no reference."""

import copy

import numpy as np

from tests.oracles.referee import changes, product, response, rulings, signals, tensors
from tests.oracles.referee.generator import generate, loads, models
from tests.oracles.referee.generator.draws import one_of
from tests.oracles.referee.rulings import WITHIN, WRONG, Report, Ruling, quotient

TOLERANCE = 0.02  # A shared count may take other anchors, each time within 0.5 %.
SMALLEST_CHANCE = 1e-3
ROUNDING = 1e-6  # Between a short job and the same one written out.

# One mm, one tonne and one second in each system.
SYSTEMS = {
    "m-kg-s": (1e-3, 1e3, 1.0),
    "in-lbf-s": (1 / 25.4, 25.4 / 4.4482216152605, 1.0),
    "mm-kg-s": (1.0, 1e3, 1.0),
    "mm-kg-ms": (1.0, 1e3, 1e3),
    "cm-g-s": (0.1, 1e6, 1.0),
    "ft-slug-s": (1 / 304.8, 304.8 / 4.4482216152605, 1.0),
}
STRENGTHS = ("strength", "endurance_limit", "ultimate_strength", "yield_strength", "youngs_modulus")


def _loads(job):
    return [load for event in job["event"] for load in event.get("load", [])]


def _map_stress(job, matrix):
    """Apply σ → σ M to every stress but the modes'."""
    if "static_stress" in job["model"]:
        job["model"]["static_stress"] = job["model"]["static_stress"] @ matrix
    for load in _loads(job):
        if "static" in load:
            load["static"]["file"] = load["static"]["file"] @ matrix
    for event in job["event"]:
        if "stress_psd" in event:
            event["stress_psd"] = matrix.T @ event["stress_psd"] @ matrix


def _scale_coordinates(job, factors):
    for event in job["event"]:
        if "modal_coordinates" in event:
            event["modal_coordinates"] = event["modal_coordinates"] * factors


def flip_modes(rng, job):
    model = job["model"]
    signs = rng.choice([-1, 1], len(model["frequencies"]))
    signs[rng.integers(len(signs))] = -1
    model["stress"] = model["stress"] * signs[:, None, None]
    model["displacement"] = model["displacement"] * signs[:, None, None]
    model["participation"] = model["participation"] * signs[:, None]
    _scale_coordinates(job, signs)


def rotate(rng, job):
    model, rotation = job["model"], models.random_rotation(rng)
    matrix = tensors.rotated(np.eye(6), rotation)
    model["stress"] = model["stress"] @ matrix
    _map_stress(job, matrix)
    for key in ("participation", "displacement"):
        model[key] = model[key] @ rotation.T
    for load in _loads(job):
        for key in load.keys() & {"base", "direction"}:
            load[key] = (rotation @ response.direction_of(load[key])).tolist()
    for weld in job.get("weld", []):
        weld["away"] = (rotation @ weld["away"]).tolist()
    if "mesh" in model:
        model["mesh"].points = np.array(model["mesh"].points) @ rotation.T


def convert_units(rng, job):
    """With the factors L, M and T on length, mass and time, stress takes M/LT², and a modal coordinate L√M."""
    model = job["model"]
    model["units"] = one_of(rng, *SYSTEMS)
    length, mass, time = SYSTEMS[model["units"]]
    stress, coordinate = mass / (length * time**2), length * np.sqrt(mass)
    model["stress"] = model["stress"] * stress / coordinate
    model["displacement"] = model["displacement"] / np.sqrt(mass)
    model["participation"] = model["participation"] * np.sqrt(mass)
    _map_stress(job, stress * np.eye(6))
    _scale_coordinates(job, coordinate)
    for key in job["material"].keys() & STRENGTHS:
        job["material"][key] *= stress
    if isinstance(job["material"].get("strain_life"), dict):
        job["material"]["strain_life"]["strength_coefficient"] *= stress
    for weld in job.get("weld", []):
        weld["thickness"] *= length
    if "mesh" in model:
        model["mesh"].points = np.array(model["mesh"].points) * length
    for excluded in job.get("exclude", []):
        excluded["within"] *= length


def split_event(rng, job):
    event, share = job["event"][0], rng.uniform(0.2, 0.8)
    if "repeats" in event:
        first = max(1, int(share * event["repeats"]))
        parts = [{"repeats": first}, {"repeats": event["repeats"] - first}]
    else:
        parts = [{"duration": share * event["duration"]}, {"duration": (1 - share) * event["duration"]}]
    job["event"][:1] = [event | part for part in parts]


def raise_load(rng, job):
    factor = one_of(rng, 1.01, 1.05, 1.3)
    job["event"] = [changes.louder(event, factor) for event in job["event"]]


RELATIONS = {
    "sign of a mode": flip_modes,
    "rotation": rotate,
    "unit system": convert_units,
    "split event": split_event,
    "higher load": raise_load,
}


def pair(seed):
    """The relation of this seed, its generated job and the changed job. A component cannot be rotated."""
    name = list(RELATIONS)[seed % len(RELATIONS)]
    generated = generate(seed)
    analysis = generated.job["analysis"]
    if name == "rotation" and analysis["criterion"] in tensors.COMPONENTS:
        analysis["criterion"] = "max-normal"
        generated.traits.append("taken by max-normal")
    changed = copy.deepcopy(generated.job)
    RELATIONS[name](np.random.default_rng([seed, 1]), changed)
    return name, generated, changed


def _answers(result):
    """Each rises with the load."""
    arrays = {name: np.nan_to_num(result[name], posinf=np.inf) for name in ("damage", "failure_probability")}
    return {
        "damage": arrays["damage"].max(),
        "chance": max(arrays["failure_probability"].max(), SMALLEST_CHANCE),
        "inverse safety factor": quotient(1, np.nanmin(result["safety_factor"])),
    }


def _ruling(name, before, after):
    """On the answer that departs most."""
    ratios = {answer: quotient(after[answer], before[answer]) for answer in before}
    if name == "higher load":
        answer = min(ratios, key=ratios.get)
        holds = ratios[answer] >= 1 - 1e-6
    else:
        answer = max(ratios, key=lambda answer: abs(ratios[answer] - 1))
        holds = abs(ratios[answer] - 1) <= TOLERANCE
    verdict = WITHIN if holds else WRONG
    return Ruling(name, verdict, after[answer], before[answer], ratios[answer], note=f"in {answer}")


def relate(seed):
    name, generated, changed = pair(seed)
    try:
        before, after = product.analyse(generated.job), product.analyse(changed)
    except product.NoAnswerError as error:
        return Report(seed, generated.kind, str(generated), [], [rulings.unanswered(name, error)])
    ruling = _ruling(name, _answers(before), _answers(after))
    return Report(seed, generated.kind, str(generated), product.codes(after), [ruling])


def with_axes(rng, model):
    """An event with `axes`, and the events that it stands for."""
    kinds = (loads.psd, loads.dwell, loads.sweep, loads.tone_on_random, loads.shock, loads.shock, loads.transient)
    event, tilted = one_of(rng, *kinds)(rng, model), [1, -2, 0.5]
    axes, directions = one_of(
        rng,
        (["x", "y", "z"], {"x": "x", "y": "y", "z": "z"}),
        (["±z", "+x"], {"z": [0, 0, 1], "-z": [0, 0, -1], "x": [1, 0, 0]}),
        (["-y", tilted, "+-x"], {"-y": "-y", "(1 -2 0.5)": tilted, "x": "x", "-x": "-x"}),
    )
    bare = [{key: value for key, value in load.items() if key not in ("base", "direction")} for load in event["load"]]
    written = []
    for label, direction in directions.items():
        turned = [load | {"direction" if "node" in load else "base": direction} for load in bare]
        written.append(event | {"name": f"added {label}", "load": turned})
    return event | {"name": "added", "axes": axes, "load": bare}, written


def with_sweep_time(rng, model):
    """An event with `sweep_time`, and the same one with its rate."""
    event = one_of(rng, loads.sweep, loads.sweep_on_random)(rng, model)
    *steady, swept = event["load"]
    swept |= {"sweep_rate": f"{rng.uniform(0.5, 4)} oct/min"} | one_of(rng, {}, {}, {"bandwidth": 5.0})
    timed = {key: value for key, value in swept.items() if key != "sweep_rate"}
    timed["sweep_time"] = f"{signals.sweep_seconds(swept) / 60} min"
    event["name"] = "added"
    return event | {"load": [*steady, timed]}, [event]


SHORT_FORMS = {"axes": with_axes, "sweep time": with_sweep_time}


def short_pair(seed):
    """The short form of this seed, its generated job, and that job with one more event: short, and written out."""
    name, generated = list(SHORT_FORMS)[seed % len(SHORT_FORMS)], generate(seed)
    job = generated.job
    short, written = SHORT_FORMS[name](np.random.default_rng([seed, 2]), job["model"])
    return name, generated, job | {"event": [*job["event"], short]}, job | {"event": [*job["event"], *written]}


def twin_ruling(name, short, written):
    """On the value that departs most, in any array."""
    if short.arrays.keys() != written.arrays.keys() or product.codes(short) != product.codes(written):
        return Ruling(name, WRONG, np.nan, np.nan, np.nan, note="in the names of its arrays or findings")
    of_arrays = []
    for array in short.arrays:
        found, expected = (np.nan_to_num(result[array], posinf=1e300).ravel() for result in (short, written))
        errors = np.abs(found - expected) / max(np.abs(expected).max(), 1e-300)
        at = errors.argmax()
        verdict = WITHIN if errors[at] <= ROUNDING else WRONG
        of_arrays.append(Ruling(name, verdict, found[at], expected[at], 1 + errors[at], note=f"in {array}"))
    return max(of_arrays, key=lambda ruling: ruling.ratio)


def relate_short(seed):
    name, generated, short, written = short_pair(seed)
    try:
        short, written = product.analyse(short), product.analyse(written)
    except product.NoAnswerError as error:
        return Report(seed, generated.kind, str(generated), [], [rulings.unanswered(name, error)])
    return Report(seed, generated.kind, str(generated), product.codes(short), [twin_ruling(name, short, written)])
