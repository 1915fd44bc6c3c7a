"""The units of loads, damping and time."""

import math
import re

from fepost.model.errors import InputError, suggestion
from fepost.model.systems import FOOT, INCH, POUND_FORCE, SYSTEMS

YEAR = 365.25 * 86400

ACCELERATIONS = {"g": 9.80665, "m/s2": 1.0, "mm/s2": 1e-3, "in/s2": INCH, "cm/s2": 1e-2, "ft/s2": FOOT}
FORCES = {"N": 1.0, "kN": 1e3, "lbf": POUND_FORCE}
_SECONDS = {"s": 1, "sec": 1, "second": 1, "min": 60, "minute": 60, "h": 3600, "hr": 3600, "hour": 3600}
_SECONDS |= {"d": 86400, "day": 86400, "week": 604800, "y": int(YEAR), "yr": int(YEAR), "year": int(YEAR)}


def load_unit(text: str) -> str | None:
    """The load unit that `text` spells, as a signal or as its PSD, or None.

    >>> load_unit("(m/s^2)^2/Hz"), load_unit("G²/Hz"), load_unit("m²/s⁴/Hz"), load_unit("volt")
    ('m/s2', 'g', 'm/s2', None)
    """
    plain = _plain(text)
    for unit in (*ACCELERATIONS, *FORCES):
        name = unit.lower()
        length = name.removesuffix("/s2")
        if plain in (name, f"{name}2/hz", f"{name}2hz", f"{name}2_hz", f"{length}2/s4/hz", f"{length}2/s3"):
            return unit
    return None


def squared_unit(text: str) -> str | None:
    """The load unit whose square `text` spells, as in a PSD's header that leaves out the "per Hz".

    >>> squared_unit("(m/s2)^2"), squared_unit("m²/s⁴"), squared_unit("g^2"), squared_unit("g")
    ('m/s2', 'm/s2', 'g', None)
    """
    return None if load_unit(text) else load_unit(f"{text}/Hz")


def _plain(text: str) -> str:
    plain = re.sub(r"[\s^*()\[\]·]|rms", "", text.lower().translate(str.maketrans("²³⁴⁻", "234-")))
    plain = plain.replace("sec", "s").replace("_per_", "/").replace("/s/s", "/s2").replace("hz-1", "/hz")
    return re.sub(r"^gn(?=2|$)", "g", plain.replace("s-2", "/s2").replace("s-4", "/s4"))


def load_scale(unit: str, system: str | None) -> float:
    """The factor from a load's unit to the model's length and mass, with time in seconds.

    Without a system, a force is taken as it is.
    """
    if unit in FORCES:
        return 1.0 if system is None else FORCES[unit] / (SYSTEMS[system].kilograms * SYSTEMS[system].metres)
    if system is None:
        raise InputError(f"a base load needs the model's units. Set [model] units to {', '.join(SYSTEMS)}.")
    return ACCELERATIONS[unit] / SYSTEMS[system].metres


def damping_ratio(text: str) -> float:
    """From per cent of critical damping, or from the amplification at resonance, Q = 1 / 2ζ.

    >>> damping_ratio("2 %"), damping_ratio("Q = 25")
    (0.02, 0.02)
    """
    number = r"(\d*[.,]?\d+(?:e[+-]?\d+)?)"
    match = re.fullmatch(rf"{number}%|q[=:]?{number}", re.sub(r"\s", "", text.lower()))
    if not match or not float((match[1] or match[2]).replace(",", ".")) > 0:
        raise InputError(f'\'{text}\' is no damping above zero. Write 0.02, "2 %" or "Q = 25".')
    return float(match[1].replace(",", ".")) / 100 if match[1] else 0.5 / float(match[2].replace(",", "."))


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
