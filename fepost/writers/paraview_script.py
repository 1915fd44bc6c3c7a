"""A script that opens the result in ParaView."""

import json
from importlib import resources
from pathlib import Path
from string import Template

import numpy as np

from fepost.model.geometry.mesh import Mesh
from fepost.model.result import Result
from fepost.writers.scales import SCALES
from fepost.writers.wording import number

_LABELS = 5


def write_paraview_script(path: Path, result: Result, mesh: Mesh, final_folder: Path) -> None:
    """Every value enters as one JSON string, so no name can become code."""
    low, high = mesh.bounds
    size, centre = float(np.linalg.norm(high - low)) or 1.0, (low + high) / 2
    labels = []
    for spot in result.summary["hotspots"][:_LABELS]:
        place = np.array(spot["position"] or mesh.points[spot["index"]])
        outwards = (place - centre) / (np.linalg.norm(place - centre) or 1) + [0, 0, 0.5]
        ends = [place.tolist(), (place + 0.15 * size * outwards).tolist()]
        labels.append([f"{spot['rank']}: {number(spot['damage'])}", ends])
    settings = {
        "path": str(final_folder.resolve() / "result.vtu"),
        "association": "POINTS" if result.location == "point" else "CELLS",
        "limits": SCALES["damage"].limits(result["damage"]),
        "labels": labels,
        "planes": "plane_normal" in result.arrays,
        "size": size,
        "towards": (np.where(labels[0][1][0] < centre, -1, 1) * (1.5 - (high - low) / size)).tolist(),
    }
    template = resources.files("fepost.writers").joinpath("templates/open_in_paraview.txt").read_text("utf-8")
    path.write_text(Template(template).substitute(settings=ascii(json.dumps(settings))), "utf-8")
