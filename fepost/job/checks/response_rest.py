"""Checks of the part of a frequency response that its fitted resonances do not explain.

That rest comes from resonances outside the band, and from those that are damped too much to have a peak.
"""

from collections.abc import Iterator

import numpy as np

from fepost.job.checks.case import Case, Said, check
from fepost.job.checks.event_errors import event_array, more_can_fail
from fepost.job.checks.margin import can_turn
from fepost.job.checks.response_fit import USUAL_DAMPING, effects_of, everywhere, responses, watched
from fepost.job.setup.loads import Load
from fepost.model.common.arrays import Array, ratio
from fepost.model.common.findings import DOUBT
from fepost.model.common.tensors import von_mises
from fepost.model.loads.signals import Record
from fepost.processing.response.random import integration_grid

_SLIGHT = 0.05  # Of the stress.
_UNVARIED = 0.15
_TRIED = 600  # Frequencies of a resonance.


@check("frf-above", DOUBT)
def frf_above(case: Case) -> Iterator[Said]:
    """A record or a pulse has some content at every frequency. All of the rest is taken to be one mode, met by it."""
    for load, fitted in responses(case):
        response, signal = fitted.fit.response, load.signal
        high = response.band[1]
        if not (isinstance(signal, Record) and load.reach <= high < signal.sample_rate / 2 and fitted.fit.rivals):
            continue
        places, shapes = watched(case, load, fitted)
        rest = von_mises(shapes @ response.rest(np.array([high]))[0].real)
        if load.section.shock:
            frequency, ringing = _after_a_pulse(signal, high)
            factors = 1 + ratio(rest * ringing, event_array(case, "stress_peak", load.event)[places])
        else:
            frequency, ringing = _under_a_record(load, high, fitted.fit.found.damping.min(initial=USUAL_DAMPING))
            ringing *= (frequency / load.reach) ** (1 / case.slope)  # It has so many more cycles.
            factors = np.hypot(1, ratio(rest * ringing, event_array(case, "stress_rms", load.event)[places]))
        effects = effects_of(case, places, factors)
        if not effects[at := int(effects.argmax())] > _SLIGHT:
            continue
        yield Said(
            f"{load.label} has content above {high:.6g} Hz, where the lines of its frf end, and they show modes beyond "
            f"that. One at {frequency:.3g} Hz could act at {case.place_at(int(places[at]))} as {factors[at]:.3g} "
            f"times the stress does. Add lines up to {min(3 * frequency, signal.sample_rate / 2):.3g} Hz.",
            load.label,
            mild=not more_can_fail(case, [(load.event, everywhere(case, places, factors))]),
        )


def _after_a_pulse(pulse: Record, lowest: float) -> tuple[float, float]:
    """The frequency above `lowest` at which a mode rings most, and its amplitude in the load's unit."""
    count = 8 * len(pulse.values)
    frequencies = np.fft.rfftfreq(count, 1 / pulse.sample_rate)
    ringing = 2 * np.abs(np.fft.rfft(pulse.values, count)) * np.sin(np.pi * frequencies / pulse.sample_rate)
    ringing[frequencies < lowest] = 0
    return float(frequencies[np.argmax(ringing > 0.9 * ringing.max())]), float(ringing.max())


def _under_a_record(load: Load, lowest: float, damping: float) -> tuple[float, float]:
    """The same, with its RMS."""
    natural = np.geomspace(lowest, load.psd.frequencies[-1], _TRIED)
    edges = np.geomspace(lowest, load.psd.frequencies[-1], 4 * _TRIED)
    relative = np.sqrt(edges[1:] * edges[:-1]) / natural[:, None]
    gains = 1 / ((1 - relative**2) ** 2 + (2 * max(damping, 0.005) * relative) ** 2)
    variances = gains @ np.maximum(np.diff(load.psd.variance_below(edges)), 0)
    return float(natural[variances.argmax()]), float(np.sqrt(variances.max()))


@check("frf-uncertainty", DOUBT)
def frf_uncertainty(case: Case) -> Iterator[Said]:
    """A rest that is the same at all frequencies is static, and needs no uncertainty."""
    uncertainty = case.setup.plan.uncertainty
    for load, fitted in responses(case) if uncertainty and uncertainty.variations else ():
        response = fitted.fit.response
        lines, widths, _ = integration_grid(load.system, [load.psd])
        power = widths * load.psd.at(lines)
        if load.own is None or not power.any():
            continue
        shapes = np.nan_to_num(load.own.stress.cases(case.review.maps.site_of[[case.worst.index]])[0]).T
        whole = response.transfer(lines) @ shapes
        rest = whole - response.oscillators.at(lines) @ shapes
        share = _relative(rest - np.average(rest.real, axis=0, weights=power), whole, power)
        if share > _UNVARIED:
            yield Said(
                f"{load.label}: {min(100 * share, 100):.0f} % of its stress at {case.place_of(case.worst)} comes from "
                "resonances outside the lines of its frf, or damped by over 50 %. [uncertainty] cannot vary those. "
                "Add lines beyond them, or solve the response with the least damping and a shifted stiffness too.",
                load.label,
                mild=not can_turn(case, high=1 + share),
            )


def _relative(part: Array, whole: Array, power: Array) -> float:
    return float(np.sqrt(ratio(power @ von_mises(part) ** 2, power @ von_mises(whole) ** 2)))
