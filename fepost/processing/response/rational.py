"""One rational function with common poles through several transfer functions.

The set-valued AAA algorithm (Lietaert, Meerbergen, Pérez and Vandereycken, 2022) proposes the poles. Vector fitting
(Gustavsen, 2006) moves them to their best places, and those that explain no more than noise are dropped.

A line at f tells of one at −f: under viscous damping the response there is the conjugate, and under structural damping
it is the same. That doubles what is known. Both rules are tried, and then none, and lines that were left out decide.
"""

from dataclasses import dataclass, replace
from enum import Enum

import numpy as np
from scipy import linalg

from fepost.model.common.arrays import Array

_EXACT = 2e-7  # An error that the values' own rounding explains.
_FAIR = 0.03  # Below this error, a fit that stops improving is taken to have reached the noise.
_MOST_SUPPORTS = 400
_EQUATIONS = 2400  # Lines times functions. Beyond this, the poles are found from a few mixtures of the functions.
_SIGNIFICANT = 12.0  # A pole must explain so many times what noise alone would.
_SETTLED = 1e-3  # With no larger error at any line that was left out, no other rule is tried.
_CLEARLY_BETTER = 2.0
_FEW_LINES, _MANY_LINES = 16, 150
_FOLDS, _FOLDS_OF_MANY = 10, 3


class Mirror(Enum):
    """What the response at −f is taken to be."""

    CONJUGATE = "viscous damping"
    SAME = "structural damping"
    UNKNOWN = "anything else"


@dataclass(frozen=True)
class Rational:
    """Σ residues / (f − poles) + constant, with f in Hz. A damped resonance has a pole above the real axis."""

    poles: Array
    residues: Array
    constant: Array

    def at(self, frequencies: Array) -> Array:
        """(lines, functions)."""
        return (1 / (frequencies[:, None] - self.poles)) @ self.residues + self.constant

    def conjugate(self) -> "Rational":
        return replace(self, poles=self.poles.conj(), residues=self.residues.conj(), constant=self.constant.conj())


@dataclass(frozen=True)
class Lines:
    """The (lines, functions) `values` at these `frequencies`. An error counts relative to its line's size."""

    frequencies: Array
    values: Array
    sizes: Array

    def __len__(self) -> int:
        return len(self.frequencies)

    def take(self, index: Array) -> "Lines":
        return Lines(self.frequencies[index], self.values[index], self.sizes[index])

    def errors(self, fit: Rational) -> Array:
        return np.linalg.norm(self.values - fit.at(self.frequencies), axis=1) / self.sizes

    @property
    def scaled(self) -> Array:
        return self.values / self.sizes[:, None]

    def mirrored(self, mirror: Mirror) -> "Lines":
        """Line i + len(self) is the mirror image of line i."""
        if mirror is Mirror.UNKNOWN:
            return self
        values = np.vstack([self.values, self.values.conj() if mirror is Mirror.CONJUGATE else self.values])
        return Lines(np.append(self.frequencies, -self.frequencies), values, np.tile(self.sizes, 2))

    def mixed(self) -> "Lines":
        """Fewer functions with the same poles."""
        count, functions = max(2, _EQUATIONS // len(self)), self.values.shape[1]
        if functions <= count:
            return self
        return replace(self, values=self.values @ np.random.default_rng(0).normal(0, count**-0.5, (functions, count)))


@dataclass(frozen=True)
class CheckedFit:
    """The fit to all lines, and its `rivals`, each of which lacks some lines.

    `misses` holds, for each line, the values less those of the rival that lacks it. The two end lines stay in all.
    """

    best: Rational
    rivals: tuple[Rational, ...]
    misses: Array
    errors: Array  # The size of each miss, over that of its line.

    @property
    def typical_error(self) -> float:
        return float(np.sqrt(np.mean(self.errors**2)))


def fit_rational(lines: Lines) -> CheckedFit:
    """Of three lines or more. Their frequencies rise, and lie above zero."""
    chosen = _checked_fit(lines, Mirror.CONJUGATE)
    for mirror in (Mirror.SAME, Mirror.UNKNOWN):
        is_noise = chosen.typical_error < min(2 * np.sqrt(np.mean(lines.errors(chosen.best) ** 2)), _FAIR)
        if is_noise or chosen.errors.max() < _SETTLED:
            break
        other = _checked_fit(lines, mirror)
        if _CLEARLY_BETTER * other.typical_error < chosen.typical_error:
            chosen = other
    return chosen


def _checked_fit(lines: Lines, mirror: Mirror) -> CheckedFit:
    sides = 1 if mirror is Mirror.UNKNOWN else 2
    best = _fit(lines.mirrored(mirror), sides)
    inner, rivals, misses = np.arange(1, len(lines) - 1), [], np.zeros_like(lines.values)
    are_many = len(lines) >= max(_MANY_LINES, 3 * len(best.poles))
    folds = min(_FOLDS_OF_MANY if are_many else _FOLDS, len(inner))
    for fold in range(folds):
        left_out = inner[fold::folds]
        others = lines.take(np.delete(np.arange(len(lines)), left_out)).mirrored(mirror)
        rivals.append(_rival(best, others, sides))
        misses[left_out] = lines.values[left_out] - rivals[-1].at(lines.frequencies[left_out])
    return CheckedFit(best, tuple(rivals), misses, np.linalg.norm(misses, axis=1) / lines.sizes)


def _rival(best: Rational, lines: Lines, sides: int) -> Rational:
    """It starts from the best fit's poles only if its lines are enough to move them. They know the missing lines."""
    if len(best.poles) > 0.7 * len(lines) or len(lines) < _FEW_LINES * sides:
        return _fit(lines, sides)
    few = lines.mixed()
    return _with_residues(_pruned(_relocated(_relocated(best.poles, few), few), lines), lines)


def _fit(lines: Lines, sides: int) -> Rational:
    few = lines.mixed()
    poles, fits = _proposed(few, sides), []
    for _ in range(3):
        poles = _pruned(_relocated(poles, few), lines)
        fits.append(_with_residues(poles, lines))
    return min(fits, key=lambda fit: float(np.linalg.norm(lines.errors(fit))))


def _proposed(lines: Lines, sides: int) -> Array:
    """The poles of a barycentric function through some support lines, which are chosen where the error is largest."""
    count, functions = len(lines) // sides, lines.values.shape[1]
    most = min(count - 1 - count // (functions + 1), _MOST_SUPPORTS)
    errors = np.linalg.norm(lines.values - lines.values.mean(axis=0), axis=1)[:count] / lines.sizes[:count]
    is_support = np.zeros(count, bool)
    best, best_error, best_count = np.empty(0, complex), errors.max(), 0
    found: tuple[Array, Array] | None = None
    while is_support.sum() < most and best_error > _EXACT:
        used = int(is_support.sum())
        if best_error < _FAIR and used > 1.4 * best_count + 6:
            break
        is_support[_peaks(errors, min(1 + used // 12, most - used))] = True
        weights, errors = _barycentric(lines, np.tile(is_support, sides))
        errors, used = errors[:count], int(is_support.sum())
        equations = (count - used) * functions
        if (error := errors.max() * equations / max(equations - used, 0.5)) < 0.8 * best_error:
            found, best_error, best_count = (lines.frequencies[np.tile(is_support, sides)], weights), error, used
    return best if found is None else _zeros(*found, 0.0)


def _peaks(errors: Array, count: int) -> Array:
    """The highest local maxima."""
    padded = np.pad(errors, 1)
    is_peak = (errors >= padded[:-2]) & (errors >= padded[2:])
    return np.argsort(-errors * is_peak)[: max(1, min(count, int((is_peak & (errors > 0)).sum())))]


def _barycentric(lines: Lines, is_support: Array) -> tuple[Array, Array]:
    """The weights of the support lines, and the error at each line."""
    rest, support = lines.take(~is_support), lines.take(is_support)
    cauchy = 1 / (rest.frequencies[:, None] - support.frequencies)
    row_weights = (np.abs(rest.frequencies) / rest.sizes)[:, None]
    loewner = (rest.values.T[:, :, None] - support.values.T[:, None]) * (cauchy * row_weights)
    flat = loewner.reshape(-1, len(support))
    norms = np.linalg.norm(flat, axis=0) + 1e-300
    weights = _null_vector(flat / norms) / norms
    errors = np.zeros(len(lines))
    with np.errstate(divide="ignore", invalid="ignore"):
        misfit = np.linalg.norm(loewner @ weights, axis=0) / np.abs(rest.frequencies * (cauchy @ weights))
    errors[~is_support] = np.nan_to_num(misfit, nan=1e30, posinf=1e30)
    return weights, errors


def _null_vector(matrix: Array) -> Array:
    """The unit vector that this matrix shortens most."""
    return np.asarray(np.linalg.svd(np.linalg.qr(matrix, mode="r"))[2][-1].conj())


def _zeros(nodes: Array, weights: Array, constant: complex) -> Array:
    """Of Σ weights / (f − nodes) + constant."""
    unit, size = np.abs(nodes).mean(), len(nodes) + 1
    roots = np.sqrt(np.abs(weights) / np.abs(weights).max()) + 1e-30  # They balance the matrix.
    pencil, mask = np.zeros((size, size), complex), np.diag(np.arange(size) > 0).astype(complex)
    pencil[0] = np.append(constant * unit, weights / roots) / np.abs(weights).max()
    pencil[1:, 0], pencil[1:, 1:] = roots, np.diag(nodes / unit)
    with np.errstate(all="ignore"):
        zeros = linalg.eigvals(pencil, mask)
    return np.asarray(zeros[np.abs(zeros) < 1e6] * unit)


def _terms(poles: Array, frequencies: Array) -> Array:
    """(lines, poles + 1): the partial fractions, and a constant."""
    distances = frequencies[:, None] - poles
    return np.column_stack([1 / np.where(distances == 0, 1e-12, distances), np.ones(len(frequencies))])


def _relocated(poles: Array, lines: Lines) -> Array:
    """One step of vector fitting: the zeros of that σ, with these poles, for which σ times the values has them too."""
    if not 0 < len(poles) < len(lines) - 1:
        return poles
    terms = _terms(poles, lines.frequencies)
    fitted = np.linalg.qr(terms / lines.sizes[:, None])[0]
    sigma, triangle = np.linalg.qr(terms)
    products = lines.scaled.T[:, :, None] * sigma
    misfits = products - fitted @ (fitted.conj().T @ products)
    weights = np.linalg.lstsq(triangle, _null_vector(misfits.reshape(-1, terms.shape[1])), rcond=1e-15)[0]
    return _zeros(poles, weights[:-1], weights[-1]) if weights[:-1].any() else poles


def _least_squares(poles: Array, lines: Lines) -> tuple[Array, Array]:
    """The residues and the constant as rows, and the variance of each under unit noise."""
    terms = _terms(poles, lines.frequencies) / lines.sizes[:, None]
    norms = np.linalg.norm(terms, axis=0)
    left, strengths, right = np.linalg.svd(terms / norms, full_matrices=False)
    kept = strengths > 1e-12 * strengths[0]
    inverse = right[kept].conj().T / strengths[kept] / norms[:, None]
    return inverse @ (left[:, kept].conj().T @ lines.scaled), (np.abs(inverse) ** 2).sum(axis=1)


def _with_residues(poles: Array, lines: Lines) -> Rational:
    rows = _least_squares(poles, lines)[0]
    return Rational(poles, rows[:-1], rows[-1])


def _pruned(poles: Array, lines: Lines) -> Array:
    """Without the poles within the band that only follow noise, or a single line. They would make false peaks."""
    low, high = np.abs(lines.frequencies).min(), lines.frequencies.max()
    while len(poles):
        rows, variances = _least_squares(poles, lines)
        misfit = (lines.errors(Rational(poles, rows[:-1], rows[-1])) ** 2).sum()
        noise = max(misfit / max(len(lines) - len(rows), 1), 1e-2 * _EXACT**2)
        gains = (np.abs(rows[:-1]) ** 2).sum(axis=1) / variances[:-1] / noise
        seen = 1 / np.maximum(np.abs((lines.frequencies[:, None] - poles) * lines.sizes[:, None]) ** 2, 1e-300)
        gains *= np.sort(seen, axis=0)[:-1].sum(axis=0) / seen.sum(axis=0)
        is_sharp = np.abs(poles.imag) < 0.2 * np.abs(poles)
        gains[~(is_sharp & (np.abs(poles) > 0.9 * low) & (np.abs(poles) < 1.1 * high))] = np.inf
        if gains.min() > _SIGNIFICANT:
            break
        poles = np.delete(poles, gains.argmin())
    return poles
