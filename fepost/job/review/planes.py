"""The largest counted damage of normal stress at a hot spot, over a scan of planes.

The map counts one equivalent history. Where the stress turns from moment to moment, some plane can see more.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fepost.model.arrays import Array, ratio
from fepost.model.tensors import as_matrices
from fepost.processing.counting.exact import count_exactly
from fepost.processing.counting.signals import Signals
from fepost.processing.criteria.forms import resolve
from fepost.processing.damage.amplitudes import damage_rate, rayleigh
from fepost.processing.damage.curve import local_curve
from fepost.processing.estimators.local import RecordedStress
from fepost.processing.statistics.modal_stress import ModalStress

_GRID, _COUNTED = 2000, 12
_APART = np.cos(np.radians(15))
_STEP = np.radians(6)

Exposed = tuple[RecordedStress, float]  # An event's stress, and the time for which it acts.


@dataclass(frozen=True)
class PlaneScan:
    """`proportional` is the ratio of this damage to the mapped one that a stress of one fixed shape would give."""

    damage: float
    normal: Array
    proportional: float


def scan_planes(events: Sequence[Exposed], points: Array) -> list[PlaneScan]:
    """For these points of the events' chunk. Gaussian damage picks the planes that are worth a count."""
    grid = _hemisphere()
    first = np.array([_leading(grid, _gaussian_damage(events, point, grid)) for point in points])
    damage = _counted_damage(events, points, first)
    second = np.array([_around(normals[best]) for normals, best in zip(first, damage.argmax(axis=1))])
    normals, damage = np.hstack([first, second]), np.hstack([damage, _counted_damage(events, points, second)])
    best = damage.argmax(axis=1)
    return [
        PlaneScan(float(damage[at, plane]), normals[at, plane], _proportional_ratio(events, point))
        for at, (point, plane) in enumerate(zip(points, best))
    ]


def _hemisphere() -> Array:
    """Evenly spread normals, about 3° apart."""
    height, turn = (np.arange(_GRID) + 0.5) / _GRID, np.pi * (3 - 5**0.5) * np.arange(_GRID)
    radius = np.sqrt(1 - height**2)
    return np.column_stack([radius * np.cos(turn), radius * np.sin(turn), height])


def _leading(grid: Array, damage: Array) -> Array:
    """The most damaged planes that are not alike."""
    chosen = []
    for _ in range(_COUNTED):
        chosen.append(grid[damage.argmax()])
        damage = np.where(np.abs(grid @ chosen[-1]) > _APART, -1, damage)
    return np.array(chosen)


def _around(normal: Array) -> Array:
    across = np.linalg.svd(normal[None])[2][1:]
    return np.cos(_STEP) * normal + np.sin(_STEP) * np.concatenate([across, -across])


def _gaussian_damage(events: Sequence[Exposed], point: int, normals: Array) -> Array:
    rows, total = resolve(normals, normals), np.zeros(len(normals))
    for stress, time in events:
        variance, speed = (np.einsum("ni,ij,nj->n", rows, stress.statistics.matrix(m)[point], rows) for m in (0, 2))
        rms = np.sqrt(np.maximum(variance, 0))
        total += time * np.sqrt(np.maximum(ratio(speed, variance), 0)) * rms**stress.material.curve.slope
    return total


def _counted_damage(events: Sequence[Exposed], points: Array, normals: Array) -> Array:
    """(points, planes) for normals of shape (points, planes, 3)."""
    owners = np.repeat(points, normals.shape[1])
    rows, total = resolve(normals, normals).reshape(-1, 1, 6), np.zeros(len(owners))
    for stress, time in events:
        own = stress.statistics
        spectra = ModalStress(own.shapes[owners], own.spectrum, own.covariance).spectra(rows, bands=False)
        means = [
            (rows[:, 0] * part[owners]).sum(axis=1) if isinstance(part, np.ndarray) else part
            for part in stress.mean_parts
        ]
        mean = np.zeros(len(owners)) + sum(means) if means else None
        signals = Signals((rows @ own.shapes[owners])[:, 0], spectra.rms, spectra.peak_rate, stress.material, mean)
        total += time * count_exactly(stress.recording, signals).damage_rate(signals)
    return total.reshape(len(points), -1)


def _proportional_ratio(events: Sequence[Exposed], point: int) -> float:
    """From the part of the stress that moves with the equivalent history: its largest principal stress over that."""
    ratios = [1.0]
    for stress, _ in events:
        signals, statistics = stress.signals, stress.statistics
        if (rms := signals.rms[[point]]) > 0:
            moving = statistics.shapes[point] @ statistics.covariance @ signals.weights[point] / rms
            principal = np.abs(np.linalg.eigvalsh(as_matrices(moving))).max(keepdims=True)
            curve = local_curve(stress.material, None)[0]
            plane, mapped = (damage_rate([rayleigh(np.ones(1), level)], curve) for level in (principal, rms))
            ratios.append(float(ratio(plane, mapped, 1.0)[0]))
    return max(ratios)
