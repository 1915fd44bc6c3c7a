"""A fault of a load is a doubt where it can turn the verdict. The job without the fault shows whether it does."""

import numpy as np
import pytest
from scipy import signal

import fepost
from fepost.job.checks.spec import built_up
from tests.oracles import oscillator
from tests.support import analyse, levels

RATE = 2000
NOISE = fepost.simulate([20, 500], [1, 1], 10, RATE, seed=1)
SWEEP = {"sweep": [[50, 10], [200, 10]]}


def history(values, **keys):
    return [{"history": values, "sample_rate": RATE}], keys or {"duration": 10}


def fast_sweep():
    times = np.arange(20_000) / 20_000
    chirp = {"history": 10 * signal.chirp(times[:4000], 50, 0.2, 200, phi=90), "sample_rate": 20_000}
    chirp["history"] *= signal.windows.tukey(4000, 0.2)
    return ([SWEEP | {"sweep_rate": "750 Hz/s"}], {"repeats": 9}), ([chirp], {"repeats": 9})


def passes(count, whole):
    return tuple(([SWEEP | {"sweep_time": "1 min"}], {"repeats": repeats}) for repeats in (count, whole))


# Each is a load with a fault, and the load as it may truly be.
FAULTS = {
    "fast-sweep": fast_sweep(),
    "part-of-a-sweep above": passes(1.3, 2),
    "part-of-a-sweep below": passes(1.7, 1),
    "tone-beside-resonance": tuple(([{"sine": [[tone, 10]]}], {"duration": 60}) for tone in (92, 100)),
    "tone-in-psd": (
        ([{"psd": [[99.9, 0], [100, 500], [100.1, 0]]}], {"duration": 600}),
        ([{"sine": [[100, 10]]}], {"duration": 600}),
    ),
    "dropout": (history(np.append(NOISE, np.zeros(9000)), duration=60), history(NOISE, duration=60)),
    "spike": (history(np.where(np.arange(len(NOISE)) == 9000, 700, NOISE)), history(NOISE)),
}


def run(load, strength=1.0, others=(), **material):
    job = oscillator.job(load[0], {"strength": strength} | material, **load[1])
    return analyse(job | {"event": [*job["event"], *others]})


def breaking_even(load):
    """The strength at which its damage is 1."""
    return run(load)["damage"][0] ** (1 / 5)


def event_of(load):
    return oscillator.job(load[0], **load[1])["event"][0]


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_is_a_doubt_only_near_the_verdict_that_it_turns(name):
    code, (stated, true) = name.split()[0], FAULTS[name]
    as_stated, truly = breaking_even(stated), breaking_even(true)
    barely_turned = truly * (0.999 if truly > as_stated else 1.001)
    assert levels(run(stated, barely_turned))[code] == "doubt" and code not in levels(run(true, barely_turned))
    for strength in (1.3 * max(as_stated, truly), 0.4 * min(as_stated, truly)):
        assert levels(run(stated, strength))[code] == "warning"
    if code != "part-of-a-sweep":  # The others err to one side.
        assert levels(run(stated, as_stated * (0.99 if truly > as_stated else 1.01)))[code] == "warning"


@pytest.mark.parametrize("name", ["fast-sweep", "tone-beside-resonance", "dropout"])
def test_a_fault_of_a_minor_event_is_no_doubt(name):
    stated, true = FAULTS[name]
    main = [{"sine": [[30, 400]]}], {"duration": 600}
    factor = 0.97 if breaking_even(true) < breaking_even(stated) else 1.03
    assert levels(run(stated, factor * breaking_even(main), [event_of(main)]))[name] == "warning"


def test_the_same_fault_in_several_events_adds_up():
    """Each alone adds 18 % to the damage of 0.75, and the three add 54 %."""
    stated = FAULTS["part-of-a-sweep above"][0]
    strength = breaking_even(stated) * (3 / 0.75) ** (1 / 5)
    assert levels(run(stated, strength, [event_of(stated)] * 2))["part-of-a-sweep"] == "doubt"


@pytest.mark.parametrize("limit", ["endurance_limit", "ultimate_strength"])
def test_a_tone_that_passes_a_limit_only_on_the_resonance(limit):
    """Its stress is 56 beside the resonance, and 100 on it."""
    stated, true = FAULTS["tone-beside-resonance"]
    strength = 200 if limit == "endurance_limit" else 1e4
    assert run(true, strength, **{limit: 95}).summary["fails_by"]
    assert levels(run(stated, strength, **{limit: 95}))["tone-beside-resonance"] == "doubt"
    assert levels(run(stated, strength, **{limit: 105}))["tone-beside-resonance"] == "warning"


def test_a_line_that_breaks_the_part_only_as_noise():
    stated, true = FAULTS["tone-in-psd"]
    assert not run(true, 1e4, ultimate_strength=105).summary["fails_by"]
    assert levels(run(stated, 1e4, ultimate_strength=105))["tone-in-psd"] == "doubt"
    assert levels(run(stated, 1e4, ultimate_strength=90))["tone-in-psd"] == "warning"


def test_a_few_clipped_samples_are_a_doubt_near_failure():
    clipped = history(np.clip(NOISE, -3 * NOISE.std(), 3 * NOISE.std()))
    assert levels(run(clipped, 0.999 * breaking_even(history(NOISE))))["clipped-record"] == "doubt"
    assert levels(run(clipped, 2 * breaking_even(clipped)))["clipped-record"] == "warning"


@pytest.mark.parametrize(
    ("count", "damage", "level"), [(0.03, 1e-9, "doubt"), (5.2, 0.9, "doubt"), (5.2, 0.8, None), (20.2, 0.99, None)]
)
def test_very_few_passes_and_many(count, damage, level):
    stated = passes(count, 1)[0]
    assert levels(run(stated, breaking_even(stated) / damage ** (1 / 5))).get("part-of-a-sweep") == level


@pytest.mark.parametrize("speed", [0.4, 1, 3, 10, 100])
def test_how_far_a_swept_resonance_builds_up(speed):
    """Q is 50."""
    rate, omega = 8000, 2 * np.pi * 100
    seconds = 120 / (speed * 100**2 / 50**2)
    times = np.arange(int(seconds * rate)) / rate
    top, bottom, _ = signal.cont2discrete(([omega**2], [1, omega / 50, omega**2]), 1 / rate, "foh")
    reached = np.abs(signal.lfilter(top.ravel(), bottom, signal.chirp(times, 40, seconds, 160, phi=90))).max() / 50
    assert 0.7 * reached < built_up(speed) < reached
