"""The folder in which files are written before they take their names."""

import contextlib
import errno
import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from fepost.model.common.errors import InputError

PREVIOUS = "previous"  # Its subfolder for the files that are being replaced.
_PREFIX, _LOCK = ".fepost-partial-", ".lock"
_ABANDONED = 86400  # Seconds after which any such folder is taken to belong to a killed run.


@contextlib.contextmanager
def staging(parent: Path, target: Path) -> Iterator[Path]:
    """Not by mkdtemp, which on Windows keeps colleagues out, and retries for ever where it may not write."""
    folder = parent / f"{_PREFIX}{secrets.token_hex(6)}"
    try:
        parent.mkdir(parents=True, exist_ok=True)
        for place in {parent, target.parent, target}:
            _clear_stale(place)
        folder.mkdir()
        try:
            with _locked(folder):
                yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)
    except OSError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
        fix = "Free some space" if is_full else "Close it in other programs and check its permissions"
        raise InputError(
            f"{target}: cannot be written ({error.strerror or error}); what was there is unchanged. "
            f"{fix}, or choose another place."
        ) from None


def _lock(stream: IO[bytes]) -> None:
    """Raises OSError if another run holds it. On Windows, having the file open is the lock."""
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The lock gets its name only once it is held. A file system without locks leaves it unnamed."""
    first = folder / (_LOCK if sys.platform == "win32" else f"{_LOCK}-new")
    with first.open("wb") as stream:
        with contextlib.suppress(OSError):
            _lock(stream)
            os.rename(first, folder / _LOCK)
        yield


def _clear_stale(place: Path) -> None:
    """Remove what killed runs left. A folder that holds earlier results is kept for a day."""
    for folder in place.glob(f"{_PREFIX}*") if place.is_dir() else ():
        with contextlib.suppress(OSError):
            if time.time() - folder.stat().st_mtime < _ABANDONED:
                if (folder / PREVIOUS).exists():
                    continue
                with (folder / _LOCK).open("rb+") as stream:
                    _lock(stream)
                (folder / _LOCK).unlink()
            shutil.rmtree(folder)
