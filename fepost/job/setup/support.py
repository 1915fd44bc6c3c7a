"""Notch support: each site's stress gradient under each event, and the factor on the curve that follows from it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from fepost.job.setup.locations import Layout
from fepost.job.setup.motions import Motion, least_gradient
from fepost.job.setup.plan import Chunk, Plan
from fepost.job.setup.points import Points
from fepost.job.setup.singular import ZoneSearch
from fepost.job.spec.schema import Job
from fepost.model.common.arrays import Array
from fepost.model.common.cached import cached_property
from fepost.model.common.errors import InputError
from fepost.model.common.systems import SYSTEMS, UnitSystem
from fepost.model.common.tensors import MANDEL, as_matrices
from fepost.model.geometry import mesh as names
from fepost.model.geometry.elements import SOLIDS, SURFACES
from fepost.model.geometry.facets import Facets
from fepost.model.geometry.fields import BOTTOM, NO_FACE, TOP, Sites
from fepost.model.geometry.gradients import SAMPLES, Rays, at_points, beneath, is_coarse
from fepost.model.geometry.locating import Locator
from fepost.model.geometry.mesh import Mesh
from fepost.model.geometry.surface import NONE, Surface
from fepost.model.geometry.zones import SOUND
from fepost.model.material.groups import GROUPS
from fepost.runtime.threads import parallel_map, spans

_BEARING = 0.4  # A facet whose traction is this share of its whole stress is not free.
_JOINED = (names.HELD_SET, names.SLIDING_SET, names.LINKED_SET, names.TIE_SET, names.CONTACT_SET)
_CHUNK_SITES, _CHUNK_BYTES = 4096, 48 << 20


class _Layer(NamedTuple):
    """Of the solids, or of one face of the sheets: each point's site, and what is found there.

    `gradients` and `is_lacking` are by event. The latter marks the points beside a facet that gave no gradient.
    """

    sites: Array
    gradients: Array
    is_lacking: Array
    is_too_coarse: Array


class Withheld(IntEnum):
    """Why a site has no support, or less than it might have."""

    NOTHING, MIXED, ELEMENT_STRESS, THICKNESS, COARSE, SINGULAR = range(6)


def with_support(job: Job, plan: Plan, layout: Layout, material_of: Array) -> tuple[Plan, tuple[Array, ...]]:
    """The plan whose events know their support, and for each event every site's `Withheld`."""
    mesh = layout.mesh
    if mesh is None or not np.isin(mesh.types, SOLIDS + SURFACES).any():
        raise InputError("needs a mesh of solids or shells for the stress gradient. Give one, or remove the key.")
    if job.model.units is None:
        raise InputError("needs the model's units. Set [model] units.")
    asking = [at for at, material in enumerate(plan.materials[: plan.first_weld]) if material.notch_support]
    slope = min(plan.materials[at].curve.slope for at in asking)
    motions = [Motion.of(event, slope) for event in plan.events]
    sites = plan.sites or Sites(np.arange(layout.sites), np.full(layout.sites, NO_FACE))
    search = ZoneSearch.of(mesh, layout)
    field = _Field(plan, sites, search, motions, np.isin(material_of, asking))
    gradients, withheld = field.gradients(job.model.shell_thickness)
    events = [
        replace(event, gradient=own, support=_factors(plan, asking, material_of, own, SYSTEMS[job.model.units]))
        for event, own in zip(plan.events, gradients.astype(np.float32))
    ]
    return replace(plan, events=tuple(events)), tuple(withheld)


def _factors(plan: Plan, asking: list[int], material_of: Array, gradients: Array, system: UnitSystem) -> Array:
    factors = np.ones(len(gradients), np.float32)
    for at in asking:
        material, own = plan.materials[at], material_of == at
        if material.group is None or material.ultimate_strength is None:
            raise InputError("needs the material's group and ultimate_strength. Add them.")
        ultimate = material.ultimate_strength * system.pascals / 1e6
        factors[own] = GROUPS[material.group].support_factor(ultimate, gradients[own] * 1e-3 / system.metres)
    return factors


@dataclass(frozen=True)
class _Field:
    """The stress of all events over the mesh. The `asked` sites are those whose material takes support."""

    plan: Plan
    sites: Sites
    search: ZoneSearch
    motions: list[Motion]
    asked: Array

    @property
    def mesh(self) -> Mesh:
        return self.search.mesh

    def gradients(self, thickness: float | None) -> tuple[Array, Array]:
        """(events, sites) each: the gradients, and what is withheld."""
        gradients = np.zeros((len(self.motions), len(self.asked)))
        withheld = np.zeros(gradients.shape, np.int8)
        withheld[:] = self._hindrances[self.sites.owner]
        is_barred = self._is_singular[self.sites.owner]
        for layer, own, is_lacking, is_too_coarse in self._under_surfaces():
            gradients[:, layer] = np.maximum(gradients[:, layer], own)
            is_open = withheld[:, layer] == Withheld.NOTHING
            withheld[:, layer] = np.where(is_open & (is_lacking | is_too_coarse), Withheld.COARSE, withheld[:, layer])
            is_barred[layer] |= is_too_coarse
        thicknesses = self._thicknesses(thickness)[self.sites.owner]
        gradients = np.fmax(gradients, self._across_shells() / thicknesses) * (self.asked & ~is_barred)
        withheld[gradients > 0] = Withheld.NOTHING
        withheld[:, (self.sites.face != NO_FACE) & np.isnan(thicknesses)] = Withheld.THICKNESS
        withheld[:, self._is_singular[self.sites.owner]] = Withheld.SINGULAR
        return gradients, withheld * self.asked

    @property
    def _hindrances(self) -> Array:
        """By point or cell: what keeps the stress beside it from giving a gradient."""
        mesh = self.mesh
        if self.plan.location == "cell":
            return np.full(len(mesh.types), Withheld.ELEMENT_STRESS)
        is_mixed = ~self._is_usable | mesh.marking(mesh.nodes_of(np.flatnonzero(self._bodies == NONE))[1])
        return np.where(is_mixed, Withheld.MIXED, Withheld.NOTHING)

    def _points(self, sites: Array) -> Points:
        return Chunk(sites, 0).points(self.plan, bands=False)

    def _chunks(self, count: int, sites_each: int = 1) -> list[slice]:
        by_memory = _CHUNK_BYTES // (sites_each * max(event.bytes_per_site for event in self.plan.events))
        return spans(count, max(16, min(_CHUNK_SITES, by_memory)))

    @cached_property
    def _is_singular(self) -> Array:
        location = self.plan.location
        return np.asarray(self.search.everywhere.kinds_at(location, np.arange(self.mesh.count(location))) != SOUND)

    @cached_property
    def _is_usable(self) -> Array:
        """The points with one stress on each face, which is their own: not where materials meet, nor at a weld."""
        mesh, sites = self.mesh, self.sites
        is_single = np.bincount(2 * sites.owner + (sites.face == TOP), minlength=2 * len(mesh.points)) <= 1
        is_known = np.isin(mesh.types, SOLIDS + SURFACES) & (mesh.cell_data.get(names.JUNCTION, 0) == 0)
        in_cells = mesh.marking(mesh.nodes_of(np.flatnonzero(is_known))[1])
        return np.asarray(is_single.reshape(-1, 2).all(axis=1) & in_cells & ~self.search.welded)

    @cached_property
    def _bodies(self) -> Array:
        """For each cell, a number that it shares with the cells of its material that it is joined to; or NONE."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components

        mesh, count = self.mesh, len(self.mesh.points)
        firsts = np.repeat(mesh.offsets[:-1], np.diff(mesh.offsets))
        links = csr_array((np.ones(len(firsts), bool), (mesh.connectivity[firsts], mesh.connectivity)), (count, count))
        bodies = connected_components(links, directed=False)[1].take(
            mesh.connectivity.take(mesh.offsets[:-1], mode="clip")
        )
        is_mixed = ~self._is_usable
        if names.MODULUS in mesh.cell_data:  # The solver has averaged the stress where two materials meet.
            owners, nodes = mesh.nodes_of(np.arange(len(mesh.types)))
            moduli, stiffest = np.nan_to_num(mesh.cell_data[names.MODULUS][owners]), np.zeros(count)
            np.maximum.at(stiffest, nodes, moduli)
            is_mixed[nodes[moduli < 0.9 * stiffest[nodes]]] = True
        bodies[mesh.cells_with(is_mixed)[0]] = NONE
        return np.where(mesh.cell_data.get(names.JUNCTION, 0) == 0, bodies, NONE)

    def _under_surfaces(self) -> Iterator[_Layer]:
        if self.plan.location == "cell":
            return
        mesh, first = self.mesh, np.arange(len(self.mesh.points))
        surface, top = Surface.of(mesh), first.copy()
        top[self.sites.owner[self.sites.face == TOP]] = np.flatnonzero(self.sites.face == TOP)
        if not surface.is_sheet.all():
            yield from self._under(Facets.of_solids(surface), SOLIDS, [first])
        if surface.is_sheet.any():
            yield from self._under(Facets.of_sheets(surface), SURFACES, [first, top][: 1 + (top != first).any()])

    def _under(self, facets: Facets, kinds: tuple[int, ...], layers: list[Array]) -> Iterator[_Layer]:
        mesh, is_free = self.mesh, np.ones(len(facets), bool)
        for name in _JOINED:
            is_free &= ~mesh.marking(mesh.node_sets.get(name, np.empty(0, int)))[facets.nodes].all(axis=1)
        facets = facets.only(is_free)
        if not len(facets):
            return
        locator = Locator.of(mesh, np.flatnonzero(np.isin(mesh.types, kinds)))
        is_too_coarse = is_coarse(facets)
        for layer in layers:
            gradients, squares = self._of_facets(facets, locator, layer)
            found = []
            for own, weights, levels in zip(gradients, squares, self._levels[:, layer]):
                steepest, inwards = at_points(facets, own, weights)
                steepest[self._is_singular | is_too_coarse] = 0
                found.append(np.maximum(steepest, beneath(facets, steepest, inwards, levels)))
            is_lacking = np.array([mesh.marking(facets.nodes[own]) for own in np.isnan(gradients)])
            yield _Layer(layer, np.array(found), is_lacking, is_too_coarse)

    def _of_facets(self, facets: Facets, locator: Locator, layer: Array) -> tuple[Array, Array]:
        """(events, facets) each: the gradient, or NaN where the mesh gives none, and the mean of σ:σ."""
        gradients, squares = np.zeros((2, len(self.motions), len(facets)))
        chosen = np.flatnonzero(self.asked[layer][facets.nodes].any(axis=1))
        chosen = chosen[np.argsort(layer[facets.nodes[chosen, 0]], kind="stable")]  # Nearby rows are read together.
        parts, bodies = [chosen[span] for span in self._chunks(len(chosen), SAMPLES // 2)], self._bodies

        def of_part(part: Array) -> tuple[Array, Array]:
            return self._along(Rays.under(facets, part, locator, bodies), facets.normals[part], layer)

        for part, found in zip(parts, parallel_map(of_part, parts, "Stress gradients")):
            gradients[:, part], squares[:, part] = found
        return gradients, squares

    def _along(self, rays: Rays, normals: Array, layer: Array) -> tuple[Array, Array]:
        from scipy.sparse import csr_array

        sites, columns = np.unique(layer[rays.points.ravel()], return_inverse=True)
        starts = np.arange(0, len(columns) + 1, rays.points.shape[2])
        sampling, points = csr_array((rays.weights.ravel(), columns, starts)), self._points(sites)
        to_traction = np.einsum("sxy,fy->fxs", as_matrices(np.diag(1 / MANDEL)), normals)
        found = []
        for motion in self.motions:
            samples = (sampling @ motion.shapes(points).reshape(len(sites), -1)).reshape(len(normals), SAMPLES, 6, -1)
            is_known = np.asarray(~points.missing[columns].reshape(rays.points.shape).any(axis=2))
            profiles, squares = motion.profiles(samples[:, 0], samples)
            gradients = np.array([rays.gradients(own, is_known, motion.is_signed) for own in profiles])
            tractions = ((to_traction @ samples[:, 0] @ motion.ways[0]) ** 2).sum(axis=(1, 2))
            is_free = tractions <= _BEARING**2 * squares[0]
            found.append((np.where(is_free, least_gradient(gradients, squares), 0), squares[0]))
        return np.array([own for own, _ in found]), np.array([own for _, own in found])

    @cached_property
    def _levels(self) -> Array:
        """(events, sites): the root of σ:σ with each frequency weighed by its damage, at the asked sites."""
        asked, levels = np.flatnonzero(self.asked), np.zeros((len(self.motions), len(self.asked)))

        def of_part(span: slice) -> list[Array]:
            points = self._points(asked[span])
            moved = (np.tensordot(motion.shapes(points), motion.ways[1], 1) for motion in self.motions)
            return [np.sqrt(np.einsum("pcr,pcr->p", own, own)) for own in moved]

        levels[:, asked] = np.hstack(list(parallel_map(of_part, self._chunks(len(asked)))))
        return levels

    def _thicknesses(self, stated: float | None) -> Array:
        """By point or cell, and NaN where it is not known. A point takes the thickest of its shells."""
        mesh = self.mesh
        of_cells = np.broadcast_to(mesh.cell_data.get(names.THICKNESS, np.nan), len(mesh.types))
        of_cells = np.where(of_cells > 0, of_cells, stated or np.inf)
        if self.plan.location == "cell":
            thickest = of_cells
        else:
            shells, thickest = np.flatnonzero(mesh.is_shell), np.zeros(len(mesh.points))
            owners, nodes = mesh.nodes_of(shells)
            np.maximum.at(thickest, nodes, of_cells[shells[owners]])
        return np.where((thickest > 0) & (thickest < np.inf), thickest, np.nan)

    def _across_shells(self) -> Array:
        """(events, sites): the share of a face's stress that is lost on the way to the other face: 2 in bending."""
        sites, falls = self.sites, np.zeros((len(self.motions), len(self.asked)))
        bottoms, tops = (np.bincount(sites.owner, sites.face == face) for face in (BOTTOM, TOP))
        order = np.argsort(sites.owner, kind="stable")
        order = order[((bottoms == tops)[sites.owner] & self.asked)[order]]
        pairs = np.column_stack([order[sites.face[order] == face] for face in (BOTTOM, TOP)])
        for span in self._chunks(len(pairs), 2):
            own, other = pairs[span].ravel(), pairs[span, ::-1].ravel()
            rising = np.sort(own)
            points, at, opposite = self._points(rising), np.searchsorted(rising, own), np.searchsorted(rising, other)
            for row, motion in zip(falls, self.motions):
                shapes = motion.shapes(points)
                profiles, squares = motion.profiles(shapes[at], shapes[opposite, None])
                row[own] = least_gradient((1 - profiles[..., 0]) * (squares > 0), squares) * ~points.missing[opposite]
        return falls
