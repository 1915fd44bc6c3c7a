"""How a record starts and ends, its mean, and its peak."""

import numpy as np
import pytest
from scipy import signal

import fepost
from fepost.processing.response.system import ModalSystem
from fepost.processing.response.transient import continuing_response
from tests.support import analyse, base_event, doubts, history_event, job_of, levels, message, random_model

RATE = 4000
ONE_MODE = random_model(1, frequencies=[60.0])
OMEGA = 2 * np.pi * 60
STATIC = abs(ONE_MODE["participation"][0, 2] * 9806.65 * ONE_MODE["stress"][0, 0, 0]) / OMEGA**2  # Stress xx per g.


def repeated(record, repeats, rate=RATE):
    return {"repeats": repeats, "load": history_event(record, rate)["load"]}


def one_mode(event, material=None, **analysis):
    return analyse(job_of(ONE_MODE, event, material=material, criterion="xx", **analysis))


@pytest.mark.parametrize(
    ("name", "expected"), [("stroke", 0.229), ("trapezoid", 0.229), ("slow_cosine", 1.35e-4), ("mean_force", 6.0e-4)]
)
def test_the_known_slow_forces(case_job, name, expected):
    result = analyse(case_job(name))
    assert result.summary["worst"]["damage"] == pytest.approx(expected, rel=0.012) and not doubts(result)


def test_the_known_pulse(case_job):
    job = case_job("pulse")
    assert "repeats" in message(analyse(job), "transient-with-duration") and doubts(analyse(job))
    job["event"] = [{"repeats": 10000, "load": job["event"][0]["load"]}]
    for analysis in ({"method": "rainflow"}, {}):
        summary = analyse(job | {"analysis": analysis}).summary
        assert summary["worst"]["damage"] == pytest.approx(0.073, rel=0.015) and summary["findings"] == []
        assert (summary["duration"], summary["events"][0]["repeats"]) == pytest.approx((110.5, 10000))


def test_the_known_sine(case_job):
    """The peak is √2 times the RMS, however long the sine lasts."""
    sine = 30 * np.sin(2 * np.pi * 187.2 * np.arange(40000) / RATE)
    job = case_job("sine_record", {"history": sine / 3.75, "sample_rate": RATE})
    worst = analyse(job).summary["worst"]
    assert worst["stress_peak"] == pytest.approx(2**0.5 * worst["stress_rms"], rel=2e-3) and worst["damage_cov"] == 0


@pytest.mark.parametrize("frequency", [3.3, 31.7, 60.0, 143.9])
@pytest.mark.parametrize("phase", [0.0, 1.0, 2.5])
def test_a_sine_has_no_start_transient_in_any_phase(frequency, phase):
    result = one_mode(history_event(5 + np.sin(2 * np.pi * frequency * np.arange(9001) / RATE + phase), RATE))
    amplitude = STATIC / abs(1 - (frequency / 60) ** 2 + 0.04j * frequency / 60)
    # The record's mean is not quite the sine's, which moves a slow one a little.
    assert result["stress_peak"] == pytest.approx(amplitude, rel=0.05 if frequency < 10 else 0.005)
    assert result["damage"] == pytest.approx(
        3600 * frequency * (amplitude / 100) ** 5 / 1e6, rel=0.08 if frequency < 10 else 0.01
    )


def test_a_short_random_record_starts_at_its_full_level():
    """The mode rings for 0.5 s. From rest, records of about 1 s would have three quarters of the variance."""
    system = ModalSystem(np.array([60.0]), np.array([0.005]), np.ones((1, 1)))
    load = fepost.simulate([20, 500], [0.02, 0.02], 300, 2000, seed=0)[:, None]
    pieces = np.split(load, np.cumsum(np.random.default_rng(0).integers(1500, 2500, 290)))[:-1]
    whole, *parts = (continuing_response(system, piece, 2000, np.zeros(1)).kept().array for piece in (load, *pieces))
    assert np.concatenate(parts).var() == pytest.approx(whole.var(), rel=0.08)


@pytest.mark.parametrize("offset", [0, 7])
def test_a_repeated_shock_equals_a_row_of_shocks(offset):
    pulse = 40 * np.sin(np.pi * np.arange(161) / 160)
    row = np.tile(np.append(pulse, np.zeros(30000)), 40)
    stress = STATIC * signal.lsim(([OMEGA**2], [1, 0.04 * OMEGA, OMEGA**2]), row, np.arange(len(row)) / 20000)[1]
    ranges, _, counts = fepost.rainflow(stress)
    result = one_mode(repeated(pulse + offset, 40, 20000))
    assert result["damage"] == pytest.approx(counts @ (ranges / 200) ** 5 / 1e6, rel=0.012)
    assert result["stress_peak"] == pytest.approx(np.abs(stress).max(), rel=1e-3)


def test_a_force_starts_in_equilibrium_and_cycles_take_their_own_means():
    """A ripple on the top of a slow cycle is worse than one at its foot."""
    time = np.arange(8000) / 1000
    gain = ONE_MODE["displacement"][0, 0, 2] * ONE_MODE["stress"][0, 0, 0] / OMEGA**2
    material = {"mean_stress": "goodman", "ultimate_strength": 400}
    for where in (2, 6):
        stress = (
            100
            + 100 * np.sin(2 * np.pi * time / 8)
            + 60 * np.sin(2 * np.pi * 3 * time) * np.exp(-((time - where) ** 2) / 0.3)
        )
        load = {"node": 1, "direction": "z", "unit": "N", "history": stress / gain, "sample_rate": 1000}
        ranges, means, counts = fepost.rainflow(np.append(np.roll(stress, -stress.argmax()), stress.max()))
        expected = counts @ (ranges / 200 / (1 - np.maximum(means, 0) / 400)) ** 5 / 1e6
        result = one_mode({"repeats": 1, "load": [load]}, material)
        assert result["damage"] == pytest.approx(expected, rel=0.015)
        assert result["stress_peak"] == pytest.approx(stress.max(), rel=0.003)


def test_a_random_peak_starts_from_the_record_and_grows():
    load = fepost.simulate([20, 500], [0.02, 0.02], 20, RATE, seed=0)
    event = {"modal_coordinates": load[:, None], "sample_rate": RATE}
    peaks = [
        analyse(job_of({"stress": np.eye(6)[None, :1]}, event | {"duration": time}))["stress_peak"][0]
        for time in (5, 20, 2e5)
    ]
    assert peaks[0] == peaks[1] == pytest.approx(np.abs(load).max(), rel=0.02) and 1.3 < peaks[2] / peaks[1] < 1.5


def test_a_padded_shock_is_a_transient_and_a_rough_road_is_not():
    time = np.arange(8000) / RATE
    ringing = np.sin(2 * np.pi * 300 * time) * np.exp(-30 * np.abs(time - 0.5)) + 1e-3 * np.random.default_rng(
        0
    ).normal(size=8000)
    assert "transient-with-duration" in doubts(one_mode(history_event(50 * ringing, RATE)))
    assert "transient-with-duration" not in levels(one_mode(history_event(50 * np.tile(ringing, 6), RATE)))


@pytest.mark.parametrize(
    ("event", "words"),
    [(base_event(repeats=3), "one of duration, repeats"), ({"repeats": 3, "load": base_event()["load"]}, "no length")],
)
def test_repeats_need_a_history_and_no_duration(event, words):
    with pytest.raises(fepost.InputError, match=words):
        analyse(job_of(None, event))
