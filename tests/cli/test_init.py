"""`fepost init`."""

import re
import tomllib

import pytest

from tests.oracles.decks import Cantilever
from tests.support import EXAMPLES, analyse, doubts


def test_a_first_job_runs_once_it_is_filled_in(cli, tmp_path):
    job = tmp_path / "job.toml"
    assert cli("init", EXAMPLES / "bracket/bracket.frd", "--out", job)[0] == 0
    text = job.read_text()
    assert "units" not in tomllib.loads(text)["model"] and "CLAMP" in text and '# units = "mm-t-s"' in text
    assert cli("run", job)[0] == 2 and cli("init", EXAMPLES / "bracket/bracket.frd", "--out", job)[0] == 2
    job.write_text(re.sub(r'^# (units|damping = "|slope|strength|cycles|duration|psd)', r"\1", text, flags=re.M))
    result = analyse(job)
    assert not doubts(result) and result.summary["worst"]["damage"] > 0


@pytest.mark.parametrize(
    ("units", "material", "element"),
    [
        ("m-kg-s", "steel", "C3D20R"),
        ("in-lbf-s", "aluminium", "S8R"),
        ("mm-kg-ms", "titanium", "C3D10"),
        ("mm-t-s", "plastic", "C3D20R"),
        ("m-kg-s", "plastic", "S8R"),
        ("", "rubber", "C3D20R"),
    ],
)
def test_the_units_that_the_modes_point_to(cli, solve, tmp_path, units, material, element):
    path = solve("beam", Cantilever(element, material, units or "mm-t-s", modes=4).deck())
    assert cli("init", path, "--out", tmp_path / "job.toml")[0] == 0
    assert f'# units = "{units}"' in (tmp_path / "job.toml").read_text()
