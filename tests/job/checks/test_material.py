"""Checks of the material."""

from tests.support import analyse, base_event, job_of, levels

GOODMAN = {"mean_stress": "goodman", "ultimate_strength": 900}


def test_a_mean_stress_and_its_rule_need_each_other():
    assert levels(analyse(job_of(None, base_event(static_stress=50)))) == {"mean-without-rule": "warning"}
    assert levels(analyse(job_of(material=GOODMAN))) == {"rule-without-mean": "warning"}
    assert levels(analyse(job_of(None, base_event(static_stress=50), material=GOODMAN))) == {}


def test_a_fitted_curve_is_stated():
    material = {"test_points": [[100, 1e6], [200, 1e6 / 32]], "measure": "amplitude"}
    summary = analyse(job_of() | {"material": material}).summary
    assert levels(summary)["fitted-curve"] == "notice" and "slope 5," in summary["notices"][0]
