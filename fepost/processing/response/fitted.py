"""A frequency response at any frequency, from the solver's lines.

Within their band it is a rational fit, plus what that misses at the lines, interpolated. Beyond the band, the
resonances go on as oscillators, and the rest is held at its value at the band's end.
"""

from dataclasses import dataclass, replace

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.cached import cached_property
from fepost.processing.response.given import TWINS, GivenResponse, Resonances
from fepost.processing.response.rational import Lines, Rational, fit_rational

FEWEST_LINES = 4  # For a fit.
_LEAST_DAMPING, _MOST_DAMPING = 1e-4, 0.5  # Of a resonance.
_NOTABLE = 0.02  # A pole is a resonance if its own peak is this share of the whole response there.
_BEYOND, _MOST_DAMPING_BEYOND = 1.3, 0.2  # So far outside the band, a sharp pole is still one.
_NEGLIGIBLE = 1e-6


@dataclass(frozen=True)
class Oscillators:
    """Each gives (static + i r rate) / (1 − r² + 2iζr), with r the frequency over its own.

    `static` and `rate` are real, and (oscillators, coordinates). The second is zero for a real mode.
    """

    frequencies: Array
    damping: Array
    static: Array
    rate: Array

    @classmethod
    def of(cls, poles: Array, residues: Array) -> "Oscillators":
        frequencies = np.abs(poles)
        turns = (poles / frequencies)[:, None]
        numerators = -2 * turns.real * residues / frequencies[:, None]
        rate = numerators.imag / turns.real
        return cls(frequencies, turns[:, 0].imag, numerators.real + turns.imag * rate, rate)

    def at(self, frequencies: Array) -> Array:
        relative = frequencies[:, None] / self.frequencies
        gains = 1 / (1 - relative**2 + 2j * self.damping * relative)
        return gains @ self.static + (1j * relative * gains) @ self.rate


@dataclass(frozen=True)
class FittedResponse(GivenResponse):
    """In a varied model, the `changed` oscillators replace the fit's own, and all frequencies have a `scale`."""

    lines: Lines
    rational: Rational
    oscillators: Oscillators
    changed: Oscillators | None = None
    scale: float = 1.0

    @classmethod
    def of(cls, lines: Lines, rational: Rational) -> "FittedResponse":
        is_resonance = _peak_shares(lines, rational) > _NOTABLE
        return cls(lines, rational, Oscillators.of(rational.poles[is_resonance], rational.residues[is_resonance]))

    @property
    def size(self) -> int:
        return self.lines.values.shape[1]

    @property
    def band(self) -> tuple[float, float]:
        return float(self.lines.frequencies[0]), float(self.lines.frequencies[-1])

    @property
    def starts_at_zero(self) -> bool:
        """Whether the first line is so far below the second that it stands for 0 Hz."""
        return bool(self.band[0] < 0.01 * self.lines.frequencies[:2].max())

    @property
    def resonances(self) -> Resonances:
        own = self.changed or self.oscillators
        return Resonances(own.frequencies * self.scale, np.maximum(np.abs(own.damping), _LEAST_DAMPING))

    def transfer(self, frequencies: Array) -> Array:
        own, (low, high) = frequencies / self.scale, self.band
        is_within = (own >= low) & (own <= high)
        values = np.empty((len(own), self.size), complex)
        values[is_within] = self._within(own[is_within])
        if self.changed:
            values[is_within] += self.changed.at(own[is_within]) - self.oscillators.at(own[is_within])
        beyond = own[~is_within]
        rest = self._rest_at_the_ends[(beyond > high).astype(int)]
        fading = np.where(beyond < low, beyond / low, high / np.maximum(beyond, high))  # A constant is real.
        held = rest.real + 1j * rest.imag * fading[:, None]
        values[~is_within] = (self.changed or self.oscillators).at(beyond) + held
        return values / self.scale**2

    def rest(self, frequencies: Array) -> Array:
        """Within the band, the response without its resonances."""
        return self._within(frequencies) - self.oscillators.at(frequencies)

    def varied(self, frequency: float, damping: float) -> "FittedResponse":
        if damping == 1:
            return replace(self, scale=self.scale * frequency)
        changed = replace(self.oscillators, damping=self.oscillators.damping * damping)
        return replace(self, changed=changed, scale=self.scale * frequency)

    def stiffened(self, resonance: float, factor: float) -> "FittedResponse":
        natural = self.oscillators.frequencies
        moved = np.where(np.abs(natural / resonance - 1) <= TWINS, factor * natural, natural)
        return replace(self, changed=replace(self.oscillators, frequencies=moved))

    def blunted(self, width: float) -> "FittedResponse":
        damping = np.maximum(np.abs(self.oscillators.damping), width / self.oscillators.frequencies)
        return replace(self, changed=replace(self.oscillators, damping=damping))

    def _within(self, frequencies: Array) -> Array:
        values = self.rational.at(frequencies)
        if (misfit := self._misfit) is None:
            return values
        places = np.interp(frequencies, self.lines.frequencies, np.arange(len(misfit)))
        below = places.astype(int)
        above = np.minimum(below + 1, len(misfit) - 1)
        return values + misfit[below] + (places - below)[:, None] * (misfit[above] - misfit[below])

    @cached_property
    def _misfit(self) -> Array | None:
        if self.lines.errors(self.rational).max() < _NEGLIGIBLE:
            return None
        return self.lines.values - self.rational.at(self.lines.frequencies)

    @cached_property
    def _rest_at_the_ends(self) -> Array:
        return self.rest(np.array(self.band))


@dataclass(frozen=True)
class Fit:
    """The `response`, and what says how far to trust it.

    Each of the `rivals` is fitted without some lines. `misses` is what they miss those lines by, and `error` the
    largest miss relative to its line; with too few lines for a fit, there are no rivals and no error.
    `was_conjugated` says that the lines had the phase of e^{−iωt}.
    """

    response: FittedResponse
    rivals: tuple[FittedResponse, ...]
    misses: Array
    error: float | None
    was_conjugated: bool = False

    @cached_property
    def found(self) -> Resonances:
        """The resonances within the band that most rivals find too, in rising order."""
        own, (low, high) = self.response.oscillators, self.response.band
        votes = np.zeros(len(own.frequencies))
        for rival in self.rivals:
            apart = np.abs(rival.oscillators.frequencies / own.frequencies[:, None] - 1)
            votes += apart.min(axis=1, initial=np.inf) < np.maximum(0.3 * own.damping, _LEAST_DAMPING)
        is_within = (own.frequencies >= low) & (own.frequencies <= high)
        kept = np.flatnonzero(is_within & (own.damping > -_LEAST_DAMPING) & (2 * votes > len(self.rivals)))
        kept = kept[np.argsort(own.frequencies[kept])]
        return Resonances(own.frequencies[kept], np.maximum(own.damping[kept], 0))


def fit_response(lines: Lines) -> Fit:
    """No structure has negative damping. So where the resonances show that, the conjugate is taken."""
    if len(lines) < FEWEST_LINES:
        size = lines.values.shape[1]
        nothing = Rational(np.empty(0, complex), np.empty((0, size), complex), np.zeros(size, complex))
        return Fit(FittedResponse.of(lines, nothing), (), lines.values, None)
    checked = fit_rational(lines)
    rationals, misses = [checked.best, *checked.rivals], checked.misses
    is_conjugate = _has_negative_damping(lines, checked.best)
    if is_conjugate:
        lines, misses = replace(lines, values=lines.values.conj()), misses.conj()
        rationals = [rational.conjugate() for rational in rationals]
    best, *rivals = (FittedResponse.of(lines, rational) for rational in rationals)
    return Fit(best, tuple(rivals), misses, float(checked.errors.max()), is_conjugate)


def _peak_shares(lines: Lines, rational: Rational) -> Array:
    """Each pole's own peak over the whole response there. Zero for those that cannot be resonances."""
    poles, (low, high) = rational.poles, lines.frequencies[[0, -1]]
    natural = np.abs(poles)
    damping = poles.imag / np.maximum(natural, 1e-300)
    is_within = (natural >= low) & (natural <= high) & (np.abs(damping) < _MOST_DAMPING)
    is_near = (natural > low / _BEYOND) & (natural < high * _BEYOND)
    is_near &= (damping > 10 * _LEAST_DAMPING) & (damping < _MOST_DAMPING_BEYOND)
    kept = np.flatnonzero((poles.real > 0) & (is_within | is_near))
    widths = np.maximum(np.abs(poles[kept].imag), _LEAST_DAMPING * natural[kept])
    whole = np.linalg.norm(rational.at(natural[kept] + 0.1 * widths), axis=1)
    shares = np.zeros(len(poles))
    shares[kept] = np.linalg.norm(rational.residues[kept], axis=1) / widths / whole
    return shares


def _has_negative_damping(lines: Lines, rational: Rational) -> bool:
    shares = np.minimum(_peak_shares(lines, rational), 1)
    is_within = (np.abs(rational.poles) >= lines.frequencies[0]) & (np.abs(rational.poles) <= lines.frequencies[-1])
    damped, undamped = (shares[is_within & (sign * rational.poles.imag > 0)].sum() for sign in (1, -1))
    return bool(undamped > max(3 * damped, 0.5))
