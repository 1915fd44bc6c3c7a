"""Long work says how far it is, to whoever watches."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

Advance = Callable[[int], object]  # Takes the steps done since the last call, from any thread.
Watcher = Callable[[str, int], AbstractContextManager[Advance]]  # Takes a task's label and its number of steps.

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watched_by(watcher: Watcher | None) -> Iterator[None]:
    """The watcher sees the tasks that this thread starts."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def task(label: str, steps: int) -> AbstractContextManager[Advance]:
    """Work without a label is not shown."""
    watcher = _watcher.get()
    return watcher(label, steps) if watcher and label else nullcontext(lambda done: None)
