"""Walking the chunks, and gathering their arrays by point or cell."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from fepost.job.engine.stages import Chunk
from fepost.job.engine.totals import Totals, evaluate
from fepost.job.setup.plan import Plan
from fepost.model.arrays import Array
from fepost.model.errors import InputError
from fepost.model.fields import Sites
from fepost.processing.estimators.local import Flags
from fepost.runtime.threads import parallel_map, spans, thread_count

Progress = Callable[[int, int], None]  # Sites done, and all sites.

_CHUNK_SITES = 4096
_CHUNK_BYTES = 48 << 20
_FEWEST_SITES = 64
_CHUNKS_PER_WORKER = 4


@dataclass(frozen=True)
class Maps(Totals):
    """Arrays and flags by point or cell. `site_of` holds the site that each one reports."""

    site_of: Array


def compute_maps(plan: Plan, material_of: Array, scheduler: object, progress: Progress | None) -> Maps:
    """`material_of` is each site's material index, negative where the site is left out. Its arrays are NaN there."""
    totals = _walk(plan, material_of, scheduler, progress)
    if np.isnan(totals.arrays["damage"]).all():
        raise InputError(f"{plan.events[0].source}: no {plan.location} of the analysis has stress data. Export it.")
    if plan.sites is None:
        return Maps(totals.arrays, totals.flags, np.arange(len(material_of)))
    return _worst_sites(totals, plan.sites)


def _chunks(plan: Plan, material_of: Array, workers: int) -> list[Chunk]:
    """Each has as many sites as keep its arrays modest and every worker busy."""
    by_time = _CHUNK_SITES // max(plan.method.cost, plan.correction.cost)
    by_memory = _CHUNK_BYTES // max(event.bytes_per_site for event in plan.events)
    by_workers = max(_FEWEST_SITES, -(-int((material_of >= 0).sum()) // (_CHUNKS_PER_WORKER * workers)))
    size = max(1, min(by_time, by_memory, by_workers))
    groups = [(int(index), np.flatnonzero(material_of == index)) for index in np.unique(material_of) if index >= 0]
    return [Chunk(sites[span], index) for index, sites in groups for span in spans(len(sites), size)]


def _evaluated(plan: Plan, material_of: Array, scheduler: object) -> Iterator[tuple[Chunk, Totals]]:
    if scheduler is None:
        chunks = _chunks(plan, material_of, thread_count())
        return zip(chunks, parallel_map(partial(evaluate, plan), chunks))
    from fepost.job.engine.cluster import evaluate_on_cluster

    return evaluate_on_cluster(plan.for_workers(), partial(_chunks, plan, material_of), scheduler)


def _walk(plan: Plan, material_of: Array, scheduler: object, progress: Progress | None) -> Totals:
    sites, total, done = len(material_of), int((material_of >= 0).sum()), 0
    arrays: dict[str, Array] = {}
    flags: Flags = {}
    if progress:
        progress(0, total)
    for chunk, result in _evaluated(plan, material_of, scheduler):
        for name, values in result.arrays.items():
            if name not in arrays:
                arrays[name] = np.full((sites, *values.shape[1:]), np.nan)
            arrays[name][chunk.sites] = values
        for flag, where in result.flags.items():
            flags.setdefault(flag, np.zeros(sites, bool))[chunk.sites] = where
        done += len(chunk.sites)
        if progress:
            progress(done, total)
    return Totals(arrays, flags)


def _worst_sites(totals: Totals, sites: Sites) -> Maps:
    """Each location's values at its most damaged site. Margins take their own worst."""
    rms, damage = (np.nan_to_num(totals.arrays[name], nan=-1) for name in ("stress_rms", "damage"))
    order = np.lexsort((-rms, -damage, sites.owner))
    starts = np.searchsorted(sites.owner[order], np.arange(sites.locations))
    worst = order[starts]
    arrays = {name: values[worst] for name, values in totals.arrays.items()}
    for name, pick in (("stress_peak", np.fmax), ("exceeds_ultimate", np.fmax), ("safety_factor", np.fmin)):
        if name in arrays:
            arrays[name] = pick.reduceat(totals.arrays[name][order], starts)
    if sites.face.any():
        arrays["shell_face"] = sites.face[worst].astype(np.int8)
    flags = {flag: np.logical_or.reduceat(where[order], starts) for flag, where in totals.flags.items()}
    return Maps(arrays, flags, worst)
