"""What a file of loads holds: each channel as a job would read it."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from fepost.model.common.arrays import Array, mean_and_deviation
from fepost.model.common.errors import InputError
from fepost.model.common.findings import Finding, about, judged, listings
from fepost.model.loads.signals import Record
from fepost.model.loads.vocabulary import Quantity
from fepost.readers.datasets import attribute, open_hdf5
from fepost.readers.files import reading
from fepost.readers.models import is_hdf5, is_model_format
from fepost.readers.npy import map_npy
from fepost.readers.tables.channels import Channel, Samples, Wanted, without_gaps
from fepost.readers.tables.formats import TEXT, format_of, open_channels
from fepost.readers.tables.headings import Heading, distinct_names
from fepost.readers.tables.remarks import converted
from fepost.readers.tables.signals import frequencies_of, has_a_plain_unit, holds_times, psd_of, record_of

_MODEL_GROUPS = ("NASTRAN", "mesh", "modes", "frf", "stress_psd", "modal_coordinates")
_DECK = re.compile(rb"^\s*(GRID\b|BEGIN\s+BULK|CEND\b|INCLUDE\b|.*E I G E N V A L U E)", re.I | re.M)
_KEYS = ("kind", "samples", "sample_rate", "duration", "lowest_frequency", "highest_frequency", "mean", "rms", "fault")


def holds_loads(path: Path) -> bool:
    """By its extension, and by its contents where models have the same one."""
    with reading(path):
        if is_hdf5(path):
            with open_hdf5(path) as file:
                return attribute(file, "format") != "fepost" and not any(name in file for name in _MODEL_GROUPS)
        if path.suffix.lower() == ".npy":
            return map_npy(path).ndim <= 2
        if path.suffix.lower() == ".dat":
            with path.open("rb") as stream:
                return not _DECK.search(stream.read(1 << 22))
        return format_of(path) != TEXT or not is_model_format(path)


def describe_loads(path: Path, sample_rate: float | None) -> dict[str, Any]:
    """A channel that a job would refuse has the cause as its `fault`."""
    entries, findings = [], []
    with open_channels(path, Wanted(Quantity.TIME if sample_rate else None, sample_rate)) as channels:
        names = distinct_names([channel.heading for channel in channels])
        for number, (name, channel) in enumerate(zip(names, channels), 1):
            facts, said = _facts(channel, sample_rate)
            if not facts:
                continue
            entry = {"number": number, "name": name, "unit": channel.heading.unit or None}
            entries.append(entry | dict.fromkeys(_KEYS) | facts)
            findings += about(f"Channel {number}", said)
    return {"channels": entries, **listings(judged(findings))}


def _facts(channel: Channel, sample_rate: float | None) -> tuple[dict[str, Any], tuple[Finding, ...]]:
    """None of a channel that is another's time or frequency, or that numbers the rows."""
    facts: dict[str, Any] = {}
    try:
        samples = channel.read()
        is_an_axis = samples.axis.quantity == Quantity.FREQUENCY and channel.heading.is_frequency
        counts_rows = channel.heading.is_counter and (np.diff(samples.values) == 1).all()
        if is_an_axis or counts_rows or holds_times(channel.heading, samples):
            return {}, ()
        facts["samples"] = len(samples.values)
        if samples.axis.quantity == Quantity.FREQUENCY and has_a_plain_unit(channel.heading):
            return facts | _of_a_band("amplitudes", frequencies_of(samples)), samples.remarks
        if _is_a_spectrum(channel.heading, samples):
            psd = psd_of(channel.heading, samples)
            return facts | _of_a_band("psd", psd.frequencies) | {"rms": psd.rms}, psd.remarks
        facts["kind"] = "history"
        facts["mean"], facts["rms"] = mean_and_deviation(without_gaps(samples.values, samples.row_numbers))
        record = record_of(channel.heading, samples, sample_rate, "")
        could_be_a_psd = samples.axis.quantity is None and samples.axis.points is not None and record.values.min() >= 0
        return _of_a_record(record), record.remarks + (_either_kind(),) * bool(could_be_a_psd)
    except InputError as error:
        return facts | {"fault": str(error)}, ()


def _is_a_spectrum(heading: Heading, samples: Samples) -> bool:
    """A table that does not name its axis is one by its unit, or if it has no value below zero and uneven steps."""
    axis, unit = samples.axis, heading.known_unit
    if axis.quantity is not None or axis.points is None:
        return axis.quantity == Quantity.FREQUENCY
    if unit or heading.names_a_density:
        return not has_a_plain_unit(heading)
    steps = np.diff(axis.points)
    return samples.values.min() >= 0 and (len(steps) < 15 or steps.max() > 1.5 * steps.min())


def _either_kind() -> Finding:
    return converted("its file names no axis, so it is listed as a record. Given as psd, the axis is frequency.")


def _of_a_band(kind: str, frequencies: Array) -> dict[str, Any]:
    return {"kind": kind, "lowest_frequency": float(frequencies.min()), "highest_frequency": float(frequencies.max())}


def _of_a_record(record: Record) -> dict[str, Any]:
    mean, deviation = mean_and_deviation(record.values)
    return {
        "kind": "history",
        "samples": len(record.values),
        "sample_rate": float(record.sample_rate),
        "duration": record.duration,
        "mean": mean,
        "rms": deviation,
    }
