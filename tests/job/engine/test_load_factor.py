"""Safety factor, chance of failure and life at a knee, a limit and a cut-off, and with the cycles' own means."""

import numpy as np
import pytest

from tests.oracles import few_modes as few
from tests.oracles.few_modes import FKM, GOODMAN, LINE, XX, XY, along_z
from tests.oracles.referee.curve import inverse_life
from tests.support import analyse, levels, mapped

LIMIT = LINE | {"endurance_limit": 100}
KNEE = LINE | {"knee_cycles": 2e6, "slope_after_knee": 22}
CUT_OFF = LINE | {"knee_cycles": 2.5e6, "slope_after_knee": 9, "cutoff_cycles": 3.4e6}
FAINT_NOISE = {"duration": "1 min", "load": along_z(psd=[[20, 0.5], [500, 0.5]])}


def lognormal(generator, cov):
    return np.exp(np.sqrt(np.log1p(cov**2)) * generator.normal(size=400_000))


@pytest.mark.parametrize(
    ("material", "tone", "uncertainty", "others"),
    [
        (LIMIT, (100, 3.4), {"damping": 0.3}, []),
        (LIMIT, (88, 12), {"frequency": 0.05}, []),
        (LIMIT, (100, 3.4), {"stress": 0.15}, []),
        (LIMIT, (100, 3.4), {"stress": 0.15}, [FAINT_NOISE]),
        (KNEE, (100, 3.4), {"stress": 0.15}, []),
        (CUT_OFF, (100, 3.4), {"load": 0.1, "damping": 0.2}, []),
        (LIMIT | {"life_log_deviation": 0.3}, (97, 5), {"stress": 0.1, "damping": 0.3, "frequency": 0.03}, []),
    ],
)
def test_chance_and_life_of_a_dwell_against_drawn_parts(material, tone, uncertainty, others):
    dwell = {"duration": 36_000, "load": along_z(sine=[tone])}
    sections = {"uncertainty": uncertainty, "analysis": {"reliability": 0.99}}
    result = analyse(few.job(few.model([100], [XX]), material, dwell, *others, **sections))
    generator = np.random.default_rng(1)
    keys = "frequency", "damping", "stress", "load"
    frequency, damping, stress, load = (lognormal(generator, uncertainty.get(key, 0)) for key in keys)
    amplitudes = tone[1] * stress * load / frequency**2 * few.gain(tone[0], 100 * frequency, 0.02 * damping)
    weakness = 10 ** (material.get("life_log_deviation", 0) * generator.normal(size=len(load)))
    damages = tone[0] * 36_000 * inverse_life(material, amplitudes) * weakness
    assert result["failure_probability"][0] == pytest.approx(np.mean(damages >= 1), rel=0.06)
    assert result["life_at_reliability"][0] == pytest.approx(36_000 / np.quantile(damages, 0.99), rel=0.08)
    assert "reliability" in result.summary["fails_by"] and set(uncertainty) <= set(result.summary["budget"])


def test_below_a_limit_the_summary_still_says_what_may_crack():
    dwell = {"duration": 36_000, "load": along_z(sine=[[100, 3.4]])}
    summary = analyse(few.job(few.model([100], [XX]), LIMIT, dwell, uncertainty={"stress": 0.15})).summary
    first = 2e6 / 100 / (0.85 * np.exp(1.96 * np.sqrt(np.log1p(0.15**2)))) ** 5
    assert summary["life_interval"][0] == pytest.approx(first, rel=0.02) and summary["life_median"] is None
    assert summary["worst"]["what_if"]["half_damping"] == pytest.approx(1.8 * 1.7**5, rel=0.01)


STROKE = 100 * np.sin(np.pi * np.arange(2000) / 2000) ** 2
NOISE = 20 * few.band(np.random.default_rng(0), 5, 250, 2000, 8000)
LOADS = {
    "shock": ({"repeats": 1e4}, {"shock": {"shape": "half-sine", "peak": 100, "length": "30 ms"}}),
    "stroke": ({"repeats": 1e5}, {"history": STROKE, "sample_rate": 2000}),
    "noise": ({"duration": "1 h"}, {"history": NOISE, "sample_rate": 2000}),
    "tones": ({"duration": "1 h"}, {"sine": [[7, 50], [93.3, 20]]}),
}


@pytest.mark.parametrize("kind", LOADS)
@pytest.mark.parametrize("shape", [XX, XY], ids=["tension", "shear"])
@pytest.mark.parametrize(
    "material", [GOODMAN, FKM, GOODMAN | {"knee_cycles": 1e6, "slope_after_knee": 9}], ids=["goodman", "fkm", "knee"]
)
def test_loads_times_the_safety_factor_do_a_damage_of_one(material, shape, kind):
    def result(scale):
        event, load = LOADS[kind]
        model = few.model([200], [shape], static_stress=30 * shape[None])
        return mapped(few.job(model, material, event | {"load": along_z(scale=scale, **load)}))

    factor = float(result(1)["safety_factor"][0])
    assert result(0.995 * factor)["damage"][0] < 1 < result(1.005 * factor)["damage"][0]


def test_one_record_is_one_piece_of_evidence():
    def result(count, duration, runs=1, other=NOISE):
        loads = [along_z(history=[own] * runs, sample_rate=2000) for own in (NOISE, other)]
        events = [{"duration": duration / count, "load": loads[at % 2]} for at in range(count)]
        return analyse(few.job(few.model([60], [0.2 * XX]), LINE | {"slope": 7}, *events))

    whole, split, reversed_too = result(1, 1e5), result(8, 1e5), result(8, 1e5, other=-NOISE)
    for name in ("damage", "record_cov", "damage_low", "damage_high", "failure_probability", "stress_peak"):
        assert split[name][0] == pytest.approx(whole[name][0], rel=1e-3), name
    assert reversed_too["record_cov"][0] == pytest.approx(whole["record_cov"][0], rel=1e-3)
    assert levels(whole)["short-record"] == levels(split)["short-record"] == "doubt"
    assert result(1, 1e5, runs=4)["record_cov"][0] > 0.7 * whole["record_cov"][0]
    another = 20 * few.band(np.random.default_rng(1), 5, 250, 2000, 8000)
    assert result(2, 1e5, other=another)["record_cov"][0] < 0.9 * whole["record_cov"][0]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("kind", LOADS)
def test_a_mean_above_the_strength_fails_without_a_doubt(kind):
    event, load = LOADS[kind]
    model = few.model([200], [0.1 * XX], static_stress=600 * XX[None])
    job = few.job(model, GOODMAN, event | {"load": along_z(**load)}, uncertainty={"damping": 0.2})
    result = analyse(job | {"analysis": {"reliability": 0.9}})
    assert result.summary["verdict"] == "fail" and "damping" not in result.summary["scatter_left_out"]
    assert (result["safety_factor"][0], result["life_at_reliability"][0]) == (0, 0)
    assert result["failure_probability"][0] == pytest.approx(1)


def test_the_critical_plane_follows_a_tone_to_another_mode():
    model = few.model([92, 104], [XX, few.YY])
    dwell = {"duration": 36_000, "load": along_z(sine=[[100, 6]])}
    sections = {"uncertainty": {"frequency": 0.06}, "analysis": {"criterion": "max-normal"}}
    factor = lognormal(np.random.default_rng(0), 0.06)
    amplitudes = 6 / factor**2 * np.maximum(few.gain(100, 92 * factor), few.gain(100, 104 * factor))
    expected = np.mean(3.6e6 * inverse_life(LIMIT, amplitudes) >= 1)
    assert analyse(few.job(model, LIMIT, dwell, **sections))["failure_probability"][0] == pytest.approx(expected, 0.08)
