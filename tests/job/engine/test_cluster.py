"""A real scheduler and two worker processes on loopback."""

import os
import signal
import subprocess
import sys
import tomllib

import numpy as np
import pytest
import pyvista as pv

import fepost
from fepost.job.run import compute
from tests.oracles.measured import road, shaken
from tests.support import EXAMPLES, analyse, file_job, history_event, job_of, model_datasets, random_model, write_h5

distributed = pytest.importorskip("distributed")

LEVER = (EXAMPLES / "lever").as_posix()


@pytest.fixture
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard": False}}
    options["scheduler_kwargs"]["dashboard_address"] = "127.0.0.1:0"
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as found,
    ):
        yield found


def test_killing_a_worker_changes_nothing(client, tmp_path):
    path = write_h5(tmp_path / "model.h5", model_datasets(random_model(8_000)))
    load = fepost.simulate([20, 500], [0.02, 0.02], 4, 2000, seed=0)
    job = job_of({"file": path, "units": "mm-t-s", "damping": 0.02}, history_event(load, 2000), method="rainflow")
    victims, killed_at = list(client.run(os.getpid).values()), []

    def kill_once(done, total):
        if done > 0.2 * total and not killed_at:
            os.kill(victims[0], signal.SIGKILL)
            killed_at.append(done / total)

    found, expected = compute(job, scheduler=client, progress=kill_once), analyse(job)
    assert killed_at[0] < 0.5
    assert victims[0] not in client.run(os.getpid).values()
    for name, values in expected.arrays.items():
        np.testing.assert_allclose(found[name], values, rtol=1e-9, atol=1e-12)


def test_shared_counts_are_the_same_on_a_cluster(client):
    model = {"file": EXAMPLES / "bracket/bracket.frd", "units": "mm-t-s", "damping": 0.02}
    job = job_of(model, shaken(road("bursts", 1, 6000), 6000))
    found, expected = compute(job, scheduler=client), analyse(job)
    assert found.summary["events"][0]["count"]["checked"] > 0
    np.testing.assert_allclose(found["damage"], expected["damage"], rtol=1e-4)


@pytest.mark.parametrize("name", ["job", "static"])
def test_responses_and_static_cases_on_a_cluster(client, name):
    job = tomllib.loads((EXAMPLES / f"lever/{name}.toml").read_text().replace('"lever.', f'"{LEVER}/lever.'))
    for load in job["event"][0]["load"] if name == "static" else ():
        load["history"] = f"{LEVER}/forces.csv"
    job["uncertainty"] = {"damping": 0.2, "frequency": 0.03}
    found, expected = compute(job, scheduler=client), analyse(job)
    for array in ("damage", "failure_probability", "margin"):
        np.testing.assert_allclose(found[array], expected[array], rtol=1e-6, atol=1e-30)


def test_an_address_and_a_workers_error(client, cli, tmp_path):
    job = file_job(tmp_path)
    assert cli("run", job, "--no-images", "--scheduler", client.scheduler.address)[0] == 0
    np.testing.assert_allclose(pv.read(tmp_path / "results/result.vtu")["damage"], analyse(job)["damage"])
    model = random_model()
    model["stress"][1, 5, 0] = np.nan
    write_h5(tmp_path / "model.h5", model_datasets(model))
    code, _, error = cli("run", job, "--scheduler", client.scheduler.address)
    assert code == 2 and "mode 2 is NaN" in error


def test_a_cluster_that_starts_its_workers_on_demand():
    options = {"host": "127.0.0.1", "dashboard_address": None, "processes": False, "protocol": "tcp://"}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, threads_per_worker=1, **options) as cluster:
        cluster.adapt(minimum=0, maximum=1, interval="50 ms")
        np.testing.assert_allclose(analyse(job_of(), scheduler=cluster)["damage"], analyse(job_of())["damage"])
        assert cluster.status == distributed.Status.running
    with pytest.raises(fepost.InputError, match="scheduler: the cluster is closed"):
        analyse(job_of(), scheduler=cluster)


def test_without_the_option_nothing_starts(tmp_path):
    script = """
import sys
sys.addaudithook(lambda event, _: event.startswith("socket.") and print("STARTED", event))
from fepost.cli.main import main
print("CODE", main(["run", sys.argv[1], "--no-images"]), "distributed" in sys.modules)
"""
    output = subprocess.run([sys.executable, "-c", script, file_job(tmp_path)], capture_output=True, text=True).stdout
    assert "CODE 0 False" in output and "STARTED" not in output
