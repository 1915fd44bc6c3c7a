"""How sure the answer is: the record, the material and the model."""

import numpy as np
import pytest
from scipy.stats import norm

from tests.oracles import parts
from tests.oracles.records import RATE, coverage, job_with_each_slope, process
from tests.support import analyse, base_event, doubts, history_event, job_of, levels, mapped, message, random_model


@pytest.mark.parametrize(("bursty", "seconds"), [(False, 20), (True, 30)])
def test_the_interval_covers_the_long_run_damage(bursty, seconds):
    found = coverage(bursty, seconds, records=150)  # validation/certainty.py takes 300.
    assert found[3].of_all >= 0.9 and found[5].of_all >= 0.9
    assert found[8].trusted < 10 or found[8].without_doubt >= 0.9
    assert found[3].width <= 1.3 and found[5].width <= 1.3


def test_a_record_that_one_burst_carries_is_doubted_and_the_stated_length_cures_it():
    short = analyse(job_of(None, history_event(process(True, 8, seed=1), RATE)))
    assert doubts(short) == ["short-record"] and "Measure" in message(short, "short-record")
    needed = 8 * (short.summary["worst"]["record_cov"] / 0.15) ** 2
    long = analyse(job_of(None, history_event(process(True, round(needed), seed=1), RATE)))
    assert not doubts(long) and long.summary["worst"]["record_cov"] < 0.25


def test_a_record_that_is_the_whole_event_is_only_warned_of():
    result = analyse(job_of(None, history_event(process(True, 8, seed=1), RATE, duration=8)))
    assert levels(result)["short-record"] == "warning"


def test_a_load_that_is_not_random_has_no_interval():
    assert "record_cov" not in analyse(job_of(None, history_event(np.sin(np.arange(8000) / 3), RATE))).arrays


def test_several_records_add_up_and_widen_the_interval_if_they_differ():
    records = np.split(process(False, 90, seed=0), 3)
    alike, each = mapped(job_with_each_slope(records)), [mapped(job_with_each_slope(own)) for own in records]
    assert alike["damage"] == pytest.approx(np.mean([result["damage"] for result in each], axis=0), rel=0.02)
    assert (alike["record_cov"] < each[0]["record_cov"]).all()
    unlike = mapped(job_with_each_slope([records[0], 1.3 * records[1], 0.7 * records[2]]))
    by_record = np.array([1, 1.3, 0.7]) ** 3
    assert unlike["record_cov"][0] > by_record.std(ddof=1) / by_record.mean() / 3**0.5


def test_the_interval_does_not_depend_on_the_scale_and_hardly_on_the_method():
    record = process(True, 60, seed=2)
    counted, scaled = (mapped(job_of(None, history_event(size * record, RATE))) for size in (1, 7))
    estimated = mapped(job_of(None, history_event(record, RATE), correction="moment"))
    assert scaled["record_cov"] == pytest.approx(counted["record_cov"], rel=1e-3)
    # Both are noisy estimates from 20 parts, and local variance weighs a short burst less than its cycles do.
    ratios = estimated["record_cov"] / counted["record_cov"]
    assert 0.7 < ratios.min() < ratios.max() < 1.7


def test_under_bursts_the_cov_of_damage_comes_from_the_record_unless_a_model_is_named():
    event = history_event(process(True, 60, seed=2), RATE, duration=6000)
    own, named = mapped(job_of(None, event)), mapped(job_of(None, event, variance="envelope"))
    assert own["damage_cov"] == pytest.approx(own["record_cov"] / 10)
    assert not np.allclose(named["damage_cov"], own["damage_cov"], rtol=0.05)


def test_the_record_enters_probability_and_life():
    """The life is so long that the load's randomness has evened out."""
    event = history_event(process(True, 60, seed=2), RATE)
    result = analyse(job_of(None, event, material={"strength": 1000}, reliability=0.99))
    deviation = np.sqrt(np.log1p(result["record_cov"] ** 2))
    assert result["life_at_reliability"] == pytest.approx(result["life"] * np.exp(-2.326 * deviation), rel=0.03)
    assert next(iter(result.summary["budget"])) == "record"


@pytest.mark.parametrize("spec", parts.SPECS.values(), ids=parts.SPECS)
def test_failure_probability_against_a_nested_monte_carlo(spec):
    lives = parts.lives(spec)
    for chance in (1e-3, 1e-2, 0.1, 0.5):
        result = analyse(parts.job(spec, np.quantile(lives, chance)))
        assert result["failure_probability"] == pytest.approx(chance, rel=0.2)
    summary = analyse(parts.job(spec, 3600)).summary
    low, high = summary["life_interval"]
    assert [low, summary["life_median"], high] == pytest.approx(np.quantile(lives, [0.025, 0.5, 0.975]), rel=0.15)
    assert sum(summary["budget"].values()) == pytest.approx(1) and summary["scatter_left_out"] == []


def test_the_budget_names_frequency_beside_a_step_and_not_on_a_flat_spec():
    flat, step, _ = (analyse(parts.job(spec, 3600)).summary["budget"] for spec in parts.SPECS.values())
    assert step["frequency"] > 0.3 and flat["frequency"] < 0.1
    assert flat["load"] / flat["stress"] == pytest.approx(np.log(1.01) / np.log(1.0064))


def test_the_scatter_of_the_curve_has_its_closed_form():
    result = analyse(job_of(material={"life_log_deviation": 0.25}, variance="none", reliability=0.99))
    assert result["failure_probability"] == pytest.approx(norm.cdf(np.log10(result["damage"]) / 0.25), abs=1e-12)
    assert result["life_at_reliability"] == pytest.approx(result["life"] * 10 ** (0.25 * norm.ppf(0.01)), rel=1e-6)
    assert result.summary["scatter_left_out"] == ["damping", "frequency", "stress", "load"]


@pytest.mark.parametrize(
    ("event", "tolerance"),
    [
        (base_event(), 0.01),
        (history_event(process(False, 120, seed=0), RATE), 0.15),
        ({"repeats": 10, "load": history_event(np.pad(np.hanning(20), 5), RATE)["load"]}, 0.01),
    ],
    ids=["psd", "history", "shock"],
)
def test_what_if_agrees_with_a_run_of_the_changed_model(event, tolerance):
    model = random_model(1)
    stated = analyse(job_of(model, event)).summary["worst"]["what_if"]
    changes = {
        "half_damping": {"damping": 0.01},
        "frequency_low": {"frequencies": 0.95 * model["frequencies"]},
        "frequency_high": {"frequencies": 1.05 * model["frequencies"]},
    }
    for name, change in changes.items():
        assert stated[name] == pytest.approx(mapped(job_of(model | change, event))["damage"][0], rel=tolerance)


def test_uncertain_damping_cannot_act_on_a_given_response():
    event = {"duration": 60, "modal_coordinates": process(False, 20, seed=0)[:, None], "sample_rate": RATE}
    result = analyse(job_of({"stress": np.eye(6)[None, :1]}, event) | {"uncertainty": {"damping": "30 %"}})
    assert levels(result)["uncertainty-unused"] == "notice" and "damping" in result.summary["scatter_left_out"]
