"""MYSTRAN's results: files in its layout that the tests build, and a real one against beam theory."""

import struct

import numpy as np
import pytest

from fepost import InputError
from fepost.readers.factors.files import read_factors
from fepost.readers.models import read_model
from fepost.readers.request import Request
from tests.oracles import cantilever
from tests.support import analyse, base_event, job_of, levels
from validation import mystran as against_theory

pytest.importorskip("pyyeti")

FREQUENCIES, PRINTED, STRESSES = np.array([100.0, 300.0]), np.array([-3e-3, 2e-3]), np.array([4e4, -9e4])
SQUARE = "GRID,1,,0.,0.,0.\nGRID,2,,9.,0.,0.\nGRID,3,,9.,9.,0.\nGRID,4,,0.,9.,0.\nCQUAD4,1,1,1,2,3,4\n"
STATIC, MODAL, BUCKLING = 1, 2, 7


def words(*values):
    return b"".join(struct.pack("<i" if isinstance(value, int) else "<f", value) for value in values)


def records(*items):
    """A number is a record of its own. Bytes follow a record with their length in words."""
    parts = [part for item in items for part in ([words(item)] if type(item) is int else [words(len(item) // 4), item])]
    return b"".join(words(len(part)) + part + words(len(part)) for part in parts)


def block(name, header, rows):
    header = words(*header, *[0] * (50 - len(header))) + b" " * 384
    start = [name.ljust(8), -1, words(102, 0, 0, 0, 512, 0, 0), -2, 1, 0, words(0, 1, 12, 24, 26, 0, 1)]
    return records(*start, -3, 1, 0, header, -4, 1, 0, b"".join(words(*row) for row in rows), -5, 1, 0, 0)


def vector(mode, analysis=MODAL, subcase=1, tip=500.0):
    eigenvalue = (2 * np.pi * FREQUENCIES[mode - 1]) ** 2
    header = [10 * analysis + 1, 1 if analysis == STATIC else 7, 0, subcase, mode, eigenvalue, 0, 0, 1, 8]
    rows = [[10 * grid + 1, 1, 0.0, 0.0, tip * (grid in (2, 3)), 0.0, 0.0, 0.0] for grid in (1, 2, 3, 4)]
    return block(b"OUGV1", header, rows)


def stress(mode, xx, subcase=1):
    """Always labelled as static."""
    fibres = [-1.0, xx, *[0.0] * 6, 1.0, -xx, *[0.0] * 6]
    return block(b"OES1X1", [11, 5, 33, subcase, mode, 0, 0, 1, 1, 17, 5], [[11, *fibres]])


def modal_blocks(scale=1.0):
    return [part for n in (1, 2) for part in (vector(n, tip=500 * scale), stress(n, STRESSES[n - 1] * scale))]


def listing(scale=1.0, weight=1.0, first=1, case_control="", bulk="GRID,1,,0.,0.,0.", printed=PRINTED):
    """Of modes that are `scale` times the mass-normalised ones. `weight` is 1 / WTMASS."""
    lines = [" >> MYSTRAN BEGIN  : 1/1/2026", "SOL 103", "CEND", case_control, "BEGIN BULK", f"ECHO: loadb {bulk}"]
    lines += ["     R E A L   E I G E N V A L U E S", "  MODE  EXTRACTION   EIGENVALUE", " NUMBER   ORDER", ""]
    for at, omega in enumerate(2 * np.pi * FREQUENCIES):
        values = omega**2, omega, FREQUENCIES[at], scale**2, (omega * scale) ** 2
        lines.append(f"{first + at:9}{at + 1:8}" + "".join(f"{value:20.6E}" for value in values))
    tables = {
        "M O D A L   P A R T I C I P A T I O N   F A C T O R S\n (dimensionless, in coordinate sys   0)": printed
        / scale,
        "E F F E C T I V E   M O D A L   M A S S E S   O R   W E I G H T S": printed**2 * weight,
    }
    for heading, column in tables.items():
        lines += [" >> LINK  4 END", heading, "   MODE   CYCLES   T1   T2   T3   R1   R2   R3", "    NUM"]
        for at, value in enumerate(column):
            lines.append(f"{at + 1:17}" + "".join(f"{x:14.6E}" for x in (FREQUENCIES[at], 0, 0, value, 0, 0, 0)))
    return "\n".join([*lines, "    ------------", f"   Total model mass:{1.5e-5 * weight:14.6E}", ""])


def write(folder, blocks=None, text=None, date=(3, 24, 21), deck=SQUARE):
    start = records(words(*date), b"NASTRAN FORT TAPE ID CODE - ", b"XXXXXXXX", -1, 0)
    (folder / "part.OP2").write_bytes(start + b"".join(blocks or modal_blocks()) + records(0))
    (folder / "part.F06").write_text(text or listing())
    (folder / "part.DAT").write_text(deck)
    return folder / "part.OP2"


def run(path, load=None, **keys):
    event = base_event(load=[load]) if load else base_event()
    return analyse(job_of({"file": path, "units": "mm-t-s", "damping": 0.02, **keys}, event))


def first_site(field):
    return field.take(np.arange(1))[0]


@pytest.mark.parametrize(("weight", "first"), [(1, 1), (386.1, 3)])
def test_modes_with_their_deck_and_their_factors(tmp_path, weight, first):
    model = read_model(write(tmp_path, text=listing(weight=weight, first=first)))
    assert model.modes.frequencies == pytest.approx(FREQUENCIES)
    assert first_site(model.modes.stress)[:, 0] == pytest.approx(STRESSES)
    assert model.modes.participation == pytest.approx(np.outer(-PRINTED, [0, 0, 1]))
    assert model.modes.total_mass == pytest.approx(1.5e-5, rel=1e-5)
    assert [finding.code for finding in model.all_remarks] == ["factors-found"]


def test_damage_does_not_depend_on_the_scaling_of_the_modes(tmp_path):
    force = {"node": 2, "direction": "z", "psd": [[20, 1e-3], [500, 1e-3]], "unit": "N"}
    base_damage, force_damage = (run(write(tmp_path), load)["damage"] for load in (None, force))
    path = write(tmp_path, modal_blocks(1 / 500), listing(1 / 500))
    assert run(path)["damage"] == pytest.approx(base_damage, rel=1e-4)
    moved = path.with_suffix(".F06").rename(tmp_path / "moved.F06")
    assert run(path, participation=moved)["damage"] == pytest.approx(base_damage, rel=1e-4)
    assert "no-modal-masses" in levels(run(path, force))
    path.with_suffix(".f06").write_text(listing(1 / 500).partition("M O D A L   P")[0])
    assert run(path, force)["damage"] == pytest.approx(force_damage, rel=1e-4)
    with pytest.raises(InputError, match="MPFACTOR = ALL"):
        run(path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (listing(case_control="SPCFORCES(PRINT) = 5"), "SPCFORCES for a set"),
        (listing(bulk="CBUSH,9,4,2,,,,,0"), "CBUSH 9, which is grounded"),
        (listing().replace("ECHO: loadb", ""), "CBUSH 8, which is grounded"),
        (listing().replace("sys   0", "sys   7"), "coordinate system 7"),
        (listing(printed=0 * PRINTED), "all zero"),
        (listing().replace("E+05", "E+04"), "another run"),
    ],
    ids=["set", "echoed bush", "bush in the deck", "system", "zeros", "frequencies"],
)
def test_factors_that_would_be_wrong_are_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        run(write(tmp_path, text=text, deck=SQUARE + "CBUSH,8,4,2,,,,,0\n"))


def test_a_listing_with_harmless_oddities(tmp_path):
    text = listing(case_control="SPCFORCES = ALL\n$ SPCF = 5", bulk="CBUSH,9,4,2,3,,,,0")
    (tmp_path / "a.F06").write_text(text.replace("0.000000E+00", "1.000000-101").replace("\n", "\r\n"))
    assert read_factors(tmp_path / "a.F06")[0].participation == pytest.approx(np.outer(-PRINTED, [0, 0, 1]))


def test_modal_stress_is_no_static_case(tmp_path):
    with pytest.raises(InputError, match="no static stress"):
        read_model(write(tmp_path), Request("static"))


@pytest.mark.parametrize(
    ("blocks", "date"),
    [
        ([stress(1, 7.0)], (3, 24, 21)),
        ([vector(1, STATIC), stress(1, 7.0)], (3, 24, 21)),
        ([vector(1, STATIC), stress(1, 7.0), vector(1)], (3, 24, 21)),
        ([stress(1, 7.0), vector(1, subcase=2)], (3, 24, 21)),
        ([stress(1, 7.0), vector(1, BUCKLING, 2), stress(1, 9.0, 2)], (3, 24, 21)),
        ([vector(1), stress(1, 7.0)], (5, 6, 22)),
    ],
    ids=["alone", "with displacement", "with a mode", "modes in another subcase", "buckling", "another solver"],
)
def test_static_stress_stays_static(tmp_path, blocks, date):
    path = write(tmp_path, blocks, date=date)
    assert first_site(read_model(path, Request("static")).static)[0, 0] == 7
    with pytest.raises(InputError, match=r"has no (modes|stress tensor)"):
        run(path)


@pytest.mark.parametrize(
    ("blocks", "cause"),
    [
        (modal_blocks()[1::2], r"DISPLACEMENT\(PLOT\)"),
        ([vector(1), stress(0, 1.0), vector(2), stress(0, 2.0)], "Craig-Bampton"),
        ([*modal_blocks()[:2], records(0), *modal_blocks()[2:]], "CQUAD4K"),
    ],
    ids=["no vectors", "no mode numbers", "early end mark"],
)
@pytest.mark.parametrize("static", [False, True])
def test_results_that_are_refused(tmp_path, blocks, cause, static):
    with pytest.raises(InputError, match=cause):
        read_model(write(tmp_path, blocks), Request("static" if static else "modal"))


@pytest.mark.parametrize(
    ("card", "kind", "corners"),
    [
        # The first edge, or the line between the diagonals, runs along y.
        ("CTETRA", 39, ["0,0,0", "0,2,0", "-1,1,0", "0,0,1"]),
        ("CPENTA", 68, ["0,0,0", "0,2,0", "-1,1,0", "0,0,1", "0,2,2", "-1,1,1"]),
        ("CHEXA", 67, [f"{x},{y},{z}" for z in (0, 1) for x, y in [(1, -1), (2, 2), (-1, 1), (-2, -2)]]),
    ],
)
def test_solids_with_a_row_for_each_site(tmp_path, card, kind, corners):
    sites = len(corners) + 1
    rows = [[11, -1, 0, sites - 1, *[0, 10.0 + site, *[0.0] * 19] * sites] for site in range(sites)]
    solids = block(b"OES1X1", [11, 5, kind, 1, 1, 0, 0, 1, 1, len(rows[0]), 1], rows)
    deck = "".join(f"GRID,{grid},,{place}\n" for grid, place in enumerate(corners, 1))
    deck += f"{card},1,1," + ",".join(map(str, range(1, sites)))
    model = read_model(write(tmp_path, [vector(1), solids], deck=deck))
    expected = np.outer(10 + np.arange(sites), [0, 1, 0, 0, 0, 0])
    assert model.modes.stress.rows.array[:, 0] == pytest.approx(expected, abs=1e-5)
    assert not model.remarks


@pytest.fixture
def strip(samples):
    return samples / "nastran/mystran/quad.OP2"


def test_a_real_result(strip, cli):
    code, output, _ = cli("info", strip)
    assert code == 0 and "167.8416" in output and "34714.27" in output and "Warning" not in output
    modes = read_model(strip).modes
    assert modes.total_mass == pytest.approx(cantilever.MASS, rel=1e-5)
    # The first mode moves the tip upwards. That fixes the signs of its factor and of the stress on the lower face.
    assert modes.displacement.take(np.array([20]))[0, 0, 2] > 0
    assert modes.participation[0, 2] == pytest.approx(3.096947e-3)
    beam = cantilever.modal_stress(against_theory.CENTRES[:12])[:, 0]
    assert modes.stress.take(np.arange(12))[:, 0, 0] == pytest.approx(beam, rel=0.025)


def test_a_base_load_agrees_with_beam_theory(strip):
    for found, expected in against_theory.modes_against_theory(strip):
        assert found == pytest.approx(expected, rel=0.005)
    (rms, beam_rms), (damage, beam_damage) = against_theory.response_against_theory(strip, centres_only=True)
    free = slice(2, 13)  # From a width away from the clamp, to where the stress has fallen to a quarter.
    assert rms[free] == pytest.approx(beam_rms[free], rel=0.006)
    assert damage[free] == pytest.approx(beam_damage[free], rel=0.02)
    # At a clamp a plate has ν times its stress across it, and so √(1 − ν + ν²) times the beam's von Mises stress.
    assert np.sqrt(1 - 0.3 + 0.3**2) < rms[0] / beam_rms[0] < 1
    with_corners = against_theory.response_against_theory(strip, centres_only=False)[0][0]
    assert with_corners[free] == pytest.approx(beam_rms[free], rel=0.015)
