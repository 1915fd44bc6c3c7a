"""What the checks add to a run."""

import time

import h5py
import numpy as np

from benchmarks.common import block_job, command
from fepost.job.checks.case import Case, run_checks
from fepost.job.engine.walk import compute_maps
from fepost.job.review.closer_look import review_maps
from fepost.job.setup.prepare import prepare
from fepost.job.spec.job_file import load_job


def million_points(folder):
    """The `whole-run` job, with displacements too, so that every check has work to do."""
    job = block_job(folder, (100, 100, 100), criterion="csv")[0]
    with h5py.File(folder / "model.h5", "a") as file:
        file["modes/displacement"] = np.random.default_rng(0).standard_normal((20, 10**6, 3), np.float32)
    whole = command("run", job, "--no-images")[0]
    setup = prepare(load_job(job))
    review = review_maps(setup, compute_maps(setup.plan, setup.material_of, None, None))
    start = time.perf_counter()
    run_checks(Case(setup, review))
    ours = time.perf_counter() - start
    yield (
        "All checks of the `whole-run` job",
        f"{ours:.2f} s",
        f"the command: {whole:.1f} s",
        f"{ours / whole:.1%} of it",
    )
