"""CalculiX's participation factors are three times too large for incompatible-mode bricks.

CalculiX 2.20 gives the three bubble functions of a C3D8I element, which S4 shells and B31 beams expand to,
the unit base motion too. Each has a mean of 2/3, so the element's share comes out threefold. Its own
*STEADY STATE DYNAMICS is not affected. The .frd does not name element types, so the factors are compared
with those that the mode shapes give for a uniform density.
"""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from fepost.model.arrays import Array, ratio
from fepost.model.fields import Modes
from fepost.model.findings import Finding
from fepost.model.mesh import Mesh
from fepost.readers import remarks

_BRICK = 12
_CORNERS = np.array([[-1, 1, 1, -1, -1, 1, 1, -1], [-1, -1, 1, 1, -1, -1, 1, 1], [-1, -1, -1, -1, 1, 1, 1, 1]])
_AFFECTED = re.compile(rb"TYPE\s*=\s*(C3D8I|S4|B31)\b", re.I)


def checked_participation(modes: Modes, mesh: Mesh, deck: Path) -> tuple[Modes, Finding | None]:
    """The modes, corrected where that is certain, and a warning for whoever applies a base load."""
    bricks = np.flatnonzero(mesh.types == _BRICK)
    if modes.participation is None or len(bricks) == 0:
        return modes, None
    printed, estimate = modes.participation[:, :3], _uniform_density_factors(modes, mesh, bricks)
    gain = float(ratio(np.sum(printed * estimate), np.sum(estimate**2)))
    consistent = np.linalg.norm(printed - gain * estimate) < 0.1 * np.linalg.norm(printed)
    if consistent and abs(gain - 3) < 0.15 and len(bricks) == len(mesh.types):
        return replace(modes, participation=modes.participation / 3), remarks.participation_corrected()
    if consistent and abs(gain - 1) < 0.05:
        return modes, None
    text = deck.read_bytes() if deck.is_file() else b""
    decided = b"*ELEMENT" in text.upper() and b"*INCLUDE" not in text.upper()
    suspect = _AFFECTED.search(text) or (gain > 1.2 and not decided)
    return modes, remarks.participation_unverified() if suspect else None


def _uniform_density_factors(modes: Modes, mesh: Mesh, bricks: Array) -> Array:
    """∫φ dV / ∫|φ|² dV over a sample of the bricks; zero without displacements."""
    if modes.displacement is None:
        return np.zeros((modes.count, 3))
    size = max(2000, 200_000 // modes.count)
    sample = np.random.default_rng(0).choice(bricks, min(len(bricks), size), replace=False)
    nodes = mesh.connectivity[mesh.offsets[sample, None] + np.arange(8)]
    used, places = np.unique(nodes, return_inverse=True)
    shapes = np.nan_to_num(modes.displacement.take(used))[places.reshape(nodes.shape)]
    volumes, centres = np.abs(np.linalg.det(_CORNERS @ mesh.points[nodes])), shapes.mean(axis=1)
    squares = (2 * centres**2 + (shapes**2).mean(axis=1)).sum(axis=2) / 3
    return ratio(np.tensordot(volumes, centres, 1), (volumes @ squares)[:, None])
