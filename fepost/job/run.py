"""The main job, from its description to its result and files."""

import os
import warnings
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from fepost.job.charts import curve_chart, histogram_charts, load_charts, spot_charts
from fepost.job.evidence import gather_evidence
from fepost.job.hotspots import find_hotspots
from fepost.job.job_file import JobSource, load_job
from fepost.job.prepare import prepare
from fepost.job.summary import build_summary, hotspot_rows, named_materials
from fepost.job.verdict import flag_warnings, hotspot_warnings
from fepost.job.walk import Progress, walk, worst_sites
from fepost.model.errors import FepostWarning, InputError, located
from fepost.model.result import Result
from fepost.runtime.threads import thread_limit
from fepost.writers.results import check_folder, write_results


def analyse(job: JobSource, *, threads: int | None = None, scheduler: Any = None) -> Result:
    """Compute a job and return its result. Nothing is written.

    `job` is the path of a job file, or a dictionary with the same keys, in which arrays and pyvista meshes
    may stand for files. `scheduler` is a Dask client or a scheduler's address. Each of the summary's
    warnings is also issued as a FepostWarning.
    """
    return _issued(compute(job, threads=threads, scheduler=scheduler))


def run(
    job: JobSource,
    out: str | os.PathLike[str] | None = None,
    *,
    images: bool = True,
    threads: int | None = None,
    scheduler: Any = None,
) -> Result:
    """`analyse`, and write the result files to `out`, by default results/ beside the job file."""
    folder = results_folder(job, out)
    return _issued(compute_and_write(job, folder, images, threads=threads, scheduler=scheduler))


def results_folder(job: JobSource, out: str | os.PathLike[str] | None) -> Path:
    return Path(out) if out else (Path() if isinstance(job, Mapping) else Path(job).parent) / "results"


def compute_and_write(
    job: JobSource, folder: Path, images: bool, say: Callable[[str], None] = lambda text: None, **options: Any
) -> Result:
    check_folder(folder)
    result = compute(job, **options)
    say("Writing results" + (" and maps" if images else ""))
    with thread_limit(options.get("threads")):
        write_results(result, folder, images)
    return result


def compute(
    source: JobSource,
    overrides: Mapping[str, Any] | None = None,
    threads: int | None = None,
    scheduler: Any = None,
    progress: Progress | None = None,
) -> Result:
    if threads is not None and threads < 1:
        raise InputError(f"threads is {threads}. Give 1 or more.")
    job, context = load_job(source, overrides)
    with thread_limit(threads):
        with nullcontext() if isinstance(source, Mapping) else located(Path(source)):
            prepared = prepare(job, context)
        plan = prepared.plan
        found = walk(plan, prepared.materials, scheduler, progress)
        found, sites = worst_sites(found, plan.sites) if plan.sites else (found, None)
        damage = found.arrays["damage"]
        if np.isnan(damage).all():
            raise InputError(f"{plan.events[0].source}: no {plan.location} of the analysis has stress data. Export it.")
        spots = find_hotspots(damage, found.arrays["stress_rms"], prepared.mesh, plan.location)
        evidence, stationary = gather_evidence(
            plan, np.array(spots) if sites is None else sites[spots], prepared.materials
        )
    rows = hotspot_rows(prepared, found.arrays, spots, evidence)
    context.warnings += hotspot_warnings(plan, rows, stationary)
    context.warnings += flag_warnings(found.flags, damage, spots[0], plan.location)
    summary = build_summary(job, context, prepared, damage, rows, stationary)
    unit = summary["units"]["stress"] or "stress"
    charts = spot_charts(evidence, unit) | {"loads": load_charts(prepared.signals)}
    charts["histograms"] = histogram_charts(found.arrays) if any(event.history for event in plan.events) else []
    charts["curve"] = [curve_chart(named_materials(job, prepared), unit)]
    return Result(found.arrays, plan.location, summary, prepared.mesh, charts)


def _issued(result: Result) -> Result:
    for message in result.summary["warnings"]:
        warnings.warn(message, FepostWarning, stacklevel=3)
    return result
