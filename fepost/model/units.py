"""Unit systems, load units and durations."""

import math
import re
from dataclasses import dataclass

from fepost.model.errors import InputError, suggestion

_POUND_FORCE = 4.4482216152605
YEAR = 365.25 * 86400


@dataclass(frozen=True)
class UnitSystem:
    """A consistent system: the names of its units, and its length and force in SI."""

    length: str
    mass: str
    stress: str
    metres: float
    newtons: float


SYSTEMS = {
    "mm-t-s": UnitSystem("mm", "t", "MPa", 1e-3, 1.0),
    "m-kg-s": UnitSystem("m", "kg", "Pa", 1.0, 1.0),
    "in-lbf-s": UnitSystem("in", "lbf s²/in", "psi", 0.0254, _POUND_FORCE),
}
ACCELERATIONS = {"g": 9.80665, "m/s2": 1.0, "mm/s2": 1e-3, "in/s2": 0.0254}
FORCES = {"N": 1.0, "kN": 1e3, "lbf": _POUND_FORCE}
_SECONDS = {"s": 1, "sec": 1, "second": 1, "min": 60, "minute": 60, "h": 3600, "hr": 3600, "hour": 3600}
_SECONDS |= {"d": 86400, "day": 86400, "week": 604800, "y": int(YEAR), "yr": int(YEAR), "year": int(YEAR)}


def load_unit(text: str) -> str | None:
    """The load unit that `text` spells, as a signal or as its PSD, or None.

    >>> load_unit("(m/s^2)^2/Hz"), load_unit("G²/Hz"), load_unit("m²/s⁴/Hz"), load_unit("volt")
    ('m/s2', 'g', 'm/s2', None)
    """
    plain = re.sub(r"[\s^*()\[\]·]", "", text.lower().translate(str.maketrans("²³⁴", "234")))
    plain = plain.replace("sec", "s").replace("_per_", "/").replace("/s/s", "/s2").replace("s-2", "/s2")
    for unit in (*ACCELERATIONS, *FORCES):
        name = unit.lower()
        length = name.removesuffix("/s2")
        if plain in (name, f"{name}2/hz", f"{name}2hz", f"{name}2_hz", f"{length}2/s4/hz", f"{length}2/s3"):
            return unit
    return None


def load_scale(unit: str, system: str | None) -> float:
    """The factor from a load's unit to the model's. Without a system, a force is taken as it is."""
    if unit in FORCES:
        return 1.0 if system is None else FORCES[unit] / SYSTEMS[system].newtons
    if system is None:
        raise InputError(f"a base load needs the model's units. Set [model] units to {', '.join(SYSTEMS)}.")
    return ACCELERATIONS[unit] / SYSTEMS[system].metres


def seconds(duration: object) -> float:
    """A duration given in seconds or as text.

    >>> seconds("8 h"), seconds(90)
    (28800.0, 90.0)
    """
    match = re.fullmatch(r"\s*(\d*\.?\d+(?:e[+-]?\d+)?)\s*([a-z]*)\s*", str(duration).lower())
    if not match or not 0 < float(match[1]) < math.inf:
        raise InputError(f"duration {duration!r} is not a time above zero. Write seconds, or '8 h'.")
    unit = match[2] or "s"
    factor = _SECONDS.get(unit) or (len(unit) > 2 and _SECONDS.get(unit.removesuffix("s")))
    if not factor:
        raise InputError(f"unknown time unit '{unit}'. {suggestion(unit, _SECONDS)}")
    return float(match[1]) * factor


def readable_time(time: float | None) -> str:
    """Seconds in the unit that an engineer would say them in.

    >>> readable_time(9000), readable_time(None)
    ('2.5 h', 'unlimited')
    """
    if time is None or not math.isfinite(time):
        return "unlimited"
    for unit, size, least in (("years", YEAR, 1), ("h", 3600, 1), ("min", 60, 2)):
        if time >= least * size:
            return f"{float(f'{time / size:.3g}'):g} {unit}"
    return f"{time:.3g} s"
