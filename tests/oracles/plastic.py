"""Cantilevers whose tip is pulled, bent or twisted, solved by CalculiX as elastic and as plastic."""

import re
import subprocess
from dataclasses import dataclass

import numpy as np

from fepost.readers.models import read_model
from fepost.readers.request import Request

YIELD = 300.0
PERFECT = [(YIELD, 0.0), (1.001 * YIELD, 1.0)]


@dataclass(frozen=True)
class Solved:
    """An elastic run gives the von Mises stress at the nodes, and a plastic one its largest plastic strain."""

    mesh: object
    stress: np.ndarray
    load: float
    plastic_strain: float


def _tip(deck):
    rows = re.split(r"\*NODE,NSET=NALL\n", deck)[1].split("\n*")[0]
    nodes = np.loadtxt(rows.splitlines(), delimiter=",")
    return nodes[nodes[:, 1] > nodes[:, 1].max() * (1 - 1e-6)]


def solve(deck, way, move, folder, hardening=None, increments=5):
    """The tip of a modal deck's part moves along x, y or z, or with "twist" it turns about x."""
    tip = _tip(deck)
    shapes = {"twist": np.column_stack([0 * tip[:, 1], -tip[:, 3], tip[:, 2]])}
    shape = shapes.get(way, np.tile([axis == way for axis in "xyz"], (len(tip), 1)))
    axes = [1, 2] if way == "twist" else ["xyz".index(way)]
    held = [f"{n:.0f},{at + 1},{at + 1},{move * own[at]:.9g}" for n, own in zip(tip[:, 0], shape) for at in axes]
    head = deck.split("*STEP")[0] + "*NSET,NSET=END\n" + "\n".join(f"{number:.0f}" for number in tip[:, 0])
    if hardening:
        table = "\n".join(f"{stress:.6g},{strain:.6g}" for stress, strain in hardening)
        head = head.replace("*DENSITY", f"*PLASTIC\n{table}\n*DENSITY")
    step = 1 / increments if hardening else 1
    lines = [head, f"*STEP,NLGEOM=NO\n*STATIC\n{step:.6g},1,1e-4,{step:.6g}\n*BOUNDARY", *held]
    lines += ["*NODE PRINT,NSET=END\nRF\n*EL FILE,FREQUENCY=1000\nS" + ",PEEQ" * bool(hardening), "*END STEP\n"]
    (folder / "static.inp").write_text("\n".join(lines))
    subprocess.run(["ccx", "static"], cwd=folder, capture_output=True, check=True)
    forces = np.loadtxt((folder / "static.dat").read_text().split("forces")[-1].strip().splitlines()[1:])[:, 1:]
    load = float((forces * shape).sum())
    if hardening:
        block = (folder / "static.frd").read_text().split(" -4  PE ")[-1].split("\n -3")[0]
        return Solved(None, None, load, max(float(row[13:25]) for row in block.splitlines() if row[:3] == " -1"))
    model = read_model(folder / "static.frd", Request("static"))
    s = model.static.take(np.arange(len(model.mesh.points)))[:, 0].astype(float)
    stress = np.sqrt(((s[:, :3] - s[:, [1, 2, 0]]) ** 2).sum(axis=1) / 2 + 3 * (s[:, 3:] ** 2).sum(axis=1))
    return Solved(model.mesh, stress, load, 0.0)
