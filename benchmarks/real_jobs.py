"""Whole commands with hundreds of modes and with long records, and the first minute of a new install."""

import os
import tomllib
from unittest import mock

import h5py
import numpy as np
import pyvista as pv
from scipy import fft

import fepost
from benchmarks.common import best_of, block_job, command, dgemm_rate
from benchmarks.moments import PEERS
from tests.support import analyse, modal_transfer, write_job


def _measured(job, folder):
    """The 3,200 ragged lines of an analyser."""
    lines = np.linspace(5, 2000, 3200)
    levels = 0.01 * np.random.default_rng(0).chisquare(40, len(lines)) / 40
    np.savetxt(folder / "measured.csv", np.column_stack([lines, levels]), delimiter=",")
    return job | {"event": [{"duration": "100 h", "load": [{"base": "z", "psd": "measured.csv", "unit": "g"}]}]}


def _uncertain(job, folder):
    return job | {"uncertainty": {"damping": 0.2, "frequency": 0.03}}


def many_modes(folder):
    """All modes lie in the band, where none can be dropped."""

    def run(shape, modes, change):
        path = block_job(folder, shape, modes)[0]
        if change:
            write_job(path, change(tomllib.loads(path.read_text()), folder))
        return *command("run", path, "--no-images"), best_of(lambda: analyse(path), 2)[0]

    for kind, change, shape, few, many in (
        ("A PSD", None, (2, 2, 3), 30, (300, 1000)),
        ("A measured PSD of 3,200 lines", _measured, (2, 2, 3), 30, (300,)),
        ("Uncertain damping and frequency", _uncertain, (20, 20, 50), 20, (200,)),
        ("A PSD", None, (20, 20, 50), 20, (200,)),
    ):
        base, _, base_call = run(shape, few, change)
        for modes in many:
            seconds, memory, call = run(shape, modes, change)
            work, beside = f"{kind} at {np.prod(shape):,} points, {modes:,} modes", f"{few} modes"
            yield (
                work,
                f"{seconds:.1f} s, {memory:.2f} GiB",
                f"{beside}: {base:.1f} s",
                f"{seconds / base:.1f}× the time",
            )
    yield f"{work}: `analyse`", f"{call:.2f} s", f"{beside}: {base_call:.2f} s", f"{call / base_call:.1f}× the time"


def _history_job(folder, points, modes, samples, rate):
    """A modulated noise from 20 to 1,250 Hz. Also the first points' shapes, and the modal response."""
    path, model = block_job(folder, (2, 2, -(-points // 4)), modes, correction="winterstein")
    lines = fft.rfftfreq(samples, 1 / rate)
    noise = fft.irfft(fft.rfft(np.random.default_rng(0).standard_normal(samples)) * ((lines > 20) & (lines < 1250)))
    load = noise / noise.std() * (1 + 0.6 * np.sin(2 * np.pi * 0.7 * np.arange(samples) / rate))
    np.save(folder / "load.npy", load)
    loads = [{"base": "z", "history": "load.npy", "unit": "g", "sample_rate": rate}]
    job = tomllib.loads(path.read_text()) | {"event": [{"duration": "100 h", "load": loads}]}
    band, inputs = fft.rfft(load)[lines < 1300], -9806.65 * model["participation"][:, 2]
    response = modal_transfer(model, lines[lines < 1300], inputs) * band[:, None]
    return write_job(path, job), job, model["stress"][:, :3], fft.irfft(response, samples, axis=0)


def _check_kurtosis(folder, shapes, coordinates):
    expected = fepost.kurtosis_skewness(shapes, coordinates)[0]
    np.testing.assert_allclose(pv.read(folder / "results/result.vtu")["kurtosis"][: len(expected)], expected, rtol=1e-3)


def long_history(folder):
    points, modes, samples = 2000, 60, 10**6
    path, _, shapes, coordinates = _history_job(folder, points, modes, samples, 5000)
    ours, memory = command("run", path, "--no-images")
    theirs = 2 * points * 6 * modes * samples / dgemm_rate()
    _check_kurtosis(folder, shapes, coordinates)
    yield (
        "A history of 1M samples, 2,000 points, 60 modes, `winterstein`",
        f"{ours:.1f} s, {memory:.2f} GiB",
        f"dgemm, for points × 6 × modes × samples: {theirs:.1f} s",
        f"{ours / theirs:.2f}× the time",
    )


def papers_case(folder):
    """The size of Palmieri, Slavič and Cianetti (2025). The peers compute three moments of one stress component."""
    points, rate = 8000, 40_000
    path, job, shapes, coordinates = _history_job(folder, points, 5, 24_000_000, rate)
    with h5py.File(folder / "model.h5", "a") as file:
        file["modal_coordinates/values"] = coordinates
        file["modal_coordinates/values"].attrs["sample_rate"] = rate
    given = write_job(folder / "given.toml", job | {"event": [{"duration": "100 h", "modal_coordinates": "model.h5"}]})
    for source, own in (("modal coordinates", given), ("a base load", path)):
        ours, memory = command("run", own, "--no-images")
        _check_kurtosis(folder, shapes, coordinates)
        for name, peer in PEERS.items():
            theirs = points * best_of(lambda peer=peer: peer(shapes[:, 0, 0], coordinates), 2)[0]
            work = f"8,000 points, 5 modes, 24M samples of {source}"
            yield work, f"{ours:.1f} s, {memory:.2f} GiB", f"{name}: {theirs:,.0f} s", f"{theirs / ours:,.0f}× faster"


def first_minute(folder):
    command("example", folder / "demo", repeats=1)
    job = folder / "demo/job.toml"
    with mock.patch.dict(os.environ, NUMBA_CACHE_DIR=str(folder / "kernels")):
        first = command("run", job, repeats=1)[0]
        later, bare = command("run", job)[0], command("run", job, "--no-images")[0]
    yield (
        "The example, with maps and report",
        f"{later:.1f} s",
        f"no images: {bare:.1f} s",
        f"{later / bare:.1f}× the time",
    )
    yield (
        "Its first run, which compiles",
        f"{first:.1f} s",
        f"a later one: {later:.1f} s",
        f"{first / later:.1f}× the time",
    )
