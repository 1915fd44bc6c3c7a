"""The places at which stress is known, and moving it between points and cells."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from fepost.model.common.errors import InputError
from fepost.model.common.rows import MeanRows, Rows
from fepost.model.geometry.fields import BOTTOM, TOP, Sites, StressField, StressPsd
from fepost.model.geometry.mesh import Mesh
from fepost.model.geometry.seams import Seam

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Field = TypeVar("Field", StressField, StressPsd)


@dataclass(frozen=True)
class Layout:
    """A job's stress is at so many `locations`, points or cells. Shell faces and corners make more `sites`.

    `owners` says whose those are. `displacement` holds (points, shapes, 3) that show the supports, and `loaded_nodes`
    the numbers of the nodes under a point force.
    """

    mesh: Mesh | None
    location: str
    locations: int
    sites: int
    owners: Sites | None = None
    displacement: Rows | None = None
    loaded_nodes: tuple[int, ...] = ()
    seams: tuple[Seam, ...] = ()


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
    return _faces_at_cells(field, field.sites, picks)


def _faces_at_cells(field: StressField, sites: Sites, picks: "csr_array") -> StressField:
    """Every cell takes the mean of its nodes' first sites. A shell takes that of their top faces too."""
    from scipy import sparse

    cells = picks.shape[0]
    top_site = np.arange(sites.locations)
    top_site[sites.owner[sites.face == TOP]] = np.flatnonzero(sites.face == TOP)
    lacks_top = top_site < sites.locations
    shells = np.flatnonzero(picks @ lacks_top == 0)
    first, top = (
        sparse.csr_array((picks.data, columns, picks.indptr), (cells, len(sites.owner)))
        for columns in (picks.indices, top_site[picks.indices])
    )
    face = np.zeros(cells + len(shells), np.int8)
    face[shells], face[cells:] = BOTTOM, TOP
    rows = MeanRows(field.rows, sparse.vstack([first, top[shells]], format="csr"))
    return replace(field, rows=rows, location="cell", sites=Sites(np.append(np.arange(cells), shells), face))


def peak_kept(original: StressField, averaged: StressField) -> float:
    """The least, over the modes, of the largest von Mises stress after averaging over that before."""
    before, after = original.largest_von_mises(), averaged.largest_von_mises()
    return float(np.min(after[before > 0] / before[before > 0], initial=1))
