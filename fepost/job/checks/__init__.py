"""The checks of a job, one file a subject. Importing a file registers its codes, as it does the readers'."""

from fepost.job.checks import load, material, method, model, result
from fepost.job.checks.case import Case, require_known_codes, run_checks
from fepost.readers import remarks

__all__ = ["Case", "load", "material", "method", "model", "remarks", "require_known_codes", "result", "run_checks"]
