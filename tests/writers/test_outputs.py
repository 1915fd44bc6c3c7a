import csv
import errno
import os
import re
import subprocess
import sys
from html.parser import HTMLParser

import numpy as np
import pytest
import pyvista as pv

import fepost
from fepost.writers import atomic, results
from fepost.writers.scales import SCALES
from fepost.writers.scene import Scene
from fepost.writers.viewer import Viewer
from tests.support import analyse, base_event, file_job, job_of, random_model

NAMES = ["<script>document.title='run'</script>", "=1+1", 'a"&b $\\frac{$ é']


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hostile")
    events = [base_event(name=name, duration=10 + 90 * (name == "=1+1")) for name in NAMES]
    fepost.run(file_job(folder, *events))
    return folder / "results"


def test_names_stay_text_in_vtu_and_csv(hostile):
    assert {f"damage_{name}" for name in NAMES} <= set(pv.read(hostile / "result.vtu").array_names)
    rows = list(csv.reader((hostile / "hotspots.csv").read_text("utf-8").splitlines()))
    assert "'=1+1" in rows[1] and not any(cell.startswith(("=", "@", "+")) for row in rows for cell in row)


def test_the_report_in_a_browser(hostile, tool, tmp_path):
    class Page(HTMLParser):
        def __init__(self):
            super().__init__()
            self.tags, self.text = [], ""

        def handle_starttag(self, tag, attributes):
            self.tags.append((tag, dict(attributes)))

        def handle_data(self, data):
            self.text += data

    quiet = "headless disable-gpu disable-quic no-first-run"
    quiet += " disable-background-networking disable-component-update disable-sync"
    command = [
        tool("chromium", "google-chrome"),
        *(f"--{flag}" for flag in quiet.split()),
        f"--user-data-dir={tmp_path}/user",
    ]
    command += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    alone = (hostile / "report.html").replace(tmp_path / "report.html").as_uri()
    page = Page()
    page.feed(subprocess.run([*command, "--dump-dom", alone], capture_output=True, text=True, timeout=120).stdout)
    assert all(name in page.text for name in NAMES) and "script" not in [tag for tag, _ in page.tags]
    sources = [value for _, attributes in page.tags for key, value in attributes.items() if key in ("src", "href")]
    assert len(sources) >= 10 and all(source.startswith("data:image/png") for source in sources)
    order = [
        "Worst place",
        "Failure probability",
        "Hot spots",
        "Share of damage",
        "Loads",
        "Effective mass",
        fepost.__version__,
    ]
    assert sorted(order, key=page.text.index) == order
    subprocess.run([*command, f"--print-to-pdf={tmp_path}/report.pdf", alone], capture_output=True, timeout=120)
    assert 3 <= len(re.findall(rb"/Type /Page\b", (tmp_path / "report.pdf").read_bytes())) <= 10


def test_wild_values_do_not_wreck_a_scale():
    values = np.array([np.nan, np.inf, 0, 1e-30, 3e-4, 2.0])
    shown, limits = SCALES["damage"].shown(values, np.ones(6, bool))
    assert limits == (2e-6, 2) and shown[1:].tolist() == [2, 2e-6, 2e-6, 3e-4, 2]
    for scale in SCALES.values():
        for values in ([np.nan], [0.0], [np.inf, 3.0], [3.0, 3 + 1e-13], [1e-300, 1e300]):
            low, high = scale.limits(np.array(values))
            assert np.isfinite(high) and low < high and 2 <= len(set(scale.ticks(low, high).values())) <= 12


@pytest.mark.parametrize("location", ["point", "cell"])
def test_the_viewer_switches_arrays_and_picks(opengl, location):
    grid = pv.ImageData(dimensions=(5, 5, 5))
    model = random_model(125) | {"mesh": grid, "location": location}
    model["stress"][:, 0] *= 50
    result = analyse(job_of(model))
    plotter = pv.Plotter(off_screen=True)
    viewer = Viewer(Scene(result.to_pyvista(), result.summary), plotter)
    assert viewer.scene.surface.n_cells == 96, "only the surface is drawn"
    assert (np.subtract(plotter.camera.position, plotter.camera.focal_point) < 0).any(), "the worst corner is in view"
    first = plotter.screenshot()
    viewer.switch(viewer.names.index("stress_rms"))
    assert (plotter.screenshot() != first).any()
    assert f"damage: {result['damage'][-1]:.4g}\n" in viewer.pick([4.0, 3.9, 3.9])
    plotter.close()


@pytest.mark.parametrize("swap", [True, False])
def test_results_are_replaced_together_and_other_files_kept(cli, tmp_path, monkeypatch, swap):
    job, folder = file_job(tmp_path), tmp_path / "results"
    monkeypatch.setattr(atomic, "_can_swap", lambda target: swap)
    folder.mkdir()
    for name in ("notes.txt", "damage.png", "result.vtu"):
        (folder / name).write_text("old")
    assert cli("run", job, "--no-images")[0] == 0
    assert [name for name, data in contents(folder).items() if data == b"old"] == ["notes.txt"]
    assert not list(tmp_path.rglob(".fepost*"))


@pytest.mark.parametrize(
    ("fault", "code"), [(OSError(errno.ENOSPC, "No space left on device"), 2), (KeyboardInterrupt(), 130)]
)
def test_a_full_disk_or_ctrl_c_leaves_the_old_results(cli, tmp_path, monkeypatch, fault, code):
    def fail(*arguments):
        raise fault

    job = file_job(tmp_path)
    cli("run", job, "--no-images")
    before = contents(tmp_path / "results")
    monkeypatch.setattr(results, "write_report", fail)
    assert cli("run", job, "--no-images", "--slope", 3)[0] == code
    assert contents(tmp_path / "results") == before and not list(tmp_path.rglob(".fepost*"))


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")
@pytest.mark.parametrize(
    ("harm", "code"),
    [
        ("results.write_report = lambda *a: os.kill(os.getpid(), signal.SIGKILL)", -9),
        ("results.write_report = lambda *a: os.kill(os.getpid(), signal.SIGTERM)", 130),
        ("resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))", 2),
    ],
)
def test_a_kill_or_a_real_write_error_leaves_the_old_results(cli, tmp_path, harm, code):
    job = file_job(tmp_path)
    cli("run", job, "--no-images")
    before = contents(tmp_path / "results")
    script = f"import os, resource, signal; from fepost.writers import results; {harm}; "
    script += "from fepost.cli.main import main; exit(main())"
    done = subprocess.run(
        [sys.executable, "-c", script, "run", job, "--no-images", "--slope", "3"], capture_output=True
    )
    assert done.returncode == code and b"Traceback" not in done.stderr
    assert contents(tmp_path / "results") == before
