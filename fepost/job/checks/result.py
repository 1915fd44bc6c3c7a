"""Checks of the answer itself: can it be true, and is it within the reach of high-cycle fatigue?"""

from collections.abc import Iterator

from fepost.job.checks.case import Case, Said, check
from fepost.model.common.findings import DOUBT, WARNING
from fepost.model.common.tensors import COMPONENTS
from fepost.processing.estimators.equivalent import Flag

_LOW_CYCLE, _FEW_CYCLES = 1000, 10
_FAINT = 1e-4  # RMS stress over fatigue strength. At k = 5 the life is then over 1e24 cycles.
_UNREACHED = 0.003  # RMS stress over the load's own force on a cross-section.


@check("no-stress", DOUBT)
def no_stress(case: Case) -> Iterator[str]:
    if case.review.worst("stress_rms") == 0:
        yield "No point is stressed. Check the loads' directions and frequency range."


@check("tiny-stress", DOUBT)
def tiny_stress(case: Case) -> Iterator[str]:
    """The last net, for whatever mistake the other checks do not know."""
    rms = case.largest_rms
    weakest = min(material.fatigue_strength for _, material in case.setup.materials)
    unreached = case.setup.loads and all(case.amplification(load) < _UNREACHED for load in case.setup.loads)
    if rms > 0 and (rms < _FAINT * weakest or unreached):
        yield (
            f"The largest RMS stress is only {case.stress(rms)}, so the load can hardly have reached the part. Check "
            "the units, the level, direction and band of the load, the supports, and that the file holds stress."
        )


@check("criterion-misses", DOUBT)
def criterion_misses(case: Case) -> Iterator[Said]:
    """One component that lies across the stress shows little of it."""
    structure, criterion = case.setup.structure, case.setup.plan.criterion
    if criterion not in COMPONENTS or structure is None or structure.implied is None or not case.setup.modal_loads:
        return
    whole = (case.modal_rms * structure.modes.stress.largest_von_mises()[structure.kept]).max()
    shown = case.largest_rms * (3**0.5 if criterion[0] != criterion[1] else 1)
    if whole > 1.5 * shown and (case.setup.material_of >= 0).all():
        yield Said(
            f"Criterion '{criterion}' sees an RMS stress of {case.stress(case.largest_rms)}, while one mode alone "
            f"gives a von Mises stress of {case.stress(whole)}. Check the axis, or use a criterion that needs none.",
            "analysis.criterion",
        )


@check("low-cycle", WARNING)
def low_cycle(case: Case) -> Iterator[Said]:
    least, method = (_FEW_CYCLES, "strain-life") if case.material.strain_life else (_LOW_CYCLE, "high-cycle")
    if case.review.worst("life") * case.review.worst("zero_crossing_rate") < least:
        yield Said(
            f"The worst point fails within {least} cycles, outside {method} fatigue. "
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
        is_true = any(case.setup.plan.materials[own].strain_life for own in set(case.material_of[where].tolist()))
        rule = ", in a whole section or as a notch's true stress" if is_true else ""
        yield f"The expected largest stress passes the ultimate strength {case.count(where)}{rule}."
