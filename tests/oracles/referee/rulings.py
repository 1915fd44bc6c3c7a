"""What a comparison comes to, and which findings excuse a miss."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

WITHIN, SAFE, EXCUSED, NOT_JUDGED, WRONG = "within tolerance", "safe side", "excused", "not judged", "wrong"
OUTCOMES = (WITHIN, SAFE, EXCUSED, NOT_JUDGED, WRONG)

# The findings that are about a miss, by the side on which fepost errs.
EITHER_SIDE = {"harmonic-tones", "count-disagrees", "method-range", "method-differs", "weld-excluded"}
TOO_SAFE = EITHER_SIDE | {"fast-sweep"}
UNSAFE = EITHER_SIDE | {"non-proportional", "weld-oblique"}


@dataclass(frozen=True)
class Ruling:
    quantity: str
    outcome: str
    found: float  # By fepost.
    expected: float
    ratio: float  # Above 1 where fepost errs on the safe side.
    one_sided: bool = False
    note: str = ""

    def __str__(self):
        bound = "bound " if self.one_sided else ""
        text = f"{self.quantity} {self.found:.4g}, {bound}{self.expected:.4g} expected, ratio {self.ratio:.3g}"
        return f"{text} {self.note}".strip() + f" [{self.outcome}]"


@dataclass(frozen=True)
class Report:
    """All rulings on one seed."""

    seed: int
    kind: str
    description: str
    findings: list
    rulings: list

    def having(self, *outcomes):
        return [ruling for ruling in self.rulings if ruling.outcome in outcomes]

    def line(self, *outcomes):
        rulings = "; ".join(map(str, self.having(*outcomes)))
        return f"{self.seed}: {self.description} | {rulings} | {' '.join(self.findings)}"


def quotient(above, below):
    if above == below:
        return 1.0
    if below == 0:
        return np.inf
    return float(above) / float(below)


def outcome(ratio, tolerance, one_sided, findings, plausible=()):
    """`plausible` are the ratios at the ends of the referee's own uncertainty. A miss within that is not judged."""
    if abs(ratio - 1) <= tolerance:
        return WITHIN
    if ratio > 1 and one_sided:
        return SAFE
    excuses = TOO_SAFE if ratio > 1 else UNSAFE
    if excuses & set(findings):
        return EXCUSED
    if plausible and max(plausible) >= 1 - tolerance and min(plausible) <= 1 + tolerance:
        return NOT_JUDGED
    return WRONG


def unanswered(quantity, error):
    return Ruling(quantity, WRONG, np.nan, np.nan, np.nan, note=f"no answer: {error}")


def tally(reports):
    """For each quantity, how many rulings had each outcome."""
    counts = {}
    for report in reports:
        for ruling in report.rulings:
            counts.setdefault(ruling.quantity, Counter())[ruling.outcome] += 1
    return counts
