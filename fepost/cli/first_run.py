"""What happens when a kernel is not in the cache."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from fepost.cli.terminal import say
from fepost.runtime.child import start_function


@contextmanager
def first_run(threads: int | None) -> Iterator[None]:
    """Say so, once. Where a second core may be used, it compiles ahead."""
    from numba.core import event

    from fepost.runtime.threads import core_count

    class Notice(event.Listener):
        said = False

        def on_start(self, started: Any) -> None:
            if self.said:
                return
            self.said = True
            say("First run of these methods: compiling their kernels. Later runs use the cache.")
            if min(threads or 2, core_count()) > 1:
                child = stack.enter_context(start_function("fepost.processing.precompile", "compile_later_kernels"))
                stack.callback(child.kill)

        def on_end(self, ended: Any) -> None:
            pass

    with ExitStack() as stack, event.install_listener("numba:compile", Notice()):
        yield
