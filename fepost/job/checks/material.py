"""Checks of the S-N curves and the mean-stress rules."""

from collections.abc import Iterator

from fepost.job.checks.case import Case, check
from fepost.job.setup.materials import region_section
from fepost.model.findings import NOTICE, WARNING


@check("fitted-curve", NOTICE)
def fitted_curve(case: Case) -> Iterator[str]:
    job = case.setup.job
    sections = [job.material, *(region_section(job.material, region) for region in job.region)]
    for section, material in zip(sections, case.setup.plan.materials):
        if section.test_points is not None:
            line = material.curve
            yield (
                f"The test points give the median S-N line: slope {line.slope:.3g}, "
                f"amplitude {line.strength:.4g} at {line.cycles:.3g} cycles."
            )


@check("mean-without-rule", WARNING)
def mean_without_rule(case: Case) -> Iterator[str]:
    has_mean = any(event.mean is not None for event in case.setup.plan.events)
    if has_mean and any(material.mean_stress == "none" for _, material in case.setup.materials):
        yield "static_stress does not enter damage, since no [material] mean_stress rule is set."


@check("rule-without-mean", WARNING)
def rule_without_mean(case: Case) -> Iterator[str]:
    if all(event.mean is None for event in case.setup.plan.events):
        for _, material in case.setup.materials:
            if material.mean_stress != "none":
                yield f"mean_stress = '{material.mean_stress}' has no effect without a static_stress."
