"""Walking the chunks, and gathering their arrays by point or cell."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from fepost.job.plan import Plan
from fepost.job.stages import Chunk
from fepost.job.totals import ChunkResult, evaluate
from fepost.model.arrays import Array
from fepost.model.fields import Sites, StressPsd
from fepost.runtime.threads import parallel_map, spans, thread_count

Progress = Callable[[int, int], None]  # Sites done, and all sites.

_CHUNK_SITES = 4096
_CHUNK_BYTES = 48 << 20


def chunk_size(plan: Plan, sites: int, workers: int) -> int:
    """As many sites as keep a chunk's arrays modest and every worker busy."""
    per_site = 1
    for event in plan.events:
        if isinstance(event.spectrum, StressPsd):
            per_site = max(per_site, 16 * int(np.prod(event.spectrum.rows.shape[1:])))
        else:
            per_site = max(per_site, 8 * (event.spectrum.moments[0].size + len(event.spectrum.edges)))
    slow = plan.analysis.method in ("rainflow", "von-mises-peaks") or plan.analysis.correction == "moment"
    return max(
        1, min(_CHUNK_SITES // (4 if slow else 1), _CHUNK_BYTES // per_site, max(64, -(-sites // (4 * workers))))
    )


def chunks_of(materials: Array, size: int) -> list[Chunk]:
    """`materials` is each site's material index, negative where it is left out."""
    groups = [(int(index), np.flatnonzero(materials == index)) for index in np.unique(materials) if index >= 0]
    return [Chunk(sites[span], index) for index, sites in groups for span in spans(len(sites), size)]


def walk(plan: Plan, materials: Array, scheduler: Any, progress: Progress | None) -> ChunkResult:
    """The arrays and flags of every site; NaN where a site is left out."""
    total, done = int((materials >= 0).sum()), 0
    results: Iterator[tuple[Chunk, ChunkResult]]
    if scheduler is None:
        chunks = chunks_of(materials, chunk_size(plan, total, thread_count()))
        results = zip(chunks, parallel_map(partial(evaluate, plan), chunks))
    else:
        from fepost.job.cluster import evaluate_on_cluster

        results = evaluate_on_cluster(
            plan, lambda workers: chunks_of(materials, chunk_size(plan, total, workers)), scheduler
        )
    arrays: dict[str, Array] = {}
    flags: dict[str, Array] = {}
    if progress:
        progress(0, total)
    for chunk, result in results:
        for name, values in result.arrays.items():
            if name not in arrays:
                arrays[name] = np.full((len(materials), *values.shape[1:]), np.nan)
            arrays[name][chunk.sites] = values
        for message, where in result.flags.items():
            flags.setdefault(message, np.zeros(len(materials), bool))[chunk.sites] = where
        done += len(chunk.sites)
        if progress:
            progress(done, total)
    return ChunkResult(arrays, flags)


def worst_sites(result: ChunkResult, sites: Sites) -> tuple[ChunkResult, Array]:
    """Each location's values at its most damaged site, and those sites. Margins take their own worst."""
    order = np.lexsort(
        (
            -np.nan_to_num(result.arrays["stress_rms"], nan=-1),
            -np.nan_to_num(result.arrays["damage"], nan=-1),
            sites.owner,
        )
    )
    starts = np.searchsorted(sites.owner[order], np.arange(sites.locations))
    worst = order[starts]
    arrays = {name: values[worst] for name, values in result.arrays.items()}
    for name, pick in (("stress_peak", np.fmax), ("exceeds_ultimate", np.fmax), ("safety_factor", np.fmin)):
        if name in arrays:
            arrays[name] = pick.reduceat(result.arrays[name][order], starts)
    if sites.face.any():
        arrays["shell_face"] = sites.face[worst].astype(np.int8)
    flags = {text: np.logical_or.reduceat(where[order], starts) for text, where in result.flags.items()}
    return ChunkResult(arrays, flags), worst
