"""Write docs/validation.md. A claim that does not hold stops the run."""

import warnings
from pathlib import Path

import fepost
from validation import (
    certainty,
    corrections,
    damage,
    inputs,
    peaks,
    referee,
    scatter,
    singular,
    statistics,
    tones,
    unseen,
)

INTRODUCTION = """# Validation

`python -m validation` writes this page, in a checkout with the `test` extra. All runs are seeded.
[Methods](methods.md) says what is computed, and where it departs from a printed formula.
The test suite adds the comparisons that need CalculiX or real solver files: see [Solvers](solvers.md#what-is-tested).
"""

if __name__ == "__main__":
    warnings.simplefilter("ignore", fepost.FepostWarning)
    modules = statistics, damage, unseen, corrections, scatter, certainty, tones, peaks, singular, inputs, referee
    parts = [INTRODUCTION.strip(), *(part.strip() for module in modules for part in module.sections())]
    (Path(__file__).parents[1] / "docs/validation.md").write_text("\n\n".join(parts) + "\n", "utf-8")
