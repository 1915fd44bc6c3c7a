"""Dwells, sweeps, tones on random, swept bands and shocks."""

import math

import numpy as np
import pytest

import fepost
from fepost import InputError
from tests.oracles import oscillator
from tests.oracles.oscillator import NOISE, TONES, cycles, damage
from tests.support import SPEC, analyse, doubts, job_of, levels, message, modal_transfer, random_model

FLAT = [[20, 10], [500, 10]]


def swept(rate="1 oct/min", sweep=FLAT, **keys):
    return {"sweep": sweep, "sweep_rate": rate, **keys}


def on_z(*loads, **keys):
    return {"load": [{"base": "z", "unit": "g"} | load for load in loads], **keys}


@pytest.mark.parametrize(
    ("load", "length", "expected"),
    [
        ({"sine": [[100, 10]]}, {"duration": 3600}, 3.6e15),
        ({"sine": [[80, 10]]}, {"duration": "1:00:00"}, 4.222262e12),
        (swept(), {"repeats": 1}, 5.825515e12),
        (swept(sweep=FLAT[::-1]), {"repeats": 2}, 2 * 5.825515e12),
        (swept("100 Hz/min"), {"duration": "4 min 48 s"}, 4.019987e12),
    ],
)
def test_the_check_values(load, length, expected):
    result = analyse(oscillator.job([load], **length))
    assert result["damage"] == pytest.approx(expected, rel=1e-5) and result["damage_cov"] == 0


@pytest.mark.parametrize("slope", [3, 8])
def test_against_fatigueds(slope):
    peer = pytest.importorskip("FatigueDS").Spectrum(freq_data=np.array([100.0]), Q=10)
    peer.set_sine_load(sine_freq=93, amp=10, t_total=60)
    peer.get_fds(k=slope, p=oscillator.OMEGA**2)
    assert damage([{"sine": [[93, 10]]}], {"slope": slope}, duration=60) == pytest.approx(peer.fds[0], rel=1e-6)
    peer.set_sine_sweep_load(const_amp=[10], const_f_range=[20, 500], sweep_type="log", sweep_rate=1, dt=0.01)
    peer.get_fds(k=slope, p=oscillator.OMEGA**2)
    assert damage([swept()], {"slope": slope}, repeats=1) == pytest.approx(peer.fds[0], rel=1e-4)


@pytest.mark.parametrize("knee", [{}, {"knee_cycles": 1, "slope_after_knee": 9}, {"endurance_limit": 60}])
def test_a_sweep_with_a_displacement_segment_against_a_count(knee):
    rate, times = 8000, np.arange(0, 90, 1 / 8000)
    frequencies = 20 * 2 ** (times / 30)
    load = np.minimum(1e-4 * (2 * np.pi * frequencies) ** 2, 10) * np.sin(2 * np.pi * np.cumsum(frequencies) / rate)
    amplitudes, counts = cycles(load, rate)
    lower = knee.get("slope_after_knee", math.inf) if knee else 5
    counted = counts @ (amplitudes / 60) ** np.where(amplitudes >= 60, 5, lower)
    table = [[20, "0.2 mm pp"], [1e5**0.5 / (2 * np.pi), 10], [160, 10]]
    result = analyse(oscillator.job([swept("2 oct/min", table)], {"strength": 60} | knee, repeats=1))
    assert result["damage"] == pytest.approx(counted, rel=0.02)
    assert result["stress_peak"] == pytest.approx(amplitudes.max(), rel=0.005)


@pytest.mark.parametrize("damping", [1e-4, 0.02])
@pytest.mark.parametrize("criterion", ["xy", "von-mises"])
def test_a_sweep_steps_over_no_resonance(damping, criterion):
    model = random_model() | {"damping": damping}
    lines = np.geomspace(20, 700, 400_000)
    tensors = np.einsum("fm,mc->cf", modal_transfer(model, lines, model["participation"][:, 2]), model["stress"][:, 0])
    normal = np.abs(tensors[:3] - tensors[[1, 2, 0]]) ** 2 / 2 + 3 * np.abs(tensors[3:]) ** 2
    amplitudes = 9806.65 * (np.abs(tensors[3]) if criterion == "xy" else np.sqrt(normal.sum(axis=0)))
    expected = np.trapezoid(60 / np.log(2) * (amplitudes / 100) ** 5 / 1e6, lines)
    event = on_z(swept(sweep=[[20, 1], [700, 1]]), repeats=1)
    assert analyse(job_of(model, event, criterion=criterion))["damage"][0] == pytest.approx(expected, rel=1e-3)


def test_the_peak_of_a_turning_stress_is_its_true_one():
    """Two modes a quarter turn apart, in shears that do not mix."""
    stress = np.zeros((2, 1, 6))
    stress[0, 0, 3], stress[1, 0, 4] = 0.04 * (2 * np.pi * 100) ** 2, (2 * np.pi * 1e4) ** 2
    model = {"stress": stress, "frequencies": [100, 1e4], "participation": [[0, 0, 1]] * 2, "damping": 0.02}
    result = analyse(job_of(model | {"units": "SI"}, on_z({"sine": [[100, 1]]}, duration=1)))
    assert result["stress_peak"] == pytest.approx(3**0.5 * 9.80665, rel=1e-3)
    assert result["stress_rms"] == pytest.approx(result["stress_peak"], rel=1e-3)


@pytest.mark.parametrize("name", ["strong, at resonance", "far below", "far above", "three"])
def test_sine_on_random_against_a_count(name):
    assert oscillator.ratios_on_noise(TONES[name], 600) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("noise", [True, False])
@pytest.mark.parametrize("lower", [9, math.inf])
def test_tones_follow_a_knee(noise, lower):
    tones = TONES["below and at"]
    amplitudes, counts = oscillator.tones_on_noise(tones, 400, noise)
    knee = 160 if noise else 90
    counted = counts @ (amplitudes / knee) ** np.where(amplitudes >= knee, 5, lower)
    material = {"strength": knee, "knee_cycles": 1, "slope_after_knee": lower}
    result = analyse(oscillator.job([{"sine": tones}] + [{"psd": NOISE}] * noise, material, duration=400))
    assert result["damage"] == pytest.approx(counted, rel=0.1 if lower < 10 else 0.15)
    assert result["stress_peak"] == pytest.approx(amplitudes.max(), rel=0.12)


def test_a_vanishing_tone_leaves_the_random_damage():
    alone = analyse(job_of(None, on_z({"psd": SPEC}, duration=60), method="rainflow-fit"))
    mixed = analyse(job_of(None, on_z({"psd": SPEC}, {"sine": [[77, 1e-6]]}, duration=60)))
    for name in ("damage", "stress_rms", "stress_peak", "damage_cov", "kurtosis"):
        assert mixed[name] == pytest.approx(alone[name], rel=1e-3)


@pytest.mark.parametrize("band", [False, True], ids=["tone", "band"])
def test_a_sweep_on_random_is_the_sum_of_its_moments(band):
    def at(frequency):
        return {"psd": [[frequency - 5, 20], [frequency + 5, 20]]} if band else {"sine": [[frequency, 20]]}

    def rate(load):
        return analyse(oscillator.job([{"psd": NOISE}, load], duration=1) | {"analysis": {"method": "rainflow-fit"}})

    expected = 60 * np.mean([rate(at(frequency))["damage"][0] for frequency in np.arange(81, 120, 2)])
    sweep = swept("40 Hz/min", [[80, 20], [120, 20]], **({"bandwidth": 10} if band else {}))
    result = analyse(oscillator.job([{"psd": NOISE}, sweep], repeats=1))
    assert result["damage"] == pytest.approx(expected, rel=0.01)
    assert result.summary["events"][0]["loads"][1]["rms"] == pytest.approx(200**0.5)


@pytest.mark.parametrize("length", [0.001, 0.008, 0.05])
@pytest.mark.parametrize("shape", ["half-sine", "sawtooth", "trapezoid"])
def test_shocks_against_a_counted_integration(shape, length):
    rate = 2e6
    times = (np.arange(int(0.4 * rate)) / rate - 1e-3) / length
    pulse = {"half-sine": np.sin(np.pi * times), "sawtooth": times, "trapezoid": np.minimum(5 - abs(10 * times - 5), 1)}
    stress = oscillator.stress(40 * pulse[shape] * (abs(times - 0.5) < 0.5), rate)[::40]
    first, second = (fepost.rainflow(np.tile(stress, count)) for count in (2, 3))
    counted = second.counts @ (second.ranges / 2) ** 5 - first.counts @ (first.ranges / 2) ** 5
    job = oscillator.job([{"shock": {"shape": shape, "peak": 40, "length": f"{1000 * length} ms"}}], repeats=18)
    result = analyse(job | {"analysis": {"method": "dirlik", "correction": "wang"}})
    assert result["damage"] == pytest.approx(18 * counted, rel=0.02) and result["damage_cov"] == 0
    assert result["stress_peak"] == pytest.approx(np.abs(stress).max(), rel=0.01)


EVENTS = {
    "dwell": on_z({"sine": [[170, 1]]}, duration=60),
    "sweep": on_z(swept(sweep=[[20, 1], [500, 1]]), repeats=2),
    "mixed": on_z({"psd": SPEC}, swept("0.5 oct/min", [[50, 1], [200, 1]]), {"sine": [[33, 2]]}, repeats=2),
    "shock": on_z({"shock": {"shape": "half-sine", "peak": 30, "length": "8 ms"}}, repeats=6),
}


@pytest.mark.parametrize("event", EVENTS.values(), ids=EVENTS)
def test_every_kind_follows_scale_criterion_mean_stress_and_uncertainty(event):
    plain = analyse(job_of(None, event, criterion="csv-calibrated"))
    assert not doubts(plain)
    raised = event | {"load": [load | {"scale": "+6 dB"} for load in event["load"]]}
    scaled = analyse(job_of(None, raised, criterion="csv-calibrated", method="rainflow"))
    assert scaled["damage"] == pytest.approx(plain["damage"] * 10**1.5, rel=1e-3)
    material = {"mean_stress": "goodman", "ultimate_strength": 1e7}
    job = job_of(None, event | {"static_stress": 5e6}, material=material, criterion="csv-calibrated")
    loaded = analyse(job | {"uncertainty": {"damping": 0.3, "frequency": 0.01}})
    assert loaded["damage"] == pytest.approx(32 * plain["damage"], rel=1e-3) and "damping" in loaded.summary["budget"]


@pytest.mark.parametrize(
    ("event", "words"),
    [
        (on_z({"sine": [[100, 1]]}, repeats=3), "Give its duration"),
        (on_z({"sweep": FLAT}, repeats=3), "sweep_rate"),
        (on_z(swept(1), repeats=3), "no sweep rate"),
        (on_z(swept(sweep=[[10, "1.5 mm"], [50, 5]]), repeats=3), "which amplitude"),
        (on_z(swept(sweep=[[10, 1], [90, 1], [50, 5]]), repeats=3), "comes after"),
        (on_z(swept(), swept("2 oct/min"), repeats=3), "sweep together"),
        (on_z({"sine": [[100, 1]], "psd": SPEC}, duration=3), "make each"),
        (on_z({"sine": [[0, 1]]}, duration=3), "above zero"),
        (on_z({"psd": SPEC, "scale": "3 g"}, duration=3), "no test level"),
        (on_z({"psd": SPEC}, duration="8:00"), "not a time"),
        (on_z({"shock": {"shape": "half-sine", "peak": 30, "length": 11}}, repeats=3), '"11 ms"'),
        (on_z({"shock": {"shape": "half-sine", "peak": 30, "length": 0.011}}, duration=3), "repeats"),
    ],
)
def test_what_is_refused(event, words):
    with pytest.raises(InputError, match=words):
        analyse(job_of(None, event))


def test_a_fast_sweep_a_broken_pass_and_a_dwell_that_misses():
    assert "fast-sweep" not in levels(analyse(oscillator.job([swept()], repeats=1)))
    assert levels(analyse(oscillator.job([swept("100 Hz/s")], repeats=1)))["fast-sweep"] == "warning"
    assert "part-of-a-sweep" in doubts(analyse(oscillator.job([swept()], duration="1 min")))
    missed = analyse(oscillator.job([{"sine": [[92, 10]]}], {"strength": 1000}, duration=3600))
    assert missed["damage"] < 1 and "100 Hz" in message(missed, "tone-beside-resonance")


def test_the_known_tone(case_job):
    """The part passes, and would do so by more under a sine."""
    result = analyse(case_job("tone_in_psd"))
    assert "sine = [[" in message(result, "tone-in-psd") and levels(result)["tone-in-psd"] == "warning"


def test_events_happen_in_order(case_job):
    summary = analyse(case_job("three_axes")).summary
    first = summary["events"][0]
    assert summary["first_crack"]["time"] == pytest.approx(3.1 * 3600, rel=0.02)
    assert summary["first_crack"]["event"] == first["name"] and first["stress_rms"] == pytest.approx(15.9, rel=0.01)
    assert summary["worst"]["life"] == pytest.approx(9.4 * 3600, rel=0.02)
    assert summary["life_median"] == pytest.approx(summary["first_crack"]["time"], rel=0.01)


def test_the_first_crack_may_come_in_a_later_duty_cycle():
    job = oscillator.job([{"sine": [[100, 10]]}], {"cycles": 2.5e12}, duration=1)
    job["event"].insert(0, on_z({"sine": [[100, 1e-9]]}, duration=10))
    crack = analyse(job).summary["first_crack"]
    assert (crack["time"], crack["event"]) == (pytest.approx(2 * 11 + 10 + 0.5), "event2")
