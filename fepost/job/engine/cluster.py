"""A chunk function on dask.distributed. Workers read their own slices of HDF5 and .npy files."""

import pickle
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import islice
from typing import TypeVar

from fepost.job.setup.plan import Chunk, Plan
from fepost.model.common.errors import InputError, located
from fepost.model.common.version import VERSION
from fepost.readers.files import optional

Outcome = TypeVar("Outcome")

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 120
_QUEUED_PER_THREAD = 8


def run_on_cluster(
    function: Callable[[Plan, Chunk], Outcome], plan: Plan, chunks_for: Callable[[int], list[Chunk]], scheduler: object
) -> Iterator[tuple[Chunk, Outcome]]:
    """`scheduler` is a client or an address, and `chunks_for` divides the work for so many threads."""
    with ExitStack() as stack:
        with located("scheduler"):
            distributed = optional("distributed", "dask")
            try:
                if isinstance(scheduler, distributed.Client):
                    client = scheduler
                else:
                    client = distributed.Client(str(scheduler), timeout=_CONNECT_SECONDS, set_as_default=False)
                    stack.enter_context(client)
                client.wait_for_workers(1, timeout=_WORKER_SECONDS)
            except (OSError, ValueError) as error:
                raise InputError(f"no worker answers at {scheduler} ({error}). Check the address.") from None
        threads = max(sum(client.nthreads().values()), 1)
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # Of the size of the task.
            # A task, unlike scattered data, is made again if the worker that holds it dies.
            shared = client.submit(_unpack, pickle.dumps(plan), VERSION, pure=False)
        waiting = iter(chunks_for(threads))
        running: dict[object, Chunk] = {}
        finished = distributed.as_completed(loop=client.loop)
        stack.callback(lambda: client.cancel([shared, *running]))

        def submit(count: int) -> None:
            for chunk in islice(waiting, count):
                future = client.submit(function, shared, chunk, pure=False)
                running[future] = chunk
                finished.add(future)

        submit(_QUEUED_PER_THREAD * threads)
        for future in finished:
            try:
                result = future.result()
            except (distributed.KilledWorker, distributed.CancelledError, ImportError) as error:
                raise InputError(f"scheduler: the workers failed ({error}). See their logs.") from None
            submit(1)
            yield running.pop(future), result


def _unpack(plan: bytes, version: str) -> Plan:
    """The bytes come from this run's own client, never from a file."""
    if version != VERSION:
        raise InputError(f"scheduler: a worker has fepost {VERSION}, not {version}. Install the same everywhere.")
    unpacked: Plan = pickle.loads(plan)
    return unpacked
