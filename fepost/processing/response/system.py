"""The modal equations q̈ + 2ζω q̇ + ω² q = inputs @ u."""

from dataclasses import dataclass, replace

import numpy as np

from fepost.model.common.arrays import Array
from fepost.runtime.threads import spans

_CACHED_VALUES = 1 << 13


@dataclass(frozen=True)
class ModalSystem:
    """`inputs` (modes, loads) is −Γ for a base acceleration and φ/m for a force, per unit of the load.

    Each load in `static_loads` adds a coordinate that equals the load times `static_gain` and multiplies its static
    stress. The modes then keep only their response beyond the static one (mode acceleration).
    """

    frequencies: Array
    damping: Array
    inputs: Array
    static_loads: tuple[int, ...] = ()
    static_gain: float = 1.0

    @property
    def size(self) -> int:
        """The number of coordinates."""
        return len(self.frequencies) + len(self.static_loads)

    def varied(self, frequency: float, damping: Array | float) -> "ModalSystem":
        """With these factors on all frequencies and damping ratios, and the same mode shapes.

        A static vector is the sum of all modes' static responses, so it follows them.
        """
        gain = self.static_gain / frequency**2
        return replace(self, frequencies=self.frequencies * frequency, damping=self.damping * damping, static_gain=gain)

    def stiffened(self, modes: tuple[int, ...], frequency: float) -> "ModalSystem":
        """With this factor on these modes' frequencies, and the same stress under a static load."""
        factors = np.ones(len(self.frequencies))
        factors[list(modes)] = frequency
        return replace(self, frequencies=self.frequencies * factors, inputs=self.inputs * factors[:, None] ** 2)

    @property
    def static_response(self) -> Array:
        """(modes, loads): the modal coordinates under each constant unit load."""
        return self.inputs / (2 * np.pi * self.frequencies[:, None]) ** 2

    def transfer(self, frequencies: Array) -> Array:
        """(lines, coordinates, loads): the response to each unit load e^{2πift}."""
        modes, static = len(self.frequencies), self.static_response
        transfer = np.zeros((len(frequencies), self.size, static.shape[1]), complex)
        for span in spans(len(frequencies), max(1, _CACHED_VALUES // modes)):
            np.multiply(self._gains(frequencies[span])[:, :, None], static, out=transfer[span, :modes])
        for coordinate, load in enumerate(self.static_loads, modes):
            transfer[:, :modes, load] -= static[:, load]
            transfer[:, coordinate, load] = self.static_gain
        return transfer

    def amplitudes(self, frequencies: Array, factors: Array) -> Array:
        """(lines, coordinates, sources): the response to sources that drive the loads by (lines, loads, sources)."""
        transfer = self.transfer(frequencies)
        return transfer * factors if factors.shape[1] == 1 else transfer @ factors

    def _gains(self, frequencies: Array) -> Array:
        """(lines, modes): 1 / (1 − r² + 2iζr), without the slow complex division."""
        relative = frequencies[:, None] / self.frequencies
        real, imaginary = 1 - relative**2, relative * (-2 * self.damping)
        scale, gains = 1 / (real**2 + imaginary**2), np.empty(relative.shape, complex)
        gains.real, gains.imag = real * scale, imaginary * scale
        return gains

    def respond(self, frequencies: Array, loads: Array) -> Array:
        """(coordinates, lines): the response to loads of these (lines, loads) amplitudes."""
        modal = (self.static_response @ loads.T) * self._gains(frequencies).T
        direct = loads.T[list(self.static_loads)]
        return np.concatenate(
            [modal - self.static_response[:, list(self.static_loads)] @ direct, self.static_gain * direct]
        )


def rigid_body_modes(frequencies: Array) -> Array:
    """Which modes are rigid: those at 0 Hz, and those near it that lie far below the next one.

    >>> rigid_body_modes(np.array([0.0, 0.02, 310.0])), rigid_body_modes(np.array([0.3, 2.0]))
    (array([ True,  True, False]), array([False, False]))
    """
    ordered = np.sort(frequencies)
    low, high = ordered[:-1], ordered[1:]
    gap = ((low < 1) & (high > 1000 * low)) | ((low < 0.1) & (high > 100 * low))
    return frequencies <= max([1e-3, *low[gap]])


def rayleigh_damping(frequencies: Array, alpha: float, beta: float) -> Array:
    """The damping ratios of C = αM + βK."""
    omega = 2 * np.pi * frequencies
    return alpha / (2 * omega) + beta * omega / 2
