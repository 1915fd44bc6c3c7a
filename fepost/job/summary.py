"""summary.json, as a dictionary of plain values."""

import math
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fepost.job.evidence import Evidence
from fepost.job.job_file import Context
from fepost.job.prepare import Prepared
from fepost.job.schema import Job, Section
from fepost.job.totals import ARRAY_NAMES
from fepost.model.arrays import Array, ratio
from fepost.model.fields import FACE_NAMES, StressPsd
from fepost.model.material import Material
from fepost.model.units import SYSTEMS
from fepost.model.version import SUMMARY_VERSION, VERSION

_LONGEST_LIST = 200


def hotspot_rows(
    prepared: Prepared, arrays: Mapping[str, Array], spots: Sequence[int], evidence: Sequence[Evidence]
) -> list[dict[str, Any]]:
    mesh, plan = prepared.mesh, prepared.plan
    ids = mesh.ids(plan.location)[spots] if mesh else np.add(spots, 1)
    places = mesh.centres(plan.location)[spots] if mesh else [None] * len(spots)
    rows = []
    for rank, (at, spot) in enumerate(zip(spots, evidence)):
        row = {"rank": rank + 1, "index": at, "id": ids[rank], "position": places[rank]}
        row |= {name: arrays[name][at] for name in ARRAY_NAMES if name in arrays}
        if "shell_face" in row:
            row["shell_face"] = FACE_NAMES[row["shell_face"]]
        if spot.counted is not None:
            row["rainflow_damage"], row["variance_share"] = spot.counted, spot.variance_share
            row["rainflow_ratio"] = float(ratio(spot.mapped, np.array(spot.counted), np.inf if spot.mapped else 1.0))
        values = np.array(list(spot.methods.values()))
        row["methods"], row["method_spread"] = spot.methods, float(ratio(values.max(), values.min(), np.inf))
        several = len(plan.events) > 1
        row["events"] = {e.name: arrays[f"damage_{e.name}" if several else "damage"][at] for e in plan.events}
        row["mode_shares"] = {m: float(ratio(d, np.array(row["damage"]))) for m, d in spot.mode_damage.items()}
        rows.append(row)
    return rows


def build_summary(
    job: Job,
    context: Context,
    prepared: Prepared,
    damage: Array,
    rows: list[dict[str, Any]],
    stationary: Mapping[str, bool | None],
) -> dict[str, Any]:
    plan, system = prepared.plan, SYSTEMS.get(job.model.units or "")
    left_out = int((prepared.materials[: len(damage)] < 0).sum())
    events = [
        {
            "name": event.name,
            "duration": event.duration,
            "kind": "history" if event.history else "stress_psd" if isinstance(event.spectrum, StressPsd) else "psd",
            "record_duration": event.history and event.history.coordinates.duration,
            "stationary": stationary.get(event.name),
        }
        for event in plan.events
    ]
    units = {name: getattr(system, name, None) for name in ("stress", "length", "mass")}
    summary = {
        "format_version": SUMMARY_VERSION,
        "version": VERSION,
        "units": {"system": job.model.units, **units, "time": "s"},
        "methods": job.analysis,
        "location": plan.location,
        "points": len(damage),
        "points_without_data": int(np.isnan(damage).sum()) - left_out,
        "points_left_out": left_out,
        "points_failed": int((damage >= 1).sum()),
        "duration": plan.duration,
        "worst": rows[0],
        "hotspots": rows,
        "events": events,
        "modes": _modes(prepared),
        "materials": [_material(material, name) for material, name in named_materials(job, prepared)],
        "warnings": list(dict.fromkeys(context.warnings)),
        "notices": list(dict.fromkeys(context.notices)),
        "inputs": job,
    }
    return {key: plain(value) for key, value in summary.items()}


def named_materials(job: Job, prepared: Prepared) -> list[tuple[Material, str]]:
    """The materials that some point has."""
    names = ["material", *(region.name or f"region {n}" for n, region in enumerate(job.region, 1))]
    return [(prepared.plan.materials[at], names[at]) for at in np.unique(prepared.materials) if at >= 0]


def _material(material: Material, name: str) -> dict[str, Any]:
    return {
        "name": name,
        **vars(material),
        "curve": vars(material.curve),
        "critical_damage": vars(material.critical_damage),
    }


def _modes(prepared: Prepared) -> list[dict[str, Any]]:
    if (structure := prepared.structure) is None:
        return []
    modes = structure.modes
    masses = None if modes.participation is None else modes.participation[:, :3] ** 2 * modes.modal_masses[:, None]
    return [
        {
            "mode": mode + 1,
            "frequency": None if modes.frequencies is None else modes.frequencies[mode],
            "damping": None if structure.damping is None else structure.damping[at],
            "effective_mass": None if masses is None else masses[mode],
        }
        for at, mode in enumerate(structure.kept)
    ]


def plain(value: Any) -> Any:
    """What strict JSON can hold. Infinity and NaN become null, and a large array its shape."""
    if isinstance(value, Section):
        return {key: plain(item) for key, item in value if item is not None}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        small = value.size <= _LONGEST_LIST and value.dtype.kind != "c"
        return plain(value.tolist()) if small else f"array of shape {value.shape}"
    if isinstance(value, list | tuple):
        return [plain(item) for item in value] if len(value) <= 1000 else f"list of {len(value)}"
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value if isinstance(value, str | int | None) else type(value).__name__
