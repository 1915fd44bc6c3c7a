"""The margin by reliability on a curve that is no power law, made exact at the places that could decide."""

from dataclasses import replace

import numpy as np

from fepost.job.engine.chances import Duty
from fepost.job.engine.margins import RELIABILITY, Margins, sided
from fepost.job.setup.plan import Chunk, Plan
from fepost.model.common.arrays import Array, ratio
from fepost.processing.damage.margins import stress_factor

_AT_A_TIME = 32  # Sites.
_ROUNDS = 4
_WITHIN = 1.2  # Of the least margin. An estimate errs by less than this.
_PRECISION = 2e-3


def settle(plan: Plan, material_of: Array, margins: Margins, is_estimated: Array) -> None:
    """Replace the least estimates by the factors at which the scaled loads have the stated chance."""
    own, left = margins[RELIABILITY], is_estimated & np.isfinite(margins[RELIABILITY]) & (margins[RELIABILITY] > 0)
    of_others = np.nanmin([np.nanmin(values) for way, values in margins.items() if way != RELIABILITY])
    for _ in range(_ROUNDS):
        least = min(of_others, np.nanmin(own))
        sites = np.flatnonzero(left & (own <= _WITHIN * least))
        sites = np.sort(sites[np.argsort(own[sites])[:_AT_A_TIME]])
        for material in np.unique(material_of[sites]):
            chunk = Chunk(sites[material_of[sites] == material], int(material))
            own[chunk.sites] = sided(_exact(plan, chunk, own[chunk.sites]), own[chunk.sites] < 1)
        left[sites] = False
        if not left[np.nanargmin(own)]:
            return


def _exact(plan: Plan, chunk: Chunk, estimate: Array) -> Array:
    def usage(factor: Array) -> Array:
        """It passes 1 where the chance passes the stated one."""
        points = replace(chunk, factor=estimate * factor).points(plan, bands=plan.scatter is not None)
        with np.errstate(over="ignore"):
            sources = Duty.of(plan, points).sources()
            return ratio(1.0, sources.multiple_for(1 - (plan.reliability or 0)), np.inf)

    slope = plan.materials[chunk.material].curve.slope
    return estimate * stress_factor(usage, usage(np.ones(len(estimate))), slope, _PRECISION)
