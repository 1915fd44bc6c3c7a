"""The static steps under gravity that `fepost init` writes for the user's solver."""

from dataclasses import dataclass, field
from pathlib import Path

from fepost.model.common.errors import InputError
from fepost.readers.calculix.cards import Deck
from fepost.readers.datasets import open_hdf5
from fepost.tools.gravity_deck import gravity_decks

_ANSYS = """\
! Static steps under gravity, written by fepost init. They follow the manual, and have not been run in Ansys.
! Read them with /INPUT into the model of the modal analysis, with its supports and without any other load.
! The acceleration is 1 in the model's own units. ACEL moves the frame, so gravity along +x is ACEL,-1.
! Modes about a preload need a linear perturbation analysis here too.
FINISH
/FILNAME,{name}
/SOLU
ANTYPE,STATIC,NEW
NLGEOM,OFF
OUTRES,ALL,LAST
ACEL,-1,0,0
SOLVE
ACEL,0,-1,0
SOLVE
ACEL,0,0,-1
SOLVE
FINISH
"""
_NASTRAN = """\
$ Static subcases under gravity, written by fepost init. They follow the manual, and have not been run in Nastran.
$ Copy the deck of the modal analysis to {name}.bdf, and change SOL 103 to SOL 101.
$ Put these subcases in place of its own. Keep its SPC, MPC and STRESS requests above them, and its PARAM,POST.
SUBCASE 1
  LOAD = 990001
SUBCASE 2
  LOAD = 990002
SUBCASE 3
  LOAD = 990003
$ Add these cards after BEGIN BULK. The acceleration is 1 in the model's own units.
GRAV,990001,0,1.,1.,0.,0.
GRAV,990002,0,1.,0.,1.,0.
GRAV,990003,0,1.,0.,0.,1.
"""
_BY_HAND = "Solve three static steps with the supports of the modes, under 1 g along +x, +y and +z."


@dataclass(frozen=True)
class GravitySteps:
    """The `results` that the job will name, `how` to get them, and the `texts` of the files to write, by name."""

    results: list[str]
    how: str
    texts: dict[str, str] = field(default_factory=dict)


def gravity_steps(model: Path, step: int | None, folder: Path, beside_a_preload: float = 1.0) -> GravitySteps:
    """For a job in this folder. Their names are taken by no file there, so that the solver overwrites none either."""
    name, suffix = _free_name(model.stem, folder), model.suffix.lower()
    if suffix == ".frd":
        return _for_calculix(model.with_suffix(".inp"), step, name, beside_a_preload)
    if suffix == ".rst":
        return GravitySteps([f"{name}.rst"], f"Run {name}.mac in Ansys.", {f"{name}.mac": _ANSYS.format(name=name)})
    if _is_nastran(model):
        how = f"Solve the subcases of {name}.txt in Nastran."
        return GravitySteps([f"{name}{model.suffix}"], how, {f"{name}.txt": _NASTRAN.format(name=name)})
    return GravitySteps([f"{name}{suffix}"], _BY_HAND)


def _is_nastran(model: Path) -> bool:
    if model.suffix.lower() != ".h5":
        return model.suffix.lower() == ".op2"
    with open_hdf5(model) as file:
        return "NASTRAN" in file


def _for_calculix(deck: Path, step: int | None, name: str, beside_a_preload: float) -> GravitySteps:
    if not deck.is_file():
        return GravitySteps([f"{name}.frd"], f"{_BY_HAND} With {deck.name} beside the result, init writes them.")
    try:
        decks = {name + ending: text for ending, text in gravity_decks(Deck(deck), step, beside_a_preload).items()}
    except (InputError, OSError) as error:
        return GravitySteps([f"{name}.frd"], f"{_BY_HAND} init could not make them of {deck.name}: {error}")
    how = f"In this folder, run: {'; '.join(f'ccx {own}' for own in decks)}"
    return GravitySteps([f"{own}.frd" for own in decks], how, {f"{own}.inp": text for own, text in decks.items()})


def _free_name(stem: str, folder: Path) -> str:
    """Solvers take no blanks in the name of a job, and Ansys no more than 32 letters."""
    stem = "".join(letter if letter.isascii() and letter.isalnum() else "_" for letter in stem)[:20]
    taken = [file.name.lower() for file in folder.iterdir()] if folder.is_dir() else []
    name, number = f"{stem}_gravity", 1
    while any(own.startswith((f"{name.lower()}.", f"{name.lower()}_")) for own in taken):
        number += 1
        name = f"{stem}_gravity{number}"
    return name
