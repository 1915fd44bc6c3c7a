"""A job's values are typed once, and a fault in them is told in plain words."""

import re
from pathlib import Path

import numpy as np
import pytest

import fepost
from fepost.job.spec.job_file import Overrides, load_job
from fepost.model.loads.signals import Psd
from tests.support import EXAMPLES, ROOT, SPEC, base_event, job_of


def test_files_arrays_and_tables_become_typed_values():
    job = load_job(EXAMPLES / "bracket/job.toml")
    assert job.model.file == EXAMPLES / "bracket/bracket.frd" and job.material.critical_damage.median == 0.38
    np.testing.assert_array_equal(job.event[0].load[1].base, [0, 1, 0])
    job = load_job(job_of({"static_stress": "a.frd", "damping": {"alpha": 1, "beta": 2}}))
    assert (job.model.static_stress.file, job.model.damping.beta) == (Path("a.frd"), 2)
    assert isinstance(job.event[0].load[0].psd, Psd)


def test_the_summary_echoes_them_as_they_were_written():
    echo = load_job(job_of({"file": "a.frd"}, base_event(duration="2 h")), Overrides(slope=4)).echo()
    assert echo["model"] == {"file": "a.frd"} and echo["event"][0]["duration"] == 7200
    assert echo["event"][0]["load"] == [{"base": "z", "psd": SPEC, "unit": "g"}]
    assert (echo["material"]["slope"], echo["material"]["critical_damage"]) == (4, 1)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"event": [base_event(name="road\nday")]}, "event 1.name: 'road\\nday' holds a line break"),
        ({"event": [base_event(name="")]}, "event 1.name: is empty"),
        ({"event": [base_event(name=3)]}, "event 1.name: must be text in quotes, not '3'"),
        ({"event": []}, "event: must be a list of 1 or more"),
        ({"event": [base_event(kurtosis="high")]}, "must be a number, not 'high'"),
        ({"event": [base_event(correlation=[{"loads": [1, 2, 3]}])]}, "must be a list of at most 2"),
        ({"material": {"slope": -3}}, "material.slope: must be above 0, not '-3'"),
        ({"material": {"slope": float("nan")}}, "must be a finite number"),
        ({"material": 5}, "material: must be a table of keys"),
        ({"model": {"modes": [1.5]}}, "model.modes 1: must be a whole number"),
        ({"model": {"modes": [0]}}, "must be 1 or more"),
        ({"model": {"damping": {"alpha": 1}}}, "model.damping: beta: is missing"),
        ({"analysis": {"surface_only": "perhaps"}}, "must be true or false"),
        ({"analysis": {"reliability": 99}}, "must be below 1"),
    ],
)
def test_faults_are_told_in_our_own_words(changes, words):
    with pytest.raises(fepost.InputError, match=re.escape(words)):
        load_job(job_of() | changes)


def test_nothing_untyped_travels_on():
    """Only the summary, which is JSON, holds values of any type."""
    sources = {path: path.read_text("utf-8") for path in (ROOT / "fepost/job").rglob("*.py")}
    assert [path.name for path, text in sources.items() if re.search(r"\bAny\b|^\s*assert ", text, re.M)] == [
        "summary.py"
    ]
