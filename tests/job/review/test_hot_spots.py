"""The evidence at the hot spots."""

import pytest

from fepost.processing.damage.methods import METHODS
from tests.support import analyse, job_of, random_model


def test_hot_spots_carry_every_method_and_each_modes_share():
    model = random_model(frequencies=(60.0, 400.0)) | {"damping": 0.002}
    worst = analyse(job_of(model)).summary["worst"]
    expected = {name: analyse(job_of(model, method=name))["damage"][worst["index"]] for name in METHODS}
    assert worst["methods"] == pytest.approx(expected)
    assert worst["method_spread"] == pytest.approx(max(expected.values()) / min(expected.values()))
    alone = analyse(job_of(model | {"modes": [2]}))["stress_rms"][worst["index"]]
    assert worst["mode_shares"]["2"] == pytest.approx((alone / worst["stress_rms"]) ** 2, abs=0.005)
