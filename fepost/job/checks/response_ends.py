"""Checks of a frequency response at the ends of its band: what lies beyond them, and what its slowest lines show.

Well below the first resonance, a force or an acceleration gives its static stress: level, and in phase with the load.
"""

from collections.abc import Iterator

import numpy as np

from fepost.job.checks.case import Case, Said, check
from fepost.job.checks.margin import can_turn
from fepost.job.checks.response_fit import ON_A_LINE, first_users, responses
from fepost.job.setup.loads import Load
from fepost.job.setup.responses import FittedCase
from fepost.model.common.arrays import Array, ratio
from fepost.model.common.findings import DOUBT, WARNING
from fepost.model.loads.signals import Record
from fepost.model.loads.spec_loads import Tones
from fepost.model.loads.vocabulary import Quantity, known_unit
from fepost.processing.response.fitted import FittedResponse
from fepost.processing.response.random import integration_grid

_NEAR = 1.01  # By this factor a load may pass the band.
_DEEPEST = 5.0  # A resonance is looked for down to so many times below the first line.
_HIDDEN = 0.1  # Of the static stress.
_STEP = 1.15  # The slope is taken from the first line to this multiple of it.
_WELL_BELOW = 0.6  # Of the first resonance.
_RISING, _FALLING = 0.6, -1.5  # Powers of the frequency, beyond that of the first resonance.
_OUT_OF_PHASE = 0.7  # The imaginary part over the real one. No material has such a loss factor.
_GIVE_MOTION = 'If it was solved under one, give that as load, with motion = "displacement" or "velocity".'


@check("frf-band", DOUBT)
def frf_band(case: Case) -> Iterator[Said]:
    for load, fitted in responses(case):
        (low, high), (start, reach) = fitted.fit.response.band, _extent(load)
        near = 1 + ON_A_LINE if isinstance(load.signal, Tones) else _NEAR
        if reach > near * high:
            yield Said(
                f"{load.label} reaches {reach:.6g} Hz, and the lines of its frf end at {high:.6g} Hz. Resonances above "
                f"them are missing. Add lines from {high:.6g} to {reach:.6g} Hz.",
                load.label,
            )
        if not start * near < low:
            continue
        begin = f"{load.label} starts at {start:.6g} Hz, and the lines of its frf at {low:.6g} Hz."
        if not _is_static_below(fitted, start):
            advice = f"Add lines from {max(start, min(low / 20, 1.0)):.3g} to {low:.6g} Hz."
            yield Said(f"{begin} They do not show that the response is static below them. {advice}", load.label)
        elif not isinstance(load.signal, Record):
            advice = "They show no resonance below them, so the response is continued as a static one."
            yield Said(f"{begin} {advice} Add lines from {start:.6g} Hz to be sure.", load.label, mild=True)


def _extent(load: Load) -> tuple[float, float]:
    """The lowest and the highest frequency of a load. A pulse and a mean start at 0 Hz."""
    signal = load.signal
    if isinstance(signal, Tones):
        return float(signal.frequencies.min()), float(signal.frequencies.max())
    if not isinstance(signal, Record):
        half = (load.section.bandwidth or 0) / 2
        return load.psd.frequency_at(1e-6) - half, load.reach + half
    starts_at_zero = load.section.shock or (load.has_mean and not load.is_shaking)
    return 0.0 if starts_at_zero else load.psd.frequency_at(0.01), load.reach


def _is_static_below(fitted: FittedCase, start: float) -> bool:
    """A resonance below the band leaves a term in 1 / f² at the first lines."""
    response, rivals = fitted.fit.response, fitted.fit.rivals
    low, high = response.band
    if response.starts_at_zero:
        return True
    if not rivals or high < 1.5 * low or (response.resonances.frequencies < low).any():
        return False
    term = _falling_term(response)
    unsure = np.median([np.linalg.norm(_falling_term(rival) - term) for rival in rivals])
    depth = min(low / start, _DEEPEST) if start else _DEEPEST
    return bool((np.linalg.norm(term) - 2 * unsure) * depth**2 < _HIDDEN * np.linalg.norm(response.lines.values[0]))


def _falling_term(response: FittedResponse) -> Array:
    """Its size at the first line, for each coordinate."""
    low, high = response.band
    steps = np.geomspace(1, min(2.0, high / low), 12)
    terms = steps[:, None] ** np.array([-2, 0, 1, 2])
    return np.asarray(np.linalg.lstsq(terms, response.rest(low * steps).real, rcond=None)[0][0])


@check("frf-lines", WARNING)
def frf_lines(case: Case) -> Iterator[Said]:
    for load, fitted in first_users(case):
        if len(unloaded := fitted.unloaded):
            yield Said(
                f"{load.label}: {len(unloaded)} lines of its frf have no stress and are left out, the first at "
                f"{unloaded[0]:.6g} Hz. An frf needs the same load at every line.",
                load.label,
            )


@check("frf-motion", DOUBT)
def frf_motion(case: Case) -> Iterator[Said]:
    for load, fitted in first_users(case):
        if (slowest := _slowest(fitted)) is None or (stated := load.section.frf) is None:
            continue
        slope = _slope(*slowest)
        start = f"{load.label}: below its first resonance, the stress of its frf"
        if _rises(load, slope):
            advice = "Unless it is a part on soft mounts, check that it was solved under one amplitude at all lines."
            if load.is_shaking:
                advice = f"That is the response to a base displacement or velocity. {_GIVE_MOTION}"
            yield Said(
                f"{start} rises about as f^{slope:.1f}, where a load in {load.section.unit} leaves it level. {advice}",
                load.label,
                mild=not load.is_shaking,
            )
        elif stated.motion and slope < _FALLING:
            yield Said(
                f"{start} falls about as f^{slope:.1f} once its {stated.motion} is made an acceleration. If it was "
                "solved under an acceleration, remove motion. If not, add lines below its first resonance.",
                load.label,
            )


def _rises(load: Load, slope: float) -> bool:
    is_motion = known_unit(load.section.unit).quantity in (Quantity.DISPLACEMENT, Quantity.ANGLE)
    return slope > _RISING and not is_motion


def _slowest(fitted: FittedCase) -> tuple[Array, float] | None:
    """The stress of many places at the first line and just above it, and how near that is to the first resonance."""
    response = fitted.fit.response
    lines = response.band[0] * np.array([1, _STEP])
    nearness = lines[1] / response.resonances.frequencies.min(initial=np.inf)
    if not fitted.fit.rivals or nearness > _WELL_BELOW or lines[1] > response.band[1]:
        return None
    sample = np.unique(np.append(np.linspace(0, len(fitted.shapes.rows) - 1, 200).astype(int), fitted.witnesses))
    shapes = np.nan_to_num(fitted.shapes.rows.take(sample))
    return np.tensordot(response.transfer(lines), shapes, (1, 1)).reshape(2, -1), float(nearness)


def _slope(stress: Array, nearness: float) -> float:
    """The power of the frequency that the stress goes with. What the first resonance explains of a rise is left out."""
    first, second = np.linalg.norm(stress, axis=1)
    slope = float(np.log(second / first) / np.log(_STEP))
    return slope if slope < 0 else max(slope - 3 * nearness**2 / (1 - nearness**2), 0.0)


@check("frf-phase", DOUBT)
def frf_phase(case: Case) -> Iterator[Said]:
    for load, fitted in first_users(case):
        matters = any(_phase_matters(other) for other, own in responses(case) if own is fitted)
        if fitted.fit.was_conjugated:
            yield Said(
                f"{load.label}: the phase of its frf has the wrong sign, which would make its damping negative. Its "
                "conjugate is used. Check the export, and the sign of any phase between the loads.",
                load.label,
                mild=not matters,
            )
        if (slowest := _slowest(fitted)) is None or (slope := _slope(*slowest)) > _RISING:
            continue
        real, imaginary = np.linalg.norm(slowest[0][0].real), np.linalg.norm(slowest[0][0].imag)
        if imaginary < _OUT_OF_PHASE * real:
            continue
        start = (
            f"{load.label}: at {fitted.fit.response.band[0]:.4g} Hz, far below its first resonance, the stress of its "
            f"frf is {np.degrees(np.arctan2(imaginary, real)):.0f}° out of phase with the load."
        )
        if slope > 0 and load.is_shaking:
            yield Said(f"{start} That is the response to a base velocity. {_GIVE_MOTION}", load.label)
        elif slope > -0.2:
            advice = "Solve it under a load of phase 0, and check that its two parts are not swapped."
            yield Said(f"{start} {advice}", load.label, mild=not matters)
        else:
            yield Said(
                f"{start} The solver damps the absolute motion, as CalculiX does where the base moves, so slow loads "
                "get too much stress. Solve it under gravity with the base fixed.",
                load.label,
                mild=not can_turn(case, low=_without_slow_damping(case, load, fitted)),
            )


def _phase_matters(load: Load) -> bool:
    """It does in time, and beside other loads."""
    return isinstance(load.signal, Record) or load.system.inputs.shape[1] > 1


def _without_slow_damping(case: Case, load: Load, fitted: FittedCase) -> float:
    """The share of the RMS stress at the worst spot that is left without the imaginary part of the slow lines."""
    lines, widths, _ = integration_grid(load.system, [load.psd])
    power, stress = widths * load.psd.at(lines), case.stress_response(load, lines)
    is_slow = lines < _WELL_BELOW * fitted.fit.response.resonances.frequencies.min(initial=np.inf)
    slow = power[is_slow] @ (stress[is_slow].imag ** 2).sum(axis=1)
    return float(np.sqrt(np.maximum(1 - ratio(slow, power @ (np.abs(stress) ** 2).sum(axis=1)), 0)))
