"""The documentation's code runs, its links lead somewhere, and it names everything public."""

import importlib
import json
import os
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest

import fepost
from fepost.job.spec import inline, schema
from fepost.model.common.findings import CODES
from fepost.processing.damage.methods import METHODS
from tests.support import ROOT

PAGES = [ROOT / "README.md", ROOT / "example_models/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    """Each code block: the text before it, its language and its body."""
    return re.findall(r"(.*?)^```(\w*)\n(.*?)^```$", page.read_text("utf-8"), re.S | re.M)


def test_the_tutorial(tool, tmp_path):
    tool("ccx")
    folder, output = tmp_path, ""
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for before, language, body in blocks(ROOT / "docs/tutorial.md"):
        if language == "sh":
            done = subprocess.run(
                ["bash", "-ec", f"{body}pwd"], cwd=folder, env=environment, capture_output=True, text=True
            )
            assert done.returncode == 0, done.stderr
            folder, output = Path(done.stdout.splitlines()[-1]), done.stdout
        elif language == "text":
            assert [line for line in body.splitlines() if line not in output] == []
        else:
            (folder / re.search(r"Save this as `(.*?)`", before)[1]).write_text(body)
    worst = json.loads((folder / "results/summary.json").read_text())["worst"]
    assert worst["mode_shares"]["1"] > 0.95 and worst["method_spread"] < 1.5


@pytest.mark.parametrize("page", ["python.md", "solvers.md"])
def test_python_code_runs(page, tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    code = [body for _, language, body in blocks(ROOT / "docs" / page) if language == "python"]
    exec("\n".join(code), {})
    assert code and all(cli("info", file)[0] == 0 for file in tmp_path.glob("*.h5"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r'(?:\]\(|src=")([^)"#]*)#?([^)"]*)[)"]', page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in headings]


def test_every_key_method_and_public_name_is_documented():
    job, python = ((ROOT / "docs" / name).read_text("utf-8") for name in ("job.md", "python.md"))
    classes = [value for value in (vars(schema) | vars(inline)).values() if isinstance(value, type)]
    sections = [value for value in classes if issubclass(value, schema.Section)]
    words = set(re.findall(r"[\w.-]*\w", job + python))
    words |= {word.rpartition(".")[2] for word in words}
    assert {*METHODS, *(key for section in sections for key in section.model_fields)} <= words
    assert all(name in python and getattr(fepost, name).__doc__ for name in fepost.__all__ if name != "__version__")


def test_every_finding_is_documented_and_tested():
    for module in pkgutil.walk_packages(fepost.__path__, "fepost."):
        if re.search(r"checks|remarks|tools", module.name):
            importlib.import_module(module.name)
    rows = re.findall(
        r"^\| `([a-z0-9-]+)` \| (doubt|warning|notice)[^|]*\|(.*)\|$",
        (ROOT / "docs/checks.md").read_text("utf-8"),
        re.M,
    )
    assert sorted((code, level) for code, level, _ in rows) == sorted(CODES.items())
    assert all(len(cells := rest.split(" | ")) == 3 and all(map(str.strip, cells)) for _, _, rest in rows)
    tests = "".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    assert [code for code in CODES if f'"{code}"' not in tests] == []
