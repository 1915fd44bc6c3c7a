"""A job whose loads bring their frequency response on 60 lines of six digits, against the same job on its modes."""

import copy

import numpy as np

from tests.oracles.referee import product, response, rulings
from tests.oracles.referee.generator import generate
from tests.oracles.referee.generator.draws import happens, one_of
from tests.oracles.referee.rulings import WITHIN, WRONG, Report, Ruling, quotient
from tests.oracles.responses import rounded

TOLERANCE = 0.03
LINES = 60
SMALLEST_CHANCE = 1e-3
OF_THE_FIT = {"frf-fit", "frf-phase", "frf-motion", "frf-lines", "case-load"}  # None of these may be raised.


def lines_of(model, load, lines):
    """(lines, points, 6) under one unit of the load."""
    natural, omega = 2 * np.pi * np.array(model["frequencies"]), 2 * np.pi * lines[:, None]
    gains = 1 / (natural**2 - omega**2 + 2j * response.damping_ratios(model) * natural * omega)
    stress = np.tensordot(gains * response.modal_forces(model, load), model["stress"], 1)
    if "static" in load:
        stress += load["static"]["file"] / load["static"]["load"] - response.static_stress_of_modes(model, load)
    return stress


def with_responses(rng, job):
    """The first load of each event takes one, and most of the others do."""
    changed, model = copy.deepcopy(job), job["model"]
    lines = np.geomspace(min(model["frequencies"]) / 10, 3 * max(model["frequencies"]), LINES)
    for event in changed["event"]:
        for number, load in enumerate(event.get("load", [])):
            if number == 0 or happens(rng, 0.7):
                amplitude = one_of(rng, 1, -1, 250)
                stress = rounded(amplitude * lines_of(model, load, lines))
                for key in ("base", "node", "direction", "static"):
                    load.pop(key, None)
                load["frf"] = {"stress": stress, "frequencies": lines, "load": amplitude}
    return changed


def _answers(result):
    return {
        "damage": np.nan_to_num(result["damage"], posinf=np.inf).max(),
        "chance": max(np.nanmax(result["failure_probability"]), SMALLEST_CHANCE),
        "margin": np.nanmin(result["margin"]),
        "peak": np.nanmax(result["stress_peak"]),
    }


def relate_responses(seed):
    generated = generate(seed)
    if not any("load" in event for event in generated.job["event"]):
        return Report(seed, generated.kind, str(generated), [], [])
    try:
        modal = product.analyse(generated.job)
        given = product.analyse(with_responses(np.random.default_rng([seed, 4]), generated.job))
    except product.NoAnswerError as error:
        return Report(seed, generated.kind, str(generated), [], [rulings.unanswered("responses", error)])
    found, expected, codes = _answers(given), _answers(modal), product.codes(given)
    verdicts = []
    for name in found:
        share = quotient(found[name], expected[name])
        holds = abs(share - 1) <= TOLERANCE and not OF_THE_FIT.intersection(codes)
        verdicts.append(Ruling(name, WITHIN if holds else WRONG, found[name], expected[name], share))
    return Report(seed, generated.kind, str(generated), codes, verdicts)
