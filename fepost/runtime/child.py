"""Calling one of fepost's functions in another process, where a library may crash."""

import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

_START = (
    "import importlib, sys; _, home, module, function, *arguments = sys.argv; sys.path.append(home); "
    "getattr(importlib.import_module(module), function)(*arguments)"
)


def run_function(
    module: str, function: str, arguments: Sequence[object], timeout: float | None = None
) -> subprocess.CompletedProcess[str]:
    """The arguments arrive as text. The working folder is not on the child's import path."""
    command = [sys.executable, "-P", "-c", _START, Path(__file__).resolve().parents[2], module, function, *arguments]
    return subprocess.run(
        [str(word) for word in command],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        timeout=timeout,
    )
