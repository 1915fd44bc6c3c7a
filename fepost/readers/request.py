"""What a job asks of a model file."""

from collections.abc import Mapping
from dataclasses import dataclass

from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError
from fepost.model.geometry.mesh import Mesh


@dataclass(frozen=True)
class Request:
    """`static` asks for a static case in place of modes. The other fields are job keys."""

    static: bool = False
    step: int | None = None
    mesh: Mesh | None = None
    frequencies: Array | None = None
    stress_order: tuple[str, ...] | None = None
    stress_array: str | None = None
    location: str | None = None

    def choose_step(self, steps: Mapping[int, str]) -> int:
        """The one step to read, of those that the file has. Each comes with a few words about it."""
        kind = "static" if self.static else "modal"
        listing = "; ".join(f"step {step}: {text}" for step, text in steps.items())
        if self.step is None and len(steps) > 1:
            raise InputError(f"has {len(steps)} {kind} steps ({listing}). Choose one with step =.")
        if self.step is not None and self.step not in steps:
            raise InputError(f"has no {kind} step {self.step}. It has {listing}.")
        return next(iter(steps)) if self.step is None else self.step

    def location_of(self, count: int, mesh: Mesh | None) -> str:
        """Whether `count` values that the file does not place belong to points or to cells."""
        if mesh is None or count != mesh.count("cell"):
            return "point"
        return "cell" if count != mesh.count("point") else self.location or "point"


def describe_modes(frequencies: list[float]) -> str:
    return f"{len(frequencies)} modes from {min(frequencies):.6g} Hz"
