"""Tones that are harmonics of each other, against counts of their locked sum."""

import re

import numpy as np
import pytest

from tests.oracles import few_modes as few
from tests.oracles import oscillator
from tests.support import analyse, levels, message

RATE = 20_000


def result_of(*loads, strength=1e4, **length):
    return analyse(oscillator.job(list(loads), {"strength": strength}, **(length or {"duration": 100})))


def level(result):
    return levels(result).get("harmonic-tones")


def stated(result):
    found = re.search(r"about (\S+) to (\S+) at", message(result, "harmonic-tones"))
    return float(found[1]), float(found[2])


def counted(load):
    amplitudes, counts = oscillator.cycles(load, RATE)
    return counts @ (amplitudes / 1e4) ** 5


def sweep(low, high, amplitude):
    return {"sweep": [[low, amplitude], [high, amplitude]], "sweep_rate": "4 oct/min"}


@pytest.mark.parametrize("tones", [[[20, 10], [40, 10]], [[20, 10], [60, 3]], [[40, 10], [60, 8]]])
def test_the_stated_range_is_that_of_the_counts(tones):
    (first, a), (second, b) = tones
    turns = 2 * np.pi * np.arange(10 * RATE) / RATE
    phases = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    counts = [10 * counted(a * np.sin(first * turns) + b * np.sin(second * turns + phase)) for phase in phases]
    for result in (result_of({"sine": tones}), result_of(*({"sine": [tone]} for tone in tones))):
        assert level(result) == "warning"
        assert stated(result) == pytest.approx((min(counts), max(counts)), rel=0.06, abs=0)


def test_sweeps_that_keep_their_ratio():
    turns = 2 * np.pi * np.cumsum(10 * 2 ** (np.arange(30 * RATE) / RATE / 15)) / RATE
    phases = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    counts = [counted(10 * np.sin(turns) + np.sin(3 * turns + phase)) for phase in phases]
    result = result_of(sweep(10, 40, 10), sweep(30, 120, 1), repeats=1)
    assert stated(result) == pytest.approx((min(counts), max(counts)), rel=0.1, abs=0)
    assert level(result_of(sweep(10, 40, 10), {"sine": [[20, 10]]}, repeats=1)) is None


def test_a_doubt_only_where_the_worst_phase_turns_the_verdict():
    tones = {"sine": [[20, 10], [60, 3]]}
    plain = result_of(tones)
    mapped, worst = plain["damage"][0], stated(plain)[1]
    for damage, expected in ((0.9 * mapped / worst, "warning"), (1.1 * mapped / worst, "doubt"), (2, "warning")):
        assert level(result_of(tones, strength=1e4 * (mapped / damage) ** 0.2)) == expected


def test_harmonics_on_noise_matter_only_while_they_stand_out():
    noise = {"psd": oscillator.NOISE}
    assert level(result_of(noise, {"sine": [[11.1, 200], [33.3, 100]]})) == "warning"
    assert level(result_of(noise, {"sine": [[11.1, 4], [33.3, 2]]})) is None


@pytest.mark.parametrize(
    "tones",
    [
        [[20, 10], [47, 10]],
        [[20, 10], [40.5, 10]],
        [[20, 10], [60, 0.1]],
        [[100, 10], [300, 10]],
        [[20, 9], [20.01, 9]],
    ],
    ids=["unrelated", "drifting", "weak", "weak in stress", "beating"],
)
def test_what_is_no_harmonic_that_matters(tones):
    assert level(result_of({"sine": tones})) is None


def test_a_ratio_so_wide_that_the_phase_changes_nothing():
    assert level(result_of({"sine": [[2, 10], [34, 10]]})) is None


def test_an_event_that_does_not_matter_is_not_mentioned():
    job = oscillator.job([{"sine": [[20, 10], [60, 3]]}], {"strength": 1e4}, duration=100)
    job["event"] += oscillator.job([{"sine": [[100, 10]]}], duration=100)["event"]
    assert level(analyse(job)) is None


def test_tones_of_one_frequency_add_in_phase():
    whole = result_of({"sine": [[20, 10]]})["damage"]
    for result in (result_of({"sine": [[20, 4], [20, 6]]}), result_of({"sine": [[20, 4]]}, {"sine": [[20, 6]]})):
        assert result["damage"] == pytest.approx(whole, abs=0) and level(result) is None
    too_near_to_beat = result_of({"sine": [[20, 4], [20.0001, 6]]})
    assert stated(too_near_to_beat)[1] == pytest.approx(whole[0], rel=0.03, abs=0)


def test_another_hot_spot_that_locked_phases_would_crack():
    """The first point has the slow tone alone, and the most damage as long as the phases drift."""
    model = few.model([20_000, 20_001], [[1.83 * few.XX, few.XX], [0 * few.XX, few.XX]])
    model["participation"] = [[-1, 0, 0], [0, 0, -1]]
    loads = few.along_z(base="x", sine=[[50, 60]]) + few.along_z(sine=[[150, 52]])
    result = analyse(few.job(model, few.LINE, {"duration": 24_000, "load": loads}))
    assert result["damage"][1] < result["damage"][0] < 1
    assert level(result) == "doubt" and "node 2" in message(result, "harmonic-tones")
