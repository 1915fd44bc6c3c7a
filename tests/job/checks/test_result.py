"""Checks of the answer itself."""

import numpy as np

from tests.support import analyse, base_event, doubts, job_of, levels, random_model


def test_a_part_that_breaks_at_once():
    assert levels(analyse(job_of(material={"strength": 5})))["low-cycle"] == "warning"
    found = levels(
        analyse(
            job_of(None, base_event(static_stress=400), material={"mean_stress": "goodman", "ultimate_strength": 300})
        )
    )
    assert found["mean-overload"] == found["ultimate-passed"] == "warning"


def test_points_without_data_are_counted():
    model = random_model()
    model["stress"][:, 3] = np.nan
    assert levels(analyse(job_of(model))) == {"no-data": "notice"}


def test_yield_is_flagged(case_job):
    assert doubts(analyse(case_job("yield"))) == ["yield-passed"]


def test_the_last_net():
    model = random_model()
    assert doubts(analyse(job_of(model | {"stress": model["stress"] * 1e-6}))) == ["tiny-stress"]
    assert doubts(analyse(job_of(model | {"stress": model["stress"] * 1e-2}))) == []


def test_a_component_across_the_stress(case_job):
    assert doubts(analyse(case_job("s8r", analysis={"criterion": "yy"}))) == ["criterion-misses"]
    assert doubts(analyse(case_job("s8r", analysis={"criterion": "xx"}))) == []
