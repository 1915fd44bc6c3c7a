"""No library's own text reaches the terminal."""

import os
import subprocess
import sys

import pytest

from tests.support import base_event, file_job

FEPOST = [sys.executable, "-m", "fepost"]


@pytest.mark.parametrize("closed", [["stdout"], ["stdout", "stderr"]])
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_closed_pipe_costs_neither_the_results_nor_the_exit_code(tmp_path, closed, unbuffered):
    reader, writer = os.pipe()
    os.close(reader)
    streams = {"stderr": subprocess.PIPE} | dict.fromkeys(closed, writer)
    command = [*FEPOST, "run", file_job(tmp_path, base_event(duration=1e12)), "--no-images", "--strict"]
    done = subprocess.run(command, env=os.environ | {"PYTHONUNBUFFERED": unbuffered}, **streams)
    os.close(writer)
    assert done.returncode == 4 and (tmp_path / "results/report.html").exists()
    assert b"Broken" not in (done.stderr or b"")


@pytest.mark.filterwarnings("error::UserWarning")
def test_names_in_any_script_are_drawn_or_captioned(cli, tmp_path):
    names = ["道路", "\U0010fffd"]  # No font has the second.
    code, _, errors = cli("run", file_job(tmp_path, *(base_event(name=name) for name in names)))
    report = (tmp_path / "results/report.html").read_text("utf-8")
    assert code == 0 and "Glyph" not in errors
    assert f"(1) {names[0]}; (2) {names[1]}</figcaption>" in report
