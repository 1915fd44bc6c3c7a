"""Checks of the answer itself: can it be true, and is it within the reach of high-cycle fatigue?"""

from collections.abc import Iterator

from fepost.job.checks.case import Case, Said, check
from fepost.model.findings import DOUBT, WARNING
from fepost.processing.estimators.local import Flag

_LOW_CYCLE = 1000


@check("no-stress", DOUBT)
def no_stress(case: Case) -> Iterator[str]:
    if case.review.worst("stress_rms") == 0:
        yield "No point is stressed. Check the loads' directions and frequency range."


@check("low-cycle", WARNING)
def low_cycle(case: Case) -> Iterator[Said]:
    if case.review.worst("life") * case.review.worst("zero_crossing_rate") < _LOW_CYCLE:
        yield Said(
            f"The worst point fails within {_LOW_CYCLE} cycles, outside high-cycle fatigue. "
            "Check the units of model, load and strength.",
            case.place_of(case.worst),
        )


@check("mean-overload", WARNING)
def mean_overload(case: Case) -> Iterator[str]:
    if (where := case.flagged(Flag.OVERLOADED)).any():
        yield f"The mean stress alone uses up the strength {case.count(where)}: damage is infinite."


@check("ultimate-passed", WARNING)
def ultimate_passed(case: Case) -> Iterator[str]:
    if "exceeds_ultimate" in case.arrays and (where := case.arrays["exceeds_ultimate"] > 0).any():
        yield f"The expected largest stress passes the ultimate strength {case.count(where)}."
