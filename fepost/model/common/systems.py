"""The consistent unit systems that a model may be in, and their spellings."""

import re
from dataclasses import dataclass

from fepost.model.common.errors import InputError

POUND_FORCE = 4.4482216152605
INCH, FOOT = 0.0254, 0.3048


@dataclass(frozen=True)
class UnitSystem:
    """The names of its units, their sizes in SI, and the `words` for its mass, force and stress in any spelling."""

    length: str
    mass: str
    stress: str
    metres: float
    kilograms: float
    words: str
    seconds: float = 1.0

    @property
    def pascals(self) -> float:
        return self.kilograms / self.metres / self.seconds**2

    @property
    def density(self) -> float:
        """Its unit of density, in kg/m³."""
        return self.kilograms / self.metres**3


SYSTEMS = {
    "mm-t-s": UnitSystem("mm", "t", "MPa", 1e-3, 1e3, "t n mpa"),
    "m-kg-s": UnitSystem("m", "kg", "Pa", 1.0, 1.0, "kg n pa"),
    "in-lbf-s": UnitSystem("in", "lbf s²/in", "psi", INCH, POUND_FORCE / INCH, "lbf slinch psi"),
    "mm-kg-ms": UnitSystem("mm", "kg", "GPa", 1e-3, 1.0, "kg kn gpa", 1e-3),
    "mm-kg-s": UnitSystem("mm", "kg", "kPa", 1e-3, 1.0, "kg mn kpa"),
    "cm-g-s": UnitSystem("cm", "g", "dyn/cm²", 1e-2, 1e-3, "g dyn ba"),
    "ft-slug-s": UnitSystem("ft", "slug", "lbf/ft²", FOOT, POUND_FORCE / FOOT, "slug lbf psf"),
}
_NAMES = {"si": "m-kg-s", "mks": "m-kg-s", "cgs": "cm-g-s", "ips": "in-lbf-s", "bin": "in-lbf-s", "bft": "ft-slug-s"}
_NAMES |= {"mpa": "mm-t-s", "mmns": "mm-t-s", "si-mm": "mm-t-s"}
_SYNONYMS = {"tonne": "t", "tonnes": "t", "ton": "t", "sec": "s", "msec": "ms", "inch": "in", "lb": "lbf"}
_SYNONYMS |= {"foot": "ft", "feet": "ft", "dyne": "dyn", "blob": "slinch", "snail": "slinch", "newton": "n"}


def system_named(text: str) -> str:
    """The system that `text` spells, with its units in any order. A near miss is another system, so none is suggested.

    >>> system_named("N, mm, MPa"), system_named("kg-mm-ms"), system_named("mm-Mg-s"), system_named("SI")
    ('mm-t-s', 'mm-kg-ms', 'mm-t-s', 'm-kg-s')
    """
    written = [word for word in re.split(r"[\s,;_/()-]+", re.sub(r"\bMg\b", "t", text).lower()) if word]
    if name := _NAMES.get("-".join(written)):
        return name
    words = {_SYNONYMS.get(word, word) for word in written}
    fitting = [name for name, system in SYSTEMS.items() if _spells(words, system)]
    if len(fitting) != 1:
        raise InputError(
            f"'{text}' is not one consistent system of units. Give the one that the model is in: {', '.join(SYSTEMS)}."
        )
    return fitting[0]


def _spells(words: set[str], system: UnitSystem) -> bool:
    others = words - {system.length, "s" if system.seconds == 1 else "ms"}
    return system.length in words and bool(others) and others <= set(system.words.split())
