"""Findings, the verdict, `accept` and `--strict`."""

import numpy as np
import pytest

import fepost
from tests.support import (
    EXAMPLES,
    SPEC,
    analyse,
    base_event,
    doubts,
    file_job,
    job_of,
    levels,
    random_model,
    strict,
)

NOWHERE = {"duration": 1, "load": [{"base": "z", "unit": "g", "psd": [[20, 0], [5000, 0]]}]}


def with_damage(damage, material=None, **analysis):
    hour = analyse(job_of()).summary["worst"]["damage"]
    return analyse(job_of(None, base_event(duration=3600 * damage / hour), material=material, **analysis)).summary


@pytest.mark.parametrize(
    ("damage", "material", "analysis", "ways"),
    [
        (0.9, {}, {}, []),
        (1.1, {}, {}, ["damage", "critical_damage"]),
        (0.6, {"critical_damage": 0.5}, {}, ["critical_damage"]),
        (0.1, {"critical_damage": "steel"}, {}, []),
        (0.1, {"critical_damage": "steel"}, {"reliability": 0.99}, ["reliability"]),
        (0.1, {"ultimate_strength": 101}, {}, ["ultimate_strength"]),
    ],
)
def test_a_part_fails_by_any_limit_that_the_job_sets(damage, material, analysis, ways):
    summary = with_damage(damage, material, **analysis)
    assert (summary["verdict"], summary["fails_by"]) == ("fail" if ways else "pass", ways)


def test_a_doubt_outranks_the_rest_and_comes_first():
    model = random_model(frequencies=(0.0, 60.0, 170.0))
    model["participation"][:, 0] = model["participation"][0] = 0
    sideways = {"duration": 1, "load": [{"base": "x", "unit": "g", "psd": SPEC}]}
    job = job_of(model, base_event(duration="1000 years"), sideways)
    summary = analyse(job).summary
    order = [finding["level"] for finding in summary["findings"]]
    assert summary["verdict"] == "doubt" and summary["points_failed"]
    assert order == sorted(order, key=["doubt", "warning", "notice"].index) and len(set(order)) == 3
    assert summary["warnings"] + summary["notices"] == [finding["message"] for finding in summary["findings"]]
    assert summary["findings"][0]["place"] == "Event 'event2', load 1"

    accepted = analyse(job | {"analysis": {"accept": ["load-excites-nothing", "load-past-modes"]}}).summary
    assert (accepted["verdict"], accepted["warnings"]) == ("fail", [])
    assert [finding.get("accepted", False) for finding in accepted["findings"]].count(True) == 3
    assert levels(accepted)["rigid-modes"] == "notice"


def test_a_misspelt_code_is_refused():
    with pytest.raises(
        fepost.InputError, match=r"analysis\.accept: unknown code 'no-stres'\. Did you mean 'no-stress'"
    ):
        analyse(job_of(accept=["no-stres"]))


@pytest.mark.parametrize(
    ("event", "accept", "code"),
    [
        (base_event(duration=1), [], 0),
        (NOWHERE, [], 3),
        (base_event(duration=1e12), [], 4),
        (NOWHERE, ["no-stress"], 0),
    ],
)
def test_strict_exit_codes_and_what_is_shown_first(cli, tmp_path, event, accept, code):
    job = file_job(tmp_path, event, accept=accept)
    assert cli("run", job, "--no-images")[0] == 0
    found, output, _ = cli("run", job, "--no-images", "--strict")
    report = (tmp_path / "results/report.html").read_text()
    assert found == code and output.strip().startswith("In doubt") == (code == 3)
    for text in (output, report):
        assert ("Accepted" in text) == bool(accept)
        if code == 3:
            assert text.index("In doubt") < text.index("No point is stressed") < text.index("Worst place")


def test_a_finding_of_the_writers_joins_the_rest(tmp_path):
    result = fepost.run(job_of(), tmp_path, images=False)
    assert levels(strict((tmp_path / "summary.json").read_text())) == levels(result) == {"no-mesh": "notice"}
    assert np.isfinite(result["damage"]).all()


@pytest.mark.parametrize("job", sorted(EXAMPLES.glob("*/*.toml")), ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_no_example_has_a_doubt(job):
    assert doubts(analyse(job)) == []
