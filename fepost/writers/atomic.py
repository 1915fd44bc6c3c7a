"""Files and folders that are replaced whole or not at all."""

import contextlib
import ctypes
import os
import shutil
import signal
import threading
from collections.abc import Collection, Iterator
from itertools import count
from pathlib import Path

from fepost.model.common.errors import InputError
from fepost.writers.staging import PREVIOUS, staging


@contextlib.contextmanager
def new_file(target: Path) -> Iterator[Path]:
    """A temporary path that becomes `target` if the block ends without an error."""
    with staging(target.parent, target) as folder:
        yield folder / target.name
        _sync(folder / target.name)
        os.replace(folder / target.name, target)


@contextlib.contextmanager
def new_folder(target: Path, owned: Collection[str]) -> Iterator[Path]:
    """A temporary folder whose files replace all `owned` files of `target` together. Others are kept."""
    target = target.resolve()
    beside = _can_swap(target)
    with staging(target.parent if beside else target, target) as folder:
        fresh, previous = folder / "new", folder / PREVIOUS
        fresh.mkdir()
        yield fresh
        for file in fresh.iterdir():
            _sync(file)
        with _uninterrupted():
            if not target.exists():
                fresh.rename(target)
            elif not (beside and _swap(fresh, target, owned)):
                try:
                    _replace_each(fresh, target, previous, owned)
                except PermissionError as error:
                    raise _kept_aside(fresh, target, error) from None


def _kept_aside(fresh: Path, target: Path, error: PermissionError) -> InputError:
    """Windows does not let go of a file that a program has open. The run is not lost for that."""
    home = target.parent if os.access(target.parent, os.W_OK) and Path.cwd() != target else target
    aside = next(path for number in count(2) if not (path := home / f"{target.name}-{number}").exists())
    fresh.rename(aside)
    return InputError(
        f"{error.filename or target}: is open in another program, or protected, so {target.name} is unchanged. "
        f"The new results are whole in {aside}. Close the file before the next run."
    )


def _can_swap(target: Path) -> bool:
    """Not a folder that a shell is in, that holds other folders, or that sits on its own file system."""
    if not target.exists():
        return True
    in_use = Path.cwd().is_relative_to(target) or os.path.ismount(target)
    return not in_use and os.access(target.parent, os.W_OK) and not any(p.is_dir() for p in target.iterdir())


def _swap(fresh: Path, target: Path, owned: Collection[str]) -> bool:
    """Exchange the two folders in one system call, on Linux and macOS. The user's files are linked over."""
    try:
        system = ctypes.CDLL(None)
        for file in target.iterdir():
            if file.name not in owned:
                os.link(file, fresh / file.name, follow_symlinks=False)
        shutil.copymode(target, fresh)
        here, exchange = -100, 2  # AT_FDCWD, and RENAME_EXCHANGE or RENAME_SWAP.
        if hasattr(system, "renamex_np"):
            return bool(system.renamex_np(bytes(fresh), bytes(target), exchange) == 0)
        return bool(system.renameat2(here, bytes(fresh), here, bytes(target), exchange) == 0)
    except (OSError, AttributeError, TypeError):
        return False


def _replace_each(fresh: Path, target: Path, previous: Path, owned: Collection[str]) -> None:
    """All old files leave before any new one arrives, so old and new are never mixed."""
    previous.mkdir()
    moves = [(target / name, previous / name) for name in owned if (target / name).is_file()]
    moves += [(fresh / name, target / name) for name in owned if (fresh / name).exists()]
    done: list[tuple[Path, Path]] = []
    try:
        for source, destination in moves:
            os.replace(source, destination)
            done.append((source, destination))
    except OSError:
        for source, destination in reversed(done):
            os.replace(destination, source)
        raise


def _sync(file: Path) -> None:
    with file.open("rb+") as stream:
        os.fsync(stream.fileno())


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C and a polite kill back until the block is over."""
    held: list[int] = []
    kinds = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    handlers = {kind: signal.signal(kind, lambda number, frame: held.append(number)) for kind in kinds}
    try:
        yield
    finally:
        for kind, handler in handlers.items():
            signal.signal(kind, handler or signal.SIG_DFL)
        for number in held[:1]:
            signal.raise_signal(number)
