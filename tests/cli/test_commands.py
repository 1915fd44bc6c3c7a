import csv
import os
import subprocess
import sys

import numpy as np
import pytest
import pyvista as pv
from matplotlib.image import imread
from scipy.spatial.distance import pdist

import fepost
from fepost.readers.models import read_model
from tests.support import EXAMPLES, analyse, file_job, levels, strict


def test_the_default_example(cli, tmp_path, request):
    assert cli("example", tmp_path)[0] == 0
    code, output, progress = cli("run", tmp_path / "job.toml")
    folder, mesh = tmp_path / "results", read_model(tmp_path / "bracket.frd").mesh
    grid, summary = pv.read(folder / "result.vtu"), strict((folder / "summary.json").read_text())
    worst = summary["worst"]
    assert code == 0 and "100%" in progress and f"node {worst['id']}" in output
    np.testing.assert_array_equal(grid.points, mesh.points)
    np.testing.assert_array_equal(grid.cell_connectivity, mesh.connectivity)
    assert grid["node_id"][grid["damage"].argmax()] == worst["id"]
    assert abs(worst["position"][1]) == pytest.approx(14, abs=0.5), "the root of a notch"
    assert summary["methods"]["criterion"] == "csv-calibrated" and worst["kurtosis"] > 5
    assert 0.8 < worst["rainflow_ratio"] < 1.25
    np.testing.assert_allclose(grid["damage"], grid["damage_gaussian"] * grid["correction"])
    np.testing.assert_allclose(grid["damage_variance"], (grid["damage"] * grid["damage_cov"]) ** 2)
    rows = list(csv.DictReader((folder / "hotspots.csv").read_text().splitlines()))
    assert len(rows) > 5 and float(rows[-1]["damage"]) > 1e-3 * float(rows[0]["damage"])
    assert pdist([[float(row[axis]) for axis in "xyz"] for row in rows]).min() > 4
    assert float(rows[0]["method_rainflow-fit"]) == pytest.approx(worst["damage"], rel=0.005)
    request.getfixturevalue("opengl")
    for name in ("damage", "life", "stress_rms", "kurtosis", "damage_cov", "failure_probability"):
        part = imread(folder / f"{name}.png")[:, :950, :3]
        assert (np.ptp(part, axis=2) > 0.1).mean() > 0.1, "a coloured part fills the picture"


def test_the_nodal_psd_example_agrees_with_the_spec_example():
    whole, patch = (analyse(EXAMPLES / f"bracket/{name}.toml").to_pyvista() for name in ("psd", "nodal_psd"))
    np.testing.assert_allclose(patch["damage"], whole["damage_x"][patch["node_id"] - 1], rtol=0.03)


def test_only_bursts_reach_the_stress_of_the_shell():
    modulated, stationary = (
        analyse(EXAMPLES / f"y_shell/{name}.toml").summary["worst"] for name in ("job", "stationary")
    )
    assert stationary["kurtosis"] == pytest.approx(3, abs=0.3) and modulated["kurtosis"] > 8


def test_the_offshore_platform():
    from example_models.offshore import sea_states

    result = analyse(EXAMPLES / "offshore/job.toml")
    for name, (*_, printed) in sea_states.STATES.items():
        assert result[f"stress_rms_{name}"][0] == pytest.approx(printed, abs=0.0051)
    with pytest.warns(fepost.FepostWarning, match="madsen"):
        chances = [sea_states.failure_probability(5, kurtosis) for kurtosis in (3, 4, 5)]
    assert chances[0] == pytest.approx(result["failure_probability"][0], rel=0.01)
    assert chances[0] < chances[1] < chances[2] and 100 < chances[2] / chances[0] < 1e4


def test_without_opengl_the_numbers_are_still_written(cli, tmp_path, monkeypatch):
    for name in ("libEGL.so", "libEGL.so.1", "libOSMesa.so", "libOSMesa.so.6", "libOSMesa.so.8"):
        (tmp_path / name).write_text("not a library")
    monkeypatch.setenv("LD_LIBRARY_PATH", str(tmp_path))
    monkeypatch.setenv("DISPLAY", "")
    if sys.platform != "linux":
        pytest.skip("only Linux can be without OpenGL")
    code, output, _ = cli("run", file_job(tmp_path))
    assert code == 0 and output.count("apt install libosmesa6") == 1
    assert levels(strict((tmp_path / "results/summary.json").read_text()))["no-maps"] == "warning"
    assert {file.suffix for file in (tmp_path / "results").iterdir()} == {".vtu", ".json", ".csv", ".html", ".py"}


def test_help_imports_nothing_heavy():
    script = "import sys, fepost.cli.main; print(*{'numpy', 'numba', 'pydantic', 'pyvista'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "\n"


def test_kernels_are_cached_where_the_install_cannot_be_written(tmp_path):
    import shutil

    package = shutil.copytree(fepost.__path__[0], tmp_path / "fepost", ignore=shutil.ignore_patterns("__pycache__"))
    for folder in [package, *filter(os.path.isdir, package.rglob("*"))]:
        (folder / "__pycache__").touch()  # No folder of that name can be made, not even by root.
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | {
        "XDG_CACHE_HOME": str(tmp_path / "cache")
    }
    command = [sys.executable, "-m", "fepost", "run", file_job(tmp_path), "--no-images"]
    runs = [
        subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True) for _ in "12"
    ]
    assert ["compiling" in run.stderr for run in runs] == [True, False]


def test_threads_are_limited_and_blas_is_serial_inside_them():
    import threading

    from threadpoolctl import threadpool_info, threadpool_limits

    from fepost.runtime.threads import parallel_map, thread_limit

    def probe(_):
        threading.Event().wait(0.01)
        return threading.get_ident(), max(p["num_threads"] for p in threadpool_info() if p["user_api"] == "blas")

    for count in (1, 3):
        with thread_limit(count):
            workers, blas = zip(*parallel_map(probe, range(20)))
        assert (len(set(workers)), max(blas)) == (count, 1)
    with threadpool_limits(1, "blas"), thread_limit(3):
        assert probe(0)[1] == 1, "a lower limit on BLAS stays, or its idle threads would slow other processes"
