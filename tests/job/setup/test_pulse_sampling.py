"""Pulses are sampled for the fastest mode that their edges ring."""

import numpy as np
import pytest

import fepost
from fepost.model.loads.spec_loads import SHOCK_SHAPES, shock_samples
from tests.oracles import few_modes as few
from tests.oracles import oscillator
from tests.support import analyse


def counted(shape, length, slope):
    """Of one pulse, integrated with 100 samples or more to a cycle."""
    samples = int(max(200, 100 * oscillator.NATURAL * length))
    times = (np.arange(samples) + 0.5) / samples
    pulse = {"half-sine": np.sin(np.pi * times), "sawtooth": times, "trapezoid": np.minimum(5 - abs(10 * times - 5), 1)}
    stress = oscillator.stress(np.pad(pulse[shape], (1, int(0.3 * samples / length))), samples / length)
    top = np.abs(stress).argmax()
    cycles = fepost.rainflow(np.concatenate([stress[top:], stress[: top + 1]]))
    return cycles.counts @ (cycles.ranges / 2) ** slope


@pytest.mark.parametrize("cycles", [0.05, 3.3, 88, 205, 255, 350, 1600])
@pytest.mark.parametrize("shape", SHOCK_SHAPES)
def test_a_pulse_of_few_or_many_cycles_against_a_count(shape, cycles):
    """Damage depends on length and frequency only through their product."""
    job = oscillator.job([{"shock": {"shape": shape, "peak": 1, "length": cycles / 8000}}], {"slope": 8}, repeats=1)
    job["model"] |= {"frequencies": [8000], "stress": job["model"]["stress"] * 80**2}
    expected = counted(shape, cycles / oscillator.NATURAL, 8)
    assert oscillator.analyse(job)["damage"] == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("shape", SHOCK_SHAPES)
def test_an_ordinary_shock_and_a_mode_that_is_not_driven_take_no_more_samples(shape):
    assert shock_samples([shape], 0.011, np.array([50.0, 2000]), np.ones((2, 1)), False) == 350
    assert shock_samples([shape], 0.011, np.array([50.0, 90_000]), np.array([[1.0], [0]]), False) == 600


def test_a_sawtooth_does_not_overshoot_in_a_static_vector():
    """The one mode is so stiff and so weak that the stress is the pulse."""
    shock = {"shape": "sawtooth", "peak": 100, "length": "11 ms"}
    load = few.along_z(shock=shock, static={"file": few.XX[None], "load": 1})
    result = analyse(few.job(few.model([2000], [1e-3 * few.XX]), few.LINE, {"repeats": 1, "load": load}))
    assert result["stress_peak"][0] == pytest.approx(100, rel=0.01)
    assert result["damage"][0] * 2e6 == pytest.approx(0.5**5, rel=0.05)
