"""Describing and converting model files."""

from pathlib import Path
from typing import Any

import numpy as np

from fepost.model.common.errors import InputError, located
from fepost.model.common.findings import NOTICE, WARNING, Finding, judged, listings, remark
from fepost.model.load_case import LoadCase
from fepost.model.model import Model
from fepost.readers.models import read_contents, read_mesh
from fepost.writers.hdf5 import write_hdf5


@remark("file-unusable", WARNING)
def _unusable(lacks: str) -> str:
    return f"The file {lacks}"


@remark("modes-rescaled", NOTICE)
def _rescaled() -> str:
    return "The modes are now mass-normalised. Multiply the solver's modal coordinates by √mass."


def describe(path: Path, step: int | None, mesh: Path | None) -> dict[str, Any]:
    """What the file holds, as plain values."""
    model = _usable(path, step, mesh, outline=True)
    modes, psd, coordinates = model.modes, model.stress_psd, model.coordinates
    cases = [*model.responses.values(), *model.statics.values()]
    field = modes.stress if modes else psd or next((case.stress for case in cases), None)
    with located(path):
        peaks = modes.stress.largest_von_mises().tolist() if modes else []
        responses = [_load_case(step, case) for step, case in model.responses.items()]
        statics = [_load_case(step, case) for step, case in model.statics.items()]
    axis = modes.frequencies if modes else psd.frequencies if psd else None
    frequencies, masses = model.outline or (
        [] if axis is None else axis.tolist(),
        modes.modal_masses.tolist() if modes else [],
    )
    is_unusable = model.outline and not responses
    return {
        "points": len(model.mesh.points) if model.mesh else 0,
        "cells": len(model.mesh.types) if model.mesh else 0,
        "modes": len(masses),
        "frequencies": frequencies,
        "modal_masses": masses,
        "largest_von_mises": peaks,
        "location": field.location if field else None,
        "displacement": modes and modes.displacement is not None,
        "participation": modes and modes.participation is not None,
        "shell_faces": modes and bool(modes.stress.sites and modes.stress.sites.face.any()),
        "stress_psd_lines": psd and len(psd.frequencies),
        "samples": coordinates and coordinates.samples,
        "sample_rate": coordinates and coordinates.sample_rate,
        "element_sets": ", ".join(model.mesh.sets) or None if model.mesh else None,
        "frfs": responses,
        "static_cases": statics,
        **listings(judged([*model.all_remarks, *([_unusable(model.lacks)] if is_unusable else [])])),
    }


def _load_case(step: int, case: LoadCase) -> dict[str, Any]:
    """`load` is what the solver's files say that it was solved under, in the model's units."""
    peaks = case.stress.largest_von_mises().tolist()
    loads = {quantity.split()[1]: sizes[0] for quantity, sizes in case.applied.sizes.items() if sizes}
    if case.frequencies is None:
        return {"step": step, "largest_von_mises": peaks[0], "load": loads}
    return {"step": step, "frequencies": case.frequencies.tolist(), "largest_von_mises": peaks, "load": loads}


def convert(path: Path, out: Path, step: int | None, mesh: Path | None) -> list[Finding]:
    """Write the model as HDF5, and return what the user should be told."""
    if out.suffix.lower() not in (".h5", ".hdf5") or (out.exists() and path.exists() and out.samefile(path)):
        raise InputError(f"{out}: the output must be another file, ending in .h5. Rename it.")
    model = _usable(path, step, mesh)
    with located(path):
        write_hdf5(out, model)
    rescaled = model.modes and not np.allclose(model.modes.modal_masses, 1, rtol=1e-4)
    return judged([*model.all_remarks, *([_rescaled()] if rescaled else [])])


def _usable(path: Path, step: int | None, mesh: Path | None, outline: bool = False) -> Model:
    model = read_contents(path, step, read_mesh(mesh) if mesh else None)
    has_stress = model.modes or model.stress_psd or model.statics or model.responses
    if not (has_stress or model.coordinates or (outline and model.outline)):
        raise InputError(f"{path}: {model.lacks}")
    return model
