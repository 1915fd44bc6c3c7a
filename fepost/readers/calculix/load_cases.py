"""The static and the harmonic steps of an .frd file."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError
from fepost.model.geometry.fields import StressField
from fepost.model.geometry.mesh import Mesh
from fepost.model.load_case import Applied, LoadCase
from fepost.readers.calculix.applied import applied_by_step
from fepost.readers.calculix.blocks import Block, FrdFile
from fepost.readers.calculix.cards import Deck
from fepost.readers.calculix.nodal import nodal_values
from fepost.readers.calculix.nonlinear import yielding
from fepost.readers.lines import stored_lines
from fepost.readers.request import HARMONIC, STATIC, Request, describe_lines
from fepost.runtime.threads import parallel_map

NO_MESH = "has no mesh block. Name the deck, or another file with this mesh, in mesh =."
_KEYWORDS = {STATIC: "*STATIC", HARMONIC: "*STEADY STATE DYNAMICS"}


def read_load_cases(
    file: FrdFile, steps: Mapping[int, list[Block]], mesh: Mesh | None, deck: Deck | None, request: Request
) -> dict[int, LoadCase]:
    """`steps` holds the blocks of each step of the kind that is asked for."""
    if not steps:
        raise InputError(f"has no {request.kind} step. Add a {_KEYWORDS[request.kind]} step with *EL FILE and S.")
    chosen = request.choose_steps({step: _describe(blocks, request.kind) for step, blocks in steps.items()})
    if mesh is None:
        raise InputError(NO_MESH)
    read, applied = _static if request.kind == STATIC else _harmonic, applied_by_step(deck) if deck else {}
    cases = {}
    for step in chosen:
        if _named(steps[step], "STRESS"):
            cases[step] = read(file, steps[step], mesh, applied.get(step, Applied()))
        elif step == chosen[0] and not request.every_step:
            raise InputError(f"step {step} lacks stress. Request it with *EL FILE and S.")
    if deck and deck.named("PLASTIC") and request.kind == STATIC:
        return {step: _held_against_yield(case, deck) for step, case in cases.items()}
    return cases


def _held_against_yield(case: LoadCase, deck: Deck) -> LoadCase:
    fault = case.applied.fault or yielding(deck, float(case.stress.largest_von_mises()[0]))
    return replace(case, applied=replace(case.applied, fault=fault))


def _named(blocks: list[Block], name: str) -> list[Block]:
    return [block for block in blocks if block.name == name]


def _describe(blocks: list[Block], kind: str) -> str:
    if kind == STATIC:
        return f"time {blocks[-1].value:g}"
    return describe_lines(sorted({block.value for block in blocks}))


def _static(file: FrdFile, blocks: list[Block], mesh: Mesh, applied: Applied) -> LoadCase:
    """Its last increment."""
    stress = StressField.of_array(nodal_values(file, _named(blocks, "STRESS")[-1:], mesh, 6))
    moves = _named(blocks, "DISP")[-1:]
    return LoadCase(stress, None, nodal_values(file, moves, mesh, 3)[0] if moves else None, applied)


def _harmonic(file: FrdFile, blocks: list[Block], mesh: Mesh, applied: Applied) -> LoadCase:
    real, imaginary = _named(blocks, "STRESS"), _named(blocks, "STRESSI")
    frequencies = [block.value for block in real]
    if frequencies != [block.value for block in imaginary]:
        raise InputError(f"step {blocks[0].step} lacks the real or the imaginary stress of a line. Solve it again.")

    def line(parts: tuple[Block, Block]) -> Array:
        values = nodal_values(file, list(parts), mesh, 6)
        return values[0] + 1j * values[1]

    rows = stored_lines(parallel_map(line, zip(real, imaginary), "Reading the lines"), len(real))
    moves = [block for block in _named(blocks, "DISP") if block.value == min(frequencies)][:1]
    displacement = nodal_values(file, moves, mesh, 3)[0] if moves else None
    return LoadCase(StressField(rows), np.array(frequencies), displacement, applied)
