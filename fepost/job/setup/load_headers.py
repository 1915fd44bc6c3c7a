"""What a load's file says of its unit and its quantity, held against the job."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from fepost.job.spec.schema import LoadSection
from fepost.model.common.errors import InputError
from fepost.model.common.findings import DOUBT, WARNING, Finding, remark
from fepost.model.loads.signals import FULL_SCALE, Psd, Record
from fepost.model.loads.units import CASE_UNITS
from fepost.model.loads.vocabulary import Form, Measure, Quantity, Unit, known_unit, quantities_named, unit_of

Signal = TypeVar("Signal", bound=Psd | Record)

# A factor turns these into a load: a strain gauge or a load cell's kilograms may be calibrated as a force.
_CALIBRATED = (Quantity.RAW, Quantity.STRAIN, Quantity.MASS)


@remark("file-unit", DOUBT)
def _file_unit(message: str) -> str:
    return message


@remark("unknown-unit", DOUBT)
def _unknown_unit(text: str, job: str, is_sure: bool) -> str:
    start = f"its file gives the unit as '{text}'" if is_sure else f"its header has '{text}' where a unit may stand"
    return f"{start}, which fepost does not know. It is taken as {job}. If that is right, write {job} in the file."


@remark("load-header", DOUBT)
def _load_header(heading: str, fault: str) -> str:
    return f"it is headed '{heading}', {fault}"


@remark("no-calibration", DOUBT)
def _no_calibration(job: str) -> str:
    return (
        f"it comes from a WAV file, which states no unit. Give as scale how many {job} its full scale is, "
        "or scale = 1 if its values are calibrated."
    )


def in_the_jobs_unit(signal: Signal, path: Path, load: LoadSection) -> Signal:
    """A unit that the file spells out must be the job's. One that it only implies is converted, with a doubt."""
    job, own = known_unit(load.unit), unit_of(signal.unit)
    said = [*signal.remarks, *_about_the_heading(signal, load, job), *_about_a_mention(signal, job)]
    if signal.unit in ("", load.unit):
        return replace(signal, remarks=tuple(said))
    if own is None:
        said.append(_unknown_unit(signal.unit, job.name, is_sure=True))
    elif signal.unit_inferred and own.quantity == job.quantity:
        factor = (own.size / job.size) ** (2 if isinstance(signal, Psd) else 1)
        signal = replace(signal, values=signal.values * factor, unit=job.name)
        advice = f'write unit = "{own.name}"' if own.name in CASE_UNITS else "accept this"
        message = f"its file is in {own.name}, and the job says {job.name}. The file is believed."
        said.append(_file_unit(f"{message} If that is right, {advice}."))
    else:
        said.append(_scaled(signal.unit, own, job, load.scale, path))
    return replace(signal, remarks=tuple(said))


def _scaled(text: str, own: Unit, job: Unit, scale: float | None, path: Path) -> Finding:
    """A file in another unit is refused, unless the load's `scale` may be the conversion."""
    start = f"{path}: its header gives the unit as {text}, and the job says {job.name}."
    is_alike, ratio = own.quantity == job.quantity, own.size / job.size
    if own.form == Form.OTHER_SPECTRUM or own.quantity == Quantity.LEVEL:
        raise InputError(f"{start} Convert the file: a PSD is in {job.name} squared per Hz.")
    if not is_alike and own.quantity not in _CALIBRATED:
        raise InputError(f"{start} The channel is {own.quantity}, not {job.quantity}. Choose another.")
    if scale is None and not is_alike:
        raise InputError(f"{start} Calibrate it: give as scale how many {job.name} one {own.name} is.")
    converts = scale is not None and math.isclose(abs(scale), ratio, rel_tol=0.01)
    if is_alike and own.name in CASE_UNITS and not converts:
        raise InputError(f"{start} Correct the job's unit, or convert the file.")
    if scale is None:
        raise InputError(f"{start} Convert the file, or give scale = {ratio:.6g}.")
    message = f"its file is in {text}, so scale = {scale:g} is taken as the {job.name} in one {own.name}."
    if is_alike and not converts:
        return _file_unit(f"{message} The conversion alone would be {ratio:.6g}. Check that scale includes it.")
    if not is_alike and scale == 1:
        return _file_unit(f"{message} Check that the values are calibrated.")
    return replace(_file_unit(message), level=WARNING)


def _about_a_mention(signal: Psd | Record, job: Unit) -> Iterator[Finding]:
    mentioned = signal.mentioned or _weak_ending(signal, job)
    if mentioned in ("", job.name):
        return
    if unit_of(mentioned):
        yield _file_unit(
            f"its header also names the unit {mentioned}, and the values are taken as {job.name}. "
            "Correct the job's unit, or give the column's own unit alone."
        )
    elif not signal.unit:
        yield replace(_unknown_unit(mentioned, job.name, is_sure=False), level=WARNING)


def _weak_ending(signal: Psd | Record, job: Unit) -> str:
    """As in "Travel_m". A letter or a word counts as a unit only if it is another one of the job's quantity."""
    ending = re.search(r"[_,:/] ?([a-z]+)$", signal.heading)
    own = unit_of(ending[1]) if ending and not signal.unit else None
    return own.name if own and own.quantity == job.quantity and own.form == Form.PLAIN else ""


def _about_the_heading(signal: Psd | Record, load: LoadSection, job: Unit) -> Iterator[Finding]:
    heading, named = signal.heading, quantities_named(signal.heading)
    if heading.endswith(FULL_SCALE):
        if load.scale is None:
            yield _no_calibration(job.name)
        return
    if load.scale is not None:
        named -= {Quantity.RAW}
    if named and job.quantity not in named and not signal.unit:
        yield _load_header(heading, f"which names {min(named)} and not {job.quantity}. If it is one, add its unit.")
    elif isinstance(signal, Psd) and _names_amplitudes(signal):
        advice = f"A PSD is in {job.name} squared per Hz. If it is one, say so in its header."
        yield _load_header(heading, f"as amplitudes are. {advice}")
    elif isinstance(signal, Record) and _is_a_trend(signal):
        yield _load_header(heading, "as a trend of levels is, and it never changes sign. Give the raw signal.")


def _names_amplitudes(psd: Psd) -> bool:
    if psd.heading == "G" or psd.unit_inferred or re.search(r"psd|asd|densit|spectr|power|hz", psd.heading, re.I):
        return False
    return psd.unit_is_plain or (not psd.unit and bool(re.search(r"amplitude|peak", psd.heading, re.I)))


def _is_a_trend(record: Record) -> bool:
    """Such as the RMS of each second."""
    is_named = re.search(rf"(?<![a-z])g?({Measure.RMS}|peak|pk|max|envelope|resultant|magnitude)", record.heading, re.I)
    return bool(is_named) and record.values.min() >= 0
