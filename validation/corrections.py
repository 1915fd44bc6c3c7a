"""Every correction factor against rainflow, on both examples."""

from dataclasses import replace

import numpy as np

import fepost
from fepost.job.engine.walk import compute_maps
from fepost.job.setup.prepare import prepare
from fepost.job.spec.job_file import load_job
from fepost.processing.estimators.corrections import CORRECTIONS
from fepost.processing.estimators.estimator import Estimator
from fepost.processing.estimators.methods import COUNT
from fepost.readers.models import read_model
from tests.support import EXAMPLES, mapped
from validation.markdown import span, table

# File, damping, the two loads, their band, the sample rate, seconds of record and of a burst.
EXAMPLE_CASES = {
    "Bracket": ("bracket/bracket.frd", 0.02, [{"base": a, "unit": "g"} for a in "xy"], (10, 700), 2000, 400, 1.0),
    "Y shell": (
        "y_shell/y_shell.frd",
        0.03,
        [{"node": node, "direction": "z", "unit": "N"} for node in (2365, 4021)],
        (10, 300),
        1000,
        1600,
        4.0,
    ),
}
LOADS = ("Gaussian", "stationary", "modulated", "two-level", "impact")
SLOPES = (3, 5, 8)
FORMULAS = [name for name, correction in CORRECTIONS.items() if not correction.counts]


def make_load(kind, band, rate, duration, burst):
    options = {"stationary": {"kind": "hermite", "kurtosis": 7}, "modulated": {"kind": "modulated", "kurtosis": 7}}
    load = fepost.simulate(band, [np.eye(2) * 1e-3] * 2, duration, rate, seed=1, burst=burst, **options.get(kind, {}))
    if kind == "two-level":
        load *= np.where(np.arange(len(load)) % (10 * burst * rate) < 2 * burst * rate, 3, 1)[:, None]
    if kind == "impact":
        rng, pulse = np.random.default_rng(2), np.hanning(round(2 * rate / band[1]) + 2)[:, None]
        for start in rng.integers(0, len(load) - len(pulse), round(duration / burst)):
            load[start : start + len(pulse)] += 25 * load.std() * pulse * rng.normal(size=2)
    return load


def ratios(example, kind, slope, corrections, every=1):
    """Mapped over counted damage by correction, and the kurtosis, at the 100 points most damaged by a Gaussian load.

    With `every` = 10, each tenth of those is taken, from the worst.
    """
    file, damping, loads, band, rate, duration, burst = EXAMPLE_CASES[example]
    model = {"file": EXAMPLES / file, "units": "mm-t-s", "damping": damping}
    job = {"model": model, "material": {"slope": slope, "strength": 100, "cycles": 1e6}}
    spec = [load | {"psd": [[band[0], 1], [band[1], 1]]} for load in loads]
    worst = np.argsort(mapped(job | {"event": [{"duration": 1, "load": spec}]})["damage"])[:-101:-every]
    signals = make_load(kind, band, rate, duration, burst)
    histories = [load | {"history": signal, "sample_rate": rate} for load, signal in zip(loads, signals.T)]
    job["region"] = [{"name": "worst", "nodes": read_model(model["file"]).mesh.node_id[worst].tolist()}]
    job["event"] = [{"duration": duration, "load": histories}]

    job["analysis"] = {"region": "worst", "variance": "none", "correction": "none"}
    setup = prepare(load_job(job))

    def run(estimator):
        """The maps alone, from one response."""
        events = tuple(replace(event, estimator=estimator) for event in setup.plan.events)
        return compute_maps(replace(setup.plan, events=events), setup.material_of, None, None).arrays

    counted = run(Estimator(COUNT))
    damages = {name: run(Estimator(setup.plan.method, CORRECTIONS[name]))["damage"] for name in corrections}
    found = {name: damage[worst] / counted["damage"][worst] for name, damage in damages.items()}
    return found, counted["kurtosis"][worst]


def sections():
    yield """## Correction factors

Tovo-Benasciutti damage times each factor, over rainflow damage of the equivalent history, with the von Mises
criterion. A cell gives the range over the 100 points that a Gaussian load damages most. All loads have two
uncorrelated inputs. *Stationary* is a Hermite load of kurtosis 7, *modulated* one of kurtosis 7 in bursts,
*two-level* is three times as strong for a fifth of the time, and *impact* adds short pulses.

The Gaussian rows show the error that no correction removes: that of the spectral method, and that of one history
standing for a non-proportional stress. `counted` is not listed, since it is the count."""
    deviations = []
    for example in EXAMPLE_CASES:
        rows, gaussian = [], {}
        for kind in LOADS:
            for slope in SLOPES:
                found, kurtosis = ratios(example, kind, slope, FORMULAS)
                gaussian.setdefault(slope, found["none"])
                if kind in ("modulated", "two-level"):
                    deviations.append(np.abs(found["moment"] / gaussian[slope] - 1).max())
                rows.append([kind, span(kurtosis), slope, *(span(found[name]) for name in FORMULAS)])
        yield f"### {example}"
        yield table(["Load", "Stress kurtosis", "k", *FORMULAS], rows)
    assert max(deviations) < 0.1
    yield f"""Under the modulated and two-level loads, `moment` is at every point within {max(deviations):.1%}
of the ratio that the uncorrected method reaches under the Gaussian load.

### Which to use

| You have | Use |
|---|---|
| A PSD | `method = "rainflow-fit"`. Name another only where a standard asks for it. |
| A history | `correction = "counted"`, the default. Beside a named `method`, name it too. |
| A final check of a history | `method = "rainflow"`, which counts every point by itself |
| A PSD and the stress's kurtosis | `hermite` if a nonlinearity makes it, `winterstein` if bursts do |
| Only the load's kurtosis | Nothing: it is not the stress's. Get the record. |

`wang` and `cianetti` are too low at steep slopes, which is unsafe, and `braccesi` is far too high."""
