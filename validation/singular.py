"""How far singular places disturb the stress, on strips that gmsh meshes and CalculiX solves."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fepost.job.setup.singular import ZoneSearch
from fepost.model.common.tensors import von_mises
from fepost.readers.models import read_model
from fepost.readers.request import Request
from tests.oracles.decks import Cantilever
from tests.oracles.strips import Strip, solved
from validation.markdown import span, table

INTRODUCTION = """## Singular places

Strips under a force at the tip, against beam theory. This section needs gmsh and CalculiX. The excess is the stress
that passes beam theory by a tenth of the largest nominal stress. The peak, and the peak outside all zones, are given
over that nominal stress. These models set the [reaches](methods.md#singular-places); their walls are 4 mm, 1 mm in the
shell and 8 mm under the loaded node, and the holes have a radius of 3 mm."""
EXCESS = 0.1  # Stress counts as disturbed where it passes beam theory by this share of the largest nominal stress.
# These set the constants of fepost/model/geometry/zones.py, each with its element sizes.
SETTING = {
    "Clamped end": ({"root": "clamp", "length": 32}, (8, 4, 2)),
    "Sharp corner": ({"root": "corner", "length": 32}, (8, 4, 2)),
    "Clamped hole": ({"root": "hole", "radius": 3, "width": 18}, (3, 2)),
    "Clamped hole in a shell": ({"root": "hole", "radius": 3, "width": 18, "thickness": 1, "shell": True}, (3, 1.5)),
}
# These were solved only afterwards.
STOUT = {"thickness": 6, "width": 9, "length": 70, "block": 10}
PROVING = {
    "Tie": (STOUT | {"root": "tie"}, (9, 4.5, 2.5)),
    "Contact": (STOUT | {"root": "contact"}, (9, 4.5)),
    "Rigid link": (STOUT | {"root": "link"}, (9, 4.5, 2.5)),
    "Clamped end of a thin solid": ({"root": "clamp", "thickness": 1.5, "width": 12, "length": 50}, (6, 3)),
    "Clamped edge of a shell": ({"root": "clamp", "thickness": 1, "width": 12, "shell": True}, (6, 3, 1)),
    "Clamped hole in a thick lug": ({"root": "hole", "thickness": 8, "width": 16, "length": 80, "radius": 4}, (5, 3)),
}
NOTCHED = {
    "Fillet, 1 mm from a clamped face": ({"root": "fillet", "block": 1, "radius": 1.5}, (2.5, 1.5)),
    "Free hole, 1 mm from a clamped end": ({"root": "clamp", "notch": (2.5, 1.5)}, (4, 2)),
    "Free hole, 2 mm from a clamped hole in a shell": (
        {"root": "hole", "radius": 3, "width": 18, "thickness": 1, "shell": True, "notch": (6.5, 1.5)},
        (3, 1.5),
    ),
}


@dataclass
class Solved:
    """The points, their von Mises stress, and which of them no singular place disturbs."""

    points: np.ndarray
    stress: np.ndarray
    is_sound: np.ndarray

    @classmethod
    def of(cls, folder, deck, loaded=()):
        model = read_model(solved(folder, deck), Request("static"))
        index = np.arange(len(model.mesh.points))
        kinds = ZoneSearch(model.mesh, loaded_nodes=loaded).everywhere.kinds_at("point", index)
        return cls(model.mesh.points, von_mises(model.static.take(index)[:, 0].astype(float)), kinds == 0)

    def against(self, nominal, distance, within):
        """How far the excess reaches, the nearest sound point, the peak and the sound peak, all of those `within`."""
        top, is_sound = nominal[within].max(), within & self.is_sound
        reach = distance[within & (self.stress > nominal + EXCESS * top)].max(initial=0)
        return reach, distance[is_sound].min(), self.stress[within].max() / top, self.stress[is_sound].max() / top


def of_strip(folder, strip, step):
    own = Solved.of(folder, strip.deck(folder, step))
    x, y, z = own.points.T
    is_hole = strip.root == "hole"
    distance = np.hypot(x, y) - strip.radius if is_hole else x
    within = (x < 0.6 * strip.length) & (is_hole | (x > -1e-6)) & (np.abs(np.abs(z) - strip.thickness / 2) < 1e-3)
    return own.against(strip.nominal(np.maximum(x, 0), step), distance, within)


def of_loaded_node(folder, divisions):
    """A beam of 64 by 8 by 8 mm, clamped at both ends, with a unit force on the middle of its top."""
    beam = Cantilever(size=(0.064, 0.008, 0.008), divisions=divisions)
    node = beam.node(0.5, 0.5, 1)
    deck = beam.deck().replace("*FREQUENCY\n8", f"*STATIC\n*CLOAD\n{node},3,1").replace("FIX,1,3", "FIX,1,3\nTIP,1,3")
    own = Solved.of(folder, deck, (node,))
    off = np.abs(own.points[:, 0] - 32)
    nominal = np.abs(64 / 8 - off / 2) / (8**3 / 6)
    return own.against(nominal, np.linalg.norm(own.points - [32, 4, 8], axis=1), off < 12)


def row(name, load, sizes, results):
    """Under a pull, the load spreads from a hole over the whole width, however the hole is held."""
    reach, nearest, peak, sound = np.transpose(results)
    assert sound.min() > 0.75 and sound.max() < (1.5 if "hole" in name and load == "pull" else 1.15), name
    sizes = ", ".join(f"{size:g}" for size in sizes)
    return [name, load, sizes, f"{reach.max():.1f}", span(nearest), span(peak), span(sound)]


def strip_rows(folder, models):
    for name, (keys, sizes) in models.items():
        for step in ("bend", "pull"):
            results = [of_strip(folder, Strip(size=size, **keys), step) for size in sizes]
            yield row(name, step, sizes, results)


def notch_rows(folder):
    for name, (keys, sizes) in NOTCHED.items():
        for size in sizes:
            strip = Strip(size=size, **keys)
            own = Solved.of(folder, strip.deck(folder, "bend"))
            x, y, z = own.points.T
            if strip.notch:
                apart = np.hypot(x - strip.notch[0], y) - strip.notch[1]
            else:
                apart = np.hypot(x - strip.radius, np.abs(z) - strip.thickness / 2 - strip.radius) - strip.radius
            on_notch = np.abs(apart) < 1e-3
            kept = own.stress[on_notch & own.is_sound].max(initial=0) / own.stress[on_notch].max()
            assert kept == 1, name
            yield [name, size, f"{kept:.2f}"]


def sections():
    header = ["Place", "Load", "Elements, mm", "Excess reaches, mm", "First sound node, mm", "Peak", "Sound peak"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        loaded = [of_loaded_node(folder, divisions) for divisions in ((16, 2, 2), (32, 4, 4))]
        yield INTRODUCTION
        yield table(header, [*strip_rows(folder, SETTING), row("Loaded node", "bend", (4, 2), loaded)])
        yield "These were solved only afterwards, and have other proportions."
        yield table(header, strip_rows(folder, PROVING))
        yield "A real notch within a zone's reach must keep its peak."
        yield table(["Notch", "Elements, mm", "Share of its peak that stays sound"], notch_rows(folder))
