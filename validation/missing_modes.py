"""The bound on the stress of missing modes, against static steps that CalculiX solves."""

import re
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from fepost.job.checks.case import Case
from fepost.job.checks.missing_stress import MissingStress
from fepost.job.engine.walk import compute_maps
from fepost.job.review.closer_look import review_maps
from fepost.job.setup.points import Scaled
from fepost.job.setup.prepare import prepare
from fepost.job.spec.job_file import load_job
from fepost.model.common.tensors import von_mises
from fepost.readers.calculix.cards import Deck
from fepost.readers.models import read_model
from fepost.readers.request import Request
from fepost.tools.gravity_deck import gravity_decks
from tests.oracles.appendages import panel_with_lug
from tests.oracles.decks import Cantilever, point_mass
from tests.support import EXAMPLES
from validation.markdown import table

COUNTS = 1, 2, 3, 6, 10, 20
REACH = 3  # A missing mode may resonate up to this many times the highest kept frequency.
KINDS = BASE, FORCE, ONE_MODE, WITH_VECTOR = "base", "force", "one mode", "one mode, with a static vector"
RIGID_TIP = "*NODE\n9001,150,10,30\n9002,0,0,0\n*RIGID BODY,NSET=TIP,REF NODE=9001,ROT NODE=9002\n"


def part(*arguments, held=None, dofs=3, mass=None, **keys):
    """`held` tells the supports from the shares of the size, and `mass` is such a place and a point mass."""
    model = Cantilever(*arguments, modes=max(COUNTS), **keys)
    if held:
        nodes = [number for at, number in model.nodes.items() if held(*np.divide(at, model.divisions))]
        model.supports = "*BOUNDARY\n" + "\n".join(f"{number},1,{dofs}" for number in nodes)
    if mass:
        model.extra = point_mass(model.node(*mass[0]), mass[1])
    return model.deck()


def setting_decks():
    def at_corners(x, y, z):
        return abs(x - 0.5) > 0.45 and abs(y - 0.5) > 0.43

    return {
        "beam": part(),
        "sheet": part("S8R", size=(0.2, 0.1, 0.001), divisions=(12, 6, 1)),
        "corners": part("S8R", size=(0.2, 0.15, 0.002), divisions=(12, 8, 1), held=at_corners, dofs=6),
        "tipmass": part(extra=RIGID_TIP + point_mass(9001, 5e-4)),
        "block": part(size=(0.06, 0.05, 0.04), divisions=(6, 4, 4)),
    }


def proving_decks():
    def on_feet(x, y, z):
        return z == 0 and abs(x - 0.5) > 0.37 and abs(y - 0.5) > 0.33

    plate = {"size": (0.3, 0.2, 0.002), "divisions": (12, 8, 1), "mass": ((0.25, 0.5, 0), 3e-4)}
    board = {"size": (0.16, 0.1, 0.0016), "divisions": (8, 6, 1), "mass": ((0.75, 0.5, 0), 5e-5)}
    decks = {
        "clamped": part("S8R", held=lambda x, y, z: x in (0, 1) or y in (0, 1), dofs=6, **plate),
        "feet": part("C3D10", "aluminium", size=(0.12, 0.08, 0.012), divisions=(8, 6, 1), held=on_feet),
        "bridge": part(
            "C3D8I", "plastic", size=(0.2, 0.03, 0.006), divisions=(30, 4, 2), held=lambda x, *_: x in (0, 1)
        ),
        "board": part("S6", held=lambda x, y, z: y in (0, 1), **board),
    }
    for name in ("bracket", "box", "t_joint", "y_shell"):
        deck = (EXAMPLES / name / f"{name}.inp").read_text()
        decks[name] = re.sub(r"(\*FREQUENCY.*\n)\d+", rf"\g<1>{max(COUNTS)}", deck)
    return decks


def appendage_decks():
    fine = {"divisions": (20, 12, 1), "cells": 2}
    lugs = {
        "apart": {},
        "small": fine | {"mass": 1e-6},
        "bare": {"mass": 0, "cells": 2},
        "heavy": {"divisions": (20, 6, 1), "mass": 6e-5},
        "on_the_edge": fine | {"at": 2, "mass": 1e-5},
        "at_the_tip": fine | {"at": 18},
        "of_shells": fine | {"element": "S8R", "at": 8},
    }
    return {name: panel_with_lug(modes=max(COUNTS), **keys).deck() for name, keys in lugs.items()}


def solve(path, deck):
    path.with_suffix(".inp").write_text(deck)
    subprocess.run(["ccx", path.stem], cwd=path.parent, capture_output=True, check=True)
    return path.with_suffix(".frd")


def solved(path, deck):
    """The modal result, the static one, and the load of each static step: gravity, and forces on two moving nodes."""
    modal = solve(path, deck)
    model, steps = read_model(modal), gravity_decks(Deck(path.with_suffix(".inp")), None)[""]
    moves = np.abs(model.modes.displacement.window(0, len(model.mesh.points))).max(axis=(1, 2))
    loads = [{"base": f"-{axis}", "unit": "mm/s2"} for axis in "xyz"]
    for node in np.random.default_rng(1).choice(np.unique(model.mesh.deck_nodes[moves > 0.1 * np.nanmax(moves)]), 2):
        for number, axis in enumerate("xyz", 1):
            steps += f"*STEP\n*STATIC\n*DLOAD,OP=NEW\n*CLOAD,OP=NEW\n{node},{number},1.\n*END STEP\n"
            loads.append({"node": int(node), "direction": axis, "unit": "N"})
    return modal, solve(path.with_name(f"{path.name}_g"), steps), loads


def bound_of(modal, count, loads):
    model = {"file": modal, "units": "mm-t-s", "damping": 0.02, "modes": list(range(1, count + 1))}
    events = [{"duration": 1, "load": [load | {"psd": [[1, 1], [2, 1]]}]} for load in loads]
    job = {"model": model, "material": {"slope": 5, "strength": 100, "cycles": 1e6}, "event": events}
    setup = prepare(load_job(job | {"analysis": {"variance": "none", "method": "narrowband"}}, None))
    return MissingStress.of(Case(setup, review_maps(setup, compute_maps(setup.plan, setup.material_of, None, None))))


def ratios(modal, static, loads):
    """For each number of modes and each load: the kind of stress, and the true one over the estimate.

    That is given at the place where it is largest, and for the largest of each. A loaded node's cells are left out.
    """
    fields = [read_model(static, Request("static", step)).static for step in range(1, len(loads) + 1)]
    modes = read_model(modal).modes
    whole = bound_of(modal, modes.count, loads).case.setup
    points, incidence = np.arange(len(whole.mesh.points)), whole.mesh.incidence()
    shapes = whole.plan.shapes.take(points)
    sizes = np.nan_to_num(von_mises(shapes.swapaxes(1, 2)))
    for count in [count for count in COUNTS if count <= modes.count]:
        bound, above = bound_of(modal, count, loads), modes.frequencies[count:] / modes.frequencies[count - 1]
        for load, in_full, field in zip(bound.case.setup.loads, whole.loads, fields):
            coordinates = in_full.system.static_response[:, 0]
            missing = np.nan_to_num(von_mises(field.take(points)[:, 0] - shapes[..., :count] @ coordinates[:count]))
            compared = {BASE if load.is_base else FORCE: (missing, bound.per_unit(load))}
            if load.is_base and (is_reached := above < REACH).any():
                each = (sizes * np.abs(coordinates))[:, count:][:, is_reached]
                # The estimate is for a mode at the highest kept frequency, and falls as 1 / f.
                compared[ONE_MODE] = (each * above[is_reached]).max(axis=1), bound.per_unit(load, resonates=True)
                shown = bound.per_unit(replace(load, static=Scaled(field, 1.0)), resonates=True)
                compared[WITH_VECTOR] = each.max(axis=1), shown
            is_apart = incidence.T @ (incidence @ (whole.mesh.deck_nodes == load.section.node)) == 0
            for kind, (true, most) in compared.items():
                if (true := true * is_apart).max() > 0.01 * missing.max():  # Else the load does not drive the mode.
                    yield kind, (true[bound.places] / most).max(), true.max() / most.max()


def rows(name, found):
    for kind in KINDS:
        if own := [row[1:] for row in found if row[0] == kind]:
            local, largest = np.array(own).T
            looseness = " / ".join(
                f"{value:.1f}" if value < 10 else f"{value:.0f}" for value in np.percentile(1 / largest, [10, 50, 90])
            )
            yield [name, kind, len(own), f"{(local <= 1).mean():.0%}", f"{local.max():.2f}", looseness]


def sections():
    lines = []
    groups = {
        "Five plain ones": setting_decks(),
        "Eight others": proving_decks(),
        "Seven with a lug": appendage_decks(),
    }
    for name, decks in groups.items():
        with tempfile.TemporaryDirectory() as folder:
            found = [row for own, deck in decks.items() for row in ratios(*solved(Path(folder, own), deck))]
        assert np.mean([local <= 1 for kind, local, _ in found if kind == BASE]) > 0.95
        lines += rows(name, found)
    yield """## Missing modes

The [estimate of the missing stress](methods.md#missing-modes) against CalculiX, on 20 parts of solids and shells, with
1 to 20 modes. Each is loaded along x, y and z, at its base and by a force on each of two nodes.

- The rows "base" and "force" compare the sum of the missing modes with static steps. The cells at a loaded node are
  left out, since their stress is the mesh's.
- The rows "one mode" compare the worst single mode that a base load could ring, up to three times the highest kept
  frequency.

The five plain parts set the factors, except those for an appendage. These were set on two models that are not in the
table: a panel with 10 g on a lug of 12 × 3 × 3 mm, once joined and once apart. The seven panels with a lug are of that
same kind, so they say little about other appendages. The last column has the 10th, 50th and 90th percentile."""
    yield table(
        ["Parts", "Stress", "Cases", "Holds everywhere", "Worst true / estimate", "Largest estimate / largest true"],
        lines,
    )
