"""Calling one of fepost's functions in another process, where a library may crash."""

import os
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
    """The arguments arrive as text."""
    return subprocess.run(
        _command(module, function, arguments),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        timeout=timeout,
    )


def start_function(module: str, function: str, arguments: Sequence[object] = ()) -> subprocess.Popen[bytes]:
    """Without waiting for it. Its input and output are pipes, and its errors are dropped."""
    return subprocess.Popen(
        _command(module, function, arguments),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # Idle threads would spin beside the job's.
    )


def _command(module: str, function: str, arguments: Sequence[object]) -> list[str]:
    """The working folder is not on the child's import path."""
    home = Path(__file__).resolve().parents[2]
    return [str(word) for word in (sys.executable, "-P", "-c", _START, home, module, function, *arguments)]
