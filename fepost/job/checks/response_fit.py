"""Checks of whether the solver's lines fix a frequency response, under the load that it takes.

The fit is held against its rivals, which lack some lines, and against what they miss those lines by. A miss between
coarse lines counts for more, since it may be the foot of a resonance.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fepost.job.checks.case import Case, Said, check
from fepost.job.checks.margin import can_turn
from fepost.job.setup.loads import Load
from fepost.job.setup.responses import FittedCase
from fepost.model.common.arrays import Array, ratio
from fepost.model.common.findings import DOUBT, NOTICE
from fepost.model.common.tensors import von_mises
from fepost.model.loads.signals import Psd
from fepost.model.loads.spec_loads import Sweep, Tones
from fepost.processing.response.fitted import FittedResponse
from fepost.processing.response.random import integration_grid
from fepost.processing.response.system import ModalSystem

ON_A_LINE = 1e-4  # Of its frequency.
_SLIGHT, _UNFIXED = 0.006, 0.03  # Errors of the stress.
USUAL_DAMPING = 0.01
_LEAST_DAMPING = 5e-4
_LISTED, _RANGES = 8, 3  # Resonances, and ranges of lines to add.
_IN_A_GAP = 4  # Lines to add.


def responses(case: Case) -> Iterator[tuple[Load, FittedCase]]:
    return ((load, load.fitted) for load in case.setup.loads if load.fitted)


def first_users(case: Case) -> Iterator[tuple[Load, FittedCase]]:
    """Each response once, with the first load that has it."""
    firsts: dict[int, tuple[Load, FittedCase]] = {}
    for load, fitted in responses(case):
        firsts.setdefault(id(fitted), (load, fitted))
    return iter(firsts.values())


@check("frf-resonances", NOTICE)
def frf_resonances(case: Case) -> Iterator[Said]:
    for load, fitted in first_users(case):
        if fitted.error is None:
            continue
        found, lines = fitted.fit.found, len(fitted.fit.response.lines)
        words = [f"{frequency:.5g} Hz with {100 * damping:.3g} %" for frequency, damping in zip(*found)]
        listing = ", ".join(words[:_LISTED]) + (f" and {len(words) - _LISTED} more" if len(words) > _LISTED else "")
        named = f"Its resonances and their damping are {listing}." if words else "It has no resonance in its band."
        yield Said(
            f"{load.label}: its frf is fitted to {lines} lines, and is within {max(100 * fitted.error, 0.001):.2g} % "
            f"at lines that were left out. {named}",
            load.label,
        )


@check("frf-unused", NOTICE)
def frf_unused(case: Case) -> Iterator[Said]:
    """What the job states, and a response cannot follow."""
    job = case.setup.job
    if any(responses(case)) and job.model.damping is not None and not case.setup.modal_loads:
        yield Said("[model] damping has no effect: an frf has the damping that it was solved with.", "model.damping")
    for event in case.setup.plan.events if job.probe else ():
        if any(load.own for load in event.loads):
            message = f"The probes leave out event '{event.name}': an frf or a static case gives stress, and no motion."
            yield Said(message, f"Event '{event.name}'")


@check("frf-damping", DOUBT)
def frf_damping(case: Case) -> Iterator[Said]:
    """Of the resonance that does most at the worst spot."""
    found, by_mode = case.setup.resonances, case.worst.evidence.mode_damage
    damages = [by_mode.get(str(found.first + at), 0.0) for at in range(len(found.frequencies))]
    if damages and found.damping[at := int(np.argmax(damages))] < _LEAST_DAMPING:
        yield Said(
            f"The frf's resonance at {found.frequencies[at]:.5g} Hz has {100 * found.damping[at]:.2g} % of critical "
            "damping, where metal parts have 0.5 to 5 %. Check the damping of the solver's run.",
            mild=not can_turn(case, low=found.damping[at] / 0.05),
        )


@check("frf-fit", DOUBT)
def frf_fit(case: Case) -> Iterator[Said]:
    for load, fitted in responses(case):
        response = fitted.fit.response
        spread = _spread(case, load, response)
        if not spread.times.any():
            continue
        if not fitted.fit.rivals:
            low, high = response.band
            yield Said(
                f"{load.label}: its frf has only {len(response.lines)} lines, which cannot show a resonance. Add at "
                f"least 20 from {low:.6g} to {high:.6g} Hz, and three more for each mode there.",
                load.label,
            )
        elif said := _unfixed(case, load, fitted, spread):
            yield said


@dataclass(frozen=True)
class _Spread:
    """A load within a response's band: it has these `amplitudes` for these `times`, and adds up by this `power`."""

    frequencies: Array
    amplitudes: Array
    times: Array
    power: float

    def parts(self, gains: Array) -> Array:
        """Of (lines, places) stresses for a unit of the load."""
        return self.times[:, None] * (self.amplitudes[:, None] * gains) ** self.power

    def stress(self, gains: Array) -> Array:
        return self.parts(gains).sum(axis=0) ** (1 / self.power)


def _spread(case: Case, load: Load, response: FittedResponse) -> _Spread:
    """A tone on one of the solver's lines needs no fit, and so has no time."""
    signal, (low, high) = load.signal, response.band
    if isinstance(signal, Tones):
        apart = np.abs(signal.frequencies[:, None] / response.lines.frequencies - 1).min(axis=1)
        is_between = (apart > ON_A_LINE) & (signal.frequencies > low) & (signal.frequencies < high)
        return _Spread(signal.frequencies, signal.amplitudes, is_between.astype(float), 2)
    if low == high:
        return _Spread(np.array([low]), np.zeros(1), np.zeros(1), 2)
    alone = ModalSystem(np.empty(0), np.empty(0), np.empty((0, 1)), given=((0, response),))
    ends = [signal.levels.frequencies] if isinstance(signal, Sweep) else []
    lines, widths, _ = integration_grid(alone, [Psd(np.array([low, high]), np.ones(2))], ends)
    if isinstance(signal, Sweep) and not signal.bandwidth:
        return _Spread(lines, signal.levels.at(lines), widths / signal.speed_at(lines), min(case.slope, 8))
    variances = np.diff(load.psd.variance_below(low + np.append(0, np.cumsum(widths))))
    return _Spread(lines, np.ones(len(lines)), np.maximum(variances, 0), 2)


def _unfixed(case: Case, load: Load, fitted: FittedCase, spread: _Spread) -> Said | None:
    places, shapes = watched(case, load, fitted)
    fit = fitted.fit

    def gains(coordinates: Array) -> Array:
        return von_mises((coordinates @ shapes.reshape(-1, shapes.shape[2]).T).reshape(len(coordinates), -1, 6))

    best = fit.response.transfer(spread.frequencies)
    stress = spread.stress(gains(best))
    others = [_spread(case, load, rival) for rival in fit.rivals]
    of_rivals = [own.stress(gains(rival.transfer(own.frequencies))) for own, rival in zip(others, fit.rivals)]
    hidden = _hidden_peaks(fitted, gains(fit.misses), spread.frequencies)
    changes = np.abs(np.array(of_rivals) - stress)
    errors = ratio(np.maximum(changes.max(axis=0), spread.stress(hidden)), stress) + fitted.loss
    effects = effects_of(case, places, 1 + errors)
    at = int(effects.argmax())
    if not effects[at] > _SLIGHT:
        return None
    factors = everywhere(case, places, 1 + errors)
    rival = fit.rivals[int(changes[:, at].argmax())]
    unsure = spread.parts(np.maximum(hidden, gains(rival.transfer(spread.frequencies) - best)))[:, at]
    size = f"{100 * errors[at]:.2g} %" if errors[at] < 0.99 else "any factor"
    return Said(
        f"{load.label}: the lines of its frf do not fix the response between them. The stress at "
        f"{case.place_at(int(places[at]))} may be off by {size}. "
        f"{_lines_to_add(fit.response.lines.frequencies, spread.frequencies, unsure)}",
        load.label,
        mild=effects[at] < _UNFIXED and not can_turn(case, 1 / factors, factors),
    )


def watched(case: Case, load: Load, fitted: FittedCase) -> tuple[Array, Array]:
    """The hot spots and the places that lean on each shape most, with their (places, 6, shapes) stress."""
    setup, spots = case.setup, np.array([spot.index for spot in case.review.places])
    if load.own is None:
        raise TypeError("the load has no frf")
    is_as_read = load.own.case.stress.location == setup.plan.location
    sites = np.unique(np.append(case.review.maps.site_of[spots], fitted.witnesses if is_as_read else spots[:0]))
    places = setup.plan.sites.owner[sites] if setup.plan.sites else sites
    is_assessed = ~np.isnan(case.arrays["margin"][places])
    return places[is_assessed], np.nan_to_num(load.own.stress.cases(sites[is_assessed]))


def effects_of(case: Case, places: Array, factors: Array) -> Array:
    """By how much each factor on a place's stress would lift it above the worst of them."""
    usages = ratio(1.0, case.arrays["margin"][places], 1e30)
    return factors * ratio(usages, usages.max(), 1.0) - 1


def everywhere(case: Case, places: Array, factors: Array) -> Array:
    """The largest factor of each of these places, and 1 at all others."""
    largest = np.ones(len(case.arrays["margin"]))
    np.maximum.at(largest, places, factors)
    return largest


def _hidden_peaks(fitted: FittedCase, misses: Array, frequencies: Array) -> Array:
    """At these frequencies, the stress of a resonance in each gap that has the (lines, places) misses as its feet.

    Its feet fall off with their distance from it, so their harmonic mean gives its size.
    """
    lines = fitted.fit.response.lines.frequencies
    damping = max(fitted.fit.found.damping.min(initial=USUAL_DAMPING), _LEAST_DAMPING)
    misses = np.pad(misses[1:-1], ((1, 1), (0, 0)), "edge")  # No rival lacks an end line.
    feet = ratio(2 * misses[1:] * misses[:-1], misses[1:] + misses[:-1])
    gaps = np.minimum(np.diff(np.log(lines)), 1)
    return (feet * np.sqrt(np.maximum(gaps / damping / 2, 1))[:, None])[_gap_of(lines, frequencies)]


def _gap_of(lines: Array, frequencies: Array) -> Array:
    return np.clip(np.searchsorted(lines, frequencies) - 1, 0, len(lines) - 2)


def _lines_to_add(lines: Array, frequencies: Array, unsure: Array) -> str:
    """In the gaps that hold most of what is unsure, and in those beside them."""
    by_gap = np.bincount(_gap_of(lines, frequencies), unsure, len(lines) - 1)
    is_chosen = np.convolve(by_gap >= 0.01 * by_gap.max(), np.ones(3), "same") > 0
    runs = np.flatnonzero(np.diff(is_chosen, prepend=False, append=False)).reshape(-1, 2)
    leading = sorted(sorted(runs.tolist(), key=lambda run: -by_gap[run[0] : run[1]].sum())[:_RANGES])
    words = [f"{_IN_A_GAP * (stop - start)} from {lines[start]:.5g} to {lines[stop]:.5g} Hz" for start, stop in leading]
    return f"Add lines: {', '.join(words)}. Check too that the solver's load is the same at every line."
