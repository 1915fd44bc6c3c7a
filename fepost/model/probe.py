"""The motion of one node in one event."""

from dataclasses import dataclass

from fepost.model.common.arrays import Array


@dataclass(frozen=True)
class Probe:
    """Absolute acceleration in g, and displacement against the base in the model's length, along x, y and z.

    The PSDs are (lines, 3). `transmissibility` is (lines, 3, loads): per g of a base load, or per unit of another.
    A transient has no RMS, and only what is random has a PSD.
    """

    name: str
    node: int
    event: str
    acceleration_rms: Array | None
    displacement_rms: Array | None
    frequencies: Array
    acceleration_psd: Array
    displacement_psd: Array
    transmissibility: Array
