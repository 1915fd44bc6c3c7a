"""Moving stress between points and cells."""

from dataclasses import replace
from typing import TypeVar

import numpy as np
from scipy import sparse

from fepost.model.errors import InputError
from fepost.model.fields import BOTTOM, TOP, Sites, StressField, StressPsd
from fepost.model.mesh import Mesh
from fepost.model.rows import MeanRows

Field = TypeVar("Field", StressField, StressPsd)


def at_location(field: Field, location: str, mesh: Mesh | None) -> Field:
    """The mean over each cell's nodes, or over each node's cells. Shell faces stay apart."""
    if field.location == location:
        return field
    if mesh is None:
        raise InputError(f"location = '{location}' needs a mesh. Give the model as a file or a pyvista mesh.")
    picks = mesh.incidence() if location == "cell" else mesh.incidence().T.tocsr()
    if isinstance(field, StressPsd) or field.sites is None:
        return replace(field, rows=MeanRows(field.rows, picks), location=location)
    if location == "point":
        raise InputError("this file's element stresses cannot be averaged at nodes. Use location = 'cell'.")
    sites = field.sites
    top = np.arange(sites.locations)
    top[sites.owner[sites.face == TOP]] = np.flatnonzero(sites.face == TOP)
    shells = np.flatnonzero(picks @ (top < sites.locations) == 0)
    shape = picks.shape[0], len(sites.owner)
    both = [sparse.csr_array((picks.data, nodes, picks.indptr), shape) for nodes in (picks.indices, top[picks.indices])]
    face = np.zeros(shape[0] + len(shells), np.int8)
    face[shells], face[shape[0] :] = BOTTOM, TOP
    rows = MeanRows(field.rows, sparse.vstack([both[0], both[1][shells]], format="csr"))
    return replace(field, rows=rows, location=location, sites=Sites(np.append(np.arange(shape[0]), shells), face))


def peak_kept(original: StressField, averaged: StressField) -> float:
    """The least, over the modes, of the largest von Mises stress after averaging over that before."""
    before, after = original.largest_von_mises(), averaged.largest_von_mises()
    return float(np.min(after[before > 0] / before[before > 0], initial=1))
