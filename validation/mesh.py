"""The estimate of the mesh's error, against converged answers. It needs gmsh and CalculiX."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import fepost
from tests.oracles import notches
from tests.oracles.notches import Meshing
from validation.markdown import table
from validation.notch_meshes import PROVING, REFERENCES, SETTING, meshings, reference, solved

SLOPES = (4, 6, 8)


@dataclass(frozen=True)
class Trial:
    """One mesh, shaken along one axis, with one S-N slope. `damage` is over the true one."""

    shape: str
    meshing: Meshing
    axis: str
    slope: int
    damage: float
    estimate: float
    is_flagged: bool

    @property
    def error(self):
        return self.damage ** (-1 / self.slope) - 1


def analysed(path, axes, slope):
    """With an event for each axis. The method has no part in the mesh's error, so it is the quickest."""
    job = notches.job(path, axes, slope) | {"analysis": {"method": "narrowband", "variance": "none"}}
    return fepost.analyse(job)


def converged(notch, path, slope):
    """For each axis, the largest damage where the reference mesh is fine."""
    result = analysed(path, notch.axes, slope)
    offsets = result.to_pyvista().points / notches.SCALE - notch.root
    offsets[:, 2] = np.maximum(np.abs(offsets[:, 2] - notch.thickness / 4) - notch.thickness / 4, 0)
    is_fine = np.linalg.norm(offsets, axis=1) <= 0.8 * notch.radius
    return {axis: np.nanmax(result[f"damage_{axis}"][is_fine]) for axis in notch.axes}


def trials(shapes, cache):
    """And by how much the stress of each reference moved in its last refinement."""
    found, moves = [], []
    for number, (name, notch) in enumerate(shapes.items()):
        fine, finest = (reference(name, notch, meshing, cache) for meshing in REFERENCES)
        true = {slope: converged(notch, finest, slope) for slope in SLOPES}
        moves += [abs((damage / true[6][axis]) ** (1 / 6) - 1) for axis, damage in converged(notch, fine, 6).items()]
        for at, meshing in enumerate(meshings(notch)):
            path = solved(name, notch, meshing, cache)
            if path is None:
                continue
            for axis, slope in zip(notch.axes, np.roll(SLOPES, number + at).tolist()):
                summary = analysed(path, axis, slope).summary
                worst, codes = summary["worst"], [finding["code"] for finding in summary["findings"]]
                share = worst["damage"] / true[slope][axis]
                found.append(Trial(name, meshing, axis, slope, share, worst["mesh_error"], "coarse-mesh" in codes))
    return found, moves


def _family(meshing):
    if meshing.element == "C3D10":
        return "10-node tetrahedra, " + ("curved" if meshing.is_curved else "straight-sided")
    return {"C3D4": "4-node tetrahedra", "C3D20R": "20-node bricks"}.get(meshing.element, "8-node bricks")


def _flags(own):
    """Of the trials with half the true damage or less, and of those within 25 %."""
    halved = [trial.is_flagged for trial in own if trial.damage <= 0.5]
    return halved, [trial.is_flagged for trial in own if abs(trial.damage - 1) <= 0.25]


def _row(label, own):
    errors, estimates = np.array([(trial.error, trial.estimate) for trial in own]).T
    within = np.abs(np.log2(estimates[errors > 0.05] / errors[errors > 0.05])) <= 1
    meshes = len({(trial.shape, trial.meshing) for trial in own})
    counts = (f"{sum(flags)} of {len(flags)}" for flags in _flags(own))
    return [label, meshes, *counts, f"{np.corrcoef(errors, estimates)[0, 1]:.2f}", f"{within.sum()} of {len(within)}"]


def sections(cache=None):
    """Solutions are kept in the folder `cache`, if there is one."""
    with tempfile.TemporaryDirectory() as folder:
        (setting, first), (proving, second) = (trials(group, Path(cache or folder)) for group in (SETTING, PROVING))
    yield from report(setting, proving, first + second)


def report(setting, proving, moves):
    halved, close = _flags(proving)
    assert np.mean(halved) >= 0.8 and np.mean(close) <= 0.1 and max(moves) < 0.02
    both = setting + proving
    yield f"""## The mesh's error

Ten cantilevers with fillets, holes and grooves were meshed by gmsh, solved by CalculiX, and shaken in tension and in
bending. Each mesh and direction is one trial, with the slopes 4, 6 and 8 in turn. The true damage is that of curved
10-node tetrahedra of {REFERENCES[1].at_root} radii at the notch. Their stress differs from that of
{REFERENCES[0].at_root} radii by {np.median(moves):.1%} in the median, and by {max(moves):.1%} at most.

Five shapes set the form and the constants of [the estimate](methods.md#the-meshs-error), and five others prove it.
A trial is flagged if it draws `coarse-mesh`. The last two columns hold `mesh_error` against the true error."""
    header = ["Meshes", "Number", "Flagged, of those with half the damage or less", "Flagged, of those within 25 %"]
    header += ["Correlation", "Within a factor of 2, of errors above 5 %"]
    rows = [_row("Of the shapes that set it", setting), _row("**Of the shapes that prove it**", proving)]
    for family in dict.fromkeys(_family(trial.meshing) for trial in both):
        rows.append(_row(f"{family}, of both", [trial for trial in both if _family(trial.meshing) == family]))
    yield table(header, rows)
    errors = [trial.error for trial in both]
    yield (
        f"The true stress was from {-min(errors):.0%} below the mapped one to {max(errors):.0%} above it, and "
        f"more than 5 % below in {sum(error < -0.05 for error in errors)} of {len(errors):,} trials."
    )
