"""What the shape of a surface shows: sharp corners, the edges at which one body stands on another, and notches."""

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.model.geometry.mesh import EXPANDED_SHELL
from fepost.model.geometry.surface import NONE, Sides, dot, norm

# In degrees.
SHARP = 38.0  # A fillet of three flat faces folds by 30, and a fillet weld's toe by 45.
_COARSEST_FACET = 65.0  # A hole of six flat faces folds by 60.
_FLAT = 2.0

_PROBE = 0.2  # How far from an edge the other body is looked for, in depths of the face.
# The gap between faces that lie on each other, in element sizes: where the deck joins them, and elsewhere.
_JOINED_GAP, _GAP = 0.25, 0.02


def sharp_valleys(sides: Sides) -> Array:
    """Which sides of solids lie in a sharp corner. A fold in a row of folds is a coarsely meshed curve."""
    surface, folds = sides.surface, sides.folds
    in_valley = np.zeros(len(surface.mesh.points), bool)
    in_valley[sides.points[folds > SHARP / 4]] = True
    is_facet = surface.covered_by(in_valley)[sides.face]
    is_curve = is_facet & is_facet[sides.twin] & (folds < _COARSEST_FACET)
    return np.asarray((folds >= SHARP) & ~is_curve & ~surface.is_sheet[sides.face])


def sheet_rims(sides: Sides) -> tuple[Array, Array]:
    """The sides on the rims of sheets, and for both their ends whether the rim has a sharp inner corner there."""
    rims, turns = _rims(sides)
    return rims, turns > _COARSEST_FACET


def _rims(sides: Sides) -> tuple[Array, Array]:
    rims = np.flatnonzero(sides.is_open & sides.surface.is_sheet[sides.face])
    return rims, sides.bends(rims)[0]


def hollow_faces(sides: Sides) -> Array:
    """Which faces belong to a fillet, a groove or a hole: they are concave, without a sharp fold."""
    arcs = np.degrees(ratio(8 * sides.sags, sides.lengths))[sides.of_face]
    is_smooth = (sides.folds > -SHARP) & ~sharp_valleys(sides) & (sides.folds < _COARSEST_FACET)
    folds = np.where(is_smooth, sides.folds, 0)
    net_fold = np.bincount(sides.face, folds * sides.lengths, len(sides.surface))
    is_flat = np.abs(arcs).max(axis=1) < _FLAT
    is_hollow = (arcs.max(axis=1) >= _FLAT) | (is_flat & (folds[sides.of_face].max(axis=1) >= _FLAT) & (net_fold > 0))
    rims, turns = _rims(sides)
    is_hollow[sides.face[rims[((turns >= _FLAT) & (turns <= _COARSEST_FACET)).any(axis=1)]]] = True
    return np.asarray(is_hollow)


def standing_edges(sides: Sides, is_joined: Array) -> tuple[Array, Array]:
    """The free sides that rise from another body, where that goes on beyond them; and its face under each.

    Merged into one, the two bodies would have a sharp corner there. `is_joined` marks the points of ties and contacts.
    """
    is_ridge = (sides.folds <= -SHARP) & (sides.folds >= SHARP - 180)
    soles = np.flatnonzero(is_ridge)
    soles = soles[_face_under(sides, soles, _PROBE, is_joined) != NONE]
    soles = soles[~np.isin(sides.twin[soles], soles)]
    beyond = _face_under(sides, soles, -_PROBE, is_joined)
    return sides.twin[soles[beyond != NONE]], beyond[beyond != NONE]


def _face_under(sides: Sides, chosen: Array, step: float, is_joined: Array) -> Array:
    """The face of another cell that lies against each chosen side's face, a `step` inwards from the side; or NONE."""
    if not len(chosen):
        return chosen
    surface, own, normals = sides.surface, sides.face[chosen], sides.normals[chosen]
    probes = sides.middle[chosen] + step * sides.depth[chosen, None] * sides.inward[chosen]
    others = surface.facing(probes, normals, surface.sizes.max() / 2, 8)
    rows, columns = np.nonzero((others != NONE) & (surface.cells[others] != surface.cells[own, None]))
    own, other, probes = own[rows], others[rows, columns], probes[rows]
    has_joint = np.asarray(is_joined[surface.nodes[:, :4]].any(axis=1))
    joined = has_joint[own] & has_joint[other]
    sizes = np.minimum(surface.sizes, norm(surface.behind))
    gaps = np.where(joined, _JOINED_GAP, _GAP) * np.minimum(sizes[own], sizes[other])
    gaps += 1.5 * np.abs(sides.sags)[sides.of_face[other]].max(axis=1)
    is_level = np.abs(dot(probes - surface.centres[other], surface.normals[other])) <= gaps
    around = sides.of_face[other]
    is_inside = dot(probes[:, None] - sides.middle[around], sides.inward[around]) >= -0.05 * sides.depth[around]
    is_hit = is_level & is_inside.all(axis=1)
    if EXPANDED_SHELL in surface.mesh.cell_data:  # Shells that meet at an angle are expanded into each other.
        is_shell = surface.mesh.cell_data[EXPANDED_SHELL][surface.cells] > 0
        is_hit &= joined | ~(is_shell[own] & is_shell[other])
    found = np.full(len(chosen), NONE)
    order = np.argsort(surface.sizes[other[is_hit]])  # Of several, the largest is written last.
    found[rows[is_hit][order]] = other[is_hit][order]
    return found
