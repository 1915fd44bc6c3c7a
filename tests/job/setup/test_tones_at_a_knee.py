"""Tones on S-N curves with a knee or a limit, against counts. No constant was set on these seeds."""

from dataclasses import replace

import numpy as np
import pytest

import fepost
from fepost.model.material.curve import SNCurve
from fepost.processing.counting.tones import steady_cycles
from fepost.processing.damage import tones
from fepost.processing.damage.amplitudes import damage_rate
from fepost.processing.damage.curve import LocalCurve
from tests.oracles import oscillator
from tests.oracles.tone_cases import LINES, RATE, Case, analysed, count, random_case, ratios_at_knees

SAMPLES = 1 << 22
SEEDS = range(400_000, 400_010)


def case_of(frequencies, amplitudes, psd=None):
    lines = np.rint(np.array(frequencies) * SAMPLES / RATE) * RATE / SAMPLES
    return Case(lines, np.array(amplitudes, float), psd, SAMPLES, seed=3)


def limited(limit):
    return {"slope": 5, "strength": 1, "cycles": 1, "endurance_limit": limit}


def ratios_at_limits(case, amplitudes, limits):
    counted = [(amplitudes[amplitudes >= limit] ** 5).sum() for limit in limits]
    return analysed(case, map(limited, limits)) / counted


def inputs(case):
    """One state of one point."""
    noise = case.noise_moments(tones.ORDERS)[None, :, None]
    return case.amplitudes[None, :, None], case.frequencies[None], noise, np.ones(1)


def test_two_distant_tones_close_cycles_of_their_full_size():
    case = case_of([10, 203.3], [50, 50])
    assert ratios_at_limits(case, case.counted(), [85, 92, 97]) == pytest.approx(1, abs=0.05)
    assert analysed(case, [limited(100.5)]) == 0


def test_a_slow_tone_on_a_resonance():
    relative = LINES / 300
    psd = 0.02 / ((1 - relative**2) ** 2 + (0.06 * relative) ** 2) * (LINES >= 10) * (LINES <= 500)
    case = case_of([6.1], [20], psd)
    assert ratios_at_limits(case, case.counted(), [40, 50, 55]) == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize(("on_noise", "tolerance"), [(False, 0.1), (True, 0.25)], ids=["alone", "on noise"])
@pytest.mark.parametrize(("slope", "lower"), [(3, np.inf), (8, 22)])
def test_seeded_cases(on_noise, tolerance, slope, lower):
    ratios = np.concatenate([ratios_at_knees(random_case(seed, on_noise, SAMPLES), slope, lower) for seed in SEEDS])
    assert np.mean(np.abs(ratios - 1) <= tolerance) >= 0.9
    assert ratios.min() > 1 - tolerance


def test_harmonics_drift_through_all_their_phases():
    drifting = case_of([100, 200.01, 300.037], [3, 2, 1])
    locked = replace(drifting, frequencies=np.array([100.0, 200, 300]))
    assert ratios_at_limits(locked, drifting.counted(), [2, 3.5, 4]) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("noise", [0, 8])
def test_a_sweep_beside_a_slow_tone(noise):
    rate, seconds = 4000, 600
    times = np.arange(rate * seconds) / rate
    load = 10 * np.sin(2 * np.pi * (60 * times + 0.075 * times**2)) + 60 * np.sin(2 * np.pi * 4.3 * times)
    loads = [{"sweep": [[60, 10], [150, 10]], "sweep_rate": "9 Hz/min"}, {"sine": [[4.3, 60]]}]
    if noise:
        loads.append({"psd": [[10, 1 / noise], [400, 1 / noise]]})
        load += fepost.simulate([10, 400], [1 / noise] * 2, seconds, rate, seed=5)
    amplitudes = count(oscillator.stress(load, rate))[:, 0]
    for limit in (80, 125, 145):
        counted = (amplitudes[amplitudes >= limit] ** 5).sum()
        found = oscillator.damage(loads, {"endurance_limit": limit}, repeats=1)
        assert found == pytest.approx(counted, rel=0.25 if noise else 0.1)


def test_the_damage_on_one_slope_is_rice_s():
    curve = LocalCurve(SNCurve(4))
    for seed in SEEDS:
        given = inputs(random_case(seed, True, SAMPLES))
        spread, plain = (damage_rate([way(*given, 4)], curve) for way in (tones.tone_cycles, tones.rice_cycles))
        assert spread == pytest.approx(plain, rel=0.01)


def test_a_strong_slow_tone_under_a_far_faster_one_on_one_slope():
    case = case_of([7.1, 713.3], [70, 30])
    assert ratios_at_limits(case, case.counted(), [1]) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("on_noise", [False, True])
def test_damage_rises_with_the_load(on_noise):
    case, loads = random_case(SEEDS[0], on_noise, SAMPLES), np.geomspace(0.3, 3, 500)
    amplitudes, frequencies, noise, shares = inputs(case)
    if on_noise:
        cycles = tones.tone_cycles(amplitudes * loads, frequencies, noise * loads**2, shares, 5)
    else:
        cycles = steady_cycles(amplitudes[0] * loads, frequencies[0])
    damages = damage_rate([cycles], LocalCurve(SNCurve(5, case.amplitudes.sum(), 1, 1, np.inf)))
    assert (np.diff(damages) >= 0).all() and damages[-1] > 0


@pytest.mark.parametrize("states", [1, 40])
def test_points_without_tones_noise_or_either(states):
    amplitudes, frequencies, noise, _ = inputs(case_of([7, 90], [2, 1], np.full(len(LINES), 1e-3)))
    amplitudes, noise = amplitudes * [1, 0, 1, 0], noise * [1, 1, 0, 0]
    given = (np.repeat(values, states, axis=0) for values in (amplitudes, frequencies, noise))
    cycles = tones.tone_cycles(*given, np.full(states, 1 / states), 5)
    damages = damage_rate([cycles], LocalCurve(SNCurve(5, 2, 1, 1, 9)))
    assert (damages[:3] > 0).all() and damages[3] == 0
    assert not steady_cycles(np.zeros((2, 1)), frequencies[0]).scale.any()
