"""The units of loads, damping and time."""

import math
import re
from collections.abc import Collection

from fepost.model.common.errors import InputError, suggestion
from fepost.model.common.systems import SYSTEMS
from fepost.model.loads.vocabulary import Form, Measure, Quantity, known_unit, unit_of

YEAR = 365.25 * 86400


def _sizes(*names: str) -> dict[str, float]:
    return {name: float(known_unit(name).size) for name in names}


# The units that a job may give its loads in.
ACCELERATIONS = _sizes("g", "m/s2", "mm/s2", "in/s2", "cm/s2", "ft/s2")
FORCES = _sizes("N", "kN", "lbf")
PRESSURES = _sizes("Pa", "kPa", "MPa", "bar", "psi")
LOAD_UNITS = ACCELERATIONS | FORCES | PRESSURES
# A load that brings its own stress may be in these too.
CASE_UNITS = LOAD_UNITS | _sizes("Nm", "Nmm", "kNm", "lbf·ft", "lbf·in", "mm", "m", "in", "deg", "rad")
_SECONDS: dict[str, float] = {"ms": 1e-3, "msec": 1e-3, "us": 1e-6, "µs": 1e-6}
_SECONDS |= {"s": 1, "sec": 1, "second": 1, "min": 60, "minute": 60, "h": 3600, "hr": 3600, "hour": 3600}
_SECONDS |= {"d": 86400, "day": 86400, "week": 604800, "y": int(YEAR), "yr": int(YEAR), "year": int(YEAR)}


def load_unit(text: str, among: Collection[str] = LOAD_UNITS) -> str | None:
    """The load unit that `text` spells, as a signal or as its PSD, or None.

    >>> load_unit("(m/s^2)^2/Hz"), load_unit("G²/Hz"), load_unit("m²/s⁴/Hz"), load_unit("volt")
    ('m/s2', 'g', 'm/s2', None)
    """
    unit = unit_of(text)
    if unit and unit.form in (Form.PLAIN, Form.DENSITY) and unit.measure in (Measure.NONE, Measure.RMS):
        return unit.name if unit.name in among else None
    return None


def load_scale(unit: str, system: str | None) -> float:
    """The factor from a load's unit to the model's length and mass, with time in seconds.

    Without a system, a force is taken as it is.
    """
    if unit in FORCES:
        return 1.0 if system is None else FORCES[unit] / (SYSTEMS[system].kilograms * SYSTEMS[system].metres)
    if system is None:
        kind = "a pressure" if unit in PRESSURES else "a base load"
        raise InputError(f"{kind} needs the model's units. Set [model] units to {', '.join(SYSTEMS)}.")
    if unit in PRESSURES:
        return PRESSURES[unit] * SYSTEMS[system].metres / SYSTEMS[system].kilograms
    return ACCELERATIONS[unit] / SYSTEMS[system].metres


def model_unit(quantity: str, system: str | None) -> float | None:
    """The SI size of the model's unit of this quantity. None without a system."""
    if system is None:
        return None
    own = SYSTEMS[system]
    force = own.pascals * own.metres**2
    sizes: dict[str, float] = {
        Quantity.FORCE: force,
        Quantity.MOMENT: force * own.metres,
        Quantity.PRESSURE: own.pascals,
        Quantity.DISPLACEMENT: own.metres,
        Quantity.VELOCITY: own.metres / own.seconds,
        Quantity.ACCELERATION: own.metres / own.seconds**2,
        Quantity.ANGLE: 1.0,
    }
    return sizes[quantity]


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

    >>> seconds("8 h"), seconds(90), seconds("1 h 30 min"), seconds("8:00:00")
    (28800.0, 90.0, 5400.0, 28800.0)
    """
    text = re.sub(r"^(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)$", r"\1h \2min \3s", str(duration).strip().lower())
    part = r"(\d*\.?\d+(?:e[+-]?\d+)?)\s*([a-zµ]*)\s*"
    parts = re.findall(part, text) if len(text) < 80 and not re.sub(part, "", text) else []
    sizes = [_seconds_in(unit or "s") for _, unit in parts]
    is_clear = len(parts) == 1 or (all(unit for _, unit in parts) and sizes == sorted(set(sizes), reverse=True))
    total = sum(float(number) * size for (number, _), size in zip(parts, sizes))
    if not is_clear or not 0 < total < math.inf:
        raise InputError(
            f"duration {duration!r} is not a time above zero. Write seconds, '8 h', '1 h 30 min' or '8:00:00'."
        )
    return total


def _seconds_in(unit: str) -> float:
    size = _SECONDS.get(unit) or (len(unit) > 2 and _SECONDS.get(unit.removesuffix("s")))
    if not size:
        raise InputError(f"unknown time unit '{unit}'. {suggestion(unit, _SECONDS)}")
    return size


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
