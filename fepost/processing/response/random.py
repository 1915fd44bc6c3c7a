"""The modal response to loads given as PSDs."""

from collections.abc import Iterable, Sequence

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.loads.signals import Psd
from fepost.processing.response.correlation import Correlation, load_factor
from fepost.processing.response.system import ModalSystem
from fepost.processing.statistics.modal_spectrum import ModalSpectrum
from fepost.runtime.threads import spans

FEW_RESONANCES = 32


def psd_response(
    system: ModalSystem, psds: Sequence[Psd], correlations: Sequence[Correlation], orders: Iterable[float]
) -> ModalSpectrum:
    """The spectrum of the modal coordinates. Loads without a stated correlation are independent."""
    lines, widths, start = integration_grid(system, psds, [c.breakpoints for c in correlations])

    def amplitudes(span: slice) -> Array:
        loads = load_factor(lines[span], psds, correlations)
        return system.amplitudes(lines[span], loads * np.sqrt(widths[span])[:, None, None])

    edges = start + np.concatenate([[0], np.cumsum(widths)])
    return ModalSpectrum.of_amplitudes(lines, edges, amplitudes, orders)


def integration_grid(
    system: ModalSystem, psds: Sequence[Psd], breakpoints: Sequence[Array] = ()
) -> tuple[Array, Array, float]:
    """Gauss points, their weights and the lowest frequency, for integrals of the response.

    Panels end at every breakpoint, shrink towards each resonance and divide steep parts of the tables.
    """
    low = min(psd.frequencies[0] for psd in psds)
    high = max(psd.frequencies[-1] for psd in psds)
    floor = max(low, 1e-3 * system.resonances.frequencies.min(initial=high))
    knots = [*breakpoints, np.geomspace(floor, high, int(np.log(high / floor) / 0.04) + 2)]
    knots.append(_resonance_knots(system, low, high))
    for psd in psds:
        levels = np.log(np.maximum(psd.values, 1e-300))
        steps = np.where(np.minimum(psd.values[1:], psd.values[:-1]) > 0, np.abs(np.diff(levels)), 3.0)
        count = np.concatenate([[0], np.cumsum(np.minimum(steps, 40).astype(int) + 1)])
        knots.append(np.interp(np.arange(count[-1] + 1), count, psd.frequencies))
    ends = np.unique(np.clip(np.concatenate(knots), low, high))
    ends = ends[np.diff(ends, prepend=-np.inf) > 1e-10 * ends]
    nodes, weights = np.polynomial.legendre.leggauss(3)
    half = np.diff(ends)[:, None] / 2
    return (ends[:-1, None] + half * (nodes + 1)).ravel(), (half * weights).ravel(), float(low)


def _resonance_knots(system: ModalSystem, low: float, high: float) -> Array:
    """Where many resonances overlap, a knot is left out if the last one is as near as its own mode needs."""
    knots, steps, resonances = [], [], system.resonances
    for frequency, damping in zip(resonances.frequencies, np.minimum(resonances.damping, 0.5)):
        reach = np.arcsinh(0.3 / damping)
        if low < 1.3 * frequency and 0.7 * frequency < high:
            angles, step = np.linspace(-reach, reach, int(8 * reach) + 2, retstep=True)
            knots.append(frequency * (1 + damping * np.sinh(angles)))
            steps.append(frequency * damping * np.cosh(angles) * step)
    if len(knots) <= FEW_RESONANCES:
        return np.concatenate([[low], *knots])
    kept = [0.0]
    for knot, step in sorted(zip(np.concatenate(knots).tolist(), np.concatenate(steps).tolist())):
        if knot - kept[-1] > 0.9 * step:
            kept.append(knot)
    return np.array(kept)


def modal_variances(system: ModalSystem, psd: Psd, column: int = 0) -> Array:
    """The variance of each coordinate under one of the loads alone."""
    lines, widths, _ = integration_grid(system, [psd])
    power = widths * psd.at(lines)
    parts = (power[span] @ np.abs(system.transfer(lines[span])[:, :, column]) ** 2 for span in spans(len(lines), 4096))
    return np.sum(list(parts), axis=0)
