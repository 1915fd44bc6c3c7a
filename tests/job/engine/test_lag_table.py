"""The variance of a large model comes from a table. It must stay near the sum over each point's own lags."""

from dataclasses import replace

import numpy as np
import pytest

from fepost.job.setup import prepare
from fepost.processing.scatter import lag_table
from tests.oracles.measured import road
from tests.support import SPEC, base_event, history_event, job_of, mapped, random_model

KNEE = {"knee_cycles": 1e7, "slope_after_knee": 9.0}
STEPS = [[20, 0.01], [100, 0.01], [100, 1.0], [101, 1.0], [101, 0.01], [900, 0.01]]


def model_of(modes, damping):
    model = random_model(400, np.geomspace(30, 620, modes)) | {"damping": damping}
    model["stress"] *= 10 ** np.random.default_rng(1).uniform(-2, 0, (modes, 400, 1))
    model["stress"][:, 0] = 0
    return model


def errors(job, monkeypatch):
    expected, calls, kernel = mapped(job), [], lag_table._sums
    monkeypatch.setattr(prepare, "_MANY_SITES", 0)
    monkeypatch.setattr(lag_table, "_sums", lambda *arguments: calls.append(kernel(*arguments)))
    found = mapped(job)
    assert calls and found["damage_cov"][0] == 0
    np.testing.assert_array_equal(found["damage"], expected["damage"])
    return np.abs(found["damage_cov"][1:] / expected["damage_cov"][1:] - 1)


@pytest.mark.parametrize("damping", [0.002, 0.02, 0.2])
@pytest.mark.parametrize("modes", [1, 3, 20])
def test_any_damping_and_number_of_modes(modes, damping, monkeypatch):
    assert errors(job_of(model_of(modes, damping)), monkeypatch).max() < 0.01


@pytest.mark.parametrize(("damping", "bound"), [(0.002, 0.01), (0.0005, 0.03)])
def test_sharp_resonances_far_apart_are_the_hardest(damping, bound, monkeypatch):
    """The beat of two such modes can keep step with a point's lags, so that the nearest row is not near enough."""
    model = random_model(1500, np.geomspace(30, 620, 8)) | {"damping": damping}
    model["stress"] *= 10 ** np.random.default_rng(1).uniform(-1.5, 0, (8, 1500, 1))
    model["stress"][:, 0] = 0
    assert errors(job_of(model, material={"slope": 3.0}), monkeypatch).max() < bound


@pytest.mark.parametrize(
    ("event", "material"),
    [
        (base_event(duration=0.2), {}),
        (base_event(kurtosis=6.0), {"slope": 8.0}),
        (base_event(), KNEE),
        (base_event(load=[{"base": "z", "psd": STEPS, "unit": "g"}]), {}),
        (base_event(load=[{"base": axis, "psd": SPEC, "unit": "g"} for axis in "xyz"]), {"slope": 3.0}),
        (history_event(road("Gaussian", 30, 5000)[:, 0], 5000), {}),
    ],
    ids=["short", "kurtosis", "knee", "steps", "three loads", "record"],
)
def test_other_loads_and_curves(event, material, monkeypatch):
    job = job_of(model_of(6, 0.01), event, material=material, method="dirlik", variance="envelope")
    assert errors(job, monkeypatch).max() < 0.01


def test_a_correlation_that_outlasts_the_table_is_summed_in_full(monkeypatch):
    def short_table(curves, whole=lag_table._table):
        table = whole(curves)
        return replace(table, parts=table.parts[:, : 2 << table.bits].copy())

    monkeypatch.setattr(lag_table, "_table", short_table)
    assert errors(job_of(model_of(3, 0.02)), monkeypatch).max() < 1e-12
