"""Progress on stderr."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from fepost.runtime.progress import Advance, watched_by

_PATIENCE = 1.0  # Seconds.


def say(text: str) -> None:
    from tqdm import tqdm

    tqdm.write(text, file=sys.stderr)


@contextmanager
def progress_bars() -> Iterator[Callable[[int, int], None]]:
    """Gives the bar of the points, which appears at its first update. Any other task gets one if it takes long."""
    from tqdm import tqdm

    bars: list[Any] = []

    def update(done: int, total: int) -> None:
        if not bars:
            bars.append(tqdm(total=total, desc="Damage", unit=" points", unit_scale=True, file=sys.stderr))
        bars[0].update(done - bars[0].n)
        if done == total:
            bars[0].close()

    try:
        with watched_by(_task_bar):
            yield update
    finally:
        for bar in bars:
            bar.close()


@contextmanager
def _task_bar(label: str, steps: int) -> Iterator[Advance]:
    from tqdm import tqdm

    layout, lock = "{l_bar}{bar}| [{elapsed}<{remaining}]", threading.Lock()
    with tqdm(total=steps, desc=label, bar_format=layout, delay=_PATIENCE, leave=False, file=sys.stderr) as bar:

        def advance(done: int) -> None:
            with lock:
                bar.update(done)

        yield advance
