"""From the keys of a sine, a sweep or a shock to its signal."""

from pathlib import Path

import numpy as np

from fepost.job.spec.load_values import Amplitudes, SweepRate, amplitudes
from fepost.job.spec.schema import LoadSection
from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError, located
from fepost.model.loads.printed_specs import with_steps
from fepost.model.loads.signals import Psd
from fepost.model.loads.spec_loads import Sweep, Tones
from fepost.model.loads.units import ACCELERATIONS
from fepost.readers.tables.signals import read_amplitudes


def load_tones(load: LoadSection) -> Tones | Sweep:
    source = load.sine or load.sweep
    if isinstance(source, Path):
        rows = read_amplitudes(source, load.channel, load.unit, is_psd=load.bandwidth is not None)
        with located(source):
            source = amplitudes(rows)
    if source is None:
        raise InputError("give sine or sweep.")
    if source.motions.any() and (load.unit not in ACCELERATIONS or load.bandwidth):
        raise InputError("a displacement or a velocity is a level only for a base sine. Give numbers in its unit.")
    values = np.where(source.motions, source.values / ACCELERATIONS.get(load.unit, 1), source.values)
    values = values * load.factor ** (2 if load.bandwidth else 1)
    return Tones(source.frequencies, values) if load.sine else _sweep(load, source, values)


def _sweep(load: LoadSection, source: Amplitudes, values: Array) -> Sweep:
    if not np.ptp(source.frequencies):
        raise InputError("a sweep needs two different frequencies. For a dwell, use sine.")
    descends = bool(source.frequencies[0] > source.frequencies[-1])
    order = slice(None, None, -1 if descends else 1)
    levels = Psd(with_steps(source.frequencies[order]), values[order], np.arange(1, len(values) + 1)[order])
    if load.bandwidth and load.bandwidth >= 2 * levels.frequencies[0]:
        raise InputError(f"a band of {load.bandwidth:g} Hz about {levels.frequencies[0]:g} Hz reaches 0. Narrow it.")
    rate = _rate(load, levels.frequencies)
    return Sweep(levels, rate.size, rate.is_logarithmic, descends, load.bandwidth)


def _rate(load: LoadSection, frequencies: Array) -> SweepRate:
    if load.sweep_time:
        octaves = float(np.log2(frequencies[-1] / frequencies[0]))
        return SweepRate(octaves / load.sweep_time, is_logarithmic=True)
    if load.sweep_rate is None:
        raise InputError(
            'a sweep needs its rate. Add sweep_rate = "1 oct/min" or "100 Hz/min", '
            'or the time of one pass as sweep_time = "7.5 min".'
        )
    return load.sweep_rate
