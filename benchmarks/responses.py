"""Jobs whose loads bring their own stress."""

import os
import warnings

import h5py
import numpy as np
import pyvista as pv
import rainflow

import fepost
from benchmarks.common import best_of, command
from fepost.readers.models import read_model
from fepost.readers.request import Request
from tests.oracles.responses import Modes, narrow_band_damage
from tests.support import EXAMPLES, band_noise, job_without_modes, write_h5, write_job

BAND, DISTINCT = (20, 2000), 1000


def response_job(folder, points, lines):
    """Ten modes in the band and ten above it. The places are multiples of a thousand different ones."""
    modes, frequencies = Modes.of(np.geomspace(60, 1800, 10), DISTINCT), np.geomspace(*BAND, lines)
    values, sizes = modes(frequencies).astype(np.complex64), np.linspace(0.2, 1, points // DISTINCT, dtype=np.float32)
    write_h5(
        folder / "frf.h5", {"mesh/points": np.random.default_rng(0).random((points, 3)), "frf/frequencies": frequencies}
    )
    with h5py.File(folder / "frf.h5", "a") as file:
        dataset = file.create_dataset("frf/stress", (lines, points, 6), np.complex64)
        for at, line in enumerate(values):
            dataset[at] = (sizes[:, None, None] * line).reshape(points, 6)
    load = {"frf": {"file": "frf.h5", "load": 1}, "unit": "N", "psd": [[20, 0.1], [2000, 0.1]]}
    job = write_job(folder / "job.toml", job_without_modes(load, method="narrowband"))
    return job, narrow_band_damage(lambda own: modes(own)[:, -20:], BAND, 0.1, 3600)


def two_gigabytes(folder):
    warnings.simplefilter("ignore", fepost.FepostWarning)
    for points, lines in ((84_000, 500), (210_000, 200), (700_000, 60)):
        job, damage = response_job(folder, points, lines)
        yield from _against_the_read(folder, job, damage, f"{points:,} points, {lines} lines")
    yield from from_calculix(folder)


def _against_the_read(folder, job, damage, size):
    path = folder / "frf.h5"

    def read():
        with h5py.File(path) as file:
            values = file["frf/stress"]
            step = max(1, round(72e6 / (values.nbytes / len(values))))
            for start in range(0, len(values), step):
                values[start : start + step]

    def from_disk(work):
        with path.open("rb") as file:
            os.fsync(file.fileno())
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        return best_of(work, 1)[0]

    def row(name, ours, theirs, memory=""):
        work = f"{path.stat().st_size / 1e9:.1f} GB of FRFs, {size}, {name}"
        return work, f"{ours:.2f} s{memory}", f"h5py: {theirs:.2f} s", f"{ours / theirs:.1f}× the read"

    theirs, (ours, memory) = best_of(read)[0], command("run", job, "--no-images", repeats=3)
    np.testing.assert_allclose(pv.read(folder / "results/result.vtu")["damage"][-20:], damage, rtol=0.005)
    yield row("cached: `fepost.run`", best_of(lambda: fepost.run(job, images=False))[0], theirs)
    yield row("cached: the command", ours, theirs, f", {memory:.2f} GiB")
    pairs = [(from_disk(lambda: command("run", job, "--no-images", repeats=1)), from_disk(read)) for _ in range(3)]
    yield row("from disk: the command", *np.min(pairs, axis=0))


def _write_frd(path, points, frequencies, values):
    """ASCII, with the headers of the example. The (lines, DISTINCT, 6) values repeat over the points."""
    example = (EXAMPLES / "lever/lever.frd").read_bytes()
    rows = np.array([f" -1{node:10d}".encode() for node in range(1, points + 1)])

    def block(numbers):
        text = np.array([("%12.5E" * len(own) % tuple(own) + "\n").encode() for own in numbers])
        return np.rec.fromarrays([rows, np.resize(text, points)]).tobytes() + b" -3\n"

    with path.open("wb") as file:
        file.write(example[: example.index(b"    2C")] + f"    2C{points:30d}{1:38d}\n".encode())
        file.write(block(np.random.default_rng(0).random((DISTINCT, 3))))
        for frequency, line in zip(frequencies, values):
            for name, part in (("STRESS", line.real), ("STRESSI", line.imag)):
                file.write(f"    1PSTEP{1:26d}{1:12d}{1:12d}\n".encode())
                file.write(f"  100CL  101{frequency:12.6f}{points:12d}{1:22d}{1:5d}{1:12d}\n".encode())
                file.write(f" -4  {name:<8}    6    1\n".encode() + b" -5  SXX         1    4    1    1\n" * 6)
                file.write(block(part))
        file.write(b" 9999\n")


def from_calculix(folder, points=60_000, lines=200):
    modes, frequencies = Modes.of(np.geomspace(60, 1800, 10), DISTINCT), np.geomspace(*BAND, lines)
    path = folder / "large.frd"
    _write_frd(path, points, frequencies, modes(frequencies))
    load = {"frf": {"file": path.name, "load": 1}, "unit": "N", "psd": [[20, 0.1], [2000, 0.1]]}
    ours, memory = command(
        "run", write_job(folder / "job.toml", job_without_modes(load, method="narrowband")), "--no-images"
    )
    damage = narrow_band_damage(lambda own: modes(own)[:, :20], BAND, 0.1, 3600)
    np.testing.assert_allclose(pv.read(folder / "results/result.vtu")["damage"][:20], damage, rtol=0.005)
    theirs = best_of(lambda: read_model(path, Request("harmonic")), 2)[0]
    work = f"{path.stat().st_size / 1e9:.1f} GB of FRFs as an ASCII .frd, {points:,} points, {lines} lines: the command"
    yield (
        work,
        f"{ours:.2f} s, {memory:.2f} GiB",
        f"fepost's reader alone: {theirs:.2f} s",
        f"{ours / theirs:.1f}× the read",
    )


def static_cases(folder, points=50_000, channels=36, samples=200_000, rate=200):
    """Smooth fields, as on a mesh. The peer counts one stress component."""
    rng, places = np.random.default_rng(0), np.random.default_rng(1).random((points, 3))
    phases = (places @ rng.normal(0, 2, (3, channels * 6))).reshape(points, channels, 6) + rng.uniform(
        0, 6, (channels, 6)
    )
    stress = (8 * np.sin(phases) * np.exp(-3 * places[:, :1, None])).swapaxes(0, 1).astype(np.float32)
    signals = np.array([band_noise((0.1, 10), rate, samples, seed) + 0.3 for seed in range(channels)])
    write_h5(folder / "unit.h5", {"mesh/points": places, "static/stress": stress})
    np.save(folder / "rig.npy", signals.T)
    record = {"history": "rig.npy", "sample_rate": rate, "unit": "kN"}
    loads = [
        {"static": {"file": "unit.h5", "step": n, "load": 1}, "channel": n} | record for n in range(1, channels + 1)
    ]
    job = job_without_modes(*loads, event={"duration": samples / rate}, criterion="xx")
    ours, memory = command("run", write_job(folder / "job.toml", job), "--no-images")
    damage = pv.read(folder / "results/result.vtu")["damage"]
    worst = np.argsort(-damage)[:5]

    def by_hand():
        cycles = (np.array(rainflow.count_cycles(stress[:, at, 0] @ signals)) for at in worst)
        return [own[:, 1] @ (own[:, 0] / 200) ** 5 / 1e6 for own in cycles]

    theirs, counted = best_of(by_hand, 1)
    np.testing.assert_allclose(damage[worst], counted, rtol=0.03)
    theirs *= points / len(worst)
    work = f"{channels} static cases, {points:,} points, {samples:,} samples"
    peer = f"a loop with `rainflow`: {theirs:,.0f} s, from {len(worst)} points"
    yield work, f"{ours:.1f} s, {memory:.2f} GiB", peer, f"{theirs / ours:.0f}× faster"
