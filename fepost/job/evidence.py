"""A closer look at the hot spots: counted damage, other methods, and where the damage comes from."""

from dataclasses import dataclass, field, replace

import numpy as np

from fepost.job.plan import Plan
from fepost.job.stages import Chunk, Stages, stages_of
from fepost.model.arrays import Array, ratio
from fepost.model.chart import Line
from fepost.processing.damage.amplitudes import Cycles, damage_rate, exceedance_rate
from fepost.processing.damage.methods import METHODS
from fepost.processing.records.stationarity import BLOCKS, FEWEST_CYCLES, block_tests
from fepost.processing.scatter.models import Scatter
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


def gather_evidence(plan: Plan, sites: Array, materials: Array) -> tuple[list[Evidence], dict[str, bool | None]]:
    """The evidence for each site, and whether each history event is stationary at the first one."""
    plan = replace(plan, scatter=Scatter())  # The plots need the spectrum's bands.
    found = {int(site): Evidence() for site in sites}
    stationary: dict[str, bool | None] = {}
    for index in np.unique(materials[sites]):
        chunk = Chunk(np.sort(sites[materials[sites] == index]), int(index))
        stages_for = stages_of(plan, chunk)
        for event in plan.events:
            stages = stages_for(event)
            with np.errstate(over="ignore", invalid="ignore"):
                _add_event(stages, [found[int(site)] for site in chunk.sites])
            if event.history and sites[0] in chunk.sites:
                stationary[event.name] = _is_stationary(stages, int(np.searchsorted(chunk.sites, sites[0])))
    return list(found.values()), stationary


def _add_event(stages: Stages, spots: list[Evidence]) -> None:
    analysis, name, duration = stages.plan.analysis, stages.event.name, stages.event.duration
    usable = [n for n, method in METHODS.items() if not (method.one_slope and stages.curve.line.has_knee)]
    cycles = {
        n: stages.cycles(n) for n in dict.fromkeys([analysis.method, *usable, *["rainflow"] * bool(stages.equivalent)])
    }
    correction = stages.correction("moment" if analysis.method == "rainflow" else analysis.correction)(np.ones(1))
    damage = {
        n: damage_rate(terms, stages.curve) * duration * (1 if n == "rainflow" else correction)
        for n, terms in cycles.items()
    }
    spectra, shares = stages.spectra, _mode_shares(stages)
    for at, spot in enumerate(spots):
        for method in usable:
            spot.methods[method] = spot.methods.get(method, 0.0) + damage[method][at]
        for mode, share in shares.items():
            spot.mode_damage[mode] = spot.mode_damage.get(mode, 0.0) + share[at] * damage[analysis.method][at]
        if stages.equivalent:
            spot.mapped += damage[analysis.method][at]
            spot.counted = (spot.counted or 0.0) + damage["rainflow"][at]
            spot.variance_share = min(spot.variance_share or 1.0, stages.equivalent.share[at])
        spot.psds.append(Line(name, spectra.centres, spectra.powers[at] / np.diff(spectra.edges)))
        for method in dict.fromkeys([analysis.method, *["rainflow"] * bool(stages.equivalent)]):
            levels = spectra.rms[at] * np.linspace(0, 16 if method == "rainflow" else 7, 160)
            counts = exceedance_rate([_at(term, at) for term in cycles[method]], levels) * duration
            label = f"{name}: {method}" + (", Gaussian" if method != "rainflow" and stages.shape else "")
            spot.amplitudes.append(Line(label, counts[counts >= 1], levels[counts >= 1], method != analysis.method))


def _at(term: Cycles, point: int) -> Cycles:
    rate, scale, power = (v[..., point : point + 1] if np.ndim(v) else v for v in (term.rate, term.scale, term.power))  # type: ignore[index]
    return Cycles(rate, scale, power, term.shape)  # type: ignore[arg-type]


def _mode_shares(stages: Stages) -> dict[str, Array]:
    """Each mode's part of the equivalent variance, with half of each covariance. They add up to 1."""
    if not isinstance(stages.stress, ModalStress) or stages.plan.kept is None:
        return {}
    shapes = stages.form.factor @ stages.stress.shapes
    parts = ((shapes @ stages.stress.spectrum.moment(0).real) * shapes).sum(axis=1)
    shares = ratio(parts, parts.sum(axis=1, keepdims=True))
    modes = len(stages.plan.kept)
    named = {str(mode + 1): shares[:, at] for at, mode in enumerate(stages.plan.kept)}
    return named | ({"static": shares[:, modes:].sum(axis=1)} if stages.event.vectors else {})


def _is_stationary(stages: Stages, at: int) -> bool | None:
    """The damage-based run test on the equivalent history; None if the record is too short for it."""
    assert stages.event.history and stages.equivalent
    coordinates, weights = stages.event.history.coordinates, stages.equivalent.weights[at]
    if stages.spectra.crossing_rate[at] * coordinates.duration < FEWEST_CYCLES:
        return None
    length = coordinates.samples // BLOCKS

    def block(start: int) -> Array:
        parts = range(start, start + length, 1 << 18)
        return np.concatenate([coordinates.block(at, min(at + (1 << 18), start + length)) @ weights for at in parts])

    return block_tests((block(n * length) for n in range(BLOCKS)), stages.material.curve.slope).stationary
