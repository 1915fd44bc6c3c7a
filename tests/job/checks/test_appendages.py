"""A lug whose own mode is missing, against the same job with that mode."""

import re
import subprocess

import pytest

from fepost.job.checks import missing_places
from tests.job.checks.test_missing_modes import AXES, static_deck, weight
from tests.oracles.appendages import panel_with_lug
from tests.support import analyse, doubts, levels, message

FEW = [1, 2, 3]  # They end below 500 Hz, and the lug's own mode is near 800 Hz.
LUG = [[-1, 45, -1], [30, 61, 3]]


@pytest.fixture(scope="module")
def folder(tool, tmp_path_factory):
    folder, model = tmp_path_factory.mktemp("lug"), panel_with_lug(divisions=(20, 6, 1), mass=6e-5)
    for name, deck in {"lug": model.deck(), "g": static_deck(model, *map(weight, AXES))}.items():
        (folder / f"{name}.inp").write_text(deck)
        subprocess.run([tool("ccx"), name], cwd=folder, capture_output=True, check=True)
    return folder


def job(folder, band, lug_share=None, scale=1.0, **model):
    """With a `lug_share`, the lug is a region with that share of the strength."""
    material = {"slope": 5, "strength": 100, "cycles": 2e6}
    load = {"base": "z", "unit": "g", "psd": [[line, 0.04] for line in band], "scale": scale}
    return {
        "model": {"file": folder / "lug.frd", "units": "mm-t-s", "damping": 0.02} | model,
        "material": material,
        "region": [{"name": "lug", "box": LUG, "material": material | {"strength": 100 * lug_share}}]
        if lug_share
        else [],
        "event": [{"duration": "4 h", "load": [load]}],
    }


def just_failing(folder, band, lug_share):
    """The scale at which the margin is 0.95 with all modes."""
    return float(analyse(job(folder, band, lug_share, gravity=folder / "g.frd"))["margin"].min() / 0.95)


@pytest.mark.parametrize(("lug_share", "has_gravity"), [(None, False), (0.1, False), (0.1, True)])
def test_its_resonance_is_a_doubt(folder, lug_share, has_gravity):
    band, gravity = (100, 1500), {"gravity": folder / "g.frd"} if has_gravity else {}
    scale = just_failing(folder, band, lug_share)
    result = analyse(job(folder, band, lug_share, scale, modes=FEW, **gravity))
    assert result.summary["fails_by"] == [] and "load-past-modes" in doubts(result)


def test_its_weight_is_a_doubt_in_a_weak_region(folder):
    scale = just_failing(folder, (20, 200), 0.003)
    result = analyse(job(folder, (20, 200), 0.003, scale, modes=FEW))
    assert result.summary["fails_by"] == [] and "missing-mass" in doubts(result)


@pytest.mark.parametrize("lug_share", [None, 0.1])
def test_it_is_found_among_many_places(folder, monkeypatch, lug_share):
    """The samples are cut down to two places, as if the lug were a speck on a large model."""
    arguments = job(folder, (20, 1500), lug_share, 0.01, modes=FEW, gravity=folder / "g.frd")

    def stated():
        return re.search(r"up to (\S+) MPa", message(analyse(arguments), "load-past-modes"))[1]

    with_all = stated()
    for name in ("_LEADING", "_SPREAD", "_OF_A_REGION"):
        monkeypatch.setattr(missing_places, name, 2)
    assert stated() == with_all


def test_a_pass_past_the_modes_has_a_finding_that_promises_nothing(folder):
    """Little of this load lies past the modes."""
    arguments = job(folder, (20, 1500), modes=FEW, scale=0.01, gravity=folder / "g.frd")
    arguments["event"][0]["load"][0]["psd"] = [[20, 0.04], [100, 0.04], [300, 1e-4], [1500, 1e-4]]
    result = analyse(arguments)
    assert levels(result)["load-past-modes"] == "warning"
    assert "can have more stress" in message(result, "load-past-modes")
