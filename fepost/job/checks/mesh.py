"""The check of the mesh's fineness at the hot spots."""

from collections.abc import Iterator

import numpy as np

from fepost.job.checks.case import Case, Said, check
from fepost.job.checks.margin import can_turn
from fepost.job.review.closer_look import HotSpot
from fepost.model.common.findings import DOUBT
from fepost.model.geometry.elements import edges_of
from fepost.model.geometry.mesh import Mesh
from fepost.model.geometry.patches import patches_round

SMALL_ERROR = 0.04  # Of the stress, and so about a quarter of the damage. No estimate is surer than that.
_NOTABLE = 2.0  # A factor on the damage.
# Large estimates fall short by a factor of 2 in one trial of twenty. Sound meshes have small ones too, so those count
# as they are.
_ESTIMATES, _ALLOWANCES = (0.08, 0.16), (1.0, 2.0)
_CORNER = "sharp corner"


@check("coarse-mesh", DOUBT)
def coarse_mesh(case: Case) -> Iterator[Said]:
    """A coarse mesh gives too little stress, so it can turn a pass and no failure.

    A fillet of one flat face looks like a sharp corner, so corners are judged. At a support or a joint, the stress of
    no mesh is right.
    """
    mesh, margins = case.setup.mesh, case.arrays["margin"]
    judged = [spot for spot in case.review.places if spot.singular in (None, _CORNER)]
    coarse = [spot for spot in judged if _gain(spot) > 1 + SMALL_ERROR]
    if mesh is None or not coarse:
        return
    gains = np.ones(len(margins))
    gains[[spot.index for spot in coarse]] = [_largest_gain(spot) for spot in coarse]
    if can_turn(case, high=gains):
        spot = min(coarse, key=lambda spot: margins[spot.index] / _largest_gain(spot))
        effect = f"The part fails there if it is {margins[spot.index] - 1:.1%} higher"
        effect += ", and the estimate can be twice too low." if margins[spot.index] > _gain(spot) else "."
        yield Said(f"{_finding(case, spot)} {effect} {_advice(mesh, spot)}", case.place_of(spot))
        return
    worst = max(spot.damage for spot in judged)
    for spot in coarse:
        factor = _gain(spot) ** case.seen_from(spot).slope
        if factor >= _NOTABLE and spot.damage * factor >= worst > 0:
            effect = f"Its damage may be {factor:,.1f} times as high, which is unlikely to turn the verdict."
            yield Said(f"{_finding(case, spot)} {effect} {_advice(mesh, spot)}", case.place_of(spot), mild=True)
            return


def _gain(spot: HotSpot) -> float:
    """The true stress over the mapped."""
    return 1 + (spot.mesh_error or 0.0)


def _largest_gain(spot: HotSpot) -> float:
    error = spot.mesh_error or 0.0
    return 1 + error * float(np.interp(error, _ESTIMATES, _ALLOWANCES))


def _finding(case: Case, spot: HotSpot) -> str:
    return f"The mesh is coarse at {case.place_of(spot)}, where the true stress may be {_gain(spot) - 1:.0%} higher."


def _advice(mesh: Mesh, spot: HotSpot) -> str:
    """The error falls with the square of the size. The aim is half of a small error, since meshes scatter."""
    nearest = patches_round(mesh, np.array([spot.index]))[0].nearest(spot.index)
    size = nearest.sizes.min()
    wanted = size * np.sqrt(SMALL_ERROR / 2 / (_gain(spot) - 1))
    if not len(edges_of(mesh.types[nearest.cells[0]])):
        wanted *= 2  # A quadratic element spans two linear ones.
    finer = f"quadratic elements of size {wanted:.2g} that follow the curve"
    if spot.singular != _CORNER:
        return f"The edges there are {size:.2g} or longer. Use {finer}."
    return (
        "It lies at a sharp corner. If that is sharp in the geometry too, no mesh settles it: model its radius, "
        f"assess it as a [[weld]], or judge it apart and add [[exclude]] with singular = true. "
        f"For a fillet, use {finer}."
    )
