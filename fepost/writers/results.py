"""The results folder."""

import json
import os
from pathlib import Path

import numpy as np

from fepost.model.common.errors import InputError
from fepost.model.geometry.mesh import Mesh
from fepost.model.result import Result
from fepost.writers.atomic import new_folder
from fepost.writers.hotspot_table import write_hotspots
from fepost.writers.maps import MAP_FILES, Renderer
from fepost.writers.paraview_script import write_paraview_script
from fepost.writers.probe_table import write_probes
from fepost.writers.remarks import add_finding, no_maps, no_mesh
from fepost.writers.report import chart_figures, write_report
from fepost.writers.vtu import write_vtu

_FILES = ("result.vtu", "hotspots.csv", "probes.csv", "report.html", "open_in_paraview.py", *MAP_FILES, "summary.json")


def check_folder(folder: Path) -> None:
    """Fail before the work if its results could not be written."""
    existing = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"{folder}: is not a folder that can be written. Choose another with --out.")


def write_results(result: Result, folder: Path, renderer: Renderer | None) -> None:
    """Replace all of fepost's files in `folder` together.

    Without a renderer there are no images. A failure to draw is added to the findings.
    """
    summary, mesh = result.summary, result._mesh
    if mesh is None:
        mesh = Mesh.of_points(np.outer(np.arange(summary["points"]), [1.0, 0, 0]))
        add_finding(summary, no_mesh())
    with new_folder(folder, _FILES) as fresh:
        write_vtu(fresh / "result.vtu", mesh, result.arrays, result.location)
        write_json(fresh / "summary.json", summary)
        failure, charts = renderer.draw(fresh, lambda: chart_figures(result)) if renderer else (None, {})
        if failure:
            add_finding(summary, no_maps(failure))
            write_json(fresh / "summary.json", summary)
        write_hotspots(fresh / "hotspots.csv", summary)
        if result._probes:
            write_probes(fresh / "probes.csv", result._probes)
        write_report(fresh / "report.html", result, charts)
        write_paraview_script(fresh / "open_in_paraview.py", result, mesh, folder)


def write_json(path: Path, contents: object) -> None:
    path.write_text(json.dumps(contents, indent=2, allow_nan=False) + "\n", "utf-8")
