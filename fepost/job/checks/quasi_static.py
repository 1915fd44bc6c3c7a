"""Checks of whether loads are slow and smooth enough for static cases."""

from collections.abc import Iterator

import numpy as np

from fepost.job.checks.case import Case, Said, check
from fepost.job.checks.margin import can_turn
from fepost.job.setup.loads import Load
from fepost.model.common.arrays import Array
from fepost.model.common.findings import DOUBT, NOTICE
from fepost.processing.response.random import integration_grid
from fepost.processing.response.system import ModalSystem

_TYPICAL_DAMPING = 0.02
_SLIGHT = 1.02  # A factor on stress.
_STATIC_UP_TO = 5  # The first mode should lie so many times above the load.
_FAST = 0.7  # Of the first mode.
_RIDING = 2.0  # Fast cycles ride on the slow ones, and widen their range by so many times their RMS.


@check("jagged-channel", NOTICE)
def jagged_channel(case: Case) -> Iterator[Said]:
    for event in case.setup.plan.events:
        if event.record and not event.record.recording.is_smooth:
            yield Said(
                f"Event '{event.name}' has a channel that jumps between samples, as steps and lists of peaks do. "
                "So all its channels are counted at their samples, with no peaks between them.",
                f"Event '{event.name}'",
            )


@check("quasi-static", DOUBT)
def quasi_static(case: Case) -> Iterator[Said]:
    """Where the first mode is known, it is taken to carry all of the stress."""
    for event in case.setup.plan.events:
        loads = [load for load in event.loads if load.is_quasi_static and load.rms > 0]
        if not loads:
            continue
        place, reach = f"Event '{event.name}'", max(load.reach for load in loads)
        start = f"{place} has static load cases, which hold only well below the first mode"
        first = _first_mode(case, loads)
        if first is None:
            advice = f"{_extent(loads)}, so check that this lies above {_STATIC_UP_TO * reach:.3g} Hz."
            yield Said(f"{start}. {advice}", place, level=NOTICE)
            continue
        rise, facts = _rise(case, loads, first), f"{_extent(loads)}, and that mode is at {first:.4g} Hz."
        if reach < first and rise < _SLIGHT:
            yield Said(f"{start}. {facts}", place, level=NOTICE)
            continue
        effect = f" The true stress may be {rise:.3g} times as high." if rise > _SLIGHT else ""
        advice = "Apply them to the modes, or give each an frf."
        is_past = _past_share(case, loads, first) > 0.1
        yield Said(f"{start}. {facts}{effect} {advice}", place, mild=not (is_past or can_turn(case, high=rise)))


def _extent(loads: list[Load]) -> str:
    fastest = max(loads, key=lambda load: load.reach)
    subject = "99 % of its loads' variance lies below" if fastest.section.history else "Its loads reach"
    return f"{subject} {fastest.reach:.3g} Hz"


def _first_mode(case: Case, loads: list[Load]) -> float | None:
    known = [load.own.case.first_mode for load in loads if load.own]
    structure = case.setup.structure
    if structure and structure.modes.frequencies is not None:
        known.append(structure.modes.frequencies[structure.kept].min())
    return min(filter(None, known), default=None)


def _variances(case: Case, loads: list[Load]) -> Array:
    """Each load's share of the stress at the worst spot, as if they were independent."""
    parts = np.array([load.rms**2 * case.stress_gain(load, np.zeros(1))[0] for load in loads])
    return parts / parts.sum() if parts.any() else np.full(len(loads), 1 / len(loads))


def _past_share(case: Case, loads: list[Load], first: float) -> float:
    above = [1 - load.psd.variance_below(np.array([first]))[0] / load.psd.rms**2 for load in loads]
    return float(_variances(case, loads) @ above)


def _rise(case: Case, loads: list[Load], first: float) -> float:
    damping = case.setup.job.model.damping
    ratio = damping if isinstance(damping, float) else _TYPICAL_DAMPING
    mode = ModalSystem(np.array([first]), np.array([ratio]), np.array([[(2 * np.pi * first) ** 2]]))

    def squared_gain(load: Load) -> float:
        if load.section.shock:
            return min(1 + load.reach / (4 * first), 2) ** 2
        lines, widths, _ = integration_grid(mode, [load.psd])
        static = widths * load.psd.at(lines)
        true, is_fast = static * np.abs(mode.transfer(lines)[:, 0, 0]) ** 2, lines > _FAST * first
        weights = np.array([1, _RIDING])
        sizes = [weights @ np.sqrt(np.bincount(is_fast, own, 2)) for own in (true, static)]
        return float(max(true.sum() / static.sum(), (sizes[0] / sizes[1]) ** 2))

    return float(np.sqrt(_variances(case, loads) @ [squared_gain(load) for load in loads]))
