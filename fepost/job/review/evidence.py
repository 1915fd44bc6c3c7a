"""A closer look at the hot spots: counted damage, other methods, and where the damage comes from."""

from dataclasses import dataclass, field

import numpy as np

from fepost.job.review.certainty import WHAT_IF
from fepost.job.review.planes import PlaneScan, scan_planes
from fepost.job.review.shares import mode_shares
from fepost.job.setup.events.base import Event
from fepost.job.setup.plan import Chunk
from fepost.job.setup.prepare import Setup
from fepost.model.chart import Line
from fepost.model.common.arrays import Array, ratio
from fepost.processing.counting.synthesis import luck, simulated_count
from fepost.processing.damage.amplitudes import Cycles, exceedance_rate
from fepost.processing.damage.loading import UNSCALED, Loading
from fepost.processing.estimators.corrections import MOMENT, NONE, PUBLISHED
from fepost.processing.estimators.estimator import Contest, Estimator
from fepost.processing.estimators.local import LocalStress
from fepost.processing.estimators.methods import COUNT, FITTED, SPECTRAL, Method
from fepost.processing.estimators.recorded import RecordedStress, recorded
from fepost.processing.estimators.varied import Variants
from fepost.processing.records.stationarity import BLOCKS, FEWEST_CYCLES, block_tests
from fepost.runtime.threads import spans

_PIECE = 1 << 18  # Values of the modal coordinates that are held at a time.
_SIMULATED_SAMPLES = 1 << 18


@dataclass
class Evidence:
    """For one hot spot. `mapped`, `counted`, `gaussian` and `planes` are of the history events alone.

    So is `corrected`, which holds their damage by each published correction. `records` holds, for each random history,
    its record's CoV, its counted damage and the share of its worst part. `simulated` and `simulated_mapped` are the
    counted and the mapped Gaussian damage of the other random events. `varied` is the damage under each of WHAT_IF.
    `closest` is the whole damage by what follows a count best: that count, or else `rainflow-fit`.
    """

    methods: dict[str, float] = field(default_factory=dict)
    closest: float = 0.0
    mapped: float = 0.0
    counted: float | None = None
    gaussian: float = 0.0
    corrected: dict[str, float] = field(default_factory=dict)
    planes: PlaneScan | None = None
    records: dict[str, tuple[float, float, float]] = field(default_factory=dict)
    simulated: float | None = None
    simulated_mapped: float = 0.0
    varied: Array = field(default_factory=lambda: np.zeros(len(WHAT_IF)))
    variance_share: float | None = None
    mode_damage: dict[str, float] = field(default_factory=dict)
    psds: list[Line] = field(default_factory=list)
    tones: list[Line] = field(default_factory=list)
    amplitudes: list[Line] = field(default_factory=list)


def gather_evidence(setup: Setup, sites: Array, leading: Array) -> tuple[list[Evidence], dict[str, bool | None]]:
    """The evidence for each site, and whether each event is stationary at the first one.

    Planes are scanned at the `leading` sites.
    """
    plan, material_of = setup.plan, setup.material_of
    found = {int(site): Evidence() for site in sites}
    stationary: dict[str, bool | None] = {}
    variants = {event.name: event.vary(WHAT_IF) if event.resonates else None for event in plan.events}
    for index in np.unique(material_of[sites]):
        chunk = Chunk(np.sort(sites[material_of[sites] == index]), int(index))
        points = chunk.points(plan, bands=True)
        spots, histories = [found[int(site)] for site in chunk.sites], list[RecordedStress]()
        for event in plan.events:
            stress = event.stress(points)
            with np.errstate(over="ignore", invalid="ignore"):
                contest = event.estimator.contest(stress)
                _add_methods(event, stress, contest, spots)
                _add_sources(setup, event, contest, variants[event.name], spots)
            if event.record:
                histories.append(recorded(stress))
            if sites[0] in chunk.sites:
                first = int(np.searchsorted(chunk.sites, sites[0]))
                stationary[event.name] = _is_stationary(recorded(stress), first) if event.record else None
        scanned = np.flatnonzero(np.isin(chunk.sites, leading))
        if histories and len(scanned):
            for at, scan in zip(scanned, scan_planes(histories, scanned)):
                spots[at].planes = scan
    return list(found.values()), stationary


def _add_methods(event: Event, stress: LocalStress, contest: Contest, spots: list[Evidence]) -> None:
    """The event's damage by each spectral method, and that of a history by its count and by each correction."""
    own, mapped, has_knee = event.estimator, contest.damage.nominal, stress.material.curve.has_knee
    compared = [method for method in SPECTRAL if not (method.needs.one_slope and has_knee)]

    def plain(method: Method) -> Array:
        return mapped if own.method.is_own else Estimator(method).contest(stress).damage.nominal

    gaussian = plain(compared[0] if own.method.counts else own.method)
    correction = ratio(mapped, gaussian, 1.0)
    if own.method == COUNT:  # The correction that follows a count best.
        correction = MOMENT.factor(stress)(UNSCALED)
    by_method = {method.name: plain(method) * correction for method in compared}
    for at, spot in enumerate(spots):
        for name, damage in by_method.items():
            spot.methods[name] = spot.methods.get(name, 0.0) + damage[at]
        if not event.record:
            spot.closest += by_method[FITTED.name][at]
    if not event.record:
        return
    count = contest if own.method == COUNT else Estimator(COUNT).contest(stress)
    published = [other for other in PUBLISHED if not (other.needs.one_slope and has_knee)]
    corrected = {c.name: gaussian * (NONE if own.method.is_own else c).factor(stress)(UNSCALED) for c in published}
    for at, spot in enumerate(spots):
        counted, (entry, index) = count.damage.nominal[at], count.leader(at)
        spot.closest += counted
        spot.mapped += mapped[at]
        spot.gaussian += gaussian[at]
        for name, values in corrected.items():
            spot.corrected[name] = spot.corrected.get(name, 0.0) + values[at]
        spot.counted = (spot.counted or 0.0) + counted
        spot.variance_share = min(spot.variance_share or 1.0, recorded(stress).equivalent.share[at])
        if event.record.is_random:
            tally = recorded(entry.rival.stress).counted
            spot.records[event.name] = tally.record_cov[index], counted, tally.largest_part[index]
        if not own.method.counts:
            leader, place = contest.leader(at)
            spot.amplitudes.append(_amplitude_line(event, own.method, leader.rival.stress, leader.uncorrected, place))
        spot.amplitudes.append(_amplitude_line(event, COUNT, entry.rival.stress, entry.loading, index))


def _add_sources(
    setup: Setup, event: Event, contest: Contest, variants: Variants | None, spots: list[Evidence]
) -> None:
    """Where each spot's damage comes from, on the plane or along the direction that does it."""
    leaders, method = [contest.leader(at) for at in range(len(spots))], event.estimator.method
    for entry in contest.entries:
        led = [(spot, index) for spot, (leader, index) in zip(spots, leaders) if leader is entry]
        if not led:
            continue
        stress, damage = entry.rival.stress, np.nan_to_num(entry.loading.damage, posinf=0)
        shares, varied = mode_shares(setup, event, stress), _varied(stress, entry.loading, variants)
        noise = None if event.kind == "shock" else stress.random_spectra  # A pulse's would depend on the silence.
        for spot, at in led:
            spot.varied = spot.varied + varied[:, at]
            for mode, share in shares.items():
                spot.mode_damage[mode] = spot.mode_damage.get(mode, 0.0) + share[at] * damage[at]
            if noise:
                spot.psds.append(Line(event.name, noise.centres, noise.powers[at] / np.diff(noise.edges)))
            spot.tones += [Line(event.name, *tone) for tone in stress.tone_amplitudes(at)]
            if event.record:
                continue
            spot.amplitudes.append(_amplitude_line(event, method, stress, entry.uncorrected, at))
            if not method.is_own:
                spot.simulated = (spot.simulated or 0.0) + _simulated_rate(stress, at) * event.duration
                spot.simulated_mapped += entry.uncorrected.damage[at]


def _varied(stress: LocalStress, loading: Loading, variants: Variants | None) -> Array:
    """(WHAT_IF, points): the damage. Below a limit there is none for a ratio to multiply, so the stress is moved."""
    if variants is None:
        return loading.damage[None]
    varied = loading.damage * variants.ratios(stress)
    if loading.is_power_law or loading.damage.all():
        return varied
    shifts = variants.shifts(stress, is_power_law=False)
    moved = np.exp(shifts.rate) * [loading.damage_at(factor) for factor in np.exp(shifts.stress)]
    return np.where(loading.damage > 0, varied, np.vstack([loading.damage, moved]))


def _is_stationary(stress: RecordedStress, point: int) -> bool | None:
    """The damage-based run test on the equivalent history. None for a transient, or if the record is too short."""
    coordinates, weights = stress.history.coordinates, stress.signals.weights[point]
    if stress.record.is_transient or stress.spectra.crossing_rate[point] * coordinates.duration < FEWEST_CYCLES:
        return None
    length = coordinates.samples // BLOCKS

    def block(number: int) -> Array:
        start = number * length
        pieces = spans(length, _PIECE // coordinates.modes)
        return np.concatenate([coordinates.block(start + at.start, start + at.stop) @ weights for at in pieces])

    return block_tests(block, BLOCKS, stress.material.curve.slope).stationary


def _simulated_rate(stress: LocalStress, point: int) -> float:
    """The damage rate of a seeded Gaussian record with this point's spectrum."""
    spectra, curve = stress.spectra, stress.curve.at(point)
    if not spectra.rms[point] > 0:
        return 0.0
    powers = np.maximum(spectra.powers[point], 0)
    amplitudes, rates, record = simulated_count(spectra.edges, powers, _SIMULATED_SAMPLES, np.random.default_rng(0))
    return float(rates @ curve.damage(amplitudes * spectra.rms[point])) / luck(record, curve.line.slope)


def _amplitude_line(event: Event, method: Method, stress: LocalStress, loading: Loading, point: int) -> Line:
    """How many cycles of the event reach each amplitude. A count beside the job's method is dashed."""
    terms: list[Cycles] = [term.at(point) for term in loading.cycles]
    own = event.estimator.method
    label, top = f"{event.name}: {method.name}", stress.spectra.rms[point] * 7
    if (event.record or event.stated) and not method.counts:
        label += ", Gaussian"
    if own.is_own:
        label = event.name
    if own.is_own or method.counts:  # These amplitudes may lie far above the RMS.
        top = 1.05 * max(np.max(term.scale if term.offset is None else term.offset + 5 * term.scale) for term in terms)
    levels = np.linspace(0, top, 160)
    counts = exceedance_rate(terms, levels) * loading.time
    return Line(label, counts[counts >= 1], levels[counts >= 1], method != own and not own.is_own)
