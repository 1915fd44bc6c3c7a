"""Loads that bring a frequency response, against direct solutions, brute force and the modal route."""

import numpy as np
import pytest
import rainflow
from hypothesis import given
from hypothesis import strategies as st

import fepost
from tests.oracles.referee import tensors
from tests.oracles.referee.generator.models import random_rotation
from tests.oracles.responses import Chain, Modes, mises_squares, narrow_band_damage, rounded, sweep_damage
from tests.support import (
    SPEC,
    analyse,
    band_noise,
    beam_deck,
    doubts,
    frequency_step,
    frf_load,
    harmonic_step,
    job_of,
    job_without_modes,
    levels,
    message,
    modal_transfer,
    random_model,
)

FIVE = Modes.of([90.0, 240, 610, 1130, 1700])
BAND = (20, 2000)
TIP = {"node": 117, "direction": "z", "unit": "N"}


def narrow_band(*loads, **options):
    return analyse(job_without_modes(*loads, method="narrowband", **options))


def test_calculix_on_60_log_lines_gives_the_damage_of_its_modes(solve):
    """The solver adds lines at the modes within a step's band, so each line is a step. None is at a resonance."""
    steps = [harmonic_step(f"{f:.9g},{f * (1 + 1e-7):.9g},2", "*CLOAD\n117,3,50.") for f in np.geomspace(20, 2000, 60)]
    path = solve("beam", beam_deck(frequency_step(12) + "".join(steps), "C3D8I", size=(300, 14, 6)))
    frf = {"frf": {"file": path, "step": list(range(2, 62)), "load": 50}, "unit": "N"}
    signals = {
        "psd": {"psd": [[20, 0.01], [2000, 0.01]]},
        "sweep": {"sweep": [[20, 1], [2000, 1]], "sweep_rate": "1 oct/min"},
        "history": {"history": 3 * band_noise((5, 1900), 10_000, 1 << 16) + 2, "sample_rate": 10_000},
        "shock": {"shock": {"shape": "half-sine", "peak": 30, "length": "6 ms"}},
    }

    def run(load, model):
        events = [
            {"name": name, "duration" if name in ("psd", "history") else "repeats": 600, "load": [load | signal]}
            for name, signal in signals.items()
        ]
        return analyse(
            job_of(
                model | {"units": "mm-t-s"}, *events, material={"mean_stress": "walker", "mean_stress_sensitivity": 0.3}
            )
        )

    modal, found = run(TIP, {"file": path, "damping": 0.02}), run(frf, {})
    for name in signals:
        expected = modal[f"damage_{name}"]
        matters = expected > 1e-4 * expected.max()
        np.testing.assert_allclose(found[f"damage_{name}"][matters], expected[matters], rtol=0.01)
    assert found.summary["frfs"][0]["lines"] == 60 and not [code for code in doubts(found) if "frf" in code]
    natural = np.array([mode["frequency"] for mode in modal.summary["modes"]])
    for mode in found.summary["modes"]:
        assert np.abs(natural / mode["frequency"] - 1).min() < 1e-4 and mode["damping"] == pytest.approx(0.02, rel=0.01)
    assert found.summary["worst"]["singular"] == modal.summary["worst"]["singular"]


@pytest.mark.parametrize(
    ("natural", "lines"), [(np.geomspace(60, 1900, 30), 60), (np.linspace(70, 1950, 30), 200)], ids=["even", "crowded"]
)
def test_thirty_modes_in_the_band(natural, lines):
    modes = Modes.of(natural * np.random.default_rng(1).uniform(0.98, 1.02, 30), points=60)
    result = narrow_band(frf_load(modes, np.geomspace(*BAND, lines)))
    np.testing.assert_allclose(result["damage"], narrow_band_damage(modes, BAND, 0.1, 3600), rtol=0.005)
    assert "frf-fit" not in levels(result)
    found = [(mode["frequency"], mode["damping"]) for mode in result.summary["modes"]]
    np.testing.assert_allclose(found, [(frequency, 0.015) for frequency in modes.frequencies[:30]], rtol=0.005)


@pytest.mark.parametrize("chain", [Chain(dashpot=0.8), Chain(loss=0.15), Chain(rubber=True)], ids=str)
def test_damping_that_is_not_modal(chain):
    random = narrow_band(frf_load(chain))
    np.testing.assert_allclose(random["damage"], narrow_band_damage(chain, BAND, 0.1, 3600), rtol=0.005)
    swept = analyse(job_without_modes(frf_load(chain, sweep=[[20, 2], [2000, 2]], sweep_rate="1 oct/min")))
    np.testing.assert_allclose(swept["damage"], sweep_damage(chain, BAND, 2, 3600), rtol=0.005)
    record, rate = band_noise(BAND, 40_000, 1 << 18), 40_000
    lines = np.fft.rfftfreq(len(record), 1 / rate)
    stress = np.fft.irfft(np.fft.rfft(record) * chain(lines)[:, 0, 0])
    expected = sum(count * (size / 200) ** 5 for size, count in rainflow.count_cycles(stress)) / 1e6
    job = job_without_modes(frf_load(chain, history=record, sample_rate=rate), event={"duration": len(record) / rate})
    counted = analyse(job)
    assert counted["damage"][0] == pytest.approx(expected, rel=0.02)
    assert not [code for result in (random, swept, counted) for code in doubts(result) if "frf" in code]


def modal_response(model, axis):
    return lambda lines: np.tensordot(
        modal_transfer(model, lines, -model["participation"][:, axis] * 9806.65), model["stress"], 1
    )


@pytest.mark.parametrize("phase", [0, 70])
def test_correlated_responses_and_modes_in_one_event(phase):
    model, spec = random_model(), {"psd": SPEC, "unit": "g"}
    event = {"duration": 3600, "correlation": [{"loads": [1, 2], "coherence": 0.9, "phase": phase}]}
    modal = [{"base": axis} | spec for axis in "xz"]
    given = [frf_load(modal_response(model, axis), **spec) for axis in (0, 2)]
    expected = analyse(job_without_modes(*modal, model=model, event=event))["damage"]
    for loads in (given, [modal[0], given[1]], [given[0], modal[1]]):
        np.testing.assert_allclose(
            analyse(job_without_modes(*loads, model=model, event=event))["damage"], expected, 1e-3
        )


def test_uncertain_damping_and_remedies_are_those_of_the_modes():
    model, spec = random_model(), {"psd": SPEC, "unit": "g", "scale": 0.3}
    uncertain = {"uncertainty": {"damping": 0.3, "frequency": 0.05}}
    modal = analyse(job_without_modes({"base": "z"} | spec, model=model) | uncertain).summary
    found = analyse(job_without_modes(frf_load(modal_response(model, 2), **spec)) | uncertain).summary
    assert found["life_interval"] == pytest.approx(modal["life_interval"], rel=0.01)
    assert found["worst"]["what_if"] == pytest.approx(modal["worst"]["what_if"], rel=0.01)
    assert found["margin"]["what_if"]["mode"] == modal["margin"]["what_if"]["mode"]
    for key in ("damping", "frequency"):
        np.testing.assert_allclose(found["margin"]["what_if"][key], modal["margin"]["what_if"][key], rtol=0.01)
    assert found["worst"]["mode_shares"]["1"] == pytest.approx(modal["worst"]["mode_shares"]["1"], abs=0.05)


@given(seed=st.integers(0, 1000), load=st.sampled_from([-1e3, 1e-4, 7]))
def test_the_order_of_lines_the_axes_and_the_amplitude_change_nothing(seed, load):
    rng = np.random.default_rng(seed)
    lines, rotation = rng.permutation(np.sort(np.append(BAND, 20 * 100 ** rng.random(70)))), random_rotation(rng)
    stress = load * FIVE(lines) @ tensors.rotated(np.eye(6), rotation)
    result = narrow_band(frf_load(FIVE) | {"frf": {"stress": stress, "frequencies": lines, "load": load}})
    np.testing.assert_allclose(result["damage"], narrow_band_damage(FIVE, BAND, 0.1, 3600), rtol=0.005)


def test_a_resonance_of_one_place_among_many_is_found():
    wide, local = Modes.of([90.0, 700], points=5000), Modes.of([333.0], points=1, damping=0.005, seed=3)

    def response(lines):
        stress = wide(lines)
        stress[:, 3217] += local(lines)[:, 0]
        return stress

    result = narrow_band(frf_load(response))
    expected = narrow_band_damage(lambda lines: wide(lines)[:, [3217]] + local(lines), BAND, 0.1, 3600)
    assert result["damage"][3217] == pytest.approx(expected[0], rel=0.005) and result.summary["worst"]["index"] == 3217


def test_three_digits_make_few_shapes_and_a_stated_error():
    modes = Modes.of([90.0, 240, 610], points=600)
    result = narrow_band(frf_load(lambda lines: rounded(modes(lines), 3), np.geomspace(*BAND, 300)))
    np.testing.assert_allclose(result["damage"], narrow_band_damage(modes, BAND, 0.1, 3600), rtol=0.02)
    assert result.summary["frfs"][0]["shapes"] < 20 and 1e-4 < result.summary["frfs"][0]["error"] < 0.02


def test_a_line_at_zero_and_a_place_without_data():
    load = frf_load(FIVE, np.linspace(0, 2000, 201))
    load["frf"]["stress"][:, 4] = np.nan
    result, expected = narrow_band(load), narrow_band_damage(FIVE, BAND, 0.1, 3600)
    expected[4] = np.nan
    np.testing.assert_allclose(result["damage"], expected, rtol=0.005)
    assert doubts(result) == []


def test_a_dwell_on_the_only_line():
    result = analyse(job_without_modes(frf_load(FIVE, [333.3], sine=[[333.3, 4]])))
    np.testing.assert_allclose(result["stress_rms"], 4 * np.sqrt(mises_squares(FIVE(np.array([333.3])))[0] / 2), 1e-4)
    assert not [code for code in levels(result) if "frf" in code]


@pytest.mark.parametrize(("motion", "power"), [("displacement", 2), ("velocity", 1)])
def test_the_response_to_a_motion_becomes_that_to_its_acceleration(motion, power):
    load = frf_load(lambda f: FIVE(f) * (0.5 * (2j * np.pi * f) ** power / 9806.65)[:, None, None], unit="g")
    assert "frf-motion" in doubts(narrow_band(load))
    load["frf"] |= {"motion": motion, "load": 0.5}
    result = narrow_band(load, model={"units": "mm-t-s"})
    np.testing.assert_allclose(result["damage"], narrow_band_damage(FIVE, BAND, 0.1, 3600), rtol=0.005)
    assert doubts(result) == []


def test_a_probe_says_that_it_cannot_follow():
    model, probe = random_model(), {"probe": [{"node": 1}]}
    with pytest.raises(fepost.InputError, match="gives stress, and no motion"):
        analyse(job_without_modes(frf_load(FIVE)) | probe)
    events = [
        {"duration": 1, "load": [own]}
        for own in (frf_load(modal_response(model, 2)), {"base": "z", "psd": SPEC, "unit": "g"})
    ]
    result = analyse(job_of(model, *events) | probe)
    assert [row["event"] for row in result.summary["probes"]] == ["event2"] and "event1" in message(
        result, "frf-unused"
    )


def with_nan(stress):
    stress[7, 3, 1] = np.nan
    return stress


@pytest.mark.parametrize(
    ("frf", "load", "words"),
    [
        ({"load": 0}, {}, "frf.load is zero"),
        ({}, {"base": "z"}, "Remove base"),
        ({"frequencies": None}, {}, "needs its frequencies"),
        ({"frequencies": np.arange(1.0, 41)}, {}, "60 lines for 40 frequencies"),
        ({"frequencies": np.linspace(-5, 100, 60)}, {}, "-5 Hz"),
        ({"frequencies": np.repeat(np.geomspace(*BAND, 30), 2)}, {}, "two lines at .* Hz with different stress"),
        ({"stress": np.abs(FIVE(np.geomspace(*BAND, 60)))}, {}, "no imaginary part"),
        ({"stress": with_nan(FIVE(np.geomspace(*BAND, 60)))}, {}, "line 8 is NaN or infinite at index 3"),
        ({"stress": np.zeros((60, 4, 6), complex)}, {}, "no stress at any place"),
        ({"stress": np.ones((60, 6), complex)}, {}, r"\(lines, points, 6\)"),
        ({"stress": None}, {}, "give one of file, stress"),
        ({"motion": "displacement"}, {}, "Remove motion"),
        ({"motion": "displacement"}, {"unit": "g"}, r"Set \[model\] units"),
    ],
)
def test_refusals(frf, load, words):
    stated = frf_load(FIVE)
    with pytest.raises(fepost.InputError, match=words):
        analyse(job_without_modes(stated | {"frf": stated["frf"] | frf} | load))


def test_axes_cannot_turn_a_response():
    with pytest.raises(fepost.InputError, match="its frf fits one direction only"):
        analyse(job_without_modes(frf_load(FIVE), event={"duration": 1, "axes": ["x", "y"]}))
