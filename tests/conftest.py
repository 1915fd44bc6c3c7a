"""Fixtures for outside tools and files. Under FEPOST_REQUIRE_TOOLS a missing tool fails where it would skip."""

import os
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest
import scipy.linalg  # noqa: F401  Loads the BLAS libraries that are limited below.
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

from fepost.cli.main import main
from fepost.runtime.child import run_function

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
if os.environ.get("PYTEST_XDIST_WORKER"):
    threadpool_limits(1, "blas")  # Idle BLAS threads spin, and would slow the other workers.


def missing(name):
    (pytest.fail if os.environ.get("FEPOST_REQUIRE_TOOLS") else pytest.skip)(f"{name} is not installed")


@pytest.fixture(scope="session")
def tool():
    return lambda *names: next(filter(None, map(shutil.which, names)), None) or missing(names[0])


@pytest.fixture(scope="session")
def samples():
    folder = Path(os.environ.get("FEPOST_SAMPLES", "")).resolve()
    if not (folder / "calculix").is_dir():
        pytest.skip("FEPOST_SAMPLES does not name the folder of real solver files")
    return folder


@pytest.fixture
def solve(tool, tmp_path):
    """Solve a deck with CalculiX, and return its .frd."""

    def run(name, deck):
        (tmp_path / f"{name}.inp").write_text(deck)
        done = subprocess.run([tool("ccx"), name], cwd=tmp_path, capture_output=True, text=True)
        assert "Job finished" in done.stdout and "*ERROR" not in done.stdout
        return tmp_path / f"{name}.frd"

    return run


@pytest.fixture
def cli(capsys):
    """Run the command in this process: its exit code, stdout and stderr."""

    def run(*arguments):
        return main([str(argument) for argument in arguments]), *capsys.readouterr()

    return run


@pytest.fixture
def display(tool):
    """The DISPLAY of a virtual screen."""
    command = [tool("Xvfb"), "-displayfd", "1", "-noreset", "-nolisten", "tcp", "-screen", "0", "1400x900x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        yield ":" + server.stdout.readline().strip()
        server.terminate()


@pytest.fixture(scope="session")
def opengl():
    """Tried in another process, since VTK can crash without it."""
    if run_function("fepost.writers.maps", "_probe", []).returncode:
        missing("OpenGL")


@pytest.fixture(scope="session")
def cases(tool, tmp_path_factory):
    """A copy of tests/data/cases with its decks solved."""
    folder = shutil.copytree(Path(__file__).parent / "data/cases", tmp_path_factory.mktemp("solved") / "cases")
    for deck in (folder / "decks").glob("*.inp"):
        subprocess.run([tool("ccx"), deck.stem], cwd=deck.parent, capture_output=True, check=True)
    return folder


@pytest.fixture(scope="session")
def case_job(cases):
    """One of their jobs as a dictionary, with these keys of its first load or of its sections replaced."""

    def load(name, load=None, event=None, **sections):
        text = (cases / f"jobs/{name}.toml").read_text().replace('"../', f'"{cases.as_posix()}/')
        job = tomllib.loads(text)
        job["event"][0]["load"][0] |= load or {}
        job["event"][0] |= event or {}
        return job | {
            key: job.get(key, {}) | keys if isinstance(keys, dict) else keys for key, keys in sections.items()
        }

    return load
