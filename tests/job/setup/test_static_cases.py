"""Static unit loads times channels, against brute force."""

import numpy as np
import pytest
import rainflow

import fepost
from fepost.readers import models
from tests.oracles.responses import mises_squares
from tests.support import (
    analyse,
    band_noise,
    beam_deck,
    doubts,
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
        signal = {"psd": [[1, 100], [5, 100]], "unit": unit}
        loads = [{"static": {"file": path, "step": step, "load": load}} | signal for step in steps]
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
