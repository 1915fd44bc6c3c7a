"""A plot as data."""

from dataclasses import dataclass

from fepost.model.arrays import Array


@dataclass(frozen=True)
class Line:
    label: str
    x: Array
    y: Array
    dashed: bool = False


@dataclass(frozen=True)
class Chart:
    """`log` names the logarithmic axes: "", "x", "y" or "xy"."""

    title: str
    x_label: str
    y_label: str
    lines: tuple[Line, ...]
    log: str = ""
