"""Progress on stderr."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


def say(text: str) -> None:
    from tqdm import tqdm

    tqdm.write(text, file=sys.stderr)


@contextmanager
def compile_notice() -> Iterator[None]:
    """Say so, once, if a kernel is not in the cache."""
    from numba.core import event

    class Notice(event.Listener):
        said = False

        def on_start(self, started: Any) -> None:
            if not self.said:
                self.said = True
                say("First run of these methods: compiling their kernels. Later runs use the cache.")

        def on_end(self, ended: Any) -> None:
            pass

    with event.install_listener("numba:compile", Notice()):
        yield


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    """A bar that appears at its first update."""
    from tqdm import tqdm

    bars: list[Any] = []

    def update(done: int, total: int) -> None:
        if not bars:
            bars.append(tqdm(total=total, desc="Damage", unit=" points", unit_scale=True, file=sys.stderr))
        bars[0].update(done - bars[0].n)
        if done == total:
            bars[0].close()

    try:
        yield update
    finally:
        for bar in bars:
            bar.close()
