"""Counted damage of a whole model, beside a compiled loop that builds and counts each point's history."""

import json
from pathlib import Path

import numba
import numpy as np
import pyvista as pv

from benchmarks.common import best_of, command
from fepost.job.setup.plan import Chunk
from fepost.job.setup.prepare import prepare
from fepost.job.spec.job_file import load_job
from tests.oracles.decks import solved_bracket
from tests.oracles.measured import KINDS, refined, road
from tests.support import MATERIAL, job_of, write_h5, write_job

RATE, SECONDS, PEER_POINTS = 20_000, 50, 40


@numba.njit(fastmath=True)
def _peer(weights, coordinates, slope):
    """Σ amplitude^slope by the three-point rule, with the residue as half cycles."""
    sums, stack = np.zeros(len(weights)), np.empty(len(coordinates))
    for point in range(len(weights)):
        history, size, total = coordinates @ weights[point], 0, 0.0
        for at in range(len(history)):
            if 0 < at < len(history) - 1 and (history[at] - history[at - 1]) * (history[at + 1] - history[at]) > 0:
                continue
            while size > 1 and abs(history[at] - stack[size - 1]) >= abs(stack[size - 1] - stack[size - 2]):
                total += (0.5 if size == 2 else 1.0) * (abs(stack[size - 1] - stack[size - 2]) / 2) ** slope
                stack[0], size = (stack[1], 1) if size == 2 else (stack[0], size - 2)
            stack[size], size = history[at], size + 1
        sums[point] = total + 0.5 * np.sum((np.abs(np.diff(stack[:size])) / 2) ** slope)
    return sums


def _job(folder: Path, model, kind):
    stress = model["stress"]
    places = np.random.default_rng(0).uniform(size=(stress.shape[1], 3))
    modes = {f"modes/{name}": model[name] for name in ("stress", "frequencies", "participation")}
    write_h5(folder / "model.h5", {"mesh/points": places, **modes})
    np.save(folder / "road.npy", road(kind, SECONDS, RATE))
    loads = [
        {"base": axis, "history": "road.npy", "channel": n, "sample_rate": RATE, "unit": "g"}
        for n, axis in enumerate("xyz", 1)
    ]
    job = job_of({"file": "model.h5", "units": "mm-t-s", "damping": 0.02}, {"duration": SECONDS, "load": loads})
    return write_job(folder / "job.toml", job)


def _row(folder, model, kind, work):
    job = _job(folder, model, kind)
    ours, memory = command("run", job, "--no-images", repeats=1)
    damage = pv.read(folder / "results/result.vtu")["damage"]
    count = json.loads((folder / "results/summary.json").read_text())["events"][0]["count"]
    plan = prepare(load_job(job)).plan
    chosen = np.sort(np.argsort(-damage)[np.unique(np.geomspace(1, len(damage) / 10, PEER_POINTS).astype(int))])
    stress = plan.events[0].stress(Chunk(chosen, 0).points(plan, bands=False))
    coordinates = stress.history.coordinates.block(0, RATE * SECONDS)
    theirs, sums = best_of(lambda: _peer(stress.signals.weights, coordinates, 5))
    # The loop takes the samples as they are, and so misses a little of each peak.
    np.testing.assert_allclose(damage[chosen], sums / MATERIAL["strength"] ** 5 / MATERIAL["cycles"], rtol=0.1)
    theirs *= len(damage) / len(chosen)
    return (
        f"{len(damage):,} {work}, 12 modes, 1M samples, {kind}",
        f"{ours:.1f} s, {memory:.2f} GiB, {count['counted']:,} anchors",
        f"a numba loop: {theirs:,.0f} s, from {len(chosen)} points",
        f"{theirs / ours:,.0f}× faster" if theirs > 10 * ours else f"{theirs / ours:.1f}× faster",
    )


def million_points(folder):
    """The bracket of the example, solved for 12 modes, with its stress at a million places inside its elements."""
    model = refined(solved_bracket(folder), 10**6)
    _job(folder, model | {"stress": model["stress"][:, :2000]}, "bursts")
    command("run", folder / "job.toml", "--no-images", repeats=1)  # Compiles.
    for kind in KINDS:
        yield _row(folder, model, kind, "points of a bracket")
    unrelated = np.random.default_rng(0).standard_normal((12, 20_000, 6), np.float32)
    model["stress"] = unrelated * (model["frequencies"][:, None, None] ** 1.5).astype("f4")
    yield _row(folder, model, "bursts", "points with unrelated random shapes")
