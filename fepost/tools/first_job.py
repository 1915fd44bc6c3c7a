"""`fepost init`: a job file that says what the model holds, and leaves to the user what only they know."""

import json
import os
import re
import textwrap
from pathlib import Path

import numpy as np

from fepost.model.common.errors import InputError, located
from fepost.model.common.findings import NOTICE, finding_line, judged
from fepost.model.common.systems import SYSTEMS
from fepost.model.geometry.fields import Modes
from fepost.model.geometry.implied import Implied, implied_by
from fepost.model.model import Model
from fepost.processing.response.system import rigid_body_modes
from fepost.readers.models import read_contents, read_mesh
from fepost.tools.case_events import case_comments, case_events
from fepost.tools.gravity_steps import gravity_steps
from fepost.writers.atomic import new_file

# Modulus and density, in SI.
_METALS = {"steel": (2.05e11, 7850), "aluminium": (7e10, 2700), "titanium": (1.1e11, 4450), "copper": (1.2e11, 8900)}
_POLYMERS = {"a plastic": (2.5e9, 1200), "a filled plastic": (8e9, 1450), "a circuit board": (2e10, 2200)}
_MATERIALS = _METALS | _POLYMERS
_LISTED = 30
_SAG = 1e-4  # Under the gravity of a preloaded deck, as a share of the part's size.
_GROUPS = {"steel": "steel", "aluminium": "wrought-aluminium"}  # The commonest of each metal.
_MATERIAL = """
[material]
# FILL IN the S-N curve in one of these ways{unit}. `fepost list materials` has the names.{hint}
# 1. Your own line s^k N = A. Or give test_points.
# slope = 5.0
# strength = 60.0
# cycles = 2e6
# measure = "amplitude"           # "range" for a weld's FAT class
# basis = "median"                # or "design", if it allows for scatter
# 2. A published median curve of smooth specimens, with its scatter, mean-stress rule and static strengths.
# library = "6061-T6"
# 3. An estimate from the metal's group and its ultimate_strength, with a mean-stress rule.
# estimate = "{group}"
# 4. Where a notch yields, a strain-life curve from group and ultimate_strength.
# strain_life = "uniform"
#
# group = "{group}"{pad}# for strain_life, or for roughness on your own line
# ultimate_strength =
# yield_strength =
# roughness = 25                  # Rz in µm; without it, the surface is polished
# notch_support = true            # credit for a steep stress gradient, on a curve of smooth specimens
# strength_ratio = 1.73           # the fatigue strength in tension over that in torsion, for shear-normal
# mean_stress = "fkm"             # for your own line; tests support it, and show that "gerber" can be unsafe
# mean_stress_sensitivity = 0.3   # FKM's M
# critical_damage = "aluminium"   # or steel, welded-steel, welded-aluminium

[analysis]
# criterion = "shear-normal"      # follows tests best under a mean stress, or where shear and normal stress combine
method = "rainflow-fit"           # for PSDs; it follows a rainflow count best
correction = "counted"            # for measured histories
# reliability = 0.99
"""
_MODAL_EVENT = """
# [uncertainty]                   # coefficients of variation
# damping = 0.3
# frequency = 0.05

[[event]]
# FILL IN the spec. Copy the event for each further one.
# duration = "8 h"
# axes = ["x", "y", "z"]          # once along each, in place of base

[[event.load]]
base = "{axis}"{why}
unit = "g"
# psd = [[20, "+3 dB/oct"], [80, 0.04], [350, 0.04], [2000, "-3 dB/oct"]]
# In place of psd: history = "road.csv", or sine, sweep or shock.
"""


def write_first_job(path: Path, out: Path, step: int | None, mesh: Path | None) -> list[Path]:
    """Write the job, and return the files of static steps that were written beside it."""
    if out.exists():
        raise InputError(f"{out}: exists and would be overwritten. Choose another name with --out.")
    model = read_contents(path, step, read_mesh(mesh) if mesh else None)
    if model.modes is None and (model.responses or model.statics):
        with new_file(out) as fresh:
            fresh.write_text(_job_of_cases(model, path, out, mesh), "utf-8")
        return []
    if (modes := model.modes) is None:
        raise InputError(f"{path}: {model.lacks}")
    sets = _set_lines(model)
    with located(path):
        units, kind, evidence = _likely_units(model, modes)
    lines = [*_comment(f"A fepost job for {path.name}."), *_mode_lines(modes), *sets, *_said(model), "", "[model]"]
    lines.append(f"file = {_relative(path, out)}")
    lines += [f"mesh = {_relative(mesh, out)}"] if mesh else []
    lines += [f"step = {step}"] if step else []
    lines += [*_comment(f"FILL IN the units, which fepost never guesses. {evidence}"), f'# units = "{units or ""}"']
    lines += ["# FILL IN the damping. Bolted metal parts have about 2 to 5 %.", '# damping = "2 %"']
    if modes.frequencies is None:
        lines += ["# FILL IN the frequencies in Hz: the file has none.", "# frequencies = []"]
    if modes.participation is None:
        lines += _comment(f"FILL IN the participation factors for a base load. {model.participation_hint}")
        lines.append('# participation = "factors.csv"')
    gravity = gravity_steps(path, step, out.parent, _felt_gravity(model, modes))
    lines += ["# Static steps under gravity add the stress of the missing modes to base loads.", *_comment(gravity.how)]
    lines.append(f"# gravity = {json.dumps(gravity.results if len(gravity.results) > 1 else gravity.results[0])}")
    lines += [
        "# A preload or the part's weight is a mean stress.",
        '# static_stress = { file = "preload.frd", step = 1 }',
    ]
    masses = _effective_masses(modes)
    rest = _material_part(kind, units) + _MODAL_EVENT.format(
        axis="z" if masses is None else "xyz"[masses[masses.sum(axis=1).argmax()].argmax()],
        why="" if masses is None else " " * 24 + "# the direction of the mode with most mass",
    )
    rest += case_comments(model, _relative(path, out))
    with new_file(out) as fresh:
        fresh.write_text("\n".join(lines) + "\n" + rest, "utf-8")
    for name, text in gravity.texts.items():
        with new_file(out.with_name(name)) as fresh:
            fresh.write_text(text, "utf-8")
    return [out.with_name(name) for name in gravity.texts]


def _felt_gravity(model: Model, modes: Modes) -> float:
    """It must drown what a nonlinear preload leaves out of balance, and yet keep the step linear."""
    if model.mesh is None or modes.frequencies is None or (is_rigid := rigid_body_modes(modes.frequencies)).all():
        return 1.0
    return float(_SAG * model.mesh.diagonal * (2 * np.pi * modes.frequencies[~is_rigid].min()) ** 2)


def _job_of_cases(model: Model, path: Path, out: Path, mesh: Path | None) -> str:
    """For a file without modes."""
    lines = [*_comment(f"A fepost job for {path.name}."), *_set_lines(model), *_said(model), "", "[model]"]
    lines += [f"mesh = {_relative(mesh, out)}"] if mesh else []
    lines += [*_comment(f"FILL IN the units, which fepost never guesses: {', '.join(SYSTEMS)}."), '# units = ""']
    return "\n".join(lines) + "\n" + _material_part(None, None) + case_events(model, _relative(path, out))


def _said(model: Model) -> list[str]:
    found = [finding for finding in judged(model.all_remarks) if finding.level != NOTICE]
    return [line for finding in found for line in _comment(finding_line(vars(finding)))]


def _material_part(kind: str | None, units: str | None) -> str:
    group = _GROUPS.get(kind or "", "")
    unit = f", with stress in {SYSTEMS[units].stress}" if units else ", in the model's unit"
    return _MATERIAL.format(hint=_material_hint(kind), group=group, pad=" " * (22 - len(group)), unit=unit)


def _material_hint(kind: str | None) -> str:
    if kind is None:
        return ""
    if kind in _GROUPS:
        return f"\n# The modes point to {kind}. They cannot tell its alloy, or whether it is cast."
    return f"\n# The modes point to {kind}, for which fepost has neither a published curve nor an FKM estimate."


def _comment(text: str) -> list[str]:
    """Names from a file may hold anything, and must not leave the comment."""
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return [f"# {line}" for line in textwrap.wrap(re.sub(r"\s+", " ", printable), 116, break_on_hyphens=False)]


def _relative(path: Path, job: Path) -> str:
    try:
        text = os.path.relpath(path.resolve(), job.resolve().parent)
    except ValueError:  # On another drive.
        text = str(path.resolve())
    return json.dumps(text.replace(os.sep, "/"), ensure_ascii=False)


def _effective_masses(modes: Modes) -> np.ndarray | None:
    return None if modes.participation is None else modes.participation[:, :3] ** 2 * modes.modal_masses[:, None]


def _mode_lines(modes: Modes) -> list[str]:
    masses, total = _effective_masses(modes), modes.total_mass
    if modes.frequencies is None:
        return [f"# It has {modes.count} modes."]

    def cells(row: np.ndarray) -> str:
        return "".join(f"{100 * mass / total:10.1f} %" if total else f"{mass:12.4g}" for mass in row)

    lines = ["#", "#  mode   frequency" + ("" if masses is None else "   effective mass along x, y and z")]
    for at, frequency in enumerate(modes.frequencies[:_LISTED]):
        lines.append(f"# {at + 1:5}{frequency:12.6g}" + ("" if masses is None else cells(masses[at])))
    if modes.count > _LISTED:
        lines.append(f"# and {modes.count - _LISTED} more, up to {modes.frequencies.max():.6g}")
    if masses is not None:
        lines.append(f"#   all{'':12}{cells(masses.sum(axis=0))}" + (f"   of {total:.4g}" if total else ""))
    return [*lines, "#", f"# The modes serve loads up to a frequency of about {modes.frequencies.max() / 1.5:.4g}."]


def _set_lines(model: Model) -> list[str]:
    kinds = {"Element sets": model.mesh.sets, "Node sets": model.mesh.node_sets} if model.mesh else {}
    return [line for kind, sets in kinds.items() if sets for line in _comment(f"{kind}: {', '.join([*sets][:200])}")]


def _likely_units(model: Model, modes: Modes) -> tuple[str | None, str | None, str]:
    """The system in which the modes' modulus and density are those of a usual material, that one, and the reason."""
    implied = None
    if model.mesh and modes.frequencies is not None:
        kept = np.flatnonzero(~rigid_body_modes(modes.frequencies))
        implied = implied_by(model.mesh, modes, kept, 2 * np.pi * modes.frequencies[kept]) if len(kept) else None
    choices = f"Choose from {', '.join(SYSTEMS)}."
    if implied is None:
        return None, None, choices
    misfits = {(name, kind): _misfit(implied, name, *_MATERIALS[kind]) for name in SYSTEMS for kind in _MATERIALS}
    (units, kind), best = min(misfits.items(), key=lambda item: item[1])
    rival = min(misfit for (name, _), misfit in misfits.items() if name != units)
    if not best < 1 or rival < best + 0.5:
        return None, None, f"The modes point to no one system. {choices}"
    if not np.isfinite(implied.modulus):
        kind = "a metal" if kind in _METALS else kind
        return units, None, f"Modulus times density is that of {kind} in {units}. Confirm that."
    density = f" and a density of {implied.uniform_density:.3g}" if implied.uniform_density else ""
    return (
        units,
        kind,
        f"The modes imply a modulus of {implied.modulus:.3g}{density}, as {kind} has in {units}. Confirm that.",
    )


def _misfit(implied: Implied, units: str, modulus: float, density: float) -> float:
    """As a natural logarithm. Point masses raise a density, so an uneven one is only an upper limit."""
    system = SYSTEMS[units]
    with np.errstate(all="ignore"):
        heavier = np.log(np.min(implied.densities) * system.density / density)
        if not np.isfinite(implied.modulus):
            misfit = abs(np.log(implied.energy_moduli.max() * system.pascals / modulus) + heavier) / 2
        else:
            by_density = abs(heavier) if implied.uniform_density else np.nan_to_num(max(-heavier, heavier - 5, 0))
            misfit = abs(np.log(implied.modulus * system.pascals / modulus)) + by_density / 2
    return float(np.nan_to_num(misfit, nan=np.inf))
