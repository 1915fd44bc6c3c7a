"""Contour maps. They are drawn in a child process, because VTK can crash where there is no OpenGL."""

import os
import sys
from pathlib import Path

from fepost.runtime.child import run_function
from fepost.writers.scales import SCALES

CLOSE_UPS = ("hot_spot_1.png", "hot_spot_2.png", "hot_spot_3.png")
MAP_FILES = (*(f"{name}.png" for name in SCALES), *CLOSE_UPS)
_DISK_ERROR = 28
_NO_OPENGL = (
    "OpenGL is not available. Install Mesa (Debian, Ubuntu: apt install libosmesa6; "
    "Fedora, RHEL: dnf install mesa-libOSMesa), or use --no-images."
)


def draw_maps(folder: Path) -> str | None:
    """Add a PNG for each mapped array of the result in `folder`. Returns the cause if that failed."""
    child = run_function(__name__, "_draw", [folder])
    if child.returncode == _DISK_ERROR:
        raise OSError(_DISK_ERROR, os.strerror(_DISK_ERROR))
    if child.returncode == 0:
        return None
    for name in MAP_FILES:
        (folder / name).unlink(missing_ok=True)
    if "ready" in child.stdout:
        return "the renderer stopped, as it does when memory runs out. Open result.vtu in ParaView instead."
    return _NO_OPENGL


def _probe() -> None:
    """Render an empty window. Without OpenGL this ends the process, whatever VTK claims to support."""
    import pyvista as pv

    plotter = pv.Plotter(off_screen=True, window_size=[8, 8])
    if not plotter.screenshot().any():
        sys.exit(1)
    plotter.close()


def _draw(name: str) -> None:
    import pyvista as pv
    from matplotlib.image import imsave

    from fepost.writers.scene import Scene

    _probe()
    print("ready", flush=True)
    plotter = pv.Plotter(off_screen=True, window_size=[1200, 800])
    plotter.set_background("white")
    scene = Scene.of_folder(Path(name))

    def save(file: str) -> None:
        plotter.render()
        try:
            imsave(Path(name) / file, plotter.screenshot(), metadata={"Software": "fepost"})
        except OSError:
            sys.exit(_DISK_ERROR)

    scene.face_worst(plotter)
    for array, scale in SCALES.items():
        if array in scene.data and scale.shows_something(scene.data[array], scene.data["damage"]):
            scene.show(plotter, array)
            save(f"{array}.png")
    for file, spot in zip(CLOSE_UPS, scene.summary["hotspots"]):
        if scene.close_up(plotter, spot):
            save(file)
