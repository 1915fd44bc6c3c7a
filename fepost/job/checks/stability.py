"""The check that the preloaded part is stable."""

from collections.abc import Iterator

import numpy as np

from fepost.job.checks.case import Case, check
from fepost.model.common.findings import DOUBT


@check("unstable-modes", DOUBT)
def unstable_modes(case: Case) -> Iterator[str]:
    structure = case.setup.structure
    if structure and structure.modes.is_unstable.any():
        numbers = ", ".join(str(mode + 1) for mode in np.flatnonzero(structure.modes.is_unstable))
        yield (
            f"Modes that strain the part, and yet have no frequency, are left out: {numbers}. Their stiffness is "
            "negative, so the part buckles under its preload or spins above a critical speed. Check the load of the "
            "step before the modes, and solve again."
        )
