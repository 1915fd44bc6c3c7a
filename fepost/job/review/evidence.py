"""A closer look at the hot spots: counted damage, other methods, and where the damage comes from."""

from dataclasses import dataclass, field

import numpy as np

from fepost.job.review.certainty import WHAT_IF
from fepost.job.review.planes import Exposed, PlaneScan, scan_planes
from fepost.job.setup.events.base import Event
from fepost.job.setup.plan import Chunk, Plan
from fepost.model.chart import Line
from fepost.model.common.arrays import Array, ratio
from fepost.processing.counting.synthesis import luck, simulated_count
from fepost.processing.damage.amplitudes import Cycles, damage_rate, exceedance_rate
from fepost.processing.estimators.corrections import MOMENT, PUBLISHED, UNSCALED
from fepost.processing.estimators.local import LocalStress
from fepost.processing.estimators.methods import COUNT, SPECTRAL, Method
from fepost.processing.estimators.varied import Variants
from fepost.processing.statistics.modal_stress import ModalStress

_SIMULATED_SAMPLES = 1 << 18


@dataclass
class Evidence:
    """For one hot spot. `mapped`, `counted`, `gaussian` and `planes` are of the history events alone.

    So is `corrected`, which holds their damage by each published correction. `records` holds, for each random history,
    its record's CoV, its counted damage and the share of its worst part. `simulated` and `simulated_mapped` are the
    counted and the mapped Gaussian damage of the other random events. `varied` is the damage under each of WHAT_IF.
    """

    methods: dict[str, float] = field(default_factory=dict)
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


def gather_evidence(
    plan: Plan, sites: Array, leading: Array, material_of: Array
) -> tuple[list[Evidence], dict[str, bool | None]]:
    """The evidence for each site, and whether each event is stationary at the first one.

    Planes are scanned at the `leading` sites.
    """
    found = {int(site): Evidence() for site in sites}
    stationary: dict[str, bool | None] = {}
    variants = {event.name: event.vary(WHAT_IF) for event in plan.events}
    for index in np.unique(material_of[sites]):
        chunk = Chunk(np.sort(sites[material_of[sites] == index]), int(index))
        points = chunk.points(plan, bands=True)
        spots, histories = [found[int(site)] for site in chunk.sites], list[Exposed]()
        for event in plan.events:
            stress = event.stress(points)
            with np.errstate(over="ignore", invalid="ignore"):
                mapped = _add_event(plan, event, stress, spots)
                _add_variations(stress, variants[event.name], mapped, spots)
            if event.has_history:
                histories.append((stress.recorded(), event.exposure))
            if sites[0] in chunk.sites:
                stationary[event.name] = event.is_stationary(stress, int(np.searchsorted(chunk.sites, sites[0])))
        scanned = np.flatnonzero(np.isin(chunk.sites, leading))
        if histories and len(scanned):
            for at, scan in zip(scanned, scan_planes(histories, scanned)):
                spots[at].planes = scan
    return list(found.values()), stationary


def _add_event(plan: Plan, event: Event, stress: LocalStress, spots: list[Evidence]) -> Array:
    """Returns the event's mapped damage."""
    compared = [method for method in SPECTRAL if not (method.needs.one_slope and stress.curve.line.has_knee)]
    plotted = event.plotted_methods(plan.method)
    cycles = {
        method: event.cycles(stress, method)
        for method in dict.fromkeys([*plotted, *compared, *[COUNT] * event.has_history])
    }
    plain = {method: damage_rate(terms, stress.curve) * event.exposure for method, terms in cycles.items()}
    correction = _correction(plan, event, stress, plain)
    damage = {method: values * (1 if method.counts else correction) for method, values in plain.items()}
    gaussian = plain[compared[0] if plan.method.counts else plan.method]
    published = [c for c in PUBLISHED if event.has_history and not (c.needs.one_slope and stress.curve.line.has_knee)]
    corrected = {c.name: gaussian * event.takes(c).factor(stress)(UNSCALED) for c in published}
    spectra, shares, mapped = (
        stress.spectra,
        _mode_shares(plan, stress),
        damage[COUNT if plan.correction_of(event).counts else plan.method],
    )
    for at, spot in enumerate(spots):
        for method in compared:
            spot.methods[method.name] = spot.methods.get(method.name, 0.0) + damage[method][at]
        for mode, share in shares.items():
            spot.mode_damage[mode] = spot.mode_damage.get(mode, 0.0) + share[at] * mapped[at]
        if event.has_history:
            spot.mapped += mapped[at]
            spot.gaussian += gaussian[at]
            for name, values in corrected.items():
                spot.corrected[name] = spot.corrected.get(name, 0.0) + values[at]
            spot.counted = (spot.counted or 0.0) + damage[COUNT][at]
            spot.variance_share = min(spot.variance_share or 1.0, stress.recorded().equivalent.share[at])
        if event.is_sample:
            tally = stress.recorded().counted
            spot.records[event.name] = tally.record_cov[at], damage[COUNT][at], tally.largest_part[at]
        if event.is_spectrum:
            spot.simulated = (spot.simulated or 0.0) + _simulated_rate(stress, at) * event.exposure
            spot.simulated_mapped += plain[plan.method][at]
        if noise := event.plotted_spectra(stress):
            spot.psds.append(Line(event.name, noise.centres, noise.powers[at] / np.diff(noise.edges)))
        spot.tones += [Line(event.name, *tone) for tone in stress.tone_amplitudes(at)]
        for method in plotted:
            terms = [term.at(at) for term in cycles[method]]
            spot.amplitudes.append(_amplitude_line(event, method, terms, spectra.rms[at], method != plan.method))
    return mapped


def _add_variations(stress: LocalStress, variants: Variants | None, mapped: Array, spots: list[Evidence]) -> None:
    ratios = np.ones((1, len(spots))) if variants is None else variants.ratios(stress)
    for at, spot in enumerate(spots):
        spot.varied = spot.varied + mapped[at] * ratios[:, at]


def _simulated_rate(stress: LocalStress, point: int) -> float:
    """The damage rate of a seeded Gaussian record with this point's spectrum."""
    spectra, curve = stress.spectra, stress.curve.at(point)
    if not spectra.rms[point] > 0:
        return 0.0
    powers = np.maximum(spectra.powers[point], 0)
    amplitudes, rates, record = simulated_count(spectra.edges, powers, _SIMULATED_SAMPLES, np.random.default_rng(0))
    return float(rates @ curve.damage(amplitudes * spectra.rms[point])) / luck(record, curve.line.slope)


def _correction(plan: Plan, event: Event, stress: LocalStress, plain: dict[Method, Array]) -> Array:
    """The factor on every spectral method. Beside a method that counts, it is the one that follows a count best."""
    chosen = event.takes(MOMENT) if plan.method.counts else plan.correction_of(event)
    return ratio(plain[COUNT], plain[plan.method], 1.0) if chosen.counts else chosen.factor(stress)(UNSCALED)


def _amplitude_line(event: Event, method: Method, terms: list[Cycles], rms: float, dashed: bool) -> Line:
    """How many cycles of the event reach each amplitude."""
    label = f"{event.name}: {method.name}" + (", Gaussian" if event.is_corrected and not method.counts else "")
    top = rms * (16 if method.counts else 7)
    if not event.follows_method:  # A sweep's amplitudes lie far above its RMS.
        label, top = (
            event.name,
            1.05 * max(np.max(t.scale if t.offset is None else t.offset + 5 * t.scale) for t in terms),
        )
    levels = np.linspace(0, top, 160)
    counts = exceedance_rate(terms, levels) * event.exposure
    return Line(label, counts[counts >= 1], levels[counts >= 1], dashed)


def _mode_shares(plan: Plan, stress: LocalStress) -> dict[str, Array]:
    """Each mode's part of the equivalent variance, with half of each covariance. They add up to 1."""
    statistics = stress.statistics
    if not isinstance(statistics, ModalStress) or plan.shapes is None:
        return {}
    shapes, kept = stress.modal_shapes, plan.shapes.kept
    parts = ((shapes @ statistics.spectrum.modal_covariance) * shapes).sum(axis=1)
    shares = ratio(parts, parts.sum(axis=1, keepdims=True))
    named = {str(mode + 1): shares[:, at] for at, mode in enumerate(kept)}
    if shares.shape[1] > len(kept):
        named["static"] = shares[:, len(kept) :].sum(axis=1)
    return named
