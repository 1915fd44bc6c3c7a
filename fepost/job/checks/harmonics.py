"""The check of tones that are harmonics of each other. The maps let their phases drift, and a source may lock them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from fepost.job.checks.case import Case, Said, check
from fepost.job.checks.margin import failing_damage, passes
from fepost.job.review.timeline import of_event
from fepost.job.setup.events.base import Event
from fepost.job.setup.loads import Load
from fepost.model.common.arrays import Array, ratio
from fepost.model.common.findings import DOUBT
from fepost.model.common.tensors import COMPONENTS, von_mises
from fepost.model.loads.signals import Psd
from fepost.model.loads.spec_loads import Sweep, Tones
from fepost.processing.counting.rainflow import rainflow
from fepost.processing.damage.curve import LocalCurve, local_curve
from fepost.processing.response.random import integration_grid

_LARGEST_PRODUCT = 20  # Of the two whole numbers of a ratio: up to 4 : 5, 2 : 9 and 1 : 20.
_HIGHEST_ORDER = 120  # Of a family's common period.
_AS_TYPED = 1.1e-3  # By so much a ratio may be off, as that of 33.3 and 100 Hz is.
_SAME = 1e-7  # Tones so near each other are one.
_WEAKEST = 0.05  # Of the strongest tone's stress.
_NOTABLE = 1.2  # A factor on damage.
_PHASELESS = 1.05  # Up to this factor between the phases' damages, locking changes nothing.
_LEADING = 0.1  # Of the worst damage.
_ALONE = 0.01  # Of a family's variance. With less than this beside it, its count is the event's damage.
_POSITIONS, _STATES, _PHASES, _SAMPLES_PER_CYCLE = 4096, 16, 61, 32


@dataclass(frozen=True)
class _Tone:
    """At even positions within a pass: its frequencies, and its (positions, 6) complex stress at the worst spot."""

    frequencies: Array
    stress: Array

    @property
    def sizes(self) -> Array:
        return von_mises(self.stress)


@dataclass(frozen=True)
class _Family:
    """Tones that make so many cycles, their `orders`, in a common period."""

    tones: list[_Tone]
    orders: Array

    @property
    def fundamental(self) -> Array:
        return self.tones[0].frequencies / self.orders[0]

    def amplitudes(self) -> Array:
        """(positions, tones), complex: each tone's size, with its phase in the main direction of stress."""
        stress = np.stack([tone.stress for tone in self.tones], axis=1)
        flat = stress.reshape(-1, 6)
        main = np.linalg.eigh((flat.conj().T @ flat).real)[1][:, -1]
        return np.column_stack([tone.sizes for tone in self.tones]) * np.exp(1j * np.angle(stress @ main))

    def __str__(self) -> str:
        first = [f"{frequency:.6g}" for frequency in sorted(tone.frequencies[0] for tone in self.tones)]
        if np.ptp(self.fundamental):
            return f"sweeps in the ratio {' : '.join(map(str, np.sort(self.orders)))}"
        return f"tones at {', '.join(first[:-1])} and {first[-1]} Hz"


@check("harmonic-tones", DOUBT)
def harmonic_tones(case: Case) -> Iterator[Said]:
    """At the worst spot, and else at the first other hot spot that locked phases would crack."""
    if not np.isfinite(case.worst.damage):
        return
    found = list(_at_the_first_spot(case))
    yield from found
    if not passes(case) or not all(said.mild for said in found):
        return
    for spot in case.review.spots[1:]:
        doubts = [said for said in _at_the_first_spot(case.seen_from(spot)) if not said.mild]
        if doubts:
            yield from doubts
            return


def _at_the_first_spot(case: Case) -> Iterator[Said]:
    for event in case.setup.plan.events:
        tones = _tones(case, event.loads)
        for family in _families(tones, event.duration):
            mapped = _at_the_worst(case, "damage", event)
            locked = _locked_damages(case, event, tones, family)
            low, high = locked.min(), locked.max()
            if high <= _PHASELESS * low:
                continue
            turns = _turns_the_verdict(case, case.worst.damage - mapped + high)
            differs = max(high, mapped) > _NOTABLE * min(low, mapped)
            if turns or (differs and max(high, mapped) > _LEADING * case.worst.damage):
                yield Said(
                    f"Event '{event.name}' has {family}, which are harmonics. Their phases are taken to drift, not "
                    f"to be locked. Locked, the event does a damage of about {low:.3g} to {high:.3g} at "
                    f"{case.place_of(case.worst)}, by their phases, in place of {mapped:.3g}. If one source drives "
                    "them, give the locked signal as a history.",
                    f"Event '{event.name}'",
                    mild=not turns,
                )


def _at_the_worst(case: Case, array: str, event: Event) -> float:
    return float(of_event(case.setup.plan, case.review.maps, array, event.name)[case.worst.index])


def _turns_the_verdict(case: Case, damage: float) -> bool:
    """Whether this damage at the worst spot would."""
    limit = failing_damage(case, case.material, case.arrays, np.array([case.worst.index]))
    if passes(case):
        return damage >= limit
    return damage < limit <= case.worst.damage and "ultimate_strength" not in case.review.fails_by


def _stress(case: Case, load: Load, frequencies: Array) -> Array:
    """(lines, 6). Where the criterion is one component, the others do not count."""
    criterion = case.setup.plan.criterion_of(int(case.setup.material_of[case.worst.index]))
    stress = case.stress_response(load, frequencies)
    return stress * np.eye(6)[COMPONENTS.index(criterion)] if criterion in COMPONENTS else stress


def _lines(load: Load, positions: Array) -> list[tuple[Array, Array]]:
    """The frequencies and amplitudes of each of its tones."""
    signal = load.signal
    if isinstance(signal, Tones):
        steady = np.ones(len(positions))
        return [(f * steady, amplitude * steady) for f, amplitude in zip(signal.frequencies, signal.amplitudes)]
    if isinstance(signal, Sweep) and signal.bandwidth is None:
        frequencies = signal.frequency_at(positions)
        return [(frequencies, signal.levels.at(frequencies))]
    return []


def _tones(case: Case, loads: Sequence[Load]) -> list[_Tone]:
    """The strongest first, and none if there is only one. Those of one frequency are in phase, and add up to one."""
    count = _POSITIONS if any(isinstance(load.signal, Sweep) for load in loads) else 1
    lines = [(load, *line) for load in loads for line in _lines(load, (np.arange(count) + 0.5) / count)]
    if len(lines) < 2:
        return []
    tones: list[_Tone] = []
    for load, frequencies, amplitudes in lines:
        stress = amplitudes[:, None] * _stress(case, load, frequencies)
        same = [at for at, tone in enumerate(tones) if np.abs(tone.frequencies / frequencies - 1).max() < _SAME]
        if same:
            tones[same[0]] = replace(tones[same[0]], stress=tones[same[0]].stress + stress)
        else:
            tones.append(_Tone(frequencies, stress))
    return sorted(tones, key=lambda tone: -tone.sizes.max())


def _families(tones: list[_Tone], duration: float) -> Iterator[_Family]:
    """Of the tones that matter. One is too weak if it is so wherever the sum of all is large."""
    if not tones:
        return
    sizes = np.array([tone.sizes for tone in tones])
    is_busy = sizes.sum(axis=0) > 0.7 * sizes.sum(axis=0).max()
    matters = (sizes > _WEAKEST * sizes.max(axis=0))[:, is_busy].any(axis=1)
    left = [tones[at] for at in np.flatnonzero(matters)]
    while left:
        family = _family_of(left[0], left[1:], duration)
        left = [tone for tone in left if not any(tone is member for member in family.tones)]
        if len(family.tones) > 1:
            yield family


def _family_of(lead: _Tone, others: list[_Tone], duration: float) -> _Family:
    """A tone belongs if it is a harmonic of any member."""
    members, ratios = [lead], [Fraction(1)]
    for at, member in enumerate(members):  # The list grows.
        for tone in others:
            whole = _whole_ratio(tone, member, duration)
            if whole is None or any(tone is known for known in members):
                continue
            if _orders([*ratios, whole * ratios[at]]).max() <= _HIGHEST_ORDER:
                members.append(tone)
                ratios.append(whole * ratios[at])
    return _Family(members, _orders(ratios))


def _orders(ratios: list[Fraction]) -> Array:
    common = math.lcm(*(own.denominator for own in ratios))
    return np.array([int(own * common) for own in ratios])


def _whole_ratio(tone: _Tone, other: _Tone, duration: float) -> Fraction | None:
    """Of their frequencies, if it is one of small whole numbers throughout. Near tones drift if they have time to."""
    ratios = tone.frequencies / other.frequencies
    whole = Fraction(float(ratios[0])).limit_denominator(_LARGEST_PRODUCT)
    if not 0 < whole.numerator * whole.denominator <= _LARGEST_PRODUCT:
        return None
    if whole == 1 and np.abs(tone.frequencies - other.frequencies).mean() * duration >= 1:
        return None
    return whole if np.abs(ratios / float(whole) - 1).max() <= _AS_TYPED else None


def _noise_variance(case: Case, load: Load) -> float:
    """Of the stress at the worst spot, if the load is random. A swept band counts by its mean PSD."""
    if not (isinstance(load.signal, Psd) or load.section.bandwidth):
        return 0.0
    lines, widths, _ = integration_grid(load.system, [load.psd])
    return float(widths * load.psd.at(lines) @ _Tone(lines, _stress(case, load, lines)).sizes ** 2)


def _locked_damages(case: Case, event: Event, tones: list[_Tone], family: _Family) -> Array:
    """The event's damage at the worst spot for each set of locked phases.

    With other stress beside the family, the counts only scale the mapped damage: their mean is that of drifting phases.
    """
    amplitudes = family.amplitudes()
    variance = sum(tone.sizes**2 / 2 for tone in tones) + sum(_noise_variance(case, load) for load in event.loads)
    rest = np.maximum(variance - (np.abs(amplitudes) ** 2).sum(axis=1) / 2, 0)
    scale = _at_the_worst(case, "stress_rms", event) / np.sqrt(np.mean(variance))  # To the job's criterion.
    mean = np.array([_at_the_worst(case, "mean_stress", event)]) if "mean_stress" in case.arrays else None
    support = None if event.support is None else np.array([_at_the_worst(case, "notch_support", event)])
    curve, phases = local_curve(replace(case.material, support=support), mean)[0], _phases(len(family.tones))
    levels = np.abs(amplitudes).sum(axis=1) + np.sqrt(case.slope * rest)
    rates = np.zeros(len(phases))
    for at, share in zip(*_states(family.fundamental * (levels / levels.max()) ** case.slope)):
        waves = _periods(scale * amplitudes[at] * np.exp(1j * phases), family.orders)
        beside = scale**2 * (1 + case.slope / 2) * rest[at]  # What it adds to a damaging cycle's squared amplitude.
        rates += share * family.fundamental[at] * np.array([_damage(wave, beside, curve) for wave in waves])
    drifting = rates[:_PHASES].mean()
    if rest.mean() <= _ALONE * np.mean(variance):
        return event.duration * rates
    return _at_the_worst(case, "damage", event) * ratio(rates, np.array(drifting), 1.0)


def _phases(tones: int) -> Array:
    """(sets, tones): evenly spread ones, and then all cosines and all sines, which are often the extremes."""
    steps = np.tile(2 * np.pi * np.arange(_PHASES) / _PHASES, (tones - 1, 1))
    spread = np.random.default_rng(0).permuted(steps, axis=1).T
    return np.vstack([np.pad(spread, ((0, 0), (1, 0))), np.zeros(tones), np.full(tones, np.pi / 2)])


def _states(weights: Array) -> tuple[Array, Array]:
    """A few positions, chosen by these weights of damage, and the share of the time that each stands for."""
    below = np.cumsum(weights) / weights.sum()
    chosen, counts = np.unique(np.searchsorted(below, (np.arange(_STATES) + 0.5) / _STATES), return_counts=True)
    return chosen, counts / _STATES * weights.mean() / weights[chosen]


def _periods(amplitudes: Array, orders: Array) -> Array:
    """(sets, samples): one period of the sum of (sets, tones) complex amplitudes."""
    times = np.linspace(0, 1, _SAMPLES_PER_CYCLE * orders.max(), endpoint=False)
    return (amplitudes @ np.exp(2j * np.pi * np.outer(orders, times))).real


def _damage(wave: Array, beside: float, curve: LocalCurve) -> float:
    """Of one period of a wave that repeats."""
    top = wave.argmax()
    cycles = rainflow(np.concatenate([wave[top:], wave[: top + 1]]))
    return float(cycles.counts @ curve.damage(np.sqrt(cycles.ranges**2 / 4 + beside)))
