"""Write docs/validation.md. A claim that does not hold stops the run."""

import warnings
from pathlib import Path

import fepost
from validation import (
    certainty,
    corrections,
    damage,
    fatigue_tests,
    inputs,
    mesh,
    missing_modes,
    mystran,
    notch_support,
    peaks,
    referee,
    responses,
    scatter,
    singular,
    statistics,
    strain_life,
    tones,
    unseen,
)

INTRODUCTION = """# Validation

`python -m validation` writes this page, in a checkout with the `test` extra, gmsh and CalculiX. All runs are seeded.
The sections on fatigue tests and on a Nastran result need the files in `FEPOST_SAMPLES`, and are left out without them.
[Methods](methods.md) says what is computed, and where it departs from a printed formula.
The test suite adds the comparisons that need CalculiX or real solver files: see [Solvers](solvers.md#what-is-tested).
"""

if __name__ == "__main__":
    warnings.simplefilter("ignore", fepost.FepostWarning)
    of_methods = statistics, damage, unseen, corrections, scatter, certainty, tones, peaks, strain_life
    of_models = singular, mesh, notch_support, missing_modes, responses, mystran
    modules = fatigue_tests, *of_methods, *of_models, inputs, referee
    parts = [INTRODUCTION.strip(), *(part.strip() for module in modules for part in module.sections())]
    (Path(__file__).parents[1] / "docs/validation.md").write_text("\n\n".join(parts) + "\n", "utf-8")
