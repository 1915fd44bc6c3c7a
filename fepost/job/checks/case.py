"""What a check looks at, and how it is declared and run."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from fepost.job.checks.deformation import Deformed, deformed_by
from fepost.job.review.closer_look import HotSpot, Review
from fepost.job.review.timeline import of_event
from fepost.job.setup.loads import Load, further_shapes
from fepost.job.setup.prepare import Setup
from fepost.model.common.arrays import Array
from fepost.model.common.cached import cached_property
from fepost.model.common.errors import located, require_choice
from fepost.model.common.findings import CODES, WARNING, Finding, Level, declare, judged
from fepost.model.common.systems import SYSTEMS, UnitSystem
from fepost.model.common.tensors import von_mises
from fepost.model.loads.units import load_scale
from fepost.model.material.properties import Material
from fepost.processing.estimators.equivalent import Flag
from fepost.processing.response.random import modal_variances


@dataclass(frozen=True)
class Said:
    """A message with the place that it is about. A `mild` doubt cannot turn the verdict, and is a warning.

    `code` replaces that of the check, where one piece of work can end in several findings, and `level` its level.
    """

    message: str
    place: str | None = None
    mild: bool = False
    code: str | None = None
    level: Level | None = None


@dataclass(frozen=True)
class Case:
    """A job with its results."""

    setup: Setup
    review: Review

    @property
    def arrays(self) -> dict[str, Array]:
        return self.review.maps.arrays

    @property
    def worst(self) -> HotSpot:
        return self.review.spots[0]

    def seen_from(self, spot: HotSpot) -> "Case":
        """With this spot in the place of the worst."""
        return Case(self.setup, replace(self.review, spots=[spot]))

    @property
    def material_of(self) -> Array:
        """Each point's or cell's index among the materials. It is negative where that is left out."""
        return self.setup.material_of[: len(self.arrays["damage"])]

    @property
    def material(self) -> Material:
        """That of the worst spot."""
        return self.setup.plan.materials[self.setup.material_of[self.worst.index]]

    @property
    def slope(self) -> float:
        """The S-N slope at the worst spot, which turns an error of stress into one of damage."""
        return self.material.curve.slope

    @property
    def system(self) -> UnitSystem | None:
        return SYSTEMS.get(self.setup.job.model.units or "")

    @cached_property
    def without_data(self) -> int:
        damage = self.arrays["damage"]
        return int((np.isnan(damage) & (self.material_of >= 0)).sum())

    @cached_property
    def largest_rms(self) -> float:
        """The largest RMS stress of any event, anywhere."""
        plan, maps = self.setup.plan, self.review.maps
        return max(float(np.nanmax(of_event(plan, maps, "stress_rms", event.name))) for event in plan.events)

    @cached_property
    def modal_rms(self) -> Array:
        """Each kept mode's RMS under the load that excites it most. Without loads, the modes count alike."""
        count = len(self.setup.structure.kept) if self.setup.structure else 0
        variances = [modal_variances(load.system, load.psd, load.column)[:count] for load in self.setup.modal_loads]
        return np.sqrt(np.max(variances, axis=0)) if variances else np.ones(count)

    @cached_property
    def deformed(self) -> Deformed | None:
        """What shows the model's modulus: its modes, or else the first load case that has a strain."""
        structure, mesh = self.setup.structure, self.setup.mesh
        if structure:
            return Deformed(structure.modes, structure.kept, structure.implied) if structure.implied else None
        return next(filter(None, (deformed_by(own, mesh) for own in self.setup.load_cases)), None)

    def amplification(self, load: Load) -> float:
        """The largest RMS stress over the load's force on a cross-section of the part. NaN where that is unknown."""
        structure, system = self.setup.structure, self.system
        if load.own or structure is None or (implied := structure.implied) is None:
            return np.nan
        force = load.rms * load_scale(load.section.unit, self.setup.job.model.units) * structure.time_unit**2
        if load.section.pressure:
            force *= implied.volume ** (2 / 3)
        if load.is_base and system:
            force *= structure.total_mass or np.min(implied.densities) * implied.size
        return self.largest_rms * implied.volume ** (2 / 3) / force if force else np.inf

    def stress_response(self, load: Load, frequencies: Array) -> Array:
        """(lines, 6): the complex stress at the worst spot under this load, of unit size at each frequency."""
        site = self.review.maps.site_of[[self.worst.index]]
        if load.own:
            return load.own.response.transfer(frequencies) @ np.nan_to_num(load.own.stress.cases(site)[0]).T
        shapes, vectors = self.setup.plan.shapes, further_shapes([x for x in self.setup.loads if x.event == load.event])
        stress = np.hstack([*([shapes.take(site)[0]] if shapes else []), *(own.cases(site)[0] for own in vectors)])
        return load.system.transfer(frequencies)[:, :, load.column] @ np.nan_to_num(stress).T

    def stress_gain(self, load: Load, frequencies: Array) -> Array:
        """The square of that stress's von Mises value."""
        return von_mises(self.stress_response(load, frequencies)) ** 2

    def stress(self, value: float) -> str:
        """A stress with its unit, where that is known."""
        return f"{value:.3g} {self.system.stress}" if self.system else f"{value:.3g}"

    @property
    def noun(self) -> str:
        return "node" if self.setup.plan.location == "point" else "element"

    def place_at(self, index: int) -> str:
        return f"{self.noun} {self.setup.id_of(index)}"

    def place_of(self, spot: HotSpot) -> str:
        return self.place_at(spot.index)

    def flagged(self, flag: Flag, least_share: float = 0.0) -> Array:
        """Where the flag holds and damage is at least this share of the worst."""
        damage = self.arrays["damage"]
        if flag not in self.review.maps.flags:
            return np.zeros(len(damage), bool)
        return self.review.maps.flags[flag] & (damage >= (least_share and least_share * self.worst.damage))

    def count(self, where: Array) -> str:
        """Such as "at 12 points (not at the worst)"."""
        count = int(where.sum())
        is_leading = where[self.worst.index] or where[self.review.decision.spot.index]
        among = "including the worst" if is_leading else "not at the worst"
        return f"at {count:,} {self.setup.plan.location}{'s' if count > 1 else ''} ({among})"


Check = Callable[[Case], Iterable[str | Said]]
_CHECKS: dict[str, Check] = {}


def check(code: str, level: Level) -> Callable[[Check], Check]:
    """Register a function that yields a message for each thing that it finds."""
    declare(code, level)

    def register(function: Check) -> Check:
        _CHECKS[code] = function
        return function

    return register


def require_known_codes(codes: Iterable[str]) -> None:
    with located("analysis.accept"):
        for code in codes:
            require_choice("code", code, sorted(CODES))


def run_checks(case: Case, remarks: Iterable[Finding]) -> list[Finding]:
    """The findings of the readers and of every check, the gravest first."""
    findings = list(remarks)
    for code, function in _CHECKS.items():
        for said in function(case):
            said = Said(said) if isinstance(said, str) else said
            own = said.code or code
            level = said.level or (WARNING if said.mild else CODES[own])
            findings.append(Finding(own, level, said.message, said.place))
    return judged(findings, case.setup.job.analysis.accept or ())
