"""Stress together with its displacement, which tells a model's modulus and the size of its load."""

from dataclasses import dataclass, replace

import numpy as np

from fepost.job.setup.load_cases import ReadCase
from fepost.model.common.arrays import Array
from fepost.model.common.rows import ArrayRows
from fepost.model.geometry.fields import Modes
from fepost.model.geometry.implied import Implied, implied_by, moduli_of
from fepost.model.geometry.mesh import Mesh

_SAMPLED_POINTS = 2000
_ROUNDING = 1e-4  # A deformation below this share of the whole motion is lost in the printed digits.


@dataclass(frozen=True)
class Deformed:
    """The `kept` ones of some shapes, and what they imply."""

    shapes: Modes
    kept: Array
    implied: Implied

    def moduli_at(self, mesh: Mesh, cells: Array) -> Array:
        """Young's modulus of these cells, and of the whole model."""
        return np.append(moduli_of(mesh, self.shapes, self.kept, cells), self.implied.modulus)

    @property
    def force(self) -> float:
        """Of a load case: the force that would do its work over its largest deformation."""
        moves = self.shapes.displacement
        largest = np.nanmax(np.linalg.norm(moves.window(0, len(moves)), axis=2)) if moves else np.nan
        return float(self.implied.energy_shares[0] / largest)


def deformed_by(case: ReadCase, mesh: Mesh | None) -> Deformed | None:
    """Under the static load, or at the lowest line. None but for solids with stress at their nodes."""
    if mesh is None or case.displacement is None or case.stress.location != "point":
        return None
    moves = _without_rigid_motion(mesh.points, case.displacement.astype(float))
    if not np.nan_to_num(np.abs(moves)).max() > _ROUNDING * np.nan_to_num(np.abs(case.displacement)).max():
        return None
    stress = case.stress
    if case.fitted:
        shapes = stress.rows.window(0, len(stress.rows))
        stress = replace(stress, rows=ArrayRows((case.fitted.lowest_line.astype(np.float32) @ shapes)[:, None]))
    modes, first = Modes(stress, displacement=ArrayRows(moves[:, None])), np.zeros(1, int)
    implied = implied_by(mesh, modes, first, np.ones(1))
    return Deformed(modes, first, implied) if implied and implied.is_solid and implied.modulus > 0 else None


def _without_rigid_motion(points: Array, moves: Array) -> Array:
    known = np.flatnonzero(np.isfinite(moves).all(axis=1))
    if not len(known):
        return moves
    sample = known[:: 1 + len(known) // _SAMPLED_POINTS]
    arms = points - points[sample].mean(axis=0)
    shift = moves[sample].mean(axis=0)
    turns = np.stack([np.cross(axis, arms[sample]).ravel() for axis in np.eye(3)], axis=1)
    rotation = np.linalg.lstsq(turns, (moves[sample] - shift).ravel(), rcond=None)[0]
    return moves - shift - np.cross(rotation, arms)
