"""The units and quantities that files name, in any spelling."""

import math
import re
import unicodedata
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import lru_cache

from fepost.model.common.systems import FOOT, INCH, POUND_FORCE

GRAVITY = 9.80665


class Quantity(StrEnum):
    """Each value completes "the column holds …"."""

    TIME = "time"
    FREQUENCY = "frequency"
    ROTATION = "a rate of rotation"
    ACCELERATION = "an acceleration"
    ANGULAR_ACCELERATION = "an angular acceleration"
    FORCE = "a force"
    PRESSURE = "a pressure or a stress"
    VELOCITY = "a velocity"
    DISPLACEMENT = "a displacement"
    STRAIN = "a strain"
    MOMENT = "a moment"
    MASS = "a mass"
    ANGLE = "an angle"
    TEMPERATURE = "a temperature"
    RAW = "a sensor's raw output"
    LEVEL = "a level in decibels"


class Form(StrEnum):
    PLAIN = "plain"
    DENSITY = "squared per Hz"
    SQUARE = "squared"  # A density that leaves out its "per Hz", or a power spectrum.
    OTHER_SPECTRUM = "another kind of spectrum"  # Per √Hz, per rad/s or per kHz, or an energy density.


class Measure(StrEnum):
    """What a unit's suffix says of a sine, as in "g pk"."""

    NONE = ""
    RMS = "RMS"
    PEAK = "peak"
    PEAK_TO_PEAK = "peak-to-peak"


@dataclass(frozen=True)
class Unit:
    """`name` is the job's spelling, and `size` the SI value. Both are of the plain unit, whatever the `form`."""

    name: str
    quantity: Quantity
    size: float
    form: Form = Form.PLAIN
    measure: Measure = Measure.NONE


_LENGTHS = {"m": 1.0, "mm": 1e-3, "cm": 1e-2, "um": 1e-6, "km": 1e3, "in": INCH, "ft": FOOT, "mil": INCH / 1e3}
_PSI = POUND_FORCE / INCH**2

# Each entry is a unit's name, then its other spellings as `_shortened` leaves them.
_SIZES: dict[Quantity, dict[str, float]] = {
    Quantity.TIME: {"s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60, "h": 3600, "d": 86400},
    Quantity.FREQUENCY: {"Hz cps 1/s": 1, "kHz": 1e3},
    Quantity.ROTATION: {"rad/s": 1 / math.tau, "rpm cpm 1/min u/min rev/min": 1 / 60, "deg/s °/s dps": 1 / 360},
    Quantity.ACCELERATION: {
        "g gn gs g0 gee gees gforce gravity": GRAVITY,
        "mg": GRAVITY / 1e3,
        "ug": GRAVITY / 1e6,
        **{f"{name}/s2 {name}s2 {name}ps2 {name}ss": size for name, size in _LENGTHS.items()},
        "in/s2 ips2": INCH,
        "Gal": 1e-2,
    },
    Quantity.ANGULAR_ACCELERATION: {"rad/s2": 1, "deg/s2 °/s2": math.tau / 360},
    Quantity.FORCE: {
        "N": 1,
        "kN": 1e3,
        "MN": 1e6,
        "daN": 10,
        "lbf lb lbs": POUND_FORCE,
        "kip kips klbf klb": 1e3 * POUND_FORCE,
        "ozf": POUND_FORCE / 16,
        "kgf kp": GRAVITY,
        "tf": 1e3 * GRAVITY,
    },
    Quantity.PRESSURE: {
        "Pa n/m2": 1,
        "hPa mbar": 1e2,
        "kPa kn/m2": 1e3,
        "MPa n/mm2 nmm-2 mn/m2": 1e6,
        "GPa kn/mm2": 1e9,
        "bar barg": 1e5,
        "atm": 101325,
        "psi psig psia lbf/in2 lb/in2": _PSI,
        "ksi kpsi kip/in2": 1e3 * _PSI,
        "psf lbf/ft2": POUND_FORCE / FOOT**2,
        "kgf/mm2 kp/mm2 kg/mm2": 1e6 * GRAVITY,
        "daN/mm2": 1e7,
    },
    Quantity.VELOCITY: {
        **{f"{name}/s": size for name, size in _LENGTHS.items()},
        "ips": INCH,
        "km/h kph kmh": 1 / 3.6,
        "mph": 0.44704,
    },
    Quantity.DISPLACEMENT: _LENGTHS,
    Quantity.STRAIN: {"µm/m ue uε ustrain ustr ueps uin/in": 1e-6, "mm/m": 1e-3, "m/m mm/mm in/in ε strain": 1},
    Quantity.MOMENT: {
        "Nm": 1,
        "kNm": 1e3,
        "Nmm": 1e-3,
        "lbf·ft ftlbf ftlb lbft": POUND_FORCE * FOOT,
        "lbf·in inlbf inlb lbin": POUND_FORCE * INCH,
    },
    Quantity.MASS: {"kg": 1},
    Quantity.ANGLE: {"rad": 1, "deg °": math.tau / 360},
    Quantity.TEMPERATURE: {"°C degc celsius": 1, "°F degf": 5 / 9, "K kelvin": 1},
    Quantity.RAW: dict.fromkeys(
        ("V vdc vac", "mV", "µV", "kV", "V/V", "mV/V", "µV/V", "A", "mA", "pC", "ohm ω", "counts count cts lsb bits"), 1
    ),
}

# Words that are spelt out, in the order in which they are shortened.
_WORDS = {
    r"[\s_]per[\s_]|[\s_]pro[\s_]": "/",
    r"(?:square|sq\.?)[\s_]?(second|sec|millimet..|met..|inch|in|foot|ft)s?\b": r"\g<1>2",
    r"[\s_]?(squared|square|sq)\b": "2",
    r"milli[\s_-]?": "m",
    r"centi[\s_-]?": "c",
    r"microns?": "um",
    r"(micro|mikro)[\s_-]?|μ": "u",
    r"nano[\s_-]?": "n",
    r"kilo[\s_-]?": "k",
    r"mega[\s_-]?": "m",
    r"giga[\s_-]?": "g",
    r"met(er|re)s?": "m",
    r"seconds?|secs?\.?|sekunden?|sek\b": "s",
    r"minute[ns]?|mins\b": "min",
    r"hours?|hrs?\b|stunden?": "h",
    r"days?": "d",
    r"inch(es)?": "in",
    r"feet|foot": "ft",
    r"mils\b": "mil",
    r"hertz": "hz",
    r"newtons?": "n",
    r"(pounds?|lbs?)[\s_-]?(force|f\b)|pounds?": "lbf",
    r"grams?[\s_-]?force": "gf",
    r"pascals?": "pa",
    r"volts?": "v",
    r"amperes?|amps\b": "a",
    r"strains": "strain",
    r"degrees?": "deg",
    r"radians?": "rad",
    r"(?<=[a-z])-(?=[a-z])": "",
}
_NO_LOADS = (Quantity.DISPLACEMENT, Quantity.VELOCITY, Quantity.ROTATION, Quantity.MOMENT, Quantity.TEMPERATURE)
_MEASURES = {
    Measure.PEAK_TO_PEAK: r"(peak|pk|p)[\s_-]?(to)?[\s_-]?(peak|pk|p)(?![a-z])",
    Measure.PEAK: r"(0|zero)[\s_-]?(to)?[\s_-]?(peak|pk|p)(?![a-z])|peak|pk",
    Measure.RMS: r"r\.?m\.?s\.?|eff(?![a-z])",
}
_NAMED = {
    Quantity.ACCELERATION: r"acc|acce?l|acc[eé]l[eé]r\w+|beschl\w*",
    Quantity.FORCE: r"force|kraft",
    Quantity.PRESSURE: r"pressure|druck|stress|spannung",
    Quantity.VELOCITY: r"vel|velo|velocity|speed|geschw\w*|vitesse",
    Quantity.DISPLACEMENT: r"disp|displ|displacement|deflection|stroke|weg|d[ée]placement",
    Quantity.STRAIN: r"strain|microstrain|dehnung|dms",
    Quantity.MOMENT: r"torque|moment|drehmoment",
    Quantity.ROTATION: r"gyro\w*|drehzahl",
    Quantity.TEMPERATURE: r"temperature?",
    Quantity.RAW: r"voltage",
}


def _shortened(text: str) -> str:
    """In lower case, with the words abbreviated, and without blanks, brackets and signs of powers or products."""
    plain = unicodedata.normalize("NFKC", text).lower().replace("−", "-").strip()
    for words, short in _WORDS.items():
        plain = re.sub(words, short, plain)
    plain = re.sub(r"[\s^*()\[\]{}·⋅.,'’]", "", plain).strip("_")
    plain = re.sub(r"_?s_?-([24])", r"/s\1", plain).replace("//", "/")
    plain = re.sub(r"_?hz-1|_hz", "/hz", plain).replace("/s/s", "/s2")
    return re.sub(r"_s_?([234])", r"/s\1", plain).replace("_", "")


def _spellings() -> dict[str, Unit]:
    plain: dict[str, Unit] = {}
    for quantity, sizes in _SIZES.items():
        for words, size in sizes.items():
            unit = Unit(words.split()[0], quantity, size)
            plain |= dict.fromkeys(words.lower().replace("µ", "u").replace("·", "").split(), unit)
    spectra: dict[str, Unit] = {}
    for word, unit in plain.items():
        if unit.quantity in (Quantity.TIME, Quantity.FREQUENCY):
            continue
        squares, densities = [f"{word}2"], []
        if word.endswith("/s2"):
            length = word.removesuffix("/s2")
            squares.append(f"{length}2/s4")
            densities.append(f"{length}2/s3")
        densities += [square + per for square in squares for per in ("/hz", "hz", "s")]
        others = [square + per for square in squares for per in ("/rad/s", "s/rad", "/khz", "s/hz", "/hz2", "/oct")]
        others += [f"{word}/{root}" for root in ("√hz", "sqrthz", "rthz", "roothz", "hz05", "hz1/2", "hz")]
        for form, texts in ((Form.SQUARE, squares), (Form.DENSITY, densities), (Form.OTHER_SPECTRUM, others)):
            spectra |= dict.fromkeys(texts, replace(unit, form=form))
    # A file may state the quantity alone.
    named = {quantity.replace(" ", ""): Unit(quantity.value, quantity, 1) for quantity in _NO_LOADS}
    return named | spectra | plain


_SPELLINGS = _spellings()


@lru_cache(maxsize=4096)
def unit_of(text: str) -> Unit | None:
    """The unit that `text` spells, or None.

    >>> [unit_of(text).name for text in ("Newtons", "milli-g", "metres per second squared", "N/mm²", "mV/V")]
    ['N', 'mg', 'm/s2', 'MPa', 'mV/V']
    >>> unit_of("(m/s^2)^2/Hz").form, unit_of("g pk").measure, unit_of("furlong")
    (<Form.DENSITY: 'squared per Hz'>, <Measure.PEAK: 'peak'>, None)
    """
    if len(text) > 60:
        return None
    if text.lower() in _SPELLINGS:
        return _SPELLINGS[text.lower()]
    if re.match(r"[\s(\[]*(db[acz]?(?![a-z])|decibel)|.*\Wdb\W*$", text, re.I):
        return Unit("dB", Quantity.LEVEL, 1)
    if unit := _SPELLINGS.get(_shortened(text)):
        return unit
    for measure, suffix in _MEASURES.items():
        if unit := _SPELLINGS.get(_shortened(re.sub(rf"[\s_-]*({suffix})", "", text, flags=re.I))):
            return replace(unit, measure=measure)
    return None


def known_unit(name: str) -> Unit:
    """By the name that a job gives it."""
    return _SPELLINGS[name.lower().replace("·", "")]


def unit_name(text: str) -> str:
    """One spelling for all of a unit's. An unknown one stays as it is."""
    unit = unit_of(text)
    return unit.name if unit else text


def is_same_unit(one: str, other: str) -> bool:
    """In any spelling. Unknown ones must be spelt alike."""
    return (unit_of(one) or one) == (unit_of(other) or other)


def quantities_named(text: str) -> set[Quantity]:
    """Those that the words of a channel's name stand for.

    >>> quantities_named("WheelVel_z2") == {Quantity.VELOCITY}
    True
    """
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())
    return {quantity for quantity, names in _NAMED.items() if any(re.fullmatch(names, word) for word in words)}
