"""Checks of the modes and the stress that they carry."""

from collections.abc import Iterator

import numpy as np

from fepost.job.checks.case import Case, Said, check
from fepost.job.setup.locations import peak_kept
from fepost.model.findings import DOUBT, NOTICE, WARNING
from fepost.processing.estimators.local import Flag


@check("rigid-modes", NOTICE)
def rigid_modes(case: Case) -> Iterator[str]:
    structure = case.setup.structure
    if structure and len(structure.rigid):
        yield f"Rigid-body modes are left out: {', '.join(str(mode + 1) for mode in structure.rigid)}."


@check("averaged-stress", DOUBT)
def averaged_stress(case: Case) -> Iterator[Said]:
    structure = case.setup.structure
    if structure is None or structure.model.modes is None:
        return
    as_read, used = structure.model.modes.stress, structure.modes.stress
    if as_read.location != used.location and (share := peak_kept(as_read, used)) < 0.9:
        yield Said(
            f"Averaging to {used.location}s keeps only {share:.0%} of a mode's largest stress, so damage is too low "
            "at notches and in bending. Remove 'location' to use the file's values.",
            "model.location",
            mild=share**case.slope > 0.5,
        )


@check("coarse-psd", WARNING)
def coarse_psd(case: Case) -> Iterator[str]:
    if (where := case.flagged(Flag.COARSE_LINES, 1e-3)).any():
        yield f"One PSD line holds over a third of the variance {case.count(where)}: export finer lines."


@check("no-data", NOTICE)
def no_data(case: Case) -> Iterator[str]:
    damage = case.arrays["damage"]
    analysed = case.setup.material_of[: len(damage)] >= 0
    if count := int((np.isnan(damage) & analysed).sum()):
        yield f"{count:,} of {len(damage):,} {case.setup.plan.location}s have no data and are NaN."
