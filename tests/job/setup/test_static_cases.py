"""Static unit loads times channels, against brute force."""

import numpy as np
import pytest
import pyvista
import rainflow
from scipy import signal

import fepost
from fepost.readers import models
from tests.oracles.responses import mises_squares
from tests.support import (
    analyse,
    band_noise,
    beam_deck,
    doubts,
    frequency_step,
    job_without_modes,
    levels,
    message,
    random_model,
    static_step,
)

RATE, SAMPLES, CHANNELS = 400, 40_000, 36
ONCE = {"duration": SAMPLES / RATE}
GOODMAN = {"mean_stress": "goodman", "ultimate_strength": 900}


@pytest.fixture(scope="module")
def rig():
    """(channels, points, 6) stress, the load that each was solved for, and (channels, samples) with means."""
    rng = np.random.default_rng(0)
    noise = np.array([band_noise((0.1, 8), RATE, SAMPLES, seed) for seed in range(CHANNELS)])
    channels = (noise + 0.5 * noise[0] + rng.normal(size=(CHANNELS, 1))) * 100
    solved = rng.choice([1, -1000, 250.0], CHANNELS)
    return rng.normal(size=(CHANNELS, 7, 6)) * 0.06 * solved[:, None, None], solved, channels


def loads_of(stress, solved, channels):
    units = ["N", "Nm", "g", "mm", "bar", "lbf in"] * 6
    return [
        {"static": {"file": own, "load": size}, "history": values, "sample_rate": RATE, "unit": unit}
        for own, size, values, unit in zip(stress, solved, channels, units)
    ]


def counted(history):
    cycles = np.array([row[:3] for row in rainflow.extract_cycles(history)])
    return cycles[:, 2] @ (cycles[:, 0] / 200 / (1 - np.maximum(cycles[:, 1], 0) / 900)) ** 5 / 1e6


def test_dozens_of_channels_with_means_equal_brute_force(rig):
    stress, solved, channels = rig
    histories = np.einsum("cpk,ct->ptk", stress / solved[:, None, None], channels)
    result = analyse(job_without_modes(*loads_of(*rig), material=GOODMAN, event=ONCE, criterion="yy"))
    np.testing.assert_allclose(result["damage"], [counted(own[:, 1]) for own in histories], rtol=0.01)
    np.testing.assert_allclose(result["mean_stress"], histories[:, :, 1].mean(axis=1), rtol=1e-6)
    peaks = analyse(job_without_modes(*loads_of(*rig), event=ONCE))["stress_peak"]
    np.testing.assert_allclose(peaks, np.sqrt(mises_squares(histories).max(axis=1)), rtol=0.005)
    assert doubts(result) == [] and levels(result)["quasi-static"] == "notice"
    assert "what_if" not in result.summary["worst"] and "damping" not in result.summary["scatter_left_out"]
    assert sum(result.summary["worst"]["mode_shares"][f"load {n + 1}"] for n in range(CHANNELS)) == pytest.approx(1)


def test_correlated_psds_add_as_their_covariance_does(rig):
    stress = rig[0][:3] / rig[1][:3, None, None]
    loads = [{"static": {"file": own, "load": 1}, "psd": [[1, 50], [9, 50]], "unit": "N"} for own in stress]
    event = {"duration": 3600, "correlation": [{"loads": [1, 3], "coherence": 0.64, "phase": 180}]}
    covariance = 400 * np.array([[1, 0, -0.8], [0, 1, 0], [-0.8, 0, 1]])
    expected = np.einsum("ip,ij,jp->p", stress[:, :, 0], covariance, stress[:, :, 0]) ** 0.5
    result = analyse(job_without_modes(*loads, event=event, criterion="xx") | {"uncertainty": {"damping": 0.2}})
    np.testing.assert_allclose(result["stress_rms"], expected, rtol=1e-6)
    assert "has no resonance" in message(result, "uncertainty-unused")


def test_a_static_channel_beside_a_load_on_the_modes():
    model, rate = random_model(), 4000
    fast, slow = band_noise((20, 500), rate, 1 << 15), 30 * band_noise((0.2, 3), rate, 1 << 15, 1) + 20
    unit = np.random.default_rng(2).normal(size=(12, 6))
    shaken = {"base": "z", "history": fast, "sample_rate": rate, "unit": "g"}
    pulled = {"static": {"file": unit, "load": 1}, "history": slow, "sample_rate": rate, "unit": "N"}
    alone, both = (
        analyse(job_without_modes(*own, model=model, criterion="xx")) for own in ([shaken], [pulled, shaken])
    )
    np.testing.assert_allclose(both["stress_rms"], np.hypot(alone["stress_rms"], 30 * unit[:, 0]), rtol=1e-3)
    np.testing.assert_allclose(both["mean_stress"], 20 * unit[:, 0], atol=0.01)
    assert "that mode is at 60 Hz" in message(both, "quasi-static")


@pytest.mark.parametrize(
    ("top", "size", "level"), [(5, 1, "notice"), (40, 1, "warning"), (40, 13, "doubt"), (150, 1, "doubt")]
)
def test_loads_near_the_first_mode(top, size, level):
    load = {"static": {"file": np.eye(6)[:1], "load": 1}, "sine": [[top, 10 * size]], "unit": "N"}
    result = analyse(job_without_modes(load, model={"frequencies": [100]}))
    assert levels(result)["quasi-static"] == level


def test_steps_of_calculix_are_read_at_once_and_held_against_the_deck(solve, monkeypatch):
    forces = ["*CLOAD\n117,3,100.", "*CLOAD,OP=NEW\n117,2,100.", "*CLOAD\n117,1,100."]
    path, reads = solve("beam", beam_deck("".join(map(static_step, forces)), "C3D8I")), []
    monkeypatch.setattr(models, "_read", lambda *args, read=models._read: reads.append(1) or read(*args))

    def run(*steps, load=100, unit="N"):
        spec = {"psd": [[1, 100], [5, 100]], "unit": unit}
        loads = [{"static": {"file": path, "step": step, "load": load}} | spec for step in steps]
        return analyse(job_without_modes(*loads, model={"units": "mm-t-s"}, criterion="xx"))

    result = run(1, 2)
    assert len(reads) == 1 and "case-load" not in levels(result)
    middle = np.flatnonzero((models.read_mesh(path).points == [60, 0, 0]).all(axis=1))[0]
    bending = 20 * 60 * np.hypot(6 / (12 * 8**2), 6 / (8 * 12**2))
    assert result["stress_rms"][middle] == pytest.approx(bending, rel=0.03)
    assert "still carries the load of step 2" in message(run(3), "case-load")
    assert "a force of 0.1 kN, and the job says 100" in message(run(1, unit="kN"), "case-load")
    assert "case-load" not in levels(run(1, load=0.1, unit="kN"))
    with pytest.raises(fepost.InputError, match=r"load 2: .*has no static step 7"):
        run(1, 7)


def test_a_copied_load_is_noticed(rig):
    first, second = loads_of(*rig)[:2]
    assert "Check step" in message(
        analyse(job_without_modes(first, second | {"static": first["static"]})), "repeated-channel"
    )
    assert "Check channel" in message(
        analyse(job_without_modes(first, second | {"history": first["history"]})), "repeated-channel"
    )


def test_a_channel_may_rest_while_another_moves(rig):
    first, second = loads_of(*rig)[:2]
    resting = second | {"history": np.where(np.arange(SAMPLES) < SAMPLES / 2, 0, second["history"])}
    assert "dropout" in levels(analyse(job_without_modes(resting)))
    assert "dropout" not in levels(analyse(job_without_modes(first, resting)))


def pulled(history, rate=100, unit="N", **options):
    load = {"static": {"file": np.eye(6)[:1], "load": 1}, "history": history, "sample_rate": rate, "unit": unit}
    return analyse(job_without_modes(load, **{"event": {"repeats": 1}} | options))


@pytest.mark.parametrize(("period", "cycles"), [(2, 2000), (200, 20)])
def test_steps_and_lists_of_peaks_are_counted_as_they_are(period, cycles):
    result = pulled(np.where(np.arange(4000) % period < period / 2, 50.0, -50.0))
    assert result["damage"][0] == pytest.approx(cycles * 0.5**5 / 1e6, rel=1e-3)
    assert result["stress_peak"][0] == pytest.approx(50) and "jagged-channel" in levels(result)


def test_a_smooth_channel_has_its_peaks_between_the_samples():
    result = pulled(50 * np.hanning(4001) ** 0.1 * np.sin(np.pi / 2 * np.arange(4001) + np.pi / 4))
    assert result["stress_peak"][0] == pytest.approx(50, rel=0.01) and "jagged-channel" not in levels(result)


def test_a_computed_wave_is_not_clipped():
    assert "clipped-record" not in levels(pulled(50 * signal.sawtooth(2 * np.pi * np.arange(4000) / 40, 0.5)))


def test_faint_noise_at_the_first_mode_rides_on_the_slow_cycles():
    history = 20 * band_noise((0.1, 5), 1000, 40_000) + 2 * np.random.default_rng(3).normal(size=40_000)
    relative = np.fft.rfftfreq(40_000, 1e-3) / 100
    true = np.fft.irfft(np.fft.rfft(history) / (1 - relative**2 + 0.01j * relative))
    repeats = int(0.4 / pulled(history, 1000)["damage"][0])
    result = pulled(history, 1000, event={"repeats": repeats}, model={"frequencies": [100], "damping": 0.005})
    assert repeats * counted(true) > 1 and doubts(result) == ["quasi-static"]


@pytest.mark.parametrize(("heading", "level"), [("Travel_m", "doubt"), ("Travel_in", "doubt"), ("Travel_a", None)])
def test_a_short_unit_at_the_end_of_a_heading(tmp_path, heading, level):
    table = np.column_stack([np.arange(400) / 100, band_noise((0.1, 5), 100, 400)])
    np.savetxt(tmp_path / "rig.csv", table, delimiter=",", header=f"t,{heading}", comments="")
    assert levels(pulled(tmp_path / "rig.csv", unit="mm")).get("file-unit") == level


def test_static_cases_beside_modes_and_in_other_files(solve, cli, tmp_path):
    path = solve("beam", beam_deck(static_step("*CLOAD\n117,3,100.") + frequency_step(3), "C3D8I"))
    assert "static step" in cli("info", path)[1]
    cli("init", path, "--out", tmp_path / "job.toml")
    assert "Step 1 is static, under a force of 100" in (tmp_path / "job.toml").read_text()
    stress = models.read_contents(path, None, None).statics[1].stress.take(np.arange(117))[:, 0]
    np.save(tmp_path / "case.npy", stress)
    grid = pyvista.PolyData(models.read_mesh(path).points).cast_to_unstructured_grid()
    grid["stress_1"], grid["stress_2"] = stress, 2 * stress
    grid.save(tmp_path / "cases.vtu")
    cli("convert", path, tmp_path / "beam.h5")
    cli("convert", tmp_path / "cases.vtu", tmp_path / "cases.h5")
    for name in ("beam.h5", "case.npy", "cases.h5"):
        load = {"static": {"file": tmp_path / name, "step": 1, "load": 100}, "sine": [[2, 100]], "unit": "N"}
        peaks = analyse(job_without_modes(load))["stress_peak"]
        np.testing.assert_allclose(peaks, np.sqrt(mises_squares(stress)), rtol=1e-4)
