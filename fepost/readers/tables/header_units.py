"""Units that a table's header states."""

import re

from fepost.model.common.errors import InputError
from fepost.model.loads.units import load_unit, squared_unit

_TIME = {"s": 1.0, "sec": 1.0, "ms": 1e-3, "msec": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9}
_TIME |= {"milliseconds": 1e-3, "min": 60.0, "minutes": 60.0, "h": 3600.0, "hours": 3600.0}
# Units of other quantities or sizes, and spectra that are not power per hertz.
_FOREIGN = re.compile(
    r"\(?(mg|gal|[mµu]?v|[kmg]?pa|psi|ksi|kgf|dan|mn|nm|kip|(ft|cm|[mµu]?m|in)(/s\^?[2²]?)?)\)?(\^?[2²]/hz)?"
    r"|[µμu](m/m|ε|e|strain)|micro ?strain|mm/mm|m/m|a displacement|a velocity"
    r"|.*(db|√|sqrt|rad/s|/ ?khz).*",
    re.I,
)
_PEAK = re.compile(r"\(?(0[ -]?(to)?[ -]?)?(peak|pk)\)?(-(peak|pk))?|\b(0-p|p-p|pp)\b", re.I)


def _candidates(label: tuple[str, ...]) -> list[str]:
    """Text that may be a unit: a unit row, what stands in brackets, and the endings of a name."""
    found = []
    for row, cell in enumerate(label):
        bracket = re.search(r"\[(.*)\]|\((.*)\)$", cell)
        if bracket:
            found.append((bracket[1] or bracket[2] or "").strip())
        endings = [cell[mark.end() :] for mark in re.finditer(r"^|[\s_,:]+", cell)]
        endings = [text for text in endings if text.lower() != "bar" or text == cell]  # A torsion bar is no pressure.
        found += [text for text in endings if len(text) > 1 or text in ("g", "G", "N") or (row and text == cell)]
    return found


def signal_unit(label: tuple[str, ...]) -> tuple[str, bool]:
    """The unit that these header cells state, in the job's spelling where it has one, or ''.

    The second value says whether it is inferred from a square that lacks its "per Hz".
    """
    candidates = _candidates(label)
    if unit := next(filter(None, map(load_unit, candidates)), None):
        return unit, False
    if foreign := next(filter(_FOREIGN.fullmatch, candidates), None):
        return foreign, False
    unit = next(filter(None, map(squared_unit, candidates)), None)
    return unit or "", unit is not None


def refuse_amplitudes(label: tuple[str, ...]) -> None:
    """A PSD's header must not give peak values in a plain unit, as a sine test's table does."""
    for text in _candidates(label):
        plain = _PEAK.sub("", text).strip(" ,_-")
        says_peak = plain != text.strip(" ,_-") or re.search(r"amplitude", " ".join(label), re.I)
        if says_peak and load_unit(plain) and not re.search(r"hz|psd|asd|densit|s\^?[3³]", " ".join(label), re.I):
            raise InputError(
                f"its header gives amplitudes ('{' '.join(label)}'), as for a sine test, and not a PSD. "
                "Give it as sweep =, or give a table in the unit squared per Hz."
            )


def states_time_unit(label: tuple[str, ...]) -> bool:
    return any(text.lower() in (*_TIME, "seconds") for text in _candidates(label))


def seconds_per_unit(label: tuple[str, ...]) -> float:
    return next((_TIME[text.lower()] for text in _candidates(label) if text.lower() in _TIME), 1.0)


def hertz_per_unit(label: tuple[str, ...]) -> float:
    units = _candidates(label)
    for text in units:
        if text.lower() in ("mhz", "rad/s", "rad/sec", "rpm", "cpm"):
            raise InputError(f"its header gives frequency in {text}. Convert the table to Hz and power per Hz.")
    return 1e3 if "khz" in map(str.lower, units) else 1.0
