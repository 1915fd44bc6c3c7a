"""The findings of `fepost record`. docs/checks.md explains each code."""

from fepost.model.common.findings import WARNING, remark
from fepost.processing.records.stationarity import FEWEST_CYCLES


@remark("record-not-stationary", WARNING)
def not_stationary() -> str:
    return "Not stationary: the interval and the spectral damage assume that it is."


@remark("record-few-cycles", WARNING)
def few_cycles() -> str:
    return f"Under {FEWEST_CYCLES} cycles: too few to test stationarity or to trust an interval."


@remark("record-lengths", WARNING)
def lengths_differ() -> str:
    return "The records differ in length, so each damage is scaled to their mean duration."


@remark("record-not-gaussian", WARNING)
def not_gaussian() -> str:
    return "Not Gaussian: the spectral damage is not corrected for that."


@remark("record-coarse", WARNING)
def coarse_samples(lost: float) -> str:
    return f"The samples miss the tops of the peaks, so counted damage is about {lost:.0%} low."


@remark("record-unit", WARNING)
def not_a_stress(heading: str) -> str:
    return f"The record is headed '{heading}', but is counted as stress. Give --scale; for microstrain it is E / 1e6."
