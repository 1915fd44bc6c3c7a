"""CalculiX .frd results. Modes are told apart by number, so equal frequencies stay separate."""

import mmap
from dataclasses import replace
from pathlib import Path

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError
from fepost.model.common.findings import Finding
from fepost.model.common.limits import check_limit
from fepost.model.common.rows import ArrayRows
from fepost.model.geometry.fields import Modes, StressField
from fepost.model.geometry.mesh import SECTORS, TOP_EDGES_FIRST, Mesh, node_positions
from fepost.model.model import Model
from fepost.readers.calculix import facts
from fepost.readers.calculix.beside import Beside, unusable
from fepost.readers.calculix.blocks import LAYERED, Block, FrdFile
from fepost.readers.calculix.dat import Printed, read_printed
from fepost.readers.calculix.masses import with_masses
from fepost.readers.calculix.participation import Sources, verified_participation
from fepost.readers.given_mesh import with_sets_of
from fepost.readers.request import Request, describe_modes
from fepost.runtime.threads import parallel_map

_VTK_TYPES = np.array([0, 12, 13, 10, 25, 26, 24, 5, 22, 9, 23, 3, 21])


def read(path: Path, request: Request) -> Model:
    beside = Beside.of(path)
    if facts.is_layered(beside.deck):
        raise InputError(LAYERED)
    with path.open("rb") as stream:
        file = FrdFile(mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ))
    steps: dict[int, list[Block]] = {}
    for block in file.blocks:
        if block.analysis == ("static" if request.static else "modal"):
            steps.setdefault(int((block.parameters.get("STEP") or [1])[-1]), []).append(block)
    deck, own_mesh, said = beside.checked(_mesh(file), file.materials)
    if deck and request.mesh is None:
        deck_mesh, of_sets = beside.mesh()
        said += of_sets
        own_mesh = with_sets_of(own_mesh, deck_mesh) if own_mesh and deck_mesh else own_mesh or deck_mesh
    if not steps and not request.static:
        return Model(own_mesh, lacks="has no modes. Add a *FREQUENCY step with *EL FILE and S.")
    if not steps:
        raise InputError("has no static step. Add a *STATIC step with *EL FILE and S.")
    cases = {step: _cases(blocks, request.static) for step, blocks in steps.items()}
    step = request.choose_step({step: _describe(found, request.static) for step, found in cases.items()})
    mesh = own_mesh or request.mesh
    if mesh is None:
        lacks = "has no mesh block. Name the deck, or another file with this mesh, in mesh =."
        return Model(lacks=lacks, outline=_outline(cases[step]))
    if not all("STRESS" in case for case in cases[step].values()):
        return Model(mesh, lacks=f"step {step} lacks stress. Request it with *EL FILE and S, for every mode.")
    stress = StressField.of_array(_nodal(file, [case["STRESS"] for case in cases[step].values()], mesh, 6))
    found = (*said, *facts.output_findings(mesh, deck, file.materials))
    if request.static:
        return Model(mesh, static=stress, remarks=found)
    modes = _modes(file, cases[step], mesh, stress)
    found += tuple(facts.extraction_findings(deck, min(cases[step]), min(_outline(cases[step])[0])))
    printed = _printed(path, modes, list(cases[step]), list(steps).index(step))
    try:
        modes, inertia, of_masses = with_masses(modes, mesh, file.materials, deck, printed)
    except InputError as error:
        found += (unusable(beside.path, str(error), mesh, file.materials),)
        modes, inertia, of_masses = with_masses(modes, mesh, file.materials, None, printed)
    model = Model(mesh, modes, remarks=(*found, *of_masses))
    return _with_participation(model, modes, path.with_suffix(".dat"), Sources(mesh, deck, printed, inertia))


def _printed(path: Path, modes: Modes, numbers: list[int], step: int) -> Printed | None:
    """`numbers` are those of the modes, and `step` counts the file's frequency steps from 0."""
    dat = path.with_suffix(".dat")
    return read_printed(dat, numbers, np.asarray(modes.frequencies), step) if dat.is_file() else None


def _with_participation(model: Model, modes: Modes, dat: Path, sources: Sources) -> Model:
    found = list[Finding]()
    if dat.is_file() and sources.printed is None:
        hint = f"{dat.name} is cut short or belongs to another run: solve again and keep both files."
    else:
        hint = f"CalculiX prints them to {dat.name}: keep that file beside the .frd."
        modes, found = verified_participation(modes, sources)
    if facts.is_axisymmetric(sources.deck):
        total = modes.total_mass and modes.total_mass * SECTORS
        modes = replace(modes, masses=modes.modal_masses * SECTORS, total_mass=total)
    return replace(model, modes=modes, participation_hint=hint, participation_remarks=tuple(found))


def _cases(blocks: list[Block], static: bool) -> dict[int, dict[str, Block]]:
    """The blocks of each mode, by its number; of a static step, those of its last increment."""
    cases: dict[int, dict[str, Block]] = {}
    for block in blocks:
        if not static and not block.parameters.get("MODE"):
            raise InputError("a mode lacks its 1PMODE line, so the file is damaged. Write it again.")
        cases.setdefault(1 if static else int(block.parameters["MODE"][0]), {})[block.name] = block
        if not static and ((block.parameters.get("HID") or [-1])[0] >= 0 or block.name == "STRESSI"):
            raise InputError("holds cyclic-symmetry or complex modes. Solve the whole part with *FREQUENCY.")
    return cases


def _outline(cases: dict[int, dict[str, Block]]) -> tuple[list[float], list[float]]:
    """Frequencies and modal masses."""
    blocks = [next(iter(case.values())) for case in cases.values()]
    return [block.value for block in blocks], [(block.parameters.get("GM") or [1.0])[0] for block in blocks]


def _describe(cases: dict[int, dict[str, Block]], static: bool) -> str:
    values = _outline(cases)[0]
    return f"time {values[0]:g}" if static else describe_modes(values)


def _modes(file: FrdFile, cases: dict[int, dict[str, Block]], mesh: Mesh, stress: StressField) -> Modes:
    if list(cases) != list(range(min(cases), min(cases) + len(cases))):
        raise InputError("its mode numbers have a gap. Request output for every mode and solve again.")
    frequencies, masses = map(np.array, _outline(cases))
    displacement = None
    if all("DISP" in case for case in cases.values()):
        displacement = ArrayRows(_nodal(file, [c["DISP"] for c in cases.values()], mesh, 3).swapaxes(0, 1))
    return Modes(stress, frequencies, displacement, masses=masses)


def _nodal(file: FrdFile, blocks: list[Block], mesh: Mesh, width: int) -> Array:
    """(cases, points, width), NaN at nodes without output."""
    nodes = mesh.ids("point")
    check_limit("bytes in memory", len(blocks) * len(nodes) * width * 4)
    out = np.empty((len(blocks), len(nodes), width), np.float32)

    def fill(case: int) -> None:
        if blocks[case].width != width:
            raise file.fault(blocks[case].start - 1, f"{blocks[case].name} must have {width} components")
        ids, values = file.values(blocks[case])
        if np.array_equal(ids, nodes):
            out[case] = values
            return
        if len(np.unique(ids)) < len(ids):
            raise file.fault(blocks[case].start, f"{blocks[case].name} lists a node twice")
        out[case] = np.nan
        out[case, node_positions(nodes, ids)] = values

    list(parallel_map(fill, range(len(blocks)), "Reading the modes"))
    return out


def _mesh(file: FrdFile) -> Mesh | None:
    blocks = {block.name: block for block in reversed(file.blocks)}
    if "nodes" not in blocks:
        return None
    node_id, points = file.values(blocks["nodes"], np.float64)
    if "elements" not in blocks or blocks["elements"].count == 0:
        return Mesh.of_points(points, node_id)
    words, starts = file.elements(blocks["elements"])
    kinds, offsets = _VTK_TYPES[words[starts[:-1] + 1]], starts - 4 * np.arange(len(starts))
    nodes = np.delete(words, (starts[:-1, None] + np.arange(4)).ravel())
    for kind, order in TOP_EDGES_FIRST.items():
        first = offsets[:-1][kinds == kind, None]
        nodes[first + np.arange(len(order))] = nodes[first + np.array(order)]
    connectivity, materials = node_positions(node_id, nodes), {"material": words[starts[:-1] + 3]}
    return Mesh(points, connectivity, offsets, kinds, node_id, words[starts[:-1]], {}, materials)
