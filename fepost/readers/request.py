"""What a job asks of a model file."""

from collections.abc import Mapping
from dataclasses import dataclass

from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError
from fepost.model.geometry.mesh import Mesh

MODAL, STATIC, HARMONIC = "modal", "static", "harmonic"  # Kinds of result.


@dataclass(frozen=True)
class Request:
    """Which `kind` of result to read. Most other fields are job keys.

    Static and harmonic steps can be read together: those of `also` that the file has, or `every_step`.
    """

    kind: str = MODAL
    step: int | None = None
    mesh: Mesh | None = None
    frequencies: Array | None = None
    stress_order: tuple[str, ...] | None = None
    stress_array: str | None = None
    location: str | None = None
    also: tuple[int, ...] = ()
    every_step: bool = False

    def choose_step(self, steps: Mapping[int, str]) -> int:
        """The one step to read, of those that the file has. Each comes with a few words about it."""
        listing = "; ".join(f"step {step}: {text}" for step, text in steps.items())
        if self.step is None and len(steps) > 1:
            raise InputError(f"has {len(steps)} {self.kind} steps ({listing}). Choose one with step =.")
        if self.step is not None and self.step not in steps:
            raise InputError(f"has no {self.kind} step {self.step}. It has {listing}.")
        return next(iter(steps)) if self.step is None else self.step

    def choose_steps(self, steps: Mapping[int, str]) -> list[int]:
        """That step, and then the others that are wanted."""
        if self.every_step and self.step is None:
            return list(steps)
        return list(dict.fromkeys([self.choose_step(steps), *(step for step in self.also if step in steps)]))

    def location_of(self, count: int, mesh: Mesh | None) -> str:
        """Whether `count` values that the file does not place belong to points or to cells."""
        if mesh is None or count != mesh.count("cell"):
            return "point"
        return "cell" if count != mesh.count("point") else self.location or "point"


def describe_modes(frequencies: list[float]) -> str:
    return f"{len(frequencies)} modes from {min(frequencies):.6g} Hz"


def describe_lines(frequencies: list[float]) -> str:
    return f"{len(frequencies)} lines from {min(frequencies):.6g} to {max(frequencies):.6g} Hz"


def without_modes(advice: str, kinds: tuple[str, ...]) -> str:
    """Why a file is no modal model, and what it could serve as."""
    uses = {HARMONIC: "frequency response can be a load's frf", STATIC: "static steps can be a load's static"}
    return " ".join([f"has no modes. {advice}.", *(f"Its {uses[kind]}." for kind in kinds[:1])])
