"""Rainflow cycles of tones on Gaussian noise, without a count.

Their damage on one slope comes from Rice's distribution about the tones' own envelope. What is left to find is how
often rainflow closes a cycle of that size. `rainflow-fit` says so for a Gaussian stand-in, in which each tone is a line
of noise. The line is made so weak that its envelope equals the tone's amplitude *in the cycles that do the damage*.

A knee also asks which cycles do that damage, and Rice's distribution has too few large ones when the parts lie far
apart in frequency. So the amplitudes come from `tone_levels`, and their rates are brought to Rice's damage.
"""

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.processing.damage import fitted, ranked
from fepost.processing.damage.amplitudes import Cycles, rice_moment
from fepost.processing.damage.margins import expected_extreme
from fepost.processing.damage.tone_levels import ORDERS, Mixtures, exceeded, signal_size
from fepost.processing.statistics.spectra import Spectra

__all__ = ["ORDERS", "expected_peak", "rice_cycles", "tone_cycles"]

_NODES, _PHASES = 16, 8  # Of the tones' envelope, and of each further tone against it.
_POOLS = 24
_CHOSEN = 16  # The states of a sweep that stand for all at one point.
_MOST_CHANGE, _MOST_CHANGE_WITHOUT_NOISE = 1.12, 1.03  # About how far `tone_levels` errs on one slope.
_FAINT = 0.02  # Tones with less than this share of the noise's variance leave its distribution as it is.


def tone_cycles(amplitudes: Array, frequencies: Array, noise: Array, shares: Array, slope: float) -> Cycles:
    """For `amplitudes` (states, tones, points), `frequencies` (states, tones) and `noise` (states, ORDERS, points)."""
    rate, scale, offset = _rice_terms(amplitudes, frequencies, noise, slope)
    sizes = signal_size(amplitudes.sum(axis=1), noise[:, 0])
    unit = np.maximum(sizes.max(axis=0), 1e-100)
    damages = (rate * rice_moment(offset / unit, scale / unit, slope)).sum(axis=1)
    states, times = _chosen_states(sizes, damages, shares)

    mixtures = Mixtures(_of_states(amplitudes, states), frequencies[states.ravel()].T, _of_states(noise, states))
    rates, levels = exceeded(mixtures)
    rayleigh = _of_states(rate, states).sum(axis=0), _of_states(scale, states)[0]
    levels = _towards_noise(mixtures, rates, levels, *rayleigh)

    by_point = (*states.shape, len(rates))
    whole, levels = ranked.merged(rates.T.reshape(by_point) * times[:, :, None], levels.T.reshape(by_point))
    most = np.where(noise[:, 0].any(axis=0), _MOST_CHANGE, _MOST_CHANGE_WITHOUT_NOISE)
    rates = _with_damage(ranked.SHARES[:, None] * whole, (levels / unit) ** slope, shares @ damages, most)
    return Cycles(rates, levels, power=0.0)


def rice_cycles(amplitudes: Array, frequencies: Array, noise: Array, shares: Array, slope: float) -> Cycles:
    """As `tone_cycles`, with Rice's amplitudes. They follow a knee only where there are no tones."""
    rate, scale, offset = _rice_terms(amplitudes, frequencies, noise, slope)
    rate, shape = rate * shares[:, None, None], (-1, amplitudes.shape[2])
    return _pooled(rate.reshape(shape), scale.reshape(shape), offset.reshape(shape), slope)


def _chosen_states(sizes: Array, damages: Array, shares: Array) -> tuple[Array, Array]:
    """A few states for each point, and the shares of the time in which they do the damage of all: (points, chosen).

    `sizes` and `damages`, which are rates, are (states, points). The states are sorted by size and cut into groups by
    their damage, the largest finest. The state in the middle of a group stands for it.
    """
    if len(shares) <= _CHOSEN:
        return np.tile(np.arange(len(shares)), (sizes.shape[1], 1)), np.tile(shares, (sizes.shape[1], 1))
    order = np.argsort(-sizes, axis=0)
    above = np.cumsum(np.take_along_axis(damages * shares[:, None], order, axis=0), axis=0)
    cuts = np.sin(np.linspace(0, 0.4 * np.pi, _CHOSEN + 1)) ** 2
    edges = np.outer(cuts / cuts[-1], above[-1])
    middles = np.array([(above < middle).sum(axis=0) for middle in (edges[:-1] + edges[1:]) / 2])
    states = np.take_along_axis(order, middles, axis=0)
    return states.T, ratio(np.diff(edges, axis=0), np.take_along_axis(damages, states, axis=0)).T


def _of_states(values: Array, states: Array) -> Array:
    """(states, rows, points) as (rows, points × chosen), for the (points, chosen) `states`."""
    points = np.arange(len(states))[:, None]
    return np.ascontiguousarray(values[states, :, points].reshape(states.size, -1).T)


def _towards_noise(mixtures: Mixtures, rates: Array, levels: Array, rate: Array, scale: Array) -> Array:
    """The `levels` at these `rates` pass into those of Rayleigh's `rate` and `scale` as the tones fade."""
    of_tones, faint = (mixtures.amplitudes**2).sum(axis=0) / 2, _FAINT * mixtures.noise[0]
    weight = ratio(faint, np.hypot(faint, of_tones)) ** 2
    rayleigh = scale * np.sqrt(np.log(np.maximum(rate / rates, 1)))
    return levels + weight * (rayleigh - levels)


def _with_damage(rates: Array, powers: Array, damage: Array, most: Array) -> Array:
    """The `rates` (classes, points) of rising amplitudes, changed so that Σ rates × powers is Rice's `damage`.

    Each changes by its rank in the damage: the smallest cycles most, and the largest, which decide at a knee, least.
    Where the two damages differ by more than the factor `most`, counts side against Rice's, and the change fades.
    """
    below = np.cumsum(rates * powers, axis=0)
    gap = np.log(np.maximum(ratio(damage, below[-1], 1.0), 1e-9))
    change = np.exp(np.sign(gap) * np.clip(2 * np.log(most) - np.abs(gap), 0, np.abs(gap)))
    rates = rates * (1 + 2 * (change - 1) * (1 - ratio(below, below[-1])))
    return rates * ratio(change * below[-1], (rates * powers).sum(axis=0))


def _rice_terms(amplitudes: Array, frequencies: Array, noise: Array, slope: float) -> tuple[Array, Array, Array]:
    """The rates, scales and offsets of each state while it lasts, as (states, nodes, points)."""
    states, _, points = amplitudes.shape
    lines = _stand_in(amplitudes, noise[:, 0], slope)
    moments = noise + np.einsum("stp,sto->sop", lines, frequencies[:, :, None] ** np.array(ORDERS))
    spectra = Spectra(ORDERS, moments.swapaxes(1, 2).reshape(-1, len(ORDERS)), np.zeros(1), np.zeros((0, 0)))
    parts, sizes = fitted.network().terms(fitted.spreads(spectra))
    rates = (spectra.crossing_rate * parts / sizes).reshape(-1, states, 1, points)
    sizes = sizes.reshape(rates.shape)
    envelopes = _envelope(amplitudes, slope)
    spread = np.sqrt(2 * noise[:, :1])
    if envelopes.shape[1] > 1:
        spread = np.hypot(spread, 0.02 * envelopes)  # Fills the gaps between the nodes.
    # All sizes scale one distribution, so one size with their damage stands for them.
    damages = (rates * sizes**slope).sum(axis=0)
    size = ratio((rates * sizes ** (slope + 1)).sum(axis=0), damages, 1.0)
    rate, scale, offset = np.broadcast_arrays(
        damages / size**slope / envelopes.shape[1], size * spread, size * envelopes
    )
    return rate, scale, offset


def _stand_in(amplitudes: Array, noise: Array, slope: float) -> Array:
    """The variances v of the lines. Weighted by damage, a line's squared envelope has the mean 2v + k v² / total.

    Rainflow's many small cycles weigh the tail less than that, so k is lowered by a rule fitted to counts.
    """
    tilt = 0.85 * max(slope - 2.5, 0)
    lines = amplitudes**2 / (tilt + 2)
    for _ in range(6):
        total = noise[:, None] + lines.sum(axis=1, keepdims=True)
        lines = amplitudes**2 / (1 + np.sqrt(1 + tilt * ratio(amplitudes**2, total)))
    return lines


def _envelope(amplitudes: Array, slope: float) -> Array:
    """(states, nodes, points): equally likely sizes of the sum of tones whose phases drift against each other."""
    envelope = amplitudes[:, :1]
    for tone in range(1, amplitudes.shape[1]):
        phases = _NODES if tone == 1 else _PHASES
        cosines = np.cos(np.pi * (np.arange(phases) + 0.5) / phases)[:, None]
        old, new = envelope[:, :, None], amplitudes[:, tone, None, None]
        squares = np.maximum(old**2 + new**2 + 2 * old * new * cosines, 0).reshape(len(old), -1, old.shape[-1])
        groups = np.sort(squares, axis=1).reshape(len(old), _NODES, -1, old.shape[-1])
        top = groups[:, :, -1:]
        envelope = np.sqrt(top[:, :, 0]) * (ratio(groups, top) ** (slope / 2)).mean(axis=2) ** (1 / slope)
    return envelope


def _pooled(rate: Array, scale: Array, offset: Array, slope: float) -> Cycles:
    """Many (terms, points) as a few of like size, with the same damage on one slope. The largest stay finest."""
    if len(rate) <= _POOLS:
        return Cycles(rate, scale, offset=offset)
    level = np.sqrt(offset**2 + (1 + slope / 2) * scale**2)
    top = np.maximum(level.max(axis=0), 1e-300)
    damage = rate * rice_moment(offset / top, scale / top, slope)
    order = np.argsort(-level, axis=0)
    above = np.cumsum(np.take_along_axis(damage, order, axis=0), axis=0)
    pool = np.empty_like(order)
    np.put_along_axis(pool, order, (np.sqrt(ratio(above, above[-1])) * (_POOLS - 1e-6)).astype(int), axis=0)
    index = (pool * len(top) + np.arange(len(top))).ravel()

    def sums(values: Array) -> Array:
        return np.bincount(index, values.ravel(), _POOLS * len(top)).reshape(_POOLS, -1)

    whole = sums(damage)
    scale, offset = (np.sqrt(ratio(sums(damage * values**2), whole)) for values in (scale, offset))
    return Cycles(ratio(whole, rice_moment(offset / top, scale / top, slope)), scale, offset=offset)


def expected_peak(tones: Array, deviation: Array, cycles: Array) -> Array:
    """Of tones whose amplitudes add up to `tones`, on noise. Beside a strong tone only the noise in phase counts."""
    reach = expected_extreme(cycles)
    in_phase = 1 + np.sqrt(2 * np.pi * ratio(tones, tones + reach * deviation)) * reach
    return tones + deviation * expected_extreme(cycles / in_phase)
