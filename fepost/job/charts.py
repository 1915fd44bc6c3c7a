"""The report's plots, as data."""

from collections.abc import Mapping, Sequence

import numpy as np

from fepost.job.evidence import Evidence
from fepost.model.arrays import Array
from fepost.model.chart import Chart, Line
from fepost.model.material import Material
from fepost.model.signals import Psd, Record
from fepost.processing.statistics.welch import record_psd

_SPOTS = 3
_TRACE_BINS = 1000


def spot_charts(evidence: Sequence[Evidence], unit: str) -> dict[str, list[Chart]]:
    return {
        f"spot {rank}": [
            Chart("Equivalent stress PSD", "Frequency [Hz]", f"PSD [{unit}²/Hz]", tuple(spot.psds), "y"),
            Chart("Amplitude distribution", "Cycles at or above", f"Amplitude [{unit}]", tuple(spot.amplitudes), "x"),
        ]
        for rank, spot in enumerate(evidence[:_SPOTS], 1)
    }


def load_charts(signals: Sequence[tuple[str, str, Psd | Record]]) -> list[Chart]:
    charts = []
    for label, unit, signal in signals:
        if isinstance(signal, Record):
            charts.append(Chart(label, "Time [s]", f"Load [{unit}]", (trace(signal),)))
            spectrum = record_psd(signal)
            line = Line("", spectrum.frequencies[1:], spectrum.psd[1:, 0])
        else:
            axis = np.union1d(signal.frequencies, np.linspace(signal.frequencies[0], signal.frequencies[-1], 200))
            line = Line("", axis, signal.at(axis))
        charts.append(Chart(label, "Frequency [Hz]", f"PSD [({unit})²/Hz]", (line,), "xy"))
    return charts


def trace(record: Record) -> Line:
    """A long record as the lowest and highest value of each short stretch."""
    step = len(record.values) // _TRACE_BINS
    if step < 3:
        return Line("", np.arange(len(record.values)) / record.sample_rate, record.values)
    starts = np.arange(0, len(record.values), step)
    ends = np.column_stack([np.minimum.reduceat(record.values, starts), np.maximum.reduceat(record.values, starts)])
    return Line("", np.repeat(starts / record.sample_rate, 2), ends.ravel())


def histogram_line(label: str, values: Array, edges: Array, weights: Array | None = None) -> Line:
    return Line(label, np.repeat(edges, 2), np.pad(np.repeat(np.histogram(values, edges, weights=weights)[0], 2), 1))


def histogram_charts(arrays: Mapping[str, Array]) -> list[Chart]:
    """How kurtosis and skewness are distributed over the stressed places."""
    charts = []
    for name in ("kurtosis", "skewness") if (arrays["stress_rms"] > 0).any() else ():
        values = arrays[name][arrays["stress_rms"] > 0]
        line = histogram_line("", values, np.linspace(values.min() - 1e-3, values.max() + 1e-3, 51))
        charts.append(Chart(f"{name.title()} over the model", name.title(), "Places", (line,)))
    return charts


def curve_chart(materials: Sequence[tuple[Material, str]], unit: str) -> Chart:
    lines = []
    for material, name in materials:
        curve, (amplitude, knee) = material.curve, material.curve.knee
        cycles = np.union1d([1e3, 1e10], [knee] if curve.has_knee else [])
        slopes = np.where(cycles <= knee, curve.slope, curve.lower_slope)
        lines.append(Line(name, cycles, material.strength_factor * amplitude * (knee / cycles) ** (1 / slopes)))
    return Chart("S-N curve", "Cycles", f"Amplitude [{unit}]", tuple(lines), "xy")
