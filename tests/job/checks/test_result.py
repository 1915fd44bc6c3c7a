"""Checks of the answer itself."""

import numpy as np

from tests.support import analyse, base_event, job_of, levels, random_model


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
