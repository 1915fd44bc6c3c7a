"""All parallelism on one machine: a pool of threads, in each of which BLAS and numba run serially."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

from fepost.runtime.progress import task

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_threads: ContextVar[int | None] = ContextVar("threads", default=None)
_worker = threading.local()


class CancelledError(Exception):
    """Raised in a worker once its results are no longer wanted."""


@cache
def _blas() -> Any:
    import scipy.linalg.cython_blas  # noqa: F401  The BLAS that numba calls must be loaded to be limited.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def thread_count() -> int:
    """The threads that the caller may use: one inside a worker, else the limit or every core."""
    if hasattr(_worker, "cancelled"):
        return 1
    return _threads.get() or core_count()


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def thread_limit(count: int | None) -> Iterator[None]:
    """Use at most `count` threads inside, BLAS included. A lower limit on BLAS, as by OMP_NUM_THREADS, stays."""
    token = _threads.set(count or _threads.get())
    allowed = [library["num_threads"] for library in _blas().select(user_api="blas").info()]
    try:
        with _blas().limit(limits=min([thread_count(), *allowed]), user_api="blas"):
            yield
    finally:
        _threads.reset(token)


def check_cancelled() -> None:
    """End a long task early after Ctrl-C or an error in another worker."""
    if hasattr(_worker, "cancelled") and _worker.cancelled.is_set():
        raise CancelledError


def parallel_map(
    function: Callable[[Item], Outcome], items: Iterable[Item], label: str = ""
) -> Generator[Outcome, None, None]:
    """`map`, in order, with only a few results held at a time. With a `label`, it is a task that shows its progress."""
    listed = list(items)
    with task(label, len(listed)) as advance, closing(_in_threads(function, listed)) as outcomes:
        for outcome in outcomes:
            advance(1)
            yield outcome


def _in_threads(function: Callable[[Item], Outcome], items: list[Item]) -> Generator[Outcome, None, None]:
    count = thread_count()
    if count == 1:
        yield from map(function, items)
        return
    cancelled = threading.Event()
    pending: deque[Future[Outcome]] = deque()
    pool = ThreadPoolExecutor(count, initializer=setattr, initargs=(_worker, "cancelled", cancelled))
    with _blas().limit(limits=1, user_api="blas"):
        try:
            for item in items:
                pending.append(pool.submit(function, item))
                if len(pending) > 2 * count:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            cancelled.set()
            pool.shutdown(cancel_futures=True)


def spans(count: int, size: int) -> list[slice]:
    """Slices of at most `size` that cover range(count)."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]
