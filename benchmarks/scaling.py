"""Growth of time and memory with size, and the time to start."""

import subprocess
import sys
import tomllib

import numpy as np

import fepost
from benchmarks.common import best_of, block_job, command, modal_model
from benchmarks.files import psd_job
from tests.oracles.spectra import LINES, oscillator
from tests.support import job_of, model_datasets, write_h5, write_job


def _history_job(folder, samples):
    model = modal_model(1000, 8) | {"displacement": np.zeros((8, 1000, 3))}
    q = fepost.simulate([10, 50], [np.eye(8) * 1e-9] * 2, samples / 1000, 1000, seed=0)
    attributes = {"modal_coordinates/values": {"sample_rate": 1000}}
    write_h5(folder / "model.h5", model_datasets(model) | {"modal_coordinates/values": q}, attributes)
    return write_job(
        folder / "job.toml",
        job_of({"file": "model.h5"}, {"duration": 1, "modal_coordinates": "model.h5"}, method="rainflow"),
    )


def _events_job(folder, count):
    path = block_job(folder, (20, 50, 50), criterion="csv")[0]
    job = tomllib.loads(path.read_text())
    return write_job(path, job | {"event": job["event"] * count})


def tenfold(folder):
    cases = {
        "Points, 100k to 1M": lambda size: block_job(folder, (100, 100, 10 * size), criterion="csv")[0],
        "Samples for rainflow, 1.2M to 12M": lambda size: _history_job(folder, 1_200_000 * size),
        "Events at 50,000 points, 3 to 30": lambda size: _events_job(folder, 3 * size),
        "Lines of nodal PSDs, 500 to 5,000": lambda size: psd_job(folder, 2000, 500 * size)[0],
    }
    for name, make in cases.items():
        (short, small), (long, large) = (command("run", make(size), "--no-images") for size in (1, 10))
        yield (
            name,
            f"{long:.1f} s, {large:.2f} GiB",
            f"a tenth: {short:.1f} s, {small:.2f} GiB",
            f"{long / short:.1f}× the time",
        )


def duration(folder):
    psds = np.tile(oscillator(0.02), (500, 1))
    short, long = (best_of(lambda time=time: fepost.damage_cov(LINES, psds, 5, time))[0] for time in (100, 7.9e8))
    yield (
        "Variance of 500 PSDs over 25 years",
        f"{long * 1e3:.0f} ms",
        f"over 100 s: {short * 1e3:.0f} ms",
        f"{long / short:.2f}× the time",
    )


def start(folder):
    bare, ours = (
        best_of(lambda line=line: subprocess.run([sys.executable, *line], capture_output=True, check=True), 5)[0]
        for line in (["-c", ""], ["-m", "fepost", "--help"])
    )
    yield "`fepost --help`", f"{ours:.3f} s", f"Python alone: {bare:.3f} s", f"{ours / bare:.1f}× the time"
