"""The false passes of a frequency response, and that a sound one draws none of their findings."""

import re

import numpy as np
import pytest

from tests.oracles.responses import Modes, narrow_band_damage
from tests.support import (
    analyse,
    band_noise,
    beam_deck,
    doubts,
    frequency_step,
    frf_load,
    harmonic_step,
    job_without_modes,
    levels,
    louder,
    message,
    static_step,
)

FIVE = Modes.of([90.0, 240, 610, 1130, 1700])
BAND = (20, 2000)
RECORD = {"history": band_noise((1, 1500), 8000, 1 << 15), "sample_rate": 8000}


def run(*loads, **options):
    return analyse(job_without_modes(*loads, **options))


def test_the_notice_names_the_resonances_and_the_error():
    result = run(frf_load(FIVE), model={"damping": 0.02})
    assert "90 Hz with 1.5 %, 240 Hz with 1.5 %" in message(result, "frf-resonances") and doubts(result) == []
    assert result.summary["frfs"][0]["error"] < 1e-3 and "has no effect" in message(result, "frf-unused")


@pytest.mark.parametrize("seed", range(24))
def test_a_fit_is_right_or_in_doubt(seed):
    rng = np.random.default_rng(seed)
    natural = np.sort(rng.uniform(50, 1950, rng.integers(2, 25)))
    modes = Modes.of(natural, rng.choice([1, 30]), rng.choice([0.005, 0.02]), seed)
    load = frf_load(modes, np.geomspace(*BAND, rng.choice([5, 8, 12, 20, 30, 45])))
    result = run(load, method="narrowband")
    error = result["damage"].max() / narrow_band_damage(modes, BAND, 0.1, 3600).max()
    assert abs(error - 1) < {None: 0.03, "warning": 0.15, "doubt": np.inf}[levels(result).get("frf-fit")]


def test_the_lines_that_a_doubt_asks_for_end_it():
    modes, lines = Modes.of([90.0, *np.linspace(1300, 1950, 14)], damping=0.005), np.geomspace(*BAND, 40)
    first = run(frf_load(modes, lines))
    assert "frf-fit" in doubts(first)
    for count, low, high in re.findall(r"(\d+) from ([\d.]+) to ([\d.]+) Hz", message(first, "frf-fit")):
        lines = np.append(lines, np.linspace(float(low), float(high), int(count) + 2)[1:-1])
    result = run(frf_load(modes, lines), method="narrowband")
    assert "frf-fit" not in doubts(result) and len(lines) < 100
    np.testing.assert_allclose(result["damage"], narrow_band_damage(modes, BAND, 0.1, 3600), rtol=0.03)


def test_three_lines_serve_only_tones_on_them():
    lines = [20, 300, 2000]
    assert "has only 3 lines" in message(run(frf_load(FIVE, lines)), "frf-fit")
    assert "frf-fit" in doubts(run(frf_load(FIVE, lines, sine=[[310, 1]])))
    assert "frf-fit" not in levels(run(frf_load(FIVE, lines, sine=[[300, 1], [20, 1]])))


@pytest.mark.parametrize(
    ("band", "signal", "level", "words"),
    [
        ((20, 800), {}, "doubt", "Add lines from 800 to 2000 Hz"),
        ((20, 800), RECORD, "doubt", "Add lines from 800 to 14"),
        ((20, 800), {"sine": [[100, 1], [801, 1]]}, "doubt", "800 to 801 Hz"),
        ((150, 2000), {}, "doubt", "Add lines from 20 to 150 Hz"),
        ((400, 2000), RECORD, "doubt", "to 400 Hz"),
        ((30, 2000), {}, "warning", "continued as a static one"),
        ((30, 2000), RECORD, None, ""),
    ],
)
def test_a_load_beyond_the_lines(band, signal, level, words):
    result = run(frf_load(FIVE, np.geomspace(*band, 60), **signal))
    assert levels(result).get("frf-band") == level and words in message(result, "frf-band")


TIMES = np.arange(1 << 14) / 8000
SLOW = band_noise((15, 300), 8000, len(TIMES))


@pytest.mark.parametrize(
    ("signal", "event"),
    [
        ({"shock": {"shape": "sawtooth", "peak": 40, "length": "11 ms"}}, {"repeats": 1000}),
        ({"history": SLOW + 0.06 * np.sin(2 * np.pi * 900 * TIMES), "sample_rate": 8000}, None),
        ({"history": SLOW + 0.09 * band_noise((300, 2000), 8000, len(TIMES), 1), "sample_rate": 8000}, None),
    ],
)
def test_faint_content_that_meets_a_mode_above_the_lines(signal, event):
    modes = Modes(np.array([900.0]), FIVE.shapes[:1], 0.01)

    def job(top):
        return job_without_modes(frf_load(modes, np.geomspace(5, top, 60), "g", **signal), event=event)

    whole = analyse(job(4000))
    failing = louder(job(500)["event"][0], whole.summary["margin"]["factor"] / 0.97)
    short = analyse(job(500) | {"event": [failing]})
    assert "frf-above" not in levels(whole) and "frf-above" in doubts(short)


@pytest.mark.parametrize(
    ("first", "band", "level"), [(0.5, (0.5, 4), None), (0.5, (0.02, 2), "doubt"), (0, (0.02, 2), "doubt")]
)
def test_a_slow_spec_is_meant_if_the_lines_cover_it(first, band, level):
    load = frf_load(FIVE, [first, *np.geomspace(20, 2000, 60)], "g", psd=[[edge, 0.1] for edge in band])
    assert levels(run(load)).get("load-below-modes") == level


def test_a_filtered_record_needs_no_lines_above_it():
    load = frf_load(Modes.of([100.0, 900]), np.geomspace(5, 500, 60), history=SLOW, sample_rate=8000)
    assert "frf-above" not in levels(run(load))


@pytest.mark.parametrize(("mount", "damping", "is_said"), [(15, 0.05, True), (100, 0.6, True), (100, 0.05, False)])
def test_resonances_that_the_uncertainty_cannot_move(mount, damping, is_said):
    soft = Modes(np.array([mount]), FIVE.shapes[::-1][:1], damping)
    job = job_without_modes(frf_load(lambda lines: soft(lines) + 1e-4 * FIVE(lines)))
    result = analyse(job | {"uncertainty": {"damping": 0.4}})
    assert ("frf-uncertainty" in levels(result)) == is_said
    assert (result.summary["worst"]["mode_shares"].get("load 1", 0) > 0.5) == is_said


def test_a_velocity_whose_lines_start_near_the_first_resonance():
    load = frf_load(lambda lines: FIVE(lines) * 1j * lines[:, None, None], np.geomspace(38, 2000, 60), "g")
    assert {"frf-motion", "frf-phase"} & set(doubts(run(load | {"psd": [[40, 0.1], [2000, 0.1]]})))


def test_a_force_on_a_part_on_soft_mounts_is_no_doubt():
    def response(lines):
        relative = lines[:, None, None] / 5
        return FIVE(lines) * relative**2 / (1 - relative**2 + 0.2j * relative)

    assert doubts(run(frf_load(response, np.geomspace(1, 2000, 80)))) == []


@pytest.mark.parametrize(("value", "words"), [(np.nan, "line 8 is NaN"), (1e200, "which no load gives")])
def test_a_line_that_is_no_stress(value, words):
    load = frf_load(FIVE)
    load["frf"]["stress"][7] = value
    with pytest.raises(ValueError, match=words):
        run(load)


def test_the_wrong_sign_of_the_phase_is_mended_and_said():
    right, wrong = (run(frf_load(own, **RECORD)) for own in (FIVE, lambda lines: FIVE(lines).conj()))
    np.testing.assert_allclose(wrong["damage"], right["damage"], rtol=1e-3)
    assert set(doubts(wrong)) - set(doubts(right)) == {"frf-phase"}
    assert levels(run(frf_load(lambda lines: FIVE(lines).conj())))["frf-phase"] == "warning"


def test_a_load_that_is_out_of_phase():
    assert "90° out of phase" in message(run(frf_load(lambda lines: 1j * FIVE(lines), **RECORD)), "frf-phase")


def test_a_motion_that_is_none():
    load = frf_load(FIVE, unit="g")
    load["frf"]["motion"] = "displacement"
    assert "remove motion" in message(run(load, model={"units": "mm-t-s"}), "frf-motion")


def test_lines_without_a_load_and_too_little_damping():
    load = frf_load(Modes.of([90.0, 400], damping=1e-4))
    load["frf"]["stress"][:2] = 0
    assert levels(run(load)).keys() >= {"frf-lines", "frf-damping"}


@pytest.fixture
def beam(solve):
    """Steps 2 to 5: 50 N, gravity of 1 g, a base motion of 1 mm, and one of 1 g. Step 6 is 50 N, static."""
    loads = ["*CLOAD\n117,3,50.", "*DLOAD\nEALL,GRAV,9806.65,0,0,1", "*DLOAD,OP=NEW\n*BOUNDARY\nFIX,3,3,1."]
    loads.append("*BASE MOTION,DOF=3,TYPE=ACCELERATION,AMPLITUDE=A")
    steps = frequency_step(8) + "".join(harmonic_step("20,2000,12,1", load) for load in loads)
    deck = beam_deck(steps, "C3D8I").replace("*MATERIAL", "*AMPLITUDE,NAME=A\n0,9806.65,1e5,9806.65\n*MATERIAL")
    return solve("beam", deck)


def solved(path, step, unit, **frf):
    load = {"frf": {"file": path, "step": step} | frf, "unit": unit, "psd": [[20, 0.1], [2000, 0.1]]}
    return run(load, model={"units": "mm-t-s"})


@pytest.mark.parametrize("has_deck", [True, False])
def test_a_wrong_amplitude(beam, has_deck):
    if not has_deck:
        beam.with_suffix(".inp").unlink()
    right = [(2, "N", {"load": 50}), (2, "kN", {"load": 0.05}), (3, "g", {"load": 1}), (5, "m/s2", {"load": 9.81})]
    right.append((4, "g", {"load": 1, "motion": "displacement"}))
    wrong = [(2, "kN", {"load": 50}), (2, "N", {"load": 0.05}), (3, "g", {"load": 9806.65}), (4, "g", {"load": 1})]
    wrong += [(3, "mm/s2", {"load": 1}), (5, "g", {"load": 9.81}), (4, "g", {"load": 2, "motion": "displacement"})]
    wrong += [(2, "N", {"load": 55}), (3, "g", {"load": 9.81})] if has_deck else []
    assert not [case for case in right if "case-load" in levels(solved(beam, *case[:2], **case[2]))]
    assert not [case for case in wrong if "case-load" not in doubts(solved(beam, *case[:2], **case[2]))]


def test_calculix_damps_the_absolute_motion_of_a_moving_base(beam):
    assert "Solve it under gravity" in message(solved(beam, 5, "g", load=1), "frf-phase")
    assert "frf-phase" not in levels(solved(beam, 3, "g", load=1))


def test_the_displacements_of_a_static_case_show_wrong_units(solve):
    path = solve("beam", beam_deck(static_step("*CLOAD\n117,3,100."), "C3D8I"))
    path.with_suffix(".inp").unlink()

    def codes(units, strength, load=100, unit="N"):
        stated = {"static": {"file": path, "load": load}, "unit": unit, "sine": [[2, load]]}
        return doubts(run(stated, model={"units": units}, material={"strength": strength}))

    assert codes("mm-t-s", 300) == [] and codes("mm-t-s", 300, 12, "Nm") == []
    assert "strength-units" in codes("mm-t-s", 43_000) and "case-load" in codes("mm-t-s", 300, 12_000, "Nm")
