"""What the deck beside an .frd shows, and the .frd does not: element types, materials, axes and symmetry."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fepost.model.common.arrays import Array, positions
from fepost.model.common.findings import Finding
from fepost.model.geometry.elements import SOLIDS, SURFACES
from fepost.model.geometry.mesh import AXISYMMETRIC, FILLED, JUNCTION, MODULUS, ONE_POINT, Mesh
from fepost.readers import remarks
from fepost.readers.calculix.cards import EXPANDED, Deck, number

_LINES = (3, 21)
_DISCRETE = ("SPRING", "DASHPOT", "GAP")
_PARALLEL = np.cos(np.radians(5))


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


def marked(mesh: Mesh, deck: Deck, materials: dict[int, str]) -> Mesh:
    """The mesh with the cell arrays that the checks look at."""
    chosen = {
        ONE_POINT: _numbers(deck.elements("C3D8R|S4R|B31R")),
        AXISYMMETRIC: _numbers(deck.elements("CAX.*")),
        JUNCTION: _at_junctions(mesh, deck),
    }
    marks = {name: np.isin(mesh.ids("cell"), ids).astype(np.int8) for name, ids in chosen.items() if len(ids)}
    if (filled := _filled_shares(mesh, deck)).min() < 1:
        marks[FILLED] = filled
    if "material" in mesh.cell_data:
        moduli, numbers = material_values(deck, "ELASTIC"), mesh.cell_data["material"]
        by_number = [moduli.get(materials.get(n, ""), np.nan) for n in range(min(numbers.max(), 100_000) + 1)]
        marks[MODULUS] = np.take(by_number, numbers, mode="clip")
    return replace(mesh, cell_data=mesh.cell_data | marks)


def _filled_shares(mesh: Mesh, deck: Deck) -> Array:
    """For each cell. A pipe is written as the square round it, and a box as its outline."""
    shares = np.ones(len(mesh.types))
    for card in deck.named("BEAMSECTION", "BEAMGENERALSECTION"):
        with card.parsing():
            if card.option("SECTION") == "PIPE":
                radius, wall = map(number, card.rows()[0][:2])
                share = np.pi / 4 * (1 - (1 - wall / radius) ** 2)
            elif card.option("SECTION") == "BOX":
                width, height, *walls = map(number, card.rows()[0][:6])
                share = 1 - (1 - (walls[0] + walls[2]) / width) * (1 - (walls[1] + walls[3]) / height)
            else:
                continue
            shares[np.isin(mesh.ids("cell"), deck.element_sets[card.options["ELSET"].upper()])] = share
    return shares


def _numbers(tables: list[Array]) -> Array:
    return np.concatenate([np.empty(0, np.int64), *(table[:, 0] for table in tables)])


def _at_junctions(mesh: Mesh, deck: Deck) -> Array:
    """The numbers of the shells with a corner at a fold or a branch.

    CalculiX expands a node along the mean normal of its shells. Where their normals at the node differ by over 20°, it
    expands it once for each, and joins those by a knot. So the .frd shows them: a smooth bend has one direction.
    """
    elements, corners, normals = [], [], []
    for table in deck.elements(r"S\d.*"):
        count = 4 if table.shape[1] in (5, 9) else 3
        cells = positions(mesh.ids("cell"), table[:, 0])
        is_expanded = (cells >= 0) & (np.diff(mesh.offsets)[cells] >= 2 * count) & np.isin(mesh.types[cells], SOLIDS)
        ends = mesh.points[mesh.connectivity[mesh.offsets[cells[is_expanded], None] + np.arange(2 * count)]]
        elements.append(np.repeat(table[is_expanded, 0], count))
        corners.append(table[is_expanded, 1 : 1 + count].ravel())
        normals.append((ends[:, count:] - ends[:, :count]).reshape(-1, 3))
    if not elements:
        return np.empty(0, np.int64)
    _, first, corner = np.unique(np.concatenate(corners), return_index=True, return_inverse=True)
    normal = np.concatenate(normals)
    normal /= np.maximum(np.linalg.norm(normal, axis=1, keepdims=True), 1e-300)
    folded = corner[np.abs((normal * normal[first[corner]]).sum(axis=1)) < _PARALLEL]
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
