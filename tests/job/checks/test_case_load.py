"""What a CalculiX deck says of a step's load, held against the job."""

import numpy as np
import pytest

from tests.support import (
    analyse,
    beam_deck,
    doubts,
    frequency_step,
    harmonic_step,
    job_without_modes,
    levels,
    message,
    static_step,
)

NEW = "*CLOAD,OP=NEW\n*DLOAD,OP=NEW\n"
FORCE, GRAVITY, PRESSURE = "*CLOAD\n117,3,50.", "*DLOAD\nEALL,GRAV,9806.65,0,0,1", "*DLOAD\nROOT,P2,2."
TIP = "*NSET,NSET=TIP,GENERATE\n109,117\n"


def deck(*loads, model="", material=""):
    steps = "".join(load if load.startswith("*STEP") else static_step(NEW + load) for load in loads)
    return beam_deck(model + steps, "C3D8I").replace("*DENSITY", material + "*DENSITY")


def run(*cases):
    """Each case is a file, a step, a load and its unit."""
    loads = [
        {"static": {"file": path, "step": step, "load": load}, "unit": unit, "sine": [[2, load]]}
        for path, step, load, unit in cases
    ]
    return analyse(job_without_modes(*loads, model={"units": "mm-t-s"}))


def level(*case):
    return levels(run(case)).get("case-load")


def test_a_step_of_another_kind(solve):
    path = solve("kinds", deck(FORCE, GRAVITY, PRESSURE, f"{FORCE}\n{GRAVITY}", f"{PRESSURE}\n{FORCE}"))
    assert [level(path, *case) for case in [(1, 50, "N"), (2, 1, "g"), (3, 2, "MPa")]] == [None] * 3
    assert "under a force, and the job takes it for an acceleration" in message(run((path, 1, 50, "g")), "case-load")
    assert [level(path, *case) for case in [(2, 1, "N"), (4, 50, "N"), (5, 50, "N")]] == ["doubt"] * 3
    assert [level(path, *case) for case in [(3, 480, "N"), (5, 2, "MPa")]] == ["warning"] * 2


def test_moments_rotations_and_local_axes(solve):
    rigid = TIP + "*NODE\n201,120,6,4\n202,120,6,4\n*RIGID BODY,NSET=TIP,REF NODE=201,ROT NODE=202\n"
    turned = solve("rigid", deck("*CLOAD\n201,3,50.", "*CLOAD\n202,2,3000.", "*BOUNDARY\n202,1,1,0.01", model=rigid))
    couple = solve("couple", deck("*CLOAD\n117,1,100.\n115,1,-100."))
    axes = "*NSET,NSET=RIM\n110,112,114,116\n*TRANSFORM,NSET=RIM,TYPE=C\n0,6,4,1,6,4\n"
    local = solve("local", deck("*CLOAD\nRIM,2,10.", "*CLOAD\n110,1,10.\n116,1,-10.", model=axes))
    cases = [(turned, 1, 50, "N"), (turned, 2, 3, "Nm"), (turned, 3, 0.01, "rad"), (couple, 1, 0.8, "Nm")]
    cases += [(local, 1, 200, "Nmm"), (local, 2, 20, "N")]
    for path, step, load, unit in cases:
        assert (level(path, step, load, unit), level(path, step, 1.1 * load, unit)) == (None, "doubt")


def test_forces_on_point_masses_may_stand_for_an_acceleration(solve):
    mass = "*ELEMENT,TYPE=MASS,ELSET=M\n99,113\n*MASS,ELSET=M\n0.001\n"
    path = solve("mass", deck("*CLOAD\n113,3,9.80665", f"*CLOAD\n113,3,9.80665\n{GRAVITY}", model=mass))
    assert [level(path, *case) for case in [(1, 1, "g"), (1, 9.8, "N"), (2, 1, "g")]] == [None] * 3
    assert level(path, 1, 2, "g") == "doubt"


def test_what_stays_from_an_earlier_step(solve):
    warm = {"model": "*INITIAL CONDITIONS,TYPE=TEMPERATURE\nNALL,20.\n", "material": "*EXPANSION,ZERO=20.\n1.2e-5\n"}
    steps = "*TEMPERATURE\nNALL,20.\n" + FORCE, "*TEMPERATURE\nNALL,60.", FORCE, "*TEMPERATURE,OP=NEW\n" + FORCE
    path = solve("warm", deck(*steps, **warm))
    assert "*TEMPERATURE,OP=NEW" in message(run((path, 3, 50, "N")), "case-load")
    first, last = run((path, 1, 50, "N")), run((path, 4, 50, "N"))
    assert "case-load" not in levels(first) | levels(last)
    assert last["stress_rms"].max() == pytest.approx(first["stress_rms"].max(), rel=0.01)
    surface = "*SURFACE,NAME=TOP\nROOT,S2\n"
    assert level(solve("faces", deck("*DSLOAD\nTOP,P,2.", FORCE, model=surface)), 2, 50, "N") is None


def test_steps_that_are_not_linear(solve):
    path = solve("large", deck(static_step(FORCE, ",NLGEOM"), FORCE, static_step(FORCE, ",PERTURBATION")))
    assert [level(path, step, 50, "N") for step in (1, 2, 3)] == ["doubt", "doubt", None]
    path = solve("plastic", deck(FORCE, "*CLOAD\nTIP,3,35.", model=TIP, material="*PLASTIC\n200,0\n400,0.1\n"))
    assert level(path, 1, 50, "N") is None and "yield stress" in message(run((path, 2, 315, "N")), "case-load")


def test_a_displacement_without_its_deck(solve):
    path = solve("moved", deck("*BOUNDARY\n117,3,3,0.5"))
    path.with_suffix(".inp").unlink()
    assert (level(path, 1, 0.5, "mm"), level(path, 1, 0.5, "m")) == (None, "doubt")


def test_cases_on_meshes_that_only_share_their_numbers(solve):
    first, same = solve("first", deck(FORCE)), solve("same", deck(FORCE))
    other = solve("other", beam_deck(static_step(FORCE), "C3D8I", size=(100, 12, 8)))
    assert "mesh-differs" not in levels(run((first, 1, 50, "N"), (same, 1, 50, "N")))
    assert "mesh-differs" in doubts(run((first, 1, 50, "N"), (other, 1, 50, "N")))


def shaken(path, **frf):
    load = {"frf": {"file": path, "load": 50} | frf, "unit": "N", "psd": [[20, 0.1], [2000, 0.1]]}
    return analyse(job_without_modes(load, model={"units": "mm-t-s"}))


def test_every_joined_step_is_held_against_its_load(solve):
    steps = harmonic_step("20,200,8,1", FORCE) + harmonic_step("201,2000,8,1", "*CLOAD,OP=NEW\n117,3,45.")
    path = solve("joined", beam_deck(frequency_step(6) + steps, "C3D8I"))
    assert "its step 3 was solved under a force of 45 N" in message(shaken(path, step=[2, 3]), "case-load")


def test_gravity_must_act_on_all_the_mass(solve):
    mass, weight = "*ELEMENT,TYPE=MASS,ELSET=M\n99,113\n*MASS,ELSET=M\n0.0005\n", "*CLOAD\n113,3,4.903325"
    everywhere = f"{GRAVITY}\nM,GRAV,9806.65,0,0,1"
    static = solve("static", deck(everywhere, GRAVITY, GRAVITY.replace("EALL", "ROOT"), model=mass))
    assert [level(static, step, 1, "g") for step in (1, 2, 3)] == [None, "doubt", "doubt"]
    steps = "".join(harmonic_step("20,2000,12,1", load) for load in (everywhere, f"{everywhere}\n{weight}"))
    path = solve("harmonic", beam_deck(mass + frequency_step(8) + steps, "C3D8I"))
    spec, model = {"unit": "g", "psd": [[20, 0.1], [2000, 0.1]]}, {"units": "mm-t-s"}
    bare, whole = (
        analyse(job_without_modes(spec | {"frf": {"file": path, "step": step, "load": -1}}, model=model))
        for step in (2, 3)
    )
    by_modes = analyse(job_without_modes(spec | {"base": "z"}, model=model | {"file": path, "damping": 0.02}))
    assert "the point mass on node 113 lacks its weight" in message(bare, "case-load")
    assert "case-load" not in levels(whole)
    assert whole["damage"].max() == pytest.approx(by_modes["damage"].max(), rel=0.03)


@pytest.mark.parametrize(("real", "imaginary"), [("3,30.", "3,40."), ("3,50.", "2,50.")])
def test_a_load_with_an_imaginary_part(solve, real, imaginary):
    step = harmonic_step("20,2000,6,1", f"*CLOAD\n117,{real}\n*CLOAD,LOAD CASE=2\n117,{imaginary}")
    path = solve("complex", beam_deck(frequency_step(6) + step, "C3D8I"))
    assert "case-load" not in levels(shaken(path)) and "case-load" in doubts(shaken(path, load=70))


def test_a_harmonic_force_on_a_shell_needs_a_place_in_the_modes(solve):
    nodes = "".join(f"{1 + 3 * i + j},{10 * i},{10 * j},0\n" for i, j in np.ndindex(13, 3))
    cells = "".join(f"{n},{n},{n + 3},{n + 4},{n + 1}\n" for n in range(1, 37) if n % 3)
    model = f"*NODE\n{nodes}*ELEMENT,TYPE=S4,ELSET=E\n{cells}*NSET,NSET=FIX\n1,2,3\n*MATERIAL,NAME=S\n*ELASTIC\n"
    model += "210000,0.3\n*DENSITY\n7.85e-9\n*SHELL SECTION,ELSET=E,MATERIAL=S\n2\n*BOUNDARY\nFIX,1,6\n"
    modes, harmonic = frequency_step(8), harmonic_step("20,2000,12,1", "*CLOAD\n38,3,50.")
    assert '"38,3,0"' in message(shaken(solve("bare", model + modes + harmonic)), "case-load")
    path = solve("known", model + modes.replace("*NODE FILE", "*CLOAD\n38,3,0\n*NODE FILE") + harmonic)
    force = {"node": 38, "direction": "z", "unit": "N", "psd": [[20, 0.1], [2000, 0.1]]}
    by_modes = analyse(job_without_modes(force, model={"file": path, "units": "mm-t-s", "damping": 0.02}))
    assert "case-load" not in levels(result := shaken(path))
    assert result["damage"].max() == pytest.approx(by_modes["damage"].max(), rel=0.03)


def test_a_line_that_the_solver_could_not_solve(solve):
    path = solve("beam", beam_deck(frequency_step(6) + harmonic_step("20,2000,6,1", FORCE), "C3D8I"))
    text = path.read_text()
    start = text.index("\n -1", text.rindex("STRESSI")) + 14
    path.write_text(text[:start] + "-NAN".rjust(12) + text[start + 12 :])
    with pytest.raises(ValueError, match=r"NaN or infinite in step 2.*a mode without damping"):
        shaken(path)
