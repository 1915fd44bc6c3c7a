"""What checks, methods and kinds of event add to a run."""

import time
import tomllib

import h5py
import numpy as np

from benchmarks.common import block_job, command
from fepost.job.checks.case import Case, run_checks
from fepost.job.checks.remarks import weighed_remarks
from fepost.job.engine.walk import compute_maps
from fepost.job.review.closer_look import review_maps
from fepost.job.review.mesh_error import mesh_errors
from fepost.job.review.singular import Singularities
from fepost.job.setup.prepare import prepare
from fepost.job.spec.job_file import load_job
from tests.support import write_job


def million_points(folder):
    """The `whole-run` job, with displacements too, so that every check has work to do."""
    job = block_job(folder, (100, 100, 100), criterion="csv")[0]
    with h5py.File(folder / "model.h5", "a") as file:
        file["modes/displacement"] = np.random.default_rng(0).standard_normal((20, 10**6, 3), np.float32)
    whole = command("run", job, "--no-images")[0]
    setup = prepare(load_job(job))
    review = review_maps(setup, compute_maps(setup.plan, setup.material_of, None, None))
    start = time.perf_counter()
    indices, singularities = np.array([spot.index for spot in review.places]), Singularities.of(setup)
    mesh_errors(setup, review.maps, indices, singularities.kinds(indices))
    singularities.first_sound(review.maps.arrays["damage"])
    case = Case(setup, review)
    run_checks(case, weighed_remarks(case))
    ours = time.perf_counter() - start
    yield (
        "All checks of the `whole-run` job, with its singular places and mesh errors",
        f"{ours:.2f} s",
        f"the command: {whole:.1f} s",
        f"{ours / whole:.1%} of it",
    )


def kinds_of_event(folder):
    """The `whole-run` job with other methods and loads."""
    path = block_job(folder, (100, 100, 100), criterion="csv")[0]
    job = tomllib.loads(path.read_text())
    command("run", path, "--no-images", repeats=1)  # Compiles.
    plain = command("run", path, "--no-images", repeats=1)[0]
    random = job["event"][0]["load"][0]
    sweep = {"base": "z", "unit": "g", "sweep": [[20, 1], [2000, 1]], "sweep_rate": "1 oct/min"}
    tone = {"base": "z", "unit": "g", "sine": [[131, 3]]}
    changes = {
        "`rainflow-fit`": {"analysis": job["analysis"] | {"method": "rainflow-fit"}},
        "A sweep over all modes": {"event": [{"repeats": 10, "load": [sweep]}]},
        "A tone on the PSD": {"event": [{"duration": 3600, "load": [random, tone]}]},
    }
    for work, change in changes.items():
        ours = command("run", write_job(path, job | change), "--no-images", repeats=1)[0]
        yield (
            f"{work}, in the `whole-run` job",
            f"{ours:.1f} s",
            f"that job: {plain:.1f} s",
            f"{ours / plain:.2f}× the time",
        )
