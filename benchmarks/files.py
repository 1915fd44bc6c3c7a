"""Work that large files dominate."""

import os
import warnings

import h5py
import numpy as np
import pyvista as pv

import fepost
from benchmarks.common import best_of, block_job, command, modal_model
from fepost.readers.models import read_model
from tests.support import ROOT, job_of, stress_psd, write_h5, write_job


def psd_job(folder, points, lines):
    """A file of complex matrices in which 100 different points repeat, its job, and those points' RMS."""
    frequencies = np.linspace(20, 1250, lines)
    values = stress_psd(modal_model(100), frequencies)
    write_h5(
        folder / "psd.h5",
        {"mesh/points": np.random.default_rng(0).random((points, 3)), "stress_psd/frequencies": frequencies},
    )
    with h5py.File(folder / "psd.h5", "a") as file:
        dataset = file.create_dataset("stress_psd/values", (points, lines, 6, 6), complex)
        for start in range(0, points, 100):
            dataset[start : start + 100] = values
    job = job_of({}, {"duration": "100 h", "stress_psd": "psd.h5"})
    autos = np.trapezoid(values.real, frequencies, axis=1)
    variance = 1.5 * np.einsum("pii->p", autos[:, :3, :3]) - 0.5 * autos[:, :3, :3].sum(axis=(1, 2))
    return write_job(folder / "job.toml", job), np.sqrt(variance + 3 * np.einsum("pii->p", autos[:, 3:, 3:]))


def nodal_psds(folder):
    job, rms = psd_job(folder, 13_900, 1250)
    warnings.simplefilter("ignore", fepost.FepostWarning)

    def read():
        with h5py.File(folder / "psd.h5") as file:
            values = file["stress_psd/values"]
            for start in range(0, len(values), 100):
                values[start : start + 100]

    def from_disk(work):
        with (folder / "psd.h5").open("rb") as file:
            os.fsync(file.fileno())
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        return best_of(work, 1)[0]

    def row(name, ours, theirs, memory=""):
        work = f"{(folder / 'psd.h5').stat().st_size / 1e9:.1f} GB of nodal PSDs, {name}"
        return (
            work,
            f"{ours:.2f} s{memory}",
            f"h5py, in slices of 72 MB: {theirs:.2f} s",
            f"{ours / theirs:.2f}× the read",
        )

    theirs, (ours, memory) = best_of(read)[0], command("run", job, "--no-images", repeats=3)
    np.testing.assert_allclose(pv.read(folder / "results/result.vtu")["stress_rms"][-100:], rms, rtol=1e-9)
    yield row("cached: `fepost.run`", best_of(lambda: fepost.run(job, images=False), 4)[0], theirs)
    yield row("cached: the command", ours, theirs, f", {memory:.2f} GiB")
    pairs = [(from_disk(lambda: command("run", job, "--no-images", repeats=1)), from_disk(read)) for _ in range(3)]
    yield row("from disk: the command", *np.min(pairs, axis=0))


def _write_frd(path, nodes, modes):
    """The headers of a real file around a chain of bricks. Each mode has its own frequency, for the peer's sake."""
    header, *rest = (ROOT / "tests/data/beam.frd").read_text().split("    1PSTEP")
    results = [f"    1PSTEP{block[: block.index(chr(10) + ' -1') + 1]}" for block in rest[:2]]
    values, bricks = np.random.default_rng(0).normal(size=(nodes, 6)) * 1e4, nodes // 4 - 1
    rows = {
        n: "".join(f" -1{i:10d}" + "%12.5E" * n % tuple(v[:n]) + "\n" for i, v in enumerate(values, 1)) for n in (3, 6)
    }
    with path.open("w") as file:
        file.write(
            f"{header[: header.index('    2C')]}    2C{nodes:30d}{1:38d}\n{rows[3]} -3\n    3C{bricks:30d}{1:38d}\n"
        )
        for brick in range(bricks):
            file.write(
                f" -1{brick + 1:10d}    1    0    1\n -2" + "".join(f"{4 * brick + n:10d}" for n in range(1, 9)) + "\n"
            )
        file.write(" -3\n")
        for mode in range(1, modes + 1):
            for block, width in zip(results, (3, 6)):
                at = block.index("  100CL")
                lines = block[:at].replace(f"1PMODE{1:26d}", f"1PMODE{mode:26d}")
                file.write(
                    f"{lines}  100CL{100 + mode:5d}{100.0 * mode:12.5f}{nodes:12d}{block[at + 36 :]}{rows[width]} -3\n"
                )
        file.write(" 9999\n")


def frd(folder):
    import pyvista_frd

    path = folder / "large.frd"
    _write_frd(path, 175_000, 20)

    def peer():
        reader = pyvista_frd.FRDReader(path)
        grids = []
        for value in reader.time_values:
            reader.set_active_time_value(value)
            grids.append(reader.read()["STRESS"])
        return grids

    ours, model = best_of(lambda: read_model(path))
    theirs, grids = best_of(peer, 2)
    np.testing.assert_allclose(model.modes.stress.rows.array.swapaxes(0, 1), grids, rtol=1e-6)
    work = f"All modes of a {path.stat().st_size / 1e6:.0f} MB ASCII .frd"
    yield work, f"{ours:.2f} s", f"pyvista-frd-reader: {theirs:.2f} s", f"{theirs / ours:.1f}× faster"


def maps(folder):
    job, _ = block_job(folder, (101, 101, 101), modes=2)
    bare, whole = (command("run", job, *flags)[0] for flags in (["--no-images"], []))
    count = len(list((folder / "results").glob("*.png")))
    yield f"{count} maps of 1M cells and the report's plots, software OpenGL", f"{whole - bare:.1f} s", "", ""
