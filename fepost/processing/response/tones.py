"""The steady response to tones and swept bands. A sweep is a row of states, each held for a share of the time."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.cached import cached_property
from fepost.model.loads.signals import Psd
from fepost.model.loads.spec_loads import Sweep, Tones
from fepost.processing.response.correlation import Correlation
from fepost.processing.response.random import FEW_RESONANCES, integration_grid
from fepost.processing.response.system import ModalSystem
from fepost.processing.response.variants import PsdLoads
from fepost.processing.statistics.line_sums import line_moments
from fepost.processing.statistics.pairs import pack

_MOST_NODES = 24  # Of one Gauss panel.


@dataclass(frozen=True)
class States:
    """`shares` of the time add up to 1; a state without one only looks for the peak.

    `frequencies` is (states, tones), and `waves` is (coordinates, 2 × states × tones): the real parts of all
    amplitudes, then the imaginary ones.
    `noise` holds the packed moments of all that is random, as (states or 1, orders, pairs).
    """

    shares: Array
    frequencies: Array
    waves: Array
    noise: Array | None

    @property
    def is_one_tone(self) -> bool:
        return self.noise is None and self.frequencies.shape[1] == 1

    @property
    def is_mixed(self) -> bool:
        """Whether a tone sounds together with another one, or with noise."""
        return not self.is_one_tone and bool(self.waves.any())

    def tone_moments(self, orders: Iterable[float]) -> Array:
        """(orders, coordinates, coordinates): the mean spectral moments of the tones alone."""
        real, imaginary = np.split(self.waves.T, 2)
        amplitudes = (real + 1j * imaginary) * np.repeat(np.sqrt(self.shares / 2), self.frequencies.shape[1])[:, None]
        rising = np.argsort(self.frequencies, axis=None)
        return line_moments(self.frequencies.ravel()[rising], amplitudes[rising, :, None], orders)


@dataclass(frozen=True)
class SteadyLoads:
    """An event's loads in their order. `step` is the mean distance of its states, in half widths of a resonance."""

    signals: Sequence[Psd | Tones | Sweep]
    correlations: Sequence[Correlation]
    step: float

    @property
    def sweeps(self) -> list[Sweep]:
        return [signal for signal in self.signals if isinstance(signal, Sweep)]

    @cached_property
    def random(self) -> PsdLoads | None:
        """The mean PSDs of the random loads, with zeros for the others."""
        psds = [_mean_noise(signal) for signal in self.signals]
        if (first := next(filter(None, psds), None)) is None:
            return None
        return PsdLoads([psd or _silent(first) for psd in psds], self.correlations)

    def states(self, system: ModalSystem, orders: Iterable[float]) -> States:
        positions, shares = _positions(self.sweeps, system, self.step)
        frequencies, amplitudes = self._tones(positions)
        transfer = system.transfer(frequencies.ravel()).reshape(*frequencies.shape, system.size, len(self.signals))
        responses = np.einsum("stcl,stl->cst", transfer, amplitudes).reshape(system.size, -1)
        waves = np.hstack([responses.real, responses.imag])
        return States(shares, frequencies, waves, self._noise(system, positions, np.array(list(orders))))

    def lines(self, system: ModalSystem) -> tuple[Array, Array]:
        """Frequencies, and (lines, loads, loads) matrices L with L Lᴴ the loads' mean covariance in each line."""
        positions, shares = _positions(self.sweeps, system, self.step)
        frequencies, amplitudes = self._tones(positions)
        factors = np.zeros((frequencies.size, len(self.signals), len(self.signals)), complex)
        factors[:, :, 0] = (amplitudes * np.sqrt(shares / 2)[:, None, None]).reshape(factors.shape[:2])
        if (random := self.random) is None:
            return frequencies.ravel(), factors
        random_lines, random_factors = random.lines(system)
        return np.append(frequencies, random_lines), np.concatenate([factors, random_factors])

    def densities(self, system: ModalSystem) -> tuple[Array, Array]:
        """As those of PSDs. Tones have none."""
        if random := self.random:
            return random.densities(system)
        band = np.concatenate([signal.psd.frequencies for signal in self.signals if not isinstance(signal, Psd)])
        wider = 1 if self.sweeps else 2
        silence = Psd(np.array([band.min() / wider, band.max() * wider]), np.zeros(2))
        return PsdLoads([silence] * len(self.signals), ()).densities(system)

    def _tones(self, positions: Array) -> tuple[Array, Array]:
        """(states, tones) frequencies and (states, tones, loads) amplitudes. Loads at one frequency are in phase."""
        found: dict[bytes, tuple[Array, Array]] = {}
        for column, signal in enumerate(self.signals):
            if isinstance(signal, Tones):
                own = [(np.full(len(positions), f), a) for f, a in zip(signal.frequencies, signal.amplitudes)]
            elif isinstance(signal, Sweep) and signal.bandwidth is None:
                own = [(signal.frequency_at(positions), signal.levels.at(signal.frequency_at(positions)))]
            else:
                continue
            for frequencies, amplitude in own:
                empty = frequencies, np.zeros((len(positions), len(self.signals)))
                found.setdefault(frequencies.astype(np.float32).tobytes(), empty)[1][:, column] += amplitude
        if not found:
            return np.ones((len(positions), 1)), np.zeros((len(positions), 1, len(self.signals)))
        tones = found.values()
        return np.stack([tone[0] for tone in tones], axis=1), np.stack([tone[1] for tone in tones], axis=1)

    def _noise(self, system: ModalSystem, positions: Array, orders: Array) -> Array | None:
        if self.random is None:
            return None
        steady = [psd if isinstance(own, Psd) else _silent(psd) for own, psd in zip(self.signals, self.random.psds)]
        lines, factors = PsdLoads(steady, self.correlations).lines(system)
        moments = pack(line_moments(lines, system.amplitudes(lines, factors), orders))[None]
        for column, signal in enumerate(self.signals):
            if isinstance(signal, Sweep) and signal.bandwidth:
                centres = signal.frequency_at(positions)
                bands = zip(centres, signal.levels.at(centres))
                moments = moments + [_band(system, column, *band, signal.bandwidth, orders) for band in bands]
        return moments


def _band(system: ModalSystem, column: int, centre: float, level: float, width: float, orders: Array) -> Array:
    lines, widths, _ = integration_grid(system, [Psd(centre + np.array([-0.5, 0.5]) * width, np.ones(2))])
    amplitudes = system.transfer(lines)[:, :, [column]] * np.sqrt(level * widths)[:, None, None]
    return pack(line_moments(lines, amplitudes, orders))


def _silent(psd: Psd) -> Psd:
    return Psd(psd.frequencies[[0, -1]], np.zeros(2))


def _mean_noise(signal: Psd | Tones | Sweep) -> Psd | None:
    """A swept band's mean PSD is that of its centre, smeared over its width."""
    if isinstance(signal, Psd):
        return signal
    if not isinstance(signal, Sweep) or signal.bandwidth is None:
        return None
    half, (low, high) = signal.bandwidth / 2, signal.levels.frequencies[[0, -1]]
    lines = np.union1d(np.linspace(low - half, high + half, 200), [low + half, high - half])
    lines = lines[(lines >= low - half) & (np.diff(lines, prepend=-1) > 1e-9 * lines)]
    within = signal.psd.variance_below(lines + half) - signal.psd.variance_below(lines - half)
    return Psd(lines, np.maximum(within, 0) / signal.bandwidth)


def _positions(sweeps: Sequence[Sweep], system: ModalSystem, step: float) -> tuple[Array, Array]:
    """Gauss points within a pass and their weights, in a measure that stretches each resonance."""
    if not sweeps:
        return np.zeros(1), np.ones(1)
    natural, widths = _distinct_resonances(system)
    edges = [(sweep, offset) for sweep in sweeps for offset in _offsets(sweep)]

    def measure(positions: Array) -> tuple[Array, Array]:
        """It, and its slope."""
        total, slope = np.zeros((2, len(positions)))
        for sweep, offset in edges:
            frequencies = sweep.frequency_at(positions)
            near = (natural > 0.7 * sweep.levels.frequencies[0]) & (natural < 1.4 * sweep.levels.frequencies[-1])
            detuning = (frequencies[:, None] + offset - natural[near]) / widths[near]
            # Each resonance counts only near itself, so that many modes do not multiply the states.
            reach = np.sqrt(1 + (detuning * (widths[near] / (0.15 * natural[near]))) ** 2)
            bounded = detuning / reach
            stretched = np.arcsinh(bounded).sum(axis=1) + 4 * np.log(frequencies)
            rising = 1 / (np.sqrt(1 + bounded**2) * reach * reach**2) @ (1 / widths[near]) + 4 / frequencies
            total += -stretched if sweep.descends else stretched
            slope += rising * sweep.speed_at(frequencies) * sweep.duration
        return total, slope

    corners = np.unique(np.round(np.concatenate([s.position_of(s.levels.frequencies) for s in sweeps]), 7))
    ends, targets, weights = measure(corners)[0], [], []
    for start, stop in pairwise(ends):
        count = int((stop - start) / step) + 3
        panels = -(-count // _MOST_NODES)
        nodes, own = np.polynomial.legendre.leggauss(-(-count // panels))
        half = (stop - start) / panels / 2
        targets.append((start + half * (2 * np.arange(panels)[:, None] + 1 + nodes)).ravel())
        weights.append(np.tile(half * own, panels))
    wanted = np.concatenate(targets)
    positions = _inverse(measure, wanted)
    shares = np.concatenate(weights) / measure(positions)[1]
    resonant = system.resonances.frequencies
    peaks = [sweep.position_of(np.append(resonant, sweep.levels.frequencies)) for sweep in sweeps]
    peak_positions = np.unique(np.concatenate(peaks))
    every, all_shares = np.append(positions, peak_positions), np.pad(shares / shares.sum(), (0, len(peak_positions)))
    return np.sort(every), all_shares[np.argsort(every)]


def _distinct_resonances(system: ModalSystem) -> tuple[Array, Array]:
    """Their frequencies and half widths. Of many, one is left out if a sharper one lies within its own half width."""
    natural, damping = system.resonances
    widths = natural * np.minimum(damping, 0.5)
    kept = np.ones(len(natural), bool)
    for mode in np.argsort(widths) if len(natural) > FEW_RESONANCES else ():
        if kept[mode]:
            kept[np.abs(natural - natural[mode]) < widths] = False
            kept[mode] = True
    return natural[kept], widths[kept]


def _inverse(measure: Callable[[Array], tuple[Array, Array]], wanted: Array) -> Array:
    """Where between 0 and 1 a rising function, given with its slope, has these values. By bracketed Newton steps."""
    grid = np.linspace(0, 1, len(wanted) + 2)
    known = measure(grid)[0]
    above = np.clip(np.searchsorted(known, wanted), 1, len(grid) - 1)
    low, high, found, left = grid[above - 1], grid[above], np.interp(wanted, known, grid), np.arange(len(wanted))
    for _ in range(60):
        values, slopes = measure(here := found[left])
        excess = values - wanted[left]
        low[left], high[left] = np.where(excess < 0, here, low[left]), np.where(excess < 0, high[left], here)
        moved = here - excess / slopes
        found[left] = np.where((moved >= low[left]) & (moved <= high[left]), moved, (low[left] + high[left]) / 2)
        if len(left := left[np.abs(excess) > 1e-6]) == 0:
            break
    return found


def _offsets(sweep: Sweep) -> list[float]:
    """From the centre to where the response changes quickly: the tone itself, or both edges of a band."""
    return [0.0] if sweep.bandwidth is None else [-sweep.bandwidth / 2, sweep.bandwidth / 2]
