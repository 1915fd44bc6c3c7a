"""A closer look at the hot spots: counted damage, other methods, and where the damage comes from."""

from dataclasses import dataclass, field

import numpy as np

from fepost.job.engine.stages import Chunk
from fepost.job.setup.events.base import Event
from fepost.job.setup.plan import Plan
from fepost.model.arrays import Array, ratio
from fepost.model.chart import Line
from fepost.processing.damage.amplitudes import Cycles, damage_rate, exceedance_rate
from fepost.processing.estimators.corrections import MOMENT, UNSCALED
from fepost.processing.estimators.local import LocalStress
from fepost.processing.estimators.methods import COUNT, SPECTRAL, Method
from fepost.processing.statistics.modal_stress import ModalStress


@dataclass
class Evidence:
    """For one hot spot. `mapped` and `counted` are the damage of the history events alone."""

    methods: dict[str, float] = field(default_factory=dict)
    mapped: float = 0.0
    counted: float | None = None
    variance_share: float | None = None
    mode_damage: dict[str, float] = field(default_factory=dict)
    psds: list[Line] = field(default_factory=list)
    amplitudes: list[Line] = field(default_factory=list)


def gather_evidence(plan: Plan, sites: Array, material_of: Array) -> tuple[list[Evidence], dict[str, bool | None]]:
    """The evidence for each site, and whether each event is stationary at the first one."""
    found = {int(site): Evidence() for site in sites}
    stationary: dict[str, bool | None] = {}
    for index in np.unique(material_of[sites]):
        chunk = Chunk(np.sort(sites[material_of[sites] == index]), int(index))
        points = chunk.points(plan, bands=True)
        for event in plan.events:
            stress = event.stress(points)
            with np.errstate(over="ignore", invalid="ignore"):
                _add_event(plan, event, stress, [found[int(site)] for site in chunk.sites])
            if sites[0] in chunk.sites:
                stationary[event.name] = event.is_stationary(stress, int(np.searchsorted(chunk.sites, sites[0])))
    return list(found.values()), stationary


def _add_event(plan: Plan, event: Event, stress: LocalStress, spots: list[Evidence]) -> None:
    compared = [method for method in SPECTRAL if not (method.needs.one_slope and stress.curve.line.has_knee)]
    plotted = dict.fromkeys([plan.method, COUNT] if event.has_history else [plan.method])
    cycles = {method: event.cycles(stress, method) for method in dict.fromkeys([*plotted, *compared])}
    # A count takes no correction, so the spectral methods beside it take the one that follows it best.
    correction = event.correction(stress, MOMENT if plan.method.counts else plan.correction)(UNSCALED)
    damage = {
        method: damage_rate(terms, stress.curve) * event.duration * (1 if method.counts else correction)
        for method, terms in cycles.items()
    }
    spectra, shares, mapped = stress.spectra, _mode_shares(plan, stress), damage[plan.method]
    for at, spot in enumerate(spots):
        for method in compared:
            spot.methods[method.name] = spot.methods.get(method.name, 0.0) + damage[method][at]
        for mode, share in shares.items():
            spot.mode_damage[mode] = spot.mode_damage.get(mode, 0.0) + share[at] * mapped[at]
        if event.has_history:
            spot.mapped += mapped[at]
            spot.counted = (spot.counted or 0.0) + damage[COUNT][at]
            spot.variance_share = min(spot.variance_share or 1.0, stress.recorded().equivalent.share[at])
        spot.psds.append(Line(event.name, spectra.centres, spectra.powers[at] / np.diff(spectra.edges)))
        for method in plotted:
            terms = [term.at(at) for term in cycles[method]]
            spot.amplitudes.append(_amplitude_line(event, method, terms, spectra.rms[at], method != plan.method))


def _amplitude_line(event: Event, method: Method, terms: list[Cycles], rms: float, dashed: bool) -> Line:
    """How many cycles of the event reach each amplitude."""
    levels = rms * np.linspace(0, 16 if method.counts else 7, 160)
    counts = exceedance_rate(terms, levels) * event.duration
    label = f"{event.name}: {method.name}" + (", Gaussian" if event.is_corrected and not method.counts else "")
    return Line(label, counts[counts >= 1], levels[counts >= 1], dashed)


def _mode_shares(plan: Plan, stress: LocalStress) -> dict[str, Array]:
    """Each mode's part of the equivalent variance, with half of each covariance. They add up to 1."""
    statistics = stress.statistics
    if not isinstance(statistics, ModalStress) or plan.shapes is None:
        return {}
    shapes, kept = stress.form.factor @ statistics.shapes, plan.shapes.kept
    parts = ((shapes @ statistics.spectrum.moment(0).real) * shapes).sum(axis=1)
    shares = ratio(parts, parts.sum(axis=1, keepdims=True))
    named = {str(mode + 1): shares[:, at] for at, mode in enumerate(kept)}
    if shares.shape[1] > len(kept):
        named["static"] = shares[:, len(kept) :].sum(axis=1)
    return named
