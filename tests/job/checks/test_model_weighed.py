"""A fault of the model with a bounded error is a doubt just where it could turn the verdict."""

import numpy as np
import pytest

from tests.oracles.decks import Cantilever
from tests.support import analyse, job_of, levels, random_model, stress_psd


def levels_at(job_at, code, *margins):
    """The finding's level under the loads that leave these margins. `job_at` takes a factor on the loads."""
    least = np.nanmin(analyse(job_at(1.0))["margin"])
    return [levels(analyse(job_at(least / margin))).get(code) for margin in margins]


@pytest.mark.parametrize(
    ("element", "layers", "model", "code", "near", "far"),
    [
        ("C3D8R", 2, {}, "one-point-elements", 1.8, 2.3),  # They show half of the stress.
        ("C3D20R", 2, {"location": "cell"}, "averaged-stress", 1.8, 4),
        ("C3D4", 2, {}, "linear-tetrahedra", 1.9, 4),  # They show half of what 20-node bricks do.
    ],
)
def test_elements_that_lose_stress(solve, element, layers, model, code, near, far):
    beam = Cantilever(element, divisions=(12, 2, layers), modes=1)
    path = solve("beam", beam.deck())
    found = levels_at(lambda scale: beam.job(path, {"scale": scale}, **model), code, 0.9, near, far)
    assert found == ["warning", "doubt", "warning"]


def test_a_junction_of_shells_until_it_is_assessed_as_a_weld(case_job):
    def job_at(scale, **sections):
        job = case_job("tee_joint", **sections)
        job["event"][0]["load"][0]["scale"] = scale
        return job | {"event": job["event"][:1]}

    assert levels_at(job_at, "shell-junction", 1.1, 1.7) == ["doubt", "warning"]
    toes = [{"toe": [80, 81, 83, 85, 86, 88, 89, 91, 92], "away": [0, 0, 1], "thickness": 2.0, "fat": 90}]
    assert levels_at(lambda scale: job_at(scale, weld=toes), "shell-junction", 1.1) == [None]


def test_coarse_lines_can_turn_it_either_way():
    lines = np.linspace(20, 500, 25)
    values = stress_psd(random_model(frequencies=(60.0,)), lines)

    def job_at(scale):
        return job_of({}, {"duration": 1, "stress_psd": scale**2 * values, "frequencies": lines})

    assert levels_at(job_at, "coarse-psd", 0.5, 0.9, 1.1, 2) == ["warning", "doubt", "doubt", "warning"]
