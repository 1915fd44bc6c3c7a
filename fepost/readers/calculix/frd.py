"""CalculiX .frd results. Modes are told apart by number, so equal frequencies stay separate."""

import mmap
from dataclasses import replace
from pathlib import Path

import numpy as np

from fepost.model.common.errors import InputError
from fepost.model.common.findings import Finding
from fepost.model.common.rows import ArrayRows
from fepost.model.geometry.fields import Modes, StressField
from fepost.model.geometry.mesh import SECTORS, TOP_EDGES_FIRST, Mesh, node_positions
from fepost.model.model import Model
from fepost.readers.calculix import facts
from fepost.readers.calculix.beside import Beside, unusable
from fepost.readers.calculix.blocks import LAYERED, Block, FrdFile
from fepost.readers.calculix.dat import Printed, read_printed
from fepost.readers.calculix.load_cases import NO_MESH, read_load_cases
from fepost.readers.calculix.masses import with_masses
from fepost.readers.calculix.nodal import nodal_values
from fepost.readers.calculix.participation import Sources, verified_participation
from fepost.readers.given_mesh import with_sets_of
from fepost.readers.request import HARMONIC, MODAL, STATIC, Request, describe_modes, without_modes

_VTK_TYPES = np.array([0, 12, 13, 10, 25, 26, 24, 5, 22, 9, 23, 3, 21])
_READING = "Reading the modes"


def read(path: Path, request: Request) -> Model:
    beside = Beside.of(path)
    if facts.is_layered(beside.deck):
        raise InputError(LAYERED)
    with path.open("rb") as stream:
        file = FrdFile(mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ))
    by_kind = _steps_by_kind(file)
    steps, unread = by_kind[request.kind], tuple(kind for kind in (HARMONIC, STATIC) if by_kind[kind])
    deck, own_mesh, said = beside.checked(_mesh(file), file.materials)
    if deck and request.mesh is None:
        deck_mesh, of_sets = beside.mesh()
        said += of_sets
        own_mesh = with_sets_of(own_mesh, deck_mesh) if own_mesh and deck_mesh else own_mesh or deck_mesh
    mesh = own_mesh or request.mesh
    found = (*said, *(facts.output_findings(mesh, deck, file.materials) if mesh else ()))
    if request.kind != MODAL:
        load_cases = read_load_cases(file, steps, mesh, deck, request)
        natural = sorted({block.value for blocks in by_kind[MODAL].values() for block in blocks})
        outline = (natural, [1.0] * len(natural)) if natural else None
        if request.kind == STATIC:
            return Model(mesh, statics=load_cases, remarks=found, outline=outline)
        return Model(mesh, responses=load_cases, remarks=found, outline=outline)
    if not steps:
        return Model(own_mesh, lacks=without_modes("Add a *FREQUENCY step with *EL FILE and S", unread), unread=unread)
    cases = {step: _cases(blocks) for step, blocks in steps.items()}
    step = request.choose_step({step: describe_modes(_outline(own)[0]) for step, own in cases.items()})
    if mesh is None:
        return Model(lacks=NO_MESH, outline=_outline(cases[step]))
    if not all("STRESS" in case for case in cases[step].values()):
        lacks = f"step {step} lacks stress. Request it with *EL FILE and S, for every mode."
        return Model(mesh, lacks=lacks, unread=unread)
    blocks = [case["STRESS"] for case in cases[step].values()]
    modes = _modes(file, cases[step], mesh, StressField.of_array(nodal_values(file, blocks, mesh, 6, _READING)))
    found += tuple(facts.extraction_findings(deck, min(cases[step]), min(_outline(cases[step])[0])))
    printed = _printed(path, modes, list(cases[step]), list(steps).index(step))
    try:
        modes, inertia, of_masses = with_masses(modes, mesh, file.materials, deck, printed)
    except InputError as error:
        found += (unusable(beside.path, str(error), mesh, file.materials),)
        modes, inertia, of_masses = with_masses(modes, mesh, file.materials, None, printed)
    model = Model(mesh, modes, remarks=(*found, *of_masses), unread=unread)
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


def _steps_by_kind(file: FrdFile) -> dict[str, dict[int, list[Block]]]:
    """A harmonic step is labelled as one in time is, and differs from it by its imaginary parts."""
    harmonic = {block.step for block in file.blocks if block.name in ("STRESSI", "DISPI") and block.analysis == "other"}
    steps: dict[str, dict[int, list[Block]]] = {MODAL: {}, STATIC: {}, HARMONIC: {}}
    for block in file.blocks:
        kind = HARMONIC if block.analysis == "other" and block.step in harmonic else block.analysis
        if kind in steps:
            steps[kind].setdefault(block.step, []).append(block)
    return steps


def _cases(blocks: list[Block]) -> dict[int, dict[str, Block]]:
    """The blocks of each mode, by its number."""
    cases: dict[int, dict[str, Block]] = {}
    for block in blocks:
        if not block.parameters.get("MODE"):
            raise InputError("a mode lacks its 1PMODE line, so the file is damaged. Write it again.")
        cases.setdefault(int(block.parameters["MODE"][0]), {})[block.name] = block
        if (block.parameters.get("HID") or [-1])[0] >= 0 or block.name == "STRESSI":
            raise InputError("holds cyclic-symmetry or complex modes. Solve the whole part with *FREQUENCY.")
    return cases


def _outline(cases: dict[int, dict[str, Block]]) -> tuple[list[float], list[float]]:
    """Frequencies and modal masses."""
    blocks = [next(iter(case.values())) for case in cases.values()]
    return [block.value for block in blocks], [(block.parameters.get("GM") or [1.0])[0] for block in blocks]


def _modes(file: FrdFile, cases: dict[int, dict[str, Block]], mesh: Mesh, stress: StressField) -> Modes:
    if list(cases) != list(range(min(cases), min(cases) + len(cases))):
        raise InputError("its mode numbers have a gap. Request output for every mode and solve again.")
    frequencies, masses = map(np.array, _outline(cases))
    displacement = None
    if all("DISP" in case for case in cases.values()):
        blocks = [case["DISP"] for case in cases.values()]
        displacement = ArrayRows(nodal_values(file, blocks, mesh, 3, _READING).swapaxes(0, 1))
    return Modes(stress, frequencies, displacement, masses=masses)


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
