"""A frequency response over all places, as a few real shapes times complex functions of frequency.

The functions are the singular vectors of a sample of places, with each line scaled to one size. One pass then projects
every place onto them. Random functions outside their span show which places they fail to describe, as they would a
local resonance, and those places add functions of their own.
"""

from dataclasses import dataclass

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.model.common.errors import InputError
from fepost.model.common.rows import Rows
from fepost.runtime.threads import parallel_map, spans

_FINEST = 3e-6  # The share of a place's stress that may be left out. Solvers print six digits.
_ROUNDED, _NOISY = 2e-3, 3e-2  # The same for fewer digits: at first sight, and after a search for more shapes.
_FAINT = 0.02  # A place with less than this share of the largest stress is held to the error of one that has so much.
_SAMPLED_RUNS, _RUN = 24, 12  # Of places.
_FIRST_TRY, _MOST_SHAPES = 48, 768
_PROBES = 4
_STICKS_OUT = 4.0  # Times the tolerance. The probes give only an estimate.
_ROUNDS = 4
_LARGEST = 1e30
_BLOCK_BYTES = 24 << 20
_CACHED_SITES = 4096


@dataclass(frozen=True)
class Compressed:
    """The stress at a line is `shapes` (sites, rank, components) times that row of `coordinates` (lines, rank).

    `sizes` is the response's size at each line. Over that, a coordinate's error is at most that of any place's stress,
    relative to the place's own. `error` is the same measure of what was left out, and `witnesses` are the sites that
    lean on each shape most.
    """

    shapes: Array
    coordinates: Array
    sizes: Array
    error: float
    witnesses: Array


def compress(rows: Rows) -> Compressed:
    """From complex (sites, lines, components). A site that is NaN throughout has no data."""
    sample = _sample(rows)
    sizes = np.sqrt((np.abs(sample) ** 2).sum(axis=(0, 2)))
    functions, tolerance = _leading_functions(_unit_rows(sample, sizes, 0.0))
    everywhere = np.arange(len(rows))
    shapes, squares, rests = _project(rows, everywhere, functions, functions, sizes)
    floor = _FAINT * np.sqrt((squares + rests).max())
    norms = np.maximum(np.sqrt(squares + rests), floor)
    for _ in range(_ROUNDS):
        errors = ratio(np.sqrt(rests), norms)
        lacking = np.flatnonzero(errors > _STICKS_OUT * tolerance)
        if not len(lacking) or len(functions) >= _MOST_SHAPES:
            break
        worst = np.sort(lacking[np.argsort(-errors[lacking])[: _SAMPLED_RUNS * _RUN]])
        further = _leading_functions(_without(functions, _unit_rows(rows.take(worst), sizes, floor)), tolerance)[0]
        further = np.linalg.qr(_without(functions, further).T)[0].T
        functions = np.vstack([functions, further])
        shapes = np.pad(shapes, ((0, 0), (0, len(further)), (0, 0)))
        shapes[lacking, -len(further) :], _, rests[lacking] = _project(rows, lacking, further, functions, sizes)
    reliance, witnesses = _reliance(shapes, norms)
    shapes /= reliance[:, None].astype(np.float32)
    coordinates = _as_complex(functions).T * reliance * sizes[:, None]
    return Compressed(shapes, coordinates, sizes, float(ratio(np.sqrt(rests), norms).max()), witnesses)


def _sample(rows: Rows) -> Array:
    """Of the places that have stress. Where those are rare, they are looked for."""
    starts = np.linspace(0, max(len(rows) - _RUN, 0), _SAMPLED_RUNS).astype(int)
    runs = [np.array(rows.window(start, min(start + _RUN, len(rows)))) for start in np.unique(starts)]
    sample = _stressed(np.concatenate(runs) if len(rows) > _SAMPLED_RUNS * _RUN else rows.window(0, len(rows)))
    if len(sample) < _RUN < len(rows):
        parts = [_stressed(window) for _, window in map(_loudest, rows.windows())]
        sample = np.concatenate(parts)
    if not len(sample):
        for start, values in rows.windows():
            suspects = np.flatnonzero(~np.isfinite(values).all(axis=(1, 2)))
            _require_whole(values, suspects, start + np.arange(len(values)))
        raise InputError("has no stress at any place. Check that the step has a load.")
    if (largest := np.abs(sample).max()) > _LARGEST:
        raise InputError(f"has a stress of {largest:.3g}, which no load gives. Check the solver's run and its export.")
    return sample.astype(complex)


def _loudest(window: tuple[int, Array]) -> tuple[int, Array]:
    start, values = window
    return start, values[np.argsort(-np.nan_to_num(np.abs(values).max(axis=(1, 2))))[:_RUN]]


def _stressed(values: Array) -> Array:
    return values[np.isfinite(values).all(axis=(1, 2)) & values.any(axis=(1, 2))]


def _unit_rows(values: Array, sizes: Array, floor: float) -> Array:
    """(sites, components, 2 × lines): the real and then the imaginary parts, with each site scaled to a size of 1."""
    scaled = (values * ratio(1.0, sizes)[:, None]).swapaxes(1, 2)
    norms = np.sqrt((np.abs(scaled) ** 2).sum(axis=(1, 2)))
    scaled = scaled / np.maximum(norms, floor or _FAINT * norms.max())[:, None, None]
    return np.concatenate([scaled.real, scaled.imag], axis=2)


def _as_complex(functions: Array) -> Array:
    real, imaginary = np.split(functions, 2, axis=1)
    return real + 1j * imaginary


def _without(functions: Array, values: Array) -> Array:
    return values - (values @ functions.T) @ functions


def _leading_functions(sample: Array, tolerance: float = 0.0) -> tuple[Array, float]:
    """Orthonormal rows that describe each site of the sample within a tolerance, and that tolerance.

    Unless one is given, it lies a little above the rounding of the values.
    """
    flat, count = sample.reshape(-1, sample.shape[2]), _FIRST_TRY
    while True:
        count = min(count, *flat.shape)
        mixes = flat @ np.random.default_rng(0).standard_normal((flat.shape[1], count))
        _, strengths, functions = np.linalg.svd(np.linalg.qr(mixes)[0].T @ flat, full_matrices=False)
        parts = ((flat @ functions.T).reshape(*sample.shape[:2], count) ** 2).sum(axis=1)
        beyond = (_without(functions, flat).reshape(sample.shape) ** 2).sum(axis=(1, 2))
        tails = np.pad(np.cumsum(parts[:, :0:-1], axis=1)[:, ::-1], ((0, 0), (0, 1)))
        left = np.sqrt((tails + beyond[:, None]).max(axis=0))  # With one function, with two, and so on.
        has_searched = count >= min(2 * _FIRST_TRY, *flat.shape)
        allowed = tolerance or _rounding(strengths, left, _NOISY if has_searched else _ROUNDED)
        rank = 1 + int((left[:-1] > allowed).sum())
        if rank < 0.7 * count or count >= min(_MOST_SHAPES, *flat.shape):
            return functions[:rank], allowed
        count *= 2


def _rounding(strengths: Array, left: Array, most: float) -> float:
    """Rounding shows as a long row of singular values of one size."""
    half, further = len(left) // 2, 3 * len(left) // 4
    is_level = len(left) >= 16 and strengths[half] < 5 * strengths[further]
    return max(2 * left[half], _FINEST) if is_level and 2 * left[half] < most else _FINEST


def _project(rows: Rows, sites: Array, functions: Array, known: Array, sizes: Array) -> tuple[Array, Array, Array]:
    """The sites' shapes for these functions, each one's sum of their squares, and that of what all `known` leave."""
    probes = _without(known, np.random.default_rng(1).standard_normal((_PROBES, known.shape[1]))) / _PROBES**0.5
    weights = _as_complex(np.vstack([functions, probes])).conj() * ratio(1.0, sizes)
    lines, components = rows.shape[1:]
    shapes = np.empty((len(sites), len(functions), components), np.float32)
    squares, rests = np.empty((2, len(sites)))

    def project(block: Array) -> None:
        values = rows.take(sites[block])
        by_line = values.swapaxes(0, 1).reshape(lines, -1)
        with np.errstate(invalid="ignore", over="ignore"):
            parts = (weights.astype(np.result_type(values, np.complex64)) @ by_line).real
        parts = parts.reshape(len(weights), len(block), components)
        powers = np.einsum("fsc,fsc->fs", parts, parts, dtype=float)
        _require_whole(values, np.flatnonzero(~np.isfinite(powers[0])), sites[block])
        shapes[block] = parts[:-_PROBES].swapaxes(0, 1)
        squares[block], rests[block] = np.nan_to_num([powers[:-_PROBES].sum(axis=0), powers[-_PROBES:].sum(axis=0)])

    size = max(1, _BLOCK_BYTES // (8 * lines * components))
    blocks = np.split(np.arange(len(sites)), np.flatnonzero(np.diff(sites // size)) + 1)
    list(parallel_map(project, blocks, "Compressing the response"))
    return shapes, squares, rests


def _require_whole(values: Array, suspects: Array, sites: Array) -> None:
    for at in suspects[~np.isnan(values[suspects]).all(axis=(1, 2))][:1]:
        line = np.isfinite(values[at]).all(axis=1).argmin()
        raise InputError(
            f"the stress of line {line + 1} is NaN or infinite at index {sites[at]}. Export it again, or make every "
            "value there NaN to mark a place without data."
        )


def _reliance(shapes: Array, norms: Array) -> tuple[Array, Array]:
    """For each shape, the largest share that it has in any site's stress, and that site."""

    def of_some(span: slice) -> tuple[Array, Array]:
        shares = np.square(shapes[span]) @ np.ones(shapes.shape[2], np.float32) / norms[span, None] ** 2
        shares[np.isnan(shares[:, 0])] = 0
        return shares.max(axis=0), span.start + shares.argmax(axis=0)

    largest, sites = map(np.array, zip(*parallel_map(of_some, spans(len(shapes), _CACHED_SITES))))
    witnesses = sites[largest.argmax(axis=0), np.arange(shapes.shape[1])]
    return np.sqrt(np.maximum(largest.max(axis=0), 1e-30)), witnesses
