"""What a check looks at, and how it is declared and run."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fepost.job.review.closer_look import HotSpot, Review
from fepost.job.setup.prepare import Setup
from fepost.model.arrays import Array
from fepost.model.errors import located, require_choice
from fepost.model.findings import CODES, WARNING, Finding, Level, declare, judged
from fepost.model.units import SYSTEMS
from fepost.processing.estimators.local import Flag


@dataclass(frozen=True)
class Said:
    """A message with the place that it is about. A `mild` doubt changes the answer less, and is a warning."""

    message: str
    place: str | None = None
    mild: bool = False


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

    @cached_property
    def slope(self) -> float:
        """The S-N slope at the worst spot, which turns an error of stress into one of damage."""
        return self.setup.plan.materials[self.setup.material_of[self.worst.index]].curve.slope

    def stress(self, value: float) -> str:
        """A stress with its unit, where that is known."""
        system = SYSTEMS.get(self.setup.job.model.units or "")
        return f"{value:.3g} {system.stress}" if system else f"{value:.3g}"

    def place_of(self, spot: HotSpot) -> str:
        return f"{'node' if self.setup.plan.location == 'point' else 'element'} {spot.number}"

    def flagged(self, flag: Flag, least_share: float = 0.0) -> Array:
        """Where the flag holds and damage is at least this share of the worst."""
        damage = self.arrays["damage"]
        if flag not in self.review.maps.flags:
            return np.zeros(len(damage), bool)
        return self.review.maps.flags[flag] & (damage >= (least_share and least_share * self.worst.damage))

    def count(self, where: Array) -> str:
        """Such as "at 12 points (not at the worst)"."""
        count = int(where.sum())
        among = "including the worst" if where[self.worst.index] else "not at the worst"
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


def run_checks(case: Case) -> list[Finding]:
    """The findings of the readers and of every check, the gravest first."""
    findings = list(case.setup.remarks)
    for code, function in _CHECKS.items():
        for said in function(case):
            said = Said(said) if isinstance(said, str) else said
            findings.append(Finding(code, WARNING if said.mild else CODES[code], said.message, said.place))
    return judged(findings, case.setup.job.analysis.accept or ())
