"""Timing, and the synthetic model that several benchmarks use."""

import subprocess
import sys
import time

import h5py
import numpy as np

from tests.support import SPEC, job_of, write_job

# The command's own peak memory. ru_maxrss would include that of the process that started it.
_MEASURED = "from fepost.cli.main import main; code = main(); print(open('/proc/self/status').read()); exit(code)"


def best_of(function, repeats=3):
    """The shortest time of several calls, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return min(times), result


def command(*arguments, repeats=2):
    """Wall time of the fepost command from a cold interpreter, and its peak memory in GiB."""
    line = [sys.executable, "-c", _MEASURED, *map(str, arguments)]
    seconds, done = best_of(lambda: subprocess.run(line, capture_output=True, text=True, check=True), repeats)
    return seconds, int(done.stdout.split("VmHWM:")[1].split()[0]) / 2**20


def dgemm_rate():
    """Operations a second."""
    matrix = np.random.default_rng(0).normal(size=(4000, 4000))
    return 2 * 4000**3 / best_of(lambda: matrix @ matrix)[0]


def modal_model(points, modes=20):
    """Random shapes, with every mode below 1,250 Hz and of like importance: a hard case for planes and scatter."""
    rng, natural = np.random.default_rng(0), np.geomspace(40, 1200, modes)
    stress = rng.standard_normal((modes, points, 6), np.float32) * (natural[:, None, None] ** 1.5).astype("f4")
    participation = rng.normal(size=(modes, 3)) * 0.02
    return {"stress": stress, "frequencies": natural, "participation": participation, "damping": 0.02}


WIDE_SPEC = [*SPEC[:3], [1250, 0.01]]


def block_job(folder, shape, modes=20, **analysis):
    """A block of hexahedra with these points along each axis, in HDF5, and its job."""
    ids = np.arange(np.prod(shape)).reshape(shape)
    corners = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
    cells = np.stack([ids[tuple(slice(c, n - 1 + c) for c, n in zip(at, shape))].ravel() for at in corners], axis=1)
    model = modal_model(ids.size, modes)
    with h5py.File(folder / "model.h5", "w") as file:
        file.attrs.update(format="fepost", version=1)
        file["mesh/points"], file["mesh/connectivity"] = np.indices(shape, float).reshape(3, -1).T, cells.ravel()
        file["mesh/offsets"], file["mesh/types"] = 8 * np.arange(len(cells) + 1), np.full(len(cells), 12, np.uint8)
        for name in ("stress", "frequencies", "participation"):
            file[f"modes/{name}"] = model[name]
    event = {"duration": "100 h", "load": [{"base": "z", "psd": WIDE_SPEC, "unit": "g"}]}
    job = job_of({"file": "model.h5", "units": "mm-t-s", "damping": 0.02}, event, **analysis)
    return write_job(folder / "job.toml", job), model | {"stress": model["stress"][:, :100].astype(float)}
