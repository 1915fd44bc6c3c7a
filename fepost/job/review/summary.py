"""summary.json, as a dictionary of plain values."""

from collections.abc import Collection
from dataclasses import asdict
from typing import Any

import numpy as np

from fepost.job.review.certainty import what_if
from fepost.job.review.closer_look import Decision, HotSpot, Review
from fepost.job.review.remedies import DAMPINGS, FREQUENCIES
from fepost.job.review.timeline import first_crack, of_event
from fepost.job.review.verdict import way_at
from fepost.job.setup.events.base import Event
from fepost.job.setup.loads import Load
from fepost.job.setup.prepare import Setup
from fepost.job.setup.resonances import NamedResonances
from fepost.job.setup.structure import Structure
from fepost.job.setup.welds import weld_name
from fepost.model.common.arrays import ratio
from fepost.model.common.findings import DOUBT, Finding, listings
from fepost.model.common.plain import plain
from fepost.model.common.systems import SYSTEMS
from fepost.model.common.version import SUMMARY_VERSION, VERSION
from fepost.model.geometry.fields import FACE_NAMES
from fepost.model.material.properties import Material
from fepost.model.result import ARRAY_NAMES
from fepost.processing.counting.shared import Accuracy

Row = dict[str, object]
_PROBE_KEYS = ("name", "node", "event", "acceleration_rms", "displacement_rms")
_PRIVATE_PROPERTIES = ("tests", "fit", "support", "high_mean_share", "origin")


def build_summary(setup: Setup, review: Review, findings: Collection[Finding]) -> dict[str, Any]:
    job, plan, damage = setup.job, setup.plan, review.maps.arrays["damage"]
    system = SYSTEMS.get(job.model.units or "")
    units = {name: getattr(system, name, None) for name in ("stress", "length", "mass")}
    left_out = int((setup.material_of[: len(damage)] < 0).sum())
    rows, failed = [_hot_spot(setup, review, spot) for spot in review.spots], review.fails_by
    outcome = "fail" if failed else "pass"
    summary = {
        "format_version": SUMMARY_VERSION,
        "version": VERSION,
        "verdict": "doubt" if any(finding.level == DOUBT for finding in findings) else outcome,
        "fails_by": failed,
        "margin": _margin(setup, review),
        "units": {"system": job.model.units, **units, "time": "s"},
        "methods": job.analysis.echo() | ({"correction": plan.correction.name} if plan.correction.counts else {}),
        "location": plan.location,
        "points": len(damage),
        "points_without_data": int(np.isnan(damage).sum()) - left_out,
        "points_left_out": left_out,
        "points_failed": int((damage >= 1).sum()),
        "duration": plan.duration,
        "first_crack": _first_crack(setup, review),
        "time_to_crack": _time_to_crack(setup, review),
        "life_median": review.certainty.lives[1],
        "life_interval": review.certainty.lives[::2],
        "budget": review.certainty.budget,
        "scatter_left_out": _left_out(setup, review),
        "worst": rows[0],
        "worst_sound": review.sound and _hot_spot(setup, review, review.sound),
        "hotspots": rows,
        "welds": [vars(worst) for worst in review.welds],
        "excluded": [vars(worst) for worst in review.excluded],
        "events": _events(setup, review),
        "probes": [{key: getattr(probe, key) for key in _PROBE_KEYS} for probe in setup.probes],
        "modes": [*(_modes(setup.structure) if setup.structure else []), *_resonances(setup.resonances)],
        "frfs": _responses(setup),
        "total_mass": setup.structure and setup.structure.total_mass,
        "mass_share": setup.structure and _mass_shares(setup.structure),
        "materials": [_material(name, material) for name, material in setup.materials],
        **listings(findings),
        "inputs": job.echo(),
    }
    return {key: plain(value) for key, value in summary.items()}


def _margin(setup: Setup, review: Review) -> Row:
    spot = review.decision.spot
    return _decision(setup, review, review.decision) | {
        "place": _hot_spot(setup, review, spot),
        "material": _material_name(setup, spot),
        "events": [{"name": event.name} | _of_event(setup, review, event, spot) for event in setup.plan.events],
        "sound": review.sound_decision and _decision(setup, review, review.sound_decision),
        "what_if": _remedies(review),
    }


def _decision(setup: Setup, review: Review, decision: Decision) -> Row:
    spot, event = decision.spot, setup.plan.events[decision.event]
    factor = review.maps.arrays["margin"][spot.index]
    return {"factor": factor, "by": decision.way, "id": spot.number, "event": event.name}


def _remedies(review: Review) -> Row | None:
    if (found := review.remedies) is None:
        return None
    return {
        "mode": found.mode,
        "damping": np.column_stack([found.damping * np.array(DAMPINGS), found.by_damping]),
        "frequency": np.column_stack([found.frequency * np.array(FREQUENCIES), found.by_frequency]),
    }


def _time_to_crack(setup: Setup, review: Review) -> Row:
    index, certainty = review.crack
    low, median, high = certainty.lives
    event = setup.plan.events[certainty.event].name
    return {"median": median, "interval": [low, high], "event": event, "id": setup.id_of(index)}


def _hot_spot(setup: Setup, review: Review, spot: HotSpot) -> Row:
    arrays, evidence, events = review.maps.arrays, spot.evidence, setup.plan.events
    row: Row = {"rank": spot.rank, "index": spot.index, "id": spot.number, "position": spot.position}
    row["singular"], row["mesh_error"] = spot.singular, spot.mesh_error
    if (weld := setup.material_of[spot.index] - setup.plan.first_weld) >= 0:
        row["weld"] = weld_name(setup.job, weld)
    row |= {name: arrays[name][spot.index] for name in ARRAY_NAMES if name in arrays}
    row["margin_by"] = way_at(review.maps, spot.index)
    if "shell_face" in arrays:
        row["shell_face"] = FACE_NAMES[arrays["shell_face"][spot.index]]
    if evidence.counted is not None:
        row["rainflow_damage"], row["variance_share"] = evidence.counted, evidence.variance_share
        row["rainflow_ratio"] = spot.counted_ratio
        gaussian = np.array(evidence.gaussian)
        factors = evidence.corrected | {"counted": evidence.counted}
        row["factors"] = {name: float(ratio(damage, gaussian, 1.0)) for name, damage in factors.items()}
        row["plane_damage"] = evidence.planes and evidence.planes.damage
        row["plane_ratio"] = evidence.planes and float(ratio(evidence.planes.damage, np.array(evidence.counted), 1.0))
    if evidence.simulated is not None:
        row["simulated_rainflow_damage"] = evidence.simulated
        row["simulated_rainflow_ratio"] = float(ratio(evidence.simulated_mapped, np.array(evidence.simulated), 1.0))
    if any(event.resonates for event in events):
        row["what_if"] = what_if(evidence.varied * ratio(spot.damage, evidence.varied[0], 1.0))
    by_method = np.array(list(evidence.methods.values()))
    row["methods"], row["method_spread"] = evidence.methods, float(ratio(by_method.max(), by_method.min(), np.inf))
    if len(events) > 1:
        row["events"] = {event.name: arrays[f"damage_{event.name}"][spot.index] for event in events}
    else:
        row["events"] = {events[0].name: spot.damage}
    whole = np.array(spot.damage)
    row["mode_shares"] = {mode: float(ratio(part, whole)) for mode, part in evidence.mode_damage.items()}
    return row


def _events(setup: Setup, review: Review) -> list[Row]:
    return [
        {
            "name": event.name,
            "duration": event.duration,
            "kind": event.kind,
            "record_duration": event.record and event.record.length,
            "repeats": event.repeats,
            "count": _count(setup, event),
            "stationary": review.stationary[event.name],
            "loads": [_load(load) for load in event.loads],
            **_of_event(setup, review, event, review.spots[0]),
        }
        for event in setup.plan.events
    ]


def _of_event(setup: Setup, review: Review, event: Event, spot: HotSpot) -> Row:
    names = ("damage", "stress_rms", "stress_peak")
    return {name: of_event(setup.plan, review.maps, name, event.name)[spot.index] for name in names}


def _load(load: Load) -> Row:
    """A shock has a peak, and no RMS."""
    shock = load.section.shock
    level = {"rms": None, "peak": shock.peak * load.section.factor} if shock else {"rms": load.rms}
    return level | {"unit": load.section.unit}


def _first_crack(setup: Setup, review: Review) -> Row | None:
    if (crack := first_crack(setup.plan, review.maps)) is None:
        return None
    return vars(crack) | {"id": setup.id_of(crack.index)}


def _count(setup: Setup, event: Event) -> Row | None:
    """How many points were counted, and the largest errors found at others. Without anchors, every point is."""
    if not (event.record and event.estimator.counts):
        return None
    accuracy = event.record.shared and event.record.shared.accuracy
    return vars(accuracy or Accuracy(int((setup.material_of >= 0).sum()), 0, 0.0, 0.0))


def _left_out(setup: Setup, review: Review) -> list[str]:
    """The sources of scatter that every real part has, and that the job says nothing of."""
    budget, stated = review.certainty.budget, setup.job.uncertainty
    of_material = [] if {"material", "critical_damage"} & budget.keys() else ["material"]
    known = budget.keys() | (stated.model_fields_set - {"damping", "frequency"} if stated else set())
    if stated and any(event.variants for event in setup.plan.events):
        known |= {name for name, cov in stated if cov}
    if all(event.loads and all(load.is_quasi_static for load in event.loads) for event in setup.plan.events):
        known |= {"damping", "frequency"}
    return [*of_material, *(name for name in ("damping", "frequency", "stress", "load") if name not in known)]


def _material_name(setup: Setup, spot: HotSpot) -> str:
    own = setup.plan.materials[setup.material_of[spot.index]]
    return next(name for name, material in setup.materials if material is own)


def _material(name: str, material: Material) -> Row:
    origin = {key: getattr(material.origin, key) for key in ("basis", "source", "cycle_range")}
    own = {key: value for key, value in vars(material).items() if key not in _PRIVATE_PROPERTIES}
    nested = {"curve": vars(material.curve), "critical_damage": vars(material.critical_damage)}
    own["strain_life"] = material.strain_life and asdict(material.strain_life)
    return {"name": name, **origin, **own, **nested}


def _modes(structure: Structure) -> list[Row]:
    modes, masses, total = structure.modes, structure.effective_masses, structure.total_mass
    return [
        {
            "mode": mode + 1,
            "frequency": None if modes.frequencies is None else modes.frequencies[mode],
            "damping": None if structure.damping is None else structure.damping[at],
            "effective_mass": None if masses is None else masses[at],
            "mass_share": None if masses is None or not total else masses[at] / total,
        }
        for at, mode in enumerate(structure.kept)
    ]


def _resonances(found: NamedResonances) -> list[Row]:
    """Rows like those of the modes."""
    return [
        {"mode": number, "frequency": frequency, "damping": damping, "effective_mass": None, "mass_share": None}
        | {"fitted": True}
        for number, (frequency, damping) in enumerate(zip(found.frequencies, found.damping), found.first)
    ]


def _responses(setup: Setup) -> list[Row]:
    return [
        {
            "file": case.name,
            "steps": case.steps,
            "lines": len(fitted.fit.response.lines),
            "band": fitted.fit.response.band,
            "shapes": fitted.shapes.cases,
            "error": fitted.error,
            "resonances": [dict(zip(("frequency", "damping"), own)) for own in zip(*fitted.fit.found)],
        }
        for case in setup.load_cases
        if (fitted := case.fitted)
    ]


def _mass_shares(structure: Structure) -> list[float | None] | None:
    """Of all kept modes, along x, y and z."""
    shares = [structure.mass_share(axis) for axis in np.eye(3)]
    return None if None in shares else shares
