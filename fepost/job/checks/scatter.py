"""Checks of what the stated scatter rests on: the records, the fatigue tests and the model's uncertainty."""

from collections.abc import Iterator

import numpy as np

from fepost.job.checks.case import Case, Said, check
from fepost.model.common.findings import DOUBT, NOTICE, WARNING
from fepost.model.loads.units import readable_time

_UNSURE_RECORD = 0.3  # The CoV at which the 95 % interval spans a factor of 2 to either side.
_SURE_RECORD = 0.15


@check("short-record", DOUBT)
def short_record(case: Case) -> Iterator[Said]:
    if np.isinf(case.worst.damage):
        return
    errors = {name: cov * damage for name, (cov, damage, _) in case.worst.evidence.records.items()}
    whole = case.worst.damage - case.worst.evidence.mapped + (case.worst.evidence.counted or 0)
    plan = case.setup.plan
    by_record = np.bincount(plan.record_groups, [errors.get(event.name, 0.0) for event in plan.events])
    if not np.linalg.norm(by_record) > _UNSURE_RECORD * whole:
        return
    users = [event for event, group in zip(plan.events, plan.record_groups) if group == by_record.argmax()]
    event = max(users, key=lambda user: errors[user.name])
    cov, _, largest = case.worst.evidence.records[event.name]
    length = event.record.length if event.record else 0.0
    yield Said(
        f"The record of event '{event.name}' is too short: a few cycles or bursts carry its damage, {largest:.0%} of "
        f"it in one twentieth of its {readable_time(length)}. Another such record would differ by about {cov:.0%}. "
        f"Measure {readable_time(length * (cov / _SURE_RECORD) ** 2)} to bring that to {_SURE_RECORD:.0%}, or give "
        "repeats if just this record happens again and again.",
        f"Event '{event.name}'",
        mild=sum(user.duration for user in users) <= 1.01 * length,  # The record is then the whole, and no sample.
    )


@check("unmarked-run-outs", DOUBT)
def unmarked_run_outs(case: Case) -> Iterator[str]:
    for _, material in case.setup.materials:
        tests = material.tests
        if tests is None:
            continue
        longest = tests.cycles.max()
        stopped = int(((tests.cycles == longest) & ~tests.run_outs).sum())
        if stopped >= 2 and longest >= 1e5 and float(f"{longest:.0e}") == longest:
            yield (
                f"{stopped} tests end at exactly {longest:g} cycles, as run-outs do, but are fitted as failures. "
                'Mark them with the word runout in a third column, as in [200, 1e7, "runout"].'
            )


@check("few-tests", WARNING)
def few_tests(case: Case) -> Iterator[str]:
    plan = case.setup.plan
    for _, material in case.setup.materials:
        if material.tests is not None and plan.reliability and material.life_log_deviation < 1e-6:
            yield "The test points show no scatter, so the life at a reliability has none. Give life_log_deviation."


@check("uncertainty-unused", NOTICE)
def uncertainty_unused(case: Case) -> Iterator[Said]:
    uncertainty = case.setup.plan.uncertainty
    for event in case.setup.plan.events if uncertainty and uncertainty.variations else ():
        if event.variants is None:
            cause = "has no resonance" if event.loads else "gives a response and no load"
            yield Said(
                f"Event '{event.name}' {cause}, so the uncertainty of damping and frequency cannot act on it.",
                f"Event '{event.name}'",
            )
