"""Contour maps. They are drawn in a child process, because VTK can crash where there is no OpenGL."""

import contextlib
import gc
import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, Self, TypeVar, cast

from fepost.runtime.child import start_function
from fepost.writers.scales import SCALES

Outcome = TypeVar("Outcome")

CLOSE_UPS = ("hot_spot_1.png", "hot_spot_2.png", "hot_spot_3.png")
MAP_FILES = (*(f"{name}.png" for name in SCALES), *CLOSE_UPS)
_DISK_ERROR = 28
_STOPPED = "the renderer stopped, as it does when memory runs out. Open result.vtu in ParaView instead."
_NO_OPENGL = (
    "OpenGL is not available. Install Mesa (Debian, Ubuntu: apt install libosmesa6; "
    "Fedora, RHEL: dnf install mesa-libOSMesa), or use --no-images."
)


class Renderer:
    """The child, for one result. It takes seconds to start, so if it is `early` it does that while the job computes."""

    def __init__(self, early: bool) -> None:
        self._is_early = early
        self._child: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        self._child = start_function(__name__, "_serve") if self._is_early else None
        return self

    def __exit__(self, *error: object) -> None:
        if self._child:
            self._child.kill()
            with contextlib.suppress(OSError), self._child:
                pass

    def draw(self, folder: Path, meanwhile: Callable[[], Outcome]) -> tuple[str | None, Outcome]:
        """Add a PNG for each mapped array of the result in `folder`.

        Returns the cause if that failed, and what `meanwhile` gave.
        """
        outcomes = [] if self._is_early else [meanwhile()]
        child = self._child = self._child or start_function(__name__, "_serve")
        with contextlib.ExitStack() as stack:
            stack.callback(child.wait)
            stack.callback(child.kill)  # After an error it must not write into a folder that is being removed.
            with contextlib.suppress(OSError):  # It has ended already if there is no OpenGL.
                os.write(cast(IO[bytes], child.stdin).fileno(), os.fsencode(folder).hex().encode() + b"\n")
            outcomes = outcomes or [meanwhile()]
            said = child.communicate()[0]
        if child.returncode == _DISK_ERROR:
            raise OSError(_DISK_ERROR, os.strerror(_DISK_ERROR))
        if child.returncode == 0:
            return None, outcomes[0]
        for name in MAP_FILES:
            (folder / name).unlink(missing_ok=True)
        return _STOPPED if b"ready" in said else _NO_OPENGL, outcomes[0]


def renderer_for(images: bool, threads: int | None) -> contextlib.AbstractContextManager[Renderer | None]:
    """With one thread, it does not work beside the job."""
    return Renderer(early=threads != 1) if images else contextlib.nullcontext()


def _probe() -> Any:
    """A window that has rendered. Without OpenGL this ends the process, whatever VTK claims to support."""
    import pyvista as pv

    plotter = pv.Plotter(off_screen=True, window_size=[1200, 800])
    plotter.set_background("white")
    if not plotter.screenshot().any():
        sys.exit(1)
    return plotter


def _serve() -> None:
    """Get ready, then draw the folder whose name arrives on the input."""
    gc.disable()
    from fepost.writers.scene import Scene

    plotter = _probe()
    print("ready", flush=True)
    if not (name := sys.stdin.readline()):
        return
    folder = Path(os.fsdecode(bytes.fromhex(name)))
    try:
        _draw(plotter, Scene.of_folder(folder), folder)
    except OSError:
        os._exit(_DISK_ERROR)
    os._exit(0)  # Unloading VTK takes as long as two maps.


def _draw(plotter: Any, scene: Any, folder: Path) -> None:
    from matplotlib.image import imsave

    def save(file: str) -> None:
        plotter.render()
        imsave(folder / file, plotter.screenshot(), metadata={"Software": "fepost"}, pil_kwargs={"compress_level": 3})

    scene.face_worst(plotter)
    for array, scale in SCALES.items():
        if array in scene.data and scale.shows_something(scene.data[array], scene.data["damage"]):
            scene.face_marked(plotter, array)
            scene.show(plotter, array)
            save(f"{array}.png")
    for file, spot in zip(CLOSE_UPS, scene.summary["hotspots"]):
        if scene.close_up(plotter, spot):
            save(file)
