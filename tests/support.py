"""Small models and jobs that many tests share."""

import json
import warnings
from pathlib import Path

import h5py
import numpy as np
import pytest

import fepost
from fepost.job.engine.survey import with_shared_counts
from fepost.job.engine.walk import compute_maps
from fepost.job.setup.prepare import prepare
from fepost.job.spec.job_file import load_job
from tests.oracles.referee.changes import louder
from tests.oracles.responses import rounded

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "example_models"
MATERIAL = {"slope": 5.0, "strength": 100.0, "cycles": 1e6}
SPEC = [[20, 0.01], [80, 0.04], [350, 0.04], [500, 0.02]]


def analyse(job, **options):
    """Warnings are read from the summary."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fepost.FepostWarning)
        return fepost.analyse(job, **options)


def mapped(job):
    """The result's arrays alone. On a few points under a long record, the review of hot spots takes most of a run."""
    setup = prepare(load_job(job))
    plan = with_shared_counts(setup.plan, setup.material_of, None)
    return compute_maps(plan, setup.material_of, None, None).arrays


def warned(result, words):
    return any(words in message for message in result.summary["warnings"])


def levels(result):
    """The level of each code that a result or its summary holds."""
    return {finding["code"]: finding["level"] for finding in getattr(result, "summary", result)["findings"]}


def message(result, code):
    return " ".join(f["message"] for f in getattr(result, "summary", result)["findings"] if f["code"] == code)


def doubts(result):
    return [code for code, level in levels(result).items() if level == "doubt"]


def random_model(points=12, frequencies=(60.0, 170.0, 310.0, 620.0), seed=0):
    rng, natural = np.random.default_rng(seed), np.array(frequencies)
    return {
        "stress": rng.normal(size=(len(natural), points, 6)) * 3 * natural[:, None, None] ** 1.5,
        "frequencies": natural,
        "participation": rng.normal(size=(len(natural), 3)) * 0.02,
        "displacement": rng.normal(size=(len(natural), points, 3)) * 30,
        "damping": 0.02,
        "units": "mm-t-s",
    }


def base_event(**keys):
    return {"duration": 3600, "load": [{"base": "z", "psd": SPEC, "unit": "g"}], **keys}


def history_event(record, rate, **keys):
    return {"duration": 3600, "load": [{"base": "z", "history": record, "sample_rate": rate, "unit": "g"}], **keys}


def job_of(model=None, *events, material=None, **analysis):
    return {
        "model": random_model() if model is None else model,
        "material": MATERIAL | (material or {}),
        "analysis": analysis,
        "event": list(events) or [base_event()],
    }


def signal_job(signal, rate, material=None, **analysis):
    """One point whose xx stress is the signal, for as long as it lasts."""
    event = {"duration": len(signal) / rate, "modal_coordinates": signal[:, None], "sample_rate": rate}
    return job_of({"stress": np.eye(6)[None, :1]}, event, material=material, **analysis)


def modal_transfer(model, frequencies, inputs):
    """(lines, modes), from the textbook formula."""
    natural, omega = 2 * np.pi * model["frequencies"], 2 * np.pi * frequencies[:, None]
    return inputs / (natural**2 - omega**2 + 2j * model["damping"] * natural * omega)


def stress_psd(model, frequencies):
    """(points, lines, 6, 6) under SPEC along z."""
    level = np.exp(np.interp(np.log(frequencies), *np.log(SPEC).T) / 2) * 9806.65
    modal = modal_transfer(model, frequencies, -model["participation"][:, 2]) * level[:, None]
    amplitudes = np.einsum("fm,mpc->pfc", modal, model["stress"])
    return amplitudes[..., :, None] * amplitudes[..., None, :].conj()


def write_h5(path, datasets, attributes=None):
    """The fepost layout, with plain h5py."""
    with h5py.File(path, "w") as file:
        file.attrs.update(format="fepost", version=1)
        for name, values in datasets.items():
            file[name] = values
        for name, values in (attributes or {}).items():
            file[name].attrs.update(values)
    return path


def model_datasets(model):
    count = model["stress"].shape[1]
    return {
        "mesh/points": np.random.default_rng(1).uniform(0, 100, (count, 3)),
        "mesh/connectivity": np.arange(count),
        "mesh/offsets": np.arange(count + 1),
        "mesh/types": np.ones(count, np.uint8),
        **{f"modes/{name}": model[name] for name in ("frequencies", "stress", "displacement", "participation")},
    }


def write_job(path, job):
    """Each section as one inline table."""

    def toml(value):
        if isinstance(value, dict):
            return "{" + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + "}"
        if isinstance(value, list | tuple | np.ndarray):
            return "[" + ", ".join(map(toml, value)) + "]"
        return json.dumps(str(value) if isinstance(value, Path) else value, ensure_ascii=False).replace("NaN", "nan")

    path.write_text("".join(f"{key} = {toml(value)}\n" for key, value in job.items()), "utf-8")
    return path


def file_job(folder, *events, **options):
    """The random model and its job as files."""
    write_h5(folder / "model.h5", model_datasets(random_model()))
    job = job_of({"file": "model.h5", "units": "mm-t-s", "damping": 0.02}, *events, **options)
    return write_job(folder / "job.toml", job)


def beam_deck(steps, element="C3D8", divisions=(12, 2, 2), size=(120, 12, 8)):
    """A steel cantilever along x. Node 1 is clamped, and the last node is a corner of the tip."""
    shape = np.array(divisions) + 1
    ids = np.arange(shape.prod()).reshape(shape) + 1
    lines = ["*NODE,NSET=NALL"]
    lines += [
        f"{ids[at]}," + ",".join(f"{x:g}" for x in np.multiply(at, size) / divisions) for at in np.ndindex(*shape)
    ]
    corners = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
    lines.append(f"*ELEMENT,TYPE={element},ELSET=EALL")
    for number, at in enumerate(np.ndindex(*divisions), 1):
        lines.append(f"{number}," + ",".join(str(ids[tuple(np.add(at, corner))]) for corner in corners))
    lines += ["*ELSET,ELSET=ROOT,GENERATE", "1,8", "*NSET,NSET=FIX", *map(str, ids[0].ravel())]
    lines += ["*MATERIAL,NAME=S", "*ELASTIC", "210000,0.3", "*DENSITY", "7.85e-9"]
    return "\n".join([*lines, "*SOLID SECTION,ELSET=EALL,MATERIAL=S", "*BOUNDARY", "FIX,1,3", steps, ""])


def frequency_step(modes, binary=False):
    output = "*NODE OUTPUT\nU\n*ELEMENT OUTPUT\nS" if binary else "*NODE FILE\nU\n*EL FILE\nS"
    return f"*STEP\n*FREQUENCY,STORAGE=YES\n{modes}\n{output}\n*END STEP\n"


def strict(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def with_margin(job, margin):
    """The job with its loads scaled to this margin."""
    factor = analyse(job).summary["margin"]["factor"] / margin
    return job | {"event": [louder(event, factor) for event in job["event"]]}


def frf_load(response, lines=None, unit="N", **keys):
    """A load whose frf is this function on 60 lines of six digits. Without another signal, it has a flat PSD."""
    lines = np.geomspace(20, 2000, 60) if lines is None else np.asarray(lines, float)
    signal = {} if keys.keys() & {"psd", "sine", "sweep", "history", "shock"} else {"psd": [[20, 0.1], [2000, 0.1]]}
    return {"frf": {"stress": rounded(response(lines)), "frequencies": lines, "load": 1}, "unit": unit} | signal | keys


def job_without_modes(*loads, material=None, model=None, event=None, **analysis):
    return job_of(model or {}, (event or {"duration": 3600}) | {"load": list(loads)}, material=material, **analysis)


def band_noise(band, rate, samples, seed=0):
    """Gaussian, with a deviation of 1."""
    lines = np.fft.rfftfreq(samples, 1 / rate)
    spectrum = np.fft.rfft(np.random.default_rng(seed).normal(size=samples)) * ((lines > band[0]) & (lines < band[1]))
    values = np.fft.irfft(spectrum, samples)
    return values / values.std()


def harmonic_step(lines, load, damping=0.02):
    """`lines` is the data line of *STEADY STATE DYNAMICS."""
    output = "*NODE FILE\nU\n*EL FILE\nS,NOE\n*END STEP\n"
    return f"*STEP\n*STEADY STATE DYNAMICS\n{lines}\n*MODAL DAMPING\n1,100,{damping}\n{load}\n{output}"


def static_step(load, options=""):
    return f"*STEP{options}\n*STATIC\n{load}\n*NODE FILE\nU\n*EL FILE\nS,NOE\n*END STEP\n"
