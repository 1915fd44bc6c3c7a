"""From an event's loads to the modal equations and their signals."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fepost.job.job_file import Context
from fepost.job.schema import LoadSection
from fepost.job.structure import Structure
from fepost.model.arrays import Array, finite_array
from fepost.model.errors import InputError, located
from fepost.model.signals import Psd, Record
from fepost.model.units import ACCELERATIONS, FORCES, load_scale
from fepost.processing.response.system import ModalSystem
from fepost.processing.statistics.welch import record_psd
from fepost.readers.tables.signals import read_psd, read_record

_SHORTEST_RECORD = 16


def modal_system(loads: Sequence[LoadSection], structure: Structure, units: str | None) -> ModalSystem:
    """The equations for loads in their own units."""
    if structure.modes.frequencies is None:
        raise InputError(f"{structure.name} has no frequencies. Give them in [model] frequencies.")
    if structure.damping is None:
        raise InputError("loads need damping. Set [model] damping, for example to 0.02.")
    inputs = []
    for number, load in enumerate(loads, 1):
        with located(f"load {number}"):
            inputs.append(_inputs(load, structure) * load_scale(load.unit, units))
    static = tuple(at for at, load in enumerate(loads) if load.static)
    frequencies = structure.modes.frequencies[structure.kept]
    return ModalSystem(frequencies, structure.damping, np.column_stack(inputs), static)


def _inputs(load: LoadSection, structure: Structure) -> Array:
    is_base = load.one_of("base", "node") == "base"
    units = ACCELERATIONS if is_base else FORCES
    if load.unit not in units:
        kind = "a base acceleration" if is_base else "a force"
        raise InputError(f"unit '{load.unit}' is not that of {kind}. Choose from: {', '.join(units)}.")
    if is_base == (load.direction is not None):
        raise InputError("give either base = 'z', or node and direction for a force.")
    if load.node is None:
        return structure.base_inputs(_direction(load.base))
    return structure.force_inputs(load.node, _direction(load.direction))


def _direction(value: Any) -> Array:
    if not isinstance(value, str):
        vector = finite_array("the direction", value, (3,))
        if not vector.any():
            raise InputError("the direction is zero. Give 'x', 'y', 'z' or a vector.")
        return vector / np.linalg.norm(vector)
    axis = value.lower().removeprefix("+").removeprefix("-")
    if axis not in ("x", "y", "z"):
        raise InputError(f"unknown direction '{value}'. Give 'x', 'y', 'z', '-z' or a vector.")
    return np.eye(3)["xyz".index(axis)] * (-1 if value.startswith("-") else 1)


def load_signal(load: LoadSection, context: Context) -> Psd | Record:
    key = load.one_of("psd", "history")
    source, signal = getattr(load, key), None
    if key == "psd" and load.sample_rate:
        raise InputError("sample_rate belongs to a history. Remove it.")
    if path := context.path(source):
        signal = read_psd(path, load.channel) if key == "psd" else read_record(path, load.channel, load.sample_rate)
        if signal.unit not in ("", load.unit):
            raise InputError(
                f"{path}: its header gives the unit as {signal.unit}, and the job says {load.unit}. "
                "Correct the job's unit, or convert the file."
            )
    elif key == "psd":
        signal = Psd(*finite_array("psd", source, (None, 2)).T)
    elif load.sample_rate is None:
        raise InputError("a history given as an array needs sample_rate. Add it.")
    else:
        signal = Record(source, load.sample_rate)
    if isinstance(signal, Record) and len(signal.values) < _SHORTEST_RECORD:
        raise InputError(f"the history has {len(signal.values)} samples. Give at least {_SHORTEST_RECORD}.")
    return signal


def stacked(records: Sequence[Record]) -> Array:
    """(samples, loads) of records that were sampled together."""
    first = records[0]
    for number, record in enumerate(records, 1):
        if len(record.values) != len(first.values) or abs(record.sample_rate / first.sample_rate - 1) > 1e-5:
            raise InputError(
                f"load {number} has {len(record.values)} samples at {record.sample_rate:g} Hz, and load 1 has "
                f"{len(first.values)} at {first.sample_rate:g} Hz. Resample them to one time axis."
            )
    return np.column_stack([record.values for record in records])


def reach_warning(signal: Psd | Record, highest: float) -> str | None:
    """A sentence if the load reaches past the highest mode. A record reaches as far as 99 % of its variance."""
    if isinstance(signal, Psd):
        reach = signal.reach
    else:
        spectrum = record_psd(signal)
        share = np.cumsum(spectrum.auto[:, 0])
        reach = float(spectrum.frequencies[np.searchsorted(share, 0.99 * share[-1])])
    if reach <= highest:
        return None
    return (
        f"reaches {reach:.4g} Hz, past the highest mode at {highest:.4g} Hz, so resonances may be missing. "
        "Extract modes to 1.5 times the load's band."
    )
