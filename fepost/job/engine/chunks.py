"""Dividing the sites into chunks, and running a function on each: in threads, or on a cluster."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

import numpy as np

from fepost.job.setup.plan import Chunk, Plan
from fepost.model.common.arrays import Array
from fepost.runtime.threads import parallel_map, spans, thread_count

Outcome = TypeVar("Outcome")

_CHUNK_SITES = 4096
_CHUNK_BYTES = 48 << 20
_FEWEST_SITES = 64
_CHUNKS_PER_WORKER = 4


def chunk_results(
    function: Callable[[Plan, Chunk], Outcome], plan: Plan, material_of: Array, scheduler: object
) -> Iterator[tuple[Chunk, Outcome]]:
    """`material_of` is each site's material index, and negative where the site is left out."""
    if scheduler is None:
        chunks = _chunks(plan, material_of, thread_count())
        return zip(chunks, parallel_map(partial(function, plan), chunks))
    from fepost.job.engine.cluster import run_on_cluster

    return run_on_cluster(function, plan.for_workers(), partial(_chunks, plan, material_of), scheduler)


def _chunks(plan: Plan, material_of: Array, workers: int) -> list[Chunk]:
    """Each has as many sites as keep its arrays modest and every worker busy."""
    by_time = _CHUNK_SITES // max([plan.method.cost, *(correction.cost for correction in plan.corrections)])
    by_memory = _CHUNK_BYTES // max(event.bytes_per_site for event in plan.events)
    by_workers = max(_FEWEST_SITES, -(-int((material_of >= 0).sum()) // (_CHUNKS_PER_WORKER * workers)))
    size = max(1, min(by_time, by_memory, by_workers))
    groups = [(int(index), np.flatnonzero(material_of == index)) for index in np.unique(material_of) if index >= 0]
    return [Chunk(sites[span], index) for index, sites in groups for span in spans(len(sites), size)]
