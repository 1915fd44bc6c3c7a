"""PSD matrices of several loads, as auto-spectra and the coherency of each pair."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np

from fepost.model.common.arrays import Array, finite_array, frequency_axis
from fepost.model.common.errors import InputError
from fepost.model.loads.signals import Psd


@dataclass(frozen=True)
class Correlation:
    """Two loads and their coherency √coherence · e^{i phase}, by whose phase the second leads the first."""

    first: int
    second: int
    coherency: Callable[[Array], Array]
    breakpoints: Array


def load_factor(frequencies: Array, psds: Sequence[Psd], correlations: Sequence[Correlation], hold: int = 1) -> Array:
    """(lines, loads, loads) matrices L with L Lᴴ the loads' PSD matrix. `hold` lines share one coherency."""
    levels = np.sqrt(np.column_stack([psd.at(frequencies) for psd in psds]))
    if not correlations:
        return levels[:, :, None] * np.eye(len(psds), dtype=complex)
    starts = np.arange(0, len(frequencies), hold)
    held, active = frequencies[starts], np.logical_or.reduceat(levels > 0, starts)
    matrix = np.tile(np.eye(len(psds), dtype=complex), (len(held), 1, 1))
    for pair in correlations:
        matrix[:, pair.second, pair.first] = pair.coherency(held) * (active[:, pair.first] & active[:, pair.second])
    values, vectors = np.linalg.eigh(matrix, UPLO="L")
    for line in np.flatnonzero(values[:, 0] < -1e-4)[:1]:
        raise InputError(
            f"at {held[line]:.4g} Hz the loads' PSD matrix is not positive semi-definite: no signals "
            "have these coherences and phases together. Check them, and state every correlated pair."
        )
    roots = vectors * np.sqrt(np.where(values > 1e-13, values, 0))[:, None]
    return levels[:, :, None] * np.repeat(roots, hold, axis=0)[: len(levels)]


def split_matrix(axis: object, matrices: Array) -> tuple[list[Psd], list[Correlation]]:
    """Of G[f, i, j] = E[conj(X_i) X_j], as scipy.signal.csd gives it."""
    frequencies, loads = frequency_axis(axis), matrices.shape[-1] if matrices.ndim else 1
    for part in (matrices.real, matrices.imag):
        finite_array("the PSD matrix", part, (len(frequencies), loads, loads))
    psds = [Psd(frequencies, matrices[:, load, load].real) for load in range(loads)]
    levels = np.sqrt(matrices.diagonal(axis1=1, axis2=2).real)
    scale = levels[:, :, None] * levels[:, None]
    faults = {
        "is not Hermitian": np.abs(matrices - matrices.conj().swapaxes(1, 2)) > 1e-4 * scale,
        "is not positive semi-definite": np.abs(matrices) > (1 + 1e-4) * scale,
    }
    for cause, where in faults.items():
        for line in np.flatnonzero(where.any(axis=(1, 2)))[:1]:
            raise InputError(f"at {frequencies[line]:g} Hz the matrix {cause}. Check the cross-spectra.")
    correlations = []
    for i, j in combinations(range(loads), 2):
        if (active := scale[:, i, j] > 1e-300).any():
            known = matrices[active, i, j] / scale[active, i, j]
            correlations.append(Correlation(i, j, partial(_interpolated, frequencies[active], known), frequencies))
    return psds, correlations


def _interpolated(axis: Array, values: Array, frequencies: Array) -> Array:
    return np.interp(frequencies, axis, values)
