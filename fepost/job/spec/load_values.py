"""The values of a load as a spec prints them: tables of levels, sweep rates, test levels and pulses."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator

from fepost.job.spec.section import Section
from fepost.job.spec.values import Number, converted, file_or, one_of, table_of
from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError
from fepost.model.common.systems import INCH
from fepost.model.loads.printed_specs import NUMBER, SpecRow, band_of, breakpoints, quantity_of, slope_of, with_steps
from fepost.model.loads.signals import Psd
from fepost.model.loads.spec_loads import SHOCK_SHAPES
from fepost.model.loads.units import load_unit, seconds

_METRES = {"mm": 1e-3, "cm": 1e-2, "m": 1.0, "um": 1e-6, "µm": 1e-6, "in": INCH, "inch": INCH}
_MOTION = re.compile(r"([a-zµ]+)(/s)?[ _]*(pp|p-p|pk-pk|peak.to.peak|da|pk|peak|0-p|0-pk)?", re.I)


@dataclass(frozen=True)
class Amplitudes:
    """Peak amplitudes over frequency. Those that are `motions` are in m/s², and the others in the load's unit."""

    frequencies: Array
    values: Array
    motions: Array


@dataclass(frozen=True)
class SweepRate:
    """Octaves or hertz a second."""

    size: float
    is_logarithmic: bool


class Shock(Section):
    shape: Annotated[str, one_of("shape", SHOCK_SHAPES)]
    peak: Number
    length: Annotated[float, BeforeValidator(seconds)]


def _worded_rows(value: object) -> list[list[str]] | None:
    """The cells as text, if any of them is."""
    rows = [list(row) for row in value if isinstance(row, Iterable)] if isinstance(value, list | tuple) else []
    if not any(isinstance(cell, str) for row in rows for cell in row):
        return None
    if any(len(row) != 2 for row in rows) or len(rows) != len(np.atleast_1d(np.array(value, object))):
        raise InputError("give each row as [frequency, level].")
    return [[str(cell) for cell in row] for row in rows]


def _psd(value: object) -> Psd:
    rows = _worded_rows(value)
    if rows is None:
        table = table_of(2)(value)
        return Psd(with_steps(table[:, 0]), table[:, 1])
    parsed = []
    for number, (frequency, level) in enumerate(rows, 1):
        band, slope, quantity = band_of(frequency), slope_of(level), quantity_of(level)
        if band is None or quantity is None or (slope is None and quantity[1]):
            raise InputError(f'row {number} cannot be read. Write [80, 0.04], [20, "+3 dB/oct"] or ["80-350", 0.04].')
        parsed.append(SpecRow(number, *band, quantity[0] if slope is None else None, slope))
    frequencies, levels, numbers = breakpoints(parsed)
    return Psd(with_steps(frequencies), levels, numbers)


def amplitudes(value: object) -> Amplitudes:
    rows = _worded_rows(value) or [[repr(cell) for cell in row] for row in table_of(2)(value).tolist()]
    parsed = []
    for number, (frequency, level) in enumerate(rows, 1):
        band, quantity = band_of(frequency), quantity_of(level)
        if band is None or quantity is None or not 0 < band[0] < math.inf or not 0 <= quantity[0] < math.inf:
            raise InputError(f"row {number} needs a frequency above zero and an amplitude, as [131, 3.0].")
        size, words = quantity
        for end in filter(None, band):
            parsed.append((end, size * (_acceleration(number, words, end) if words else 1), bool(words)))
    if not parsed:
        raise InputError("is empty. Give rows of frequency and amplitude.")
    return Amplitudes(*map(np.array, zip(*parsed)))


def _acceleration(row: int, words: str, frequency: float) -> float:
    """The peak acceleration in m/s² of a displacement or a velocity of 1 in these words."""
    match = _MOTION.fullmatch(words)
    if not match or match[1].lower() not in _METRES or not (match[2] or match[3]):
        advice = (
            "Give the number alone, in the load's unit" if load_unit(words) else 'Write "1.5 mm pp" or "0.75 mm pk"'
        )
        raise InputError(f"row {row}: '{words}' does not say which amplitude it is. {advice}.")
    is_double = (match[3] or "pk").lower() not in ("pk", "peak", "0-p", "0-pk")
    return _METRES[match[1].lower()] * (2 * math.pi * frequency) ** (1 if match[2] else 2) / (2 if is_double else 1)


def _sweep_rate(value: object, folder: Path) -> SweepRate:
    match = re.fullmatch(rf"({NUMBER})\s*(oct|dec|hz)[a-z]*?\.?\s*(?:/|per)\s*([a-z]+)", str(value).strip().lower())
    if not match or not 0 < float(match[1]) < math.inf:
        raise InputError(f'{value!r} is no sweep rate. Write "1 oct/min" or "100 Hz/min", or give sweep_time.')
    size = float(match[1]) * (math.log2(10) if match[2] == "dec" else 1)
    return SweepRate(size / seconds(f"1 {match[3]}"), match[2] != "hz")


def _sweep_time(value: object, folder: Path) -> float:
    """Specs give it in minutes, so a bare number is not taken as seconds."""
    advice = 'Give the time of one pass, up or down, with its unit: "7.5 min" or "450 s".'
    if re.fullmatch(NUMBER, str(value).strip().lower()):
        raise InputError(f"{value!r} has no unit. {advice}")
    try:
        return seconds(value)
    except InputError:
        raise InputError(f"{value!r} is not a time above zero. {advice}") from None


def _scale(value: object, folder: Path) -> float:
    """The factor on the signal."""
    size, words = quantity_of(str(value).replace("−", "-")) or (math.nan, "")
    if words.lower() == "db" and abs(size) < 200:
        return float(10 ** (size / 20))
    if words or not 0 < size < math.inf:
        raise InputError(f'{value!r} is no test level. Give a factor above zero on the signal, or "+3 dB".')
    return size


FileOrPsd = Annotated[Path | Psd | None, file_or(_psd)]
FileOrAmplitudes = Annotated[Path | Amplitudes | None, file_or(amplitudes)]
Rate = Annotated[SweepRate | None, converted(_sweep_rate)]
SweepTime = Annotated[float | None, converted(_sweep_time)]
Scale = Annotated[float | None, converted(_scale)]
