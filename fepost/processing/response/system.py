"""The modal equations q̈ + 2ζω q̇ + ω² q = inputs @ u, and beside them the responses that some loads bring along."""

from dataclasses import dataclass, replace

import numpy as np

from fepost.model.common.arrays import Array
from fepost.processing.response.given import TWINS, GivenResponse, Resonances
from fepost.runtime.threads import spans

_CACHED_VALUES = 1 << 13


@dataclass(frozen=True)
class ModalSystem:
    """`inputs` (modes, loads) is −Γ for a base acceleration and φ/m for a force, per unit of the load.

    Each load in `static_loads` adds a coordinate that equals the load times `static_gain` and multiplies its static
    stress. The modes then keep only their response beyond the static one (mode acceleration).

    `given` holds the loads that drive no mode, each with a response of its own. Its coordinates come last. If all
    loads are such, there are no modes.
    """

    frequencies: Array
    damping: Array
    inputs: Array
    static_loads: tuple[int, ...] = ()
    static_gain: float = 1.0
    given: tuple[tuple[int, GivenResponse], ...] = ()

    @property
    def size(self) -> int:
        """The number of coordinates."""
        return len(self.frequencies) + len(self.static_loads) + sum(response.size for _, response in self.given)

    @property
    def resonances(self) -> Resonances:
        """The modes, and those of the given responses."""
        every = [Resonances(self.frequencies, self.damping), *(response.resonances for _, response in self.given)]
        return Resonances(*map(np.concatenate, zip(*every)))

    def varied(self, frequency: float, damping: float) -> "ModalSystem":
        """With these factors on all frequencies and damping ratios, and the same mode shapes.

        A static vector is the sum of all modes' static responses, so it follows them.
        """
        return replace(
            self,
            frequencies=self.frequencies * frequency,
            damping=self.damping * damping,
            static_gain=self.static_gain / frequency**2,
            given=tuple((load, response.varied(frequency, damping)) for load, response in self.given),
        )

    def stiffened(self, resonance: float, factor: float) -> "ModalSystem":
        """With this factor on the frequency of the modes at a `resonance`, and the same stress under a static load."""
        factors = np.where(np.abs(self.frequencies / resonance - 1) <= TWINS, factor, 1.0)
        return replace(
            self,
            frequencies=self.frequencies * factors,
            inputs=self.inputs * factors[:, None] ** 2,
            given=tuple((load, response.stiffened(resonance, factor)) for load, response in self.given),
        )

    def blunted(self, width: float) -> "ModalSystem":
        """With so much damping that every resonance has at least this half width, in Hz."""
        given = tuple((load, response.blunted(width)) for load, response in self.given)
        return replace(self, damping=np.maximum(self.damping, width / self.frequencies), given=given)

    @property
    def static_response(self) -> Array:
        """(modes, loads): the modal coordinates under each constant unit load."""
        return self.inputs / (2 * np.pi * self.frequencies[:, None]) ** 2

    def transfer(self, frequencies: Array) -> Array:
        """(lines, coordinates, loads): the response to each unit load e^{2πift}."""
        modes, static = len(self.frequencies), self.static_response
        transfer = np.zeros((len(frequencies), self.size, static.shape[1]), complex)
        for span in spans(len(frequencies), max(1, _CACHED_VALUES // max(modes, 1))):
            np.multiply(self._gains(frequencies[span])[:, :, None], static, out=transfer[span, :modes])
        for coordinate, load in enumerate(self.static_loads, modes):
            transfer[:, :modes, load] -= static[:, load]
            transfer[:, coordinate, load] = self.static_gain
        first = modes + len(self.static_loads)
        for load, response in self.given:
            transfer[:, first : first + response.size, load] = response.transfer(frequencies)
            first += response.size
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
        dynamic = modal - self.static_response[:, list(self.static_loads)] @ direct
        given = [response.transfer(frequencies).T * loads[:, load] for load, response in self.given]
        return np.concatenate([dynamic, self.static_gain * direct, *given])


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
