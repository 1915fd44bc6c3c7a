"""The places at which the stress of the missing modes is weighed."""

from collections.abc import Sequence

import numpy as np

from fepost.job.checks.case import Case
from fepost.job.checks.missing_response import is_past_modes
from fepost.job.setup.loads import Load
from fepost.job.setup.points import Scaled, Shapes
from fepost.model.common.arrays import Array
from fepost.model.common.tensors import von_mises
from fepost.model.geometry.mesh import HELD_SET, MASS_SET, Mesh

_LEADING, _SPREAD, _OF_A_REGION = 500, 2000, 100
_CHUNK = 4096


def places_to_weigh(case: Case, mesh: Mesh, shapes: Shapes) -> Array:
    """Those with the least margin, the supports, the point masses, and a sample of the rest and of every region.

    If a resonance may be missing, also those of each region to which a static vector adds most.
    """
    margin = case.arrays["margin"]
    known = np.flatnonzero(~np.isnan(margin))
    if len(known) <= _LEADING + _SPREAD:
        return known
    chosen = [known[_largest(-margin[known], _LEADING)], _thinned(known, _SPREAD)]
    for name in (HELD_SET, MASS_SET):
        members = _of_set(case, mesh, name)
        chosen.append(_thinned(members[~np.isnan(margin[members])], _SPREAD))
    materials = case.setup.material_of[known]
    order = np.argsort(materials, kind="stable")
    regions = np.split(order, np.flatnonzero(np.diff(materials[order])) + 1)
    chosen += [known[_thinned(region, _OF_A_REGION)] for region in regions]
    loads = [load for load in case.setup.modal_loads if load.static and is_past_modes(load)]
    for added in _added_by_static_vectors(loads, shapes, case.review.maps.site_of[known]):
        chosen += [known[region[_largest(added[region], _OF_A_REGION)]] for region in regions]
    return np.unique(np.concatenate(chosen))


def at_sites(stress: Shapes | Scaled, sites: Array) -> Array:
    """The sites may come in any order."""
    order = np.argsort(sites)
    return np.nan_to_num(stress.take(sites[order]))[np.argsort(order)]


def _added_by_static_vectors(loads: Sequence[Load], shapes: Shapes, sites: Array) -> Array:
    """(loads, sites): the von Mises stress that each vector has beyond the kept modes'."""
    added, order = np.zeros((len(loads), len(sites)), np.float32), np.argsort(sites, kind="stable")
    vectors = [(load.static, load.system.static_response[:, load.column]) for load in loads if load.static]
    for start in range(0, len(sites) if vectors else 0, _CHUNK):
        chunk = order[start : start + _CHUNK]
        modal = shapes.take(sites[chunk])
        for row, (static, coordinates) in zip(added, vectors):
            row[chunk] = von_mises(static.take(sites[chunk]) - np.tensordot(modal, coordinates, 1))
    return np.nan_to_num(added)


def _of_set(case: Case, mesh: Mesh, name: str) -> Array:
    points = mesh.node_sets.get(name, np.empty(0, int))
    if case.setup.plan.location == "point" or not len(points):
        return points
    return np.unique(mesh.cells_with(mesh.marking(points))[0])


def _largest(values: Array, count: int) -> Array:
    return np.argpartition(-values, min(count, len(values) - 1))[:count]


def _thinned(index: Array, count: int) -> Array:
    return index[:: 1 + len(index) // count]
