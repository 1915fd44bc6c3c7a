"""Look at a result in a window: switch arrays, and pick a point for its numbers."""

import argparse
import os
import sys
from pathlib import Path

from fepost.model.common.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", type=Path, metavar="RESULT", help="a results folder, or its result.vtu")


def execute(options: argparse.Namespace) -> None:
    import pyvista as pv

    from fepost.readers.results import read_results
    from fepost.writers.scene import Scene
    from fepost.writers.viewer import Viewer

    scene = Scene(*read_results(options.result))
    if sys.platform == "linux" and not (os.environ.get("DISPLAY") or pv.OFF_SCREEN):
        raise InputError("there is no display for a window. Open report.html or the PNG maps instead.")
    viewer = Viewer(scene, pv.Plotter(window_size=[1300, 850], title="fepost"))
    viewer.plotter.show()
