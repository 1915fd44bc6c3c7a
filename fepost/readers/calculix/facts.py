"""What the deck beside an .frd shows, and the .frd does not: element types, materials, axes and symmetry."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from fepost.model.common.arrays import Array, positions
from fepost.model.common.errors import InputError
from fepost.model.common.findings import Finding
from fepost.model.geometry.elements import SURFACES
from fepost.model.geometry.mesh import AXISYMMETRIC, JUNCTION, MODULUS, ONE_POINT, Mesh
from fepost.readers import remarks
from fepost.readers.calculix.cards import Deck, number
from fepost.readers.calculix.point_masses import EXPANDED

_LINES = (3, 21)
_DISCRETE = ("SPRING", "DASHPOT", "GAP")
_FOLD = np.cos(np.radians(20))  # CalculiX joins shells by a knot where their normals differ by more.


def deck_beside(path: Path) -> Deck | None:
    """The deck of the same name. One that cannot be read counts as absent, since nobody asked for it."""
    with contextlib.suppress(InputError, OSError):
        return Deck(path.with_suffix(".inp"))
    return None


def material_values(deck: Deck, keyword: str) -> dict[str, float]:
    """The first number of this card of each material, such as its density."""
    values, name = {}, ""
    for card in deck.named("MATERIAL", keyword):
        if card.keyword == "MATERIAL":
            name = card.option("NAME")
        else:
            with card.parsing():
                values[name] = number(card.words()[0])
    return values


def is_layered(deck: Deck | None) -> bool:
    return bool(deck and any("COMPOSITE" in card.options for card in deck.named("SHELLSECTION")))


def is_axisymmetric(deck: Deck | None) -> bool:
    return bool(deck and any(kind.startswith("CAX") for kind in deck.element_types))


def is_plane(mesh: Mesh) -> bool:
    """Whether it has surface cells, and lies in the x-y plane as plane and axisymmetric elements do."""
    return bool(np.isin(mesh.types, SURFACES).any() and not mesh.points[:, 2].any())


def local_axes(deck: Deck | None, *outputs: str) -> bool:
    """Whether these output cards write in axes that are not the global ones."""
    if deck is None or not any(card.option("GLOBAL") == "NO" for card in deck.named(*outputs)):
        return False
    if outputs[0].startswith("NODE"):
        return bool(deck.named("TRANSFORM"))
    return bool(deck.named("ORIENTATION")) or any(re.fullmatch(EXPANDED, kind) for kind in deck.element_types)


def marked(mesh: Mesh, deck: Deck | None, materials: dict[int, str]) -> Mesh:
    """The mesh with the cell arrays that the checks look at."""
    if deck is None:
        return mesh
    marks: dict[str, Array] = {}
    with contextlib.suppress(InputError):
        chosen = {
            ONE_POINT: _numbers(deck.elements("C3D8R|S4R|B31R")),
            AXISYMMETRIC: _numbers(deck.elements("CAX.*")),
            JUNCTION: _at_junctions(deck),
        }
        marks = {name: np.isin(mesh.ids("cell"), ids).astype(np.int8) for name, ids in chosen.items() if len(ids)}
        if "material" in mesh.cell_data:
            moduli, numbers = material_values(deck, "ELASTIC"), mesh.cell_data["material"]
            by_number = [moduli.get(materials.get(n, ""), np.nan) for n in range(min(numbers.max(), 100_000) + 1)]
            marks[MODULUS] = np.take(by_number, numbers, mode="clip")
    return replace(mesh, cell_data=mesh.cell_data | marks)


def _numbers(tables: list[Array]) -> Array:
    return np.concatenate([np.empty(0, np.int64), *(table[:, 0] for table in tables)])


def _at_junctions(deck: Deck) -> Array:
    """The numbers of the shells that share a corner with one at an angle to them."""
    tables = deck.elements(r"S\d.*")
    if not tables:
        return np.empty(0, np.int64)
    node_id, points = deck.nodes
    elements, corners, normals = [], [], []
    for table in tables:
        nodes = positions(node_id, table[:, 1 : 5 if table.shape[1] in (5, 9) else 4])
        normal = np.cross(points[nodes[:, 2]] - points[nodes[:, 0]], points[nodes[:, -1]] - points[nodes[:, 1]])
        normal /= np.maximum(np.linalg.norm(normal, axis=1, keepdims=True), 1e-300)
        elements.append(np.repeat(table[:, 0], nodes.shape[1]))
        corners.append(nodes.ravel())
        normals.append(np.repeat(normal, nodes.shape[1], axis=0))
    corner, normal = np.concatenate(corners), np.concatenate(normals)
    one_of_each = np.zeros_like(points)
    one_of_each[corner] = normal
    folded = corner[np.abs((normal * one_of_each[corner]).sum(axis=1)) < _FOLD]
    return np.concatenate(elements)[np.isin(corner, folded)]


def output_findings(mesh: Mesh, deck: Deck | None, materials: dict[int, str]) -> Iterator[Finding]:
    """What is wrong with the stress as it was written."""
    has_surfaces, has_lines = np.isin(mesh.types, SURFACES).any(), np.isin(mesh.types, _LINES).any()
    if deck:
        kinds = deck.element_types
        shells, beams = (any(re.match(pattern, kind) for kind in kinds) for pattern in (r"S\d", r"B\d"))
        flattened = (has_surfaces and shells) or (has_lines and beams and not _only_discrete(mesh, materials))
    else:
        flattened = has_surfaces or (has_lines and not _only_discrete(mesh, materials))
    if flattened:
        yield remarks.flattened_shells(deck is not None or not is_plane(mesh))
    if local_axes(deck, "NODEFILE", "NODEOUTPUT") or local_axes(deck, "ELFILE", "ELEMENTOUTPUT"):
        yield remarks.local_axes()


def _only_discrete(mesh: Mesh, materials: dict[int, str]) -> bool:
    """Whether all lines are springs and the like, which CalculiX gives a material of that name."""
    numbers = mesh.cell_data.get("material", np.zeros(len(mesh.types), int))[np.isin(mesh.types, _LINES)]
    return all(materials.get(int(n), "").startswith(_DISCRETE) for n in np.unique(numbers))


def extraction_findings(deck: Deck | None, first_mode: int, lowest: float) -> Iterator[Finding]:
    """What is wrong with the choice of modes. `lowest` is the first one's frequency."""
    if deck and deck.named("CYCLICSYMMETRYMODEL"):
        yield remarks.cyclic_sector()
    bounds = []
    for card in deck.named("FREQUENCY") if deck else ():
        with contextlib.suppress(ValueError, IndexError):
            bounds.append(number([*card.rows()[0], ""][1]))
    # A bound far below the first mode only keeps rigid-body modes out.
    if first_mode > 1 or (bounds and min(bounds) > max(1.0, 0.1 * lowest)):
        yield remarks.low_modes_skipped(lowest)
