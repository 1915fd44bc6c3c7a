"""The report's plots, as data."""

from collections.abc import Mapping

import numpy as np

from fepost.job.review.closer_look import HotSpot, Review
from fepost.job.review.curve_charts import curve_charts
from fepost.job.review.places import damage_along_seams
from fepost.job.review.shares import channel_name
from fepost.job.setup.loads import Load
from fepost.job.setup.prepare import Setup
from fepost.model.chart import Chart, Line, histogram_line, trace
from fepost.model.common.arrays import Array
from fepost.model.common.tensors import von_mises
from fepost.model.loads.signals import Record
from fepost.model.loads.spec_loads import Sweep, Tones
from fepost.model.probe import Probe

_SPOTS = 3
_STATIC_CHANNELS = 6  # Of each event. Those that do most at the deciding place are drawn.


def build_charts(setup: Setup, review: Review, unit: str) -> dict[str, list[Chart]]:
    """By the part of the report that shows them. `unit` is that of stress."""
    charts = {f"spot {spot.rank}": _spot_charts(spot, unit) for spot in review.spots[:_SPOTS]}
    charts["loads"] = [chart for load in _shown_loads(setup, review) for chart in _load_charts(load)]
    by_case = {load.own.case: load for load in reversed(setup.loads) if load.own}
    site = review.maps.site_of[[review.decision.spot.index]]
    charts["responses"] = [chart for load in reversed(by_case.values()) for chart in _response_charts(load, site, unit)]
    charts["probes"] = [chart for probe in setup.probes for chart in _probe_charts(probe)]
    if any(event.record and not event.estimator.method.is_own for event in setup.plan.events):
        charts["histograms"] = _histograms(review.maps.arrays)
    seams = damage_along_seams(setup, review.maps)
    charts["welds"] = [Chart(seam.label, "Distance along the toe", "Damage", (seam,), from_zero=True) for seam in seams]
    charts["curve"] = curve_charts(setup.materials, unit)
    if budget := review.certainty.budget:
        bars = tuple(Line(name, np.zeros(1), np.array([100 * share])) for name, share in budget.items())
        charts["budget"] = [
            Chart("Where the scatter comes from", "Share of the variance of log damage [%]", "", bars, bars=True)
        ]
    return charts


def _spot_charts(spot: HotSpot, unit: str) -> list[Chart]:
    evidence, tones = spot.evidence, tuple(_with_stem(line) for line in spot.evidence.tones)
    charts = [
        Chart("Equivalent stress PSD", "Frequency [Hz]", f"PSD [{unit}²/Hz]", tuple(evidence.psds), "y"),
        Chart("Stress of the tones", "Frequency [Hz]", f"Amplitude [{unit}]", tones),
        Chart("Amplitude distribution", "Cycles at or above", f"Amplitude [{unit}]", tuple(evidence.amplitudes), "x"),
    ]
    return [chart for chart in charts if chart.lines]


def _with_stem(line: Line) -> Line:
    """A tone of one frequency stands on the axis."""
    return line if np.ptp(line.x) else Line(line.label, line.x[[0, 0]], np.array([0, line.y[0]]))


def _probe_charts(probe: Probe) -> list[Chart]:
    def by_axis(values: Array) -> tuple[Line, ...]:
        shown = [at for at in range(3) if values[:, at].max() > 1e-6 * values.max()]
        return tuple(Line("xyz"[at], probe.frequencies, values[:, at]) for at in shown)

    title = f"{probe.name}, event '{probe.event}'"
    charts = [
        Chart(title, "Frequency [Hz]", "Acceleration PSD [g²/Hz]", by_axis(probe.acceleration_psd), "xy"),
        Chart(title, "Frequency [Hz]", "Displacement PSD [length²/Hz]", by_axis(probe.displacement_psd), "xy"),
        Chart(title, "Frequency [Hz]", "Transmissibility of load 1", by_axis(probe.transmissibility[:, :, 0]), "xy"),
    ]
    return [chart for chart in charts if chart.lines]


def _shown_loads(setup: Setup, review: Review) -> list[Load]:
    shares, shown = review.decision.spot.evidence.mode_damage, []
    for event in setup.plan.events:
        channels = [load for load in event.loads if load.is_quasi_static]
        ranked = sorted(channels, key=lambda load: -abs(shares.get(channel_name(load), 0.0)))
        hidden = [load.column for load in ranked[_STATIC_CHANNELS:]]
        shown += [load for load in event.loads if load.column not in hidden]
    return shown


def _response_charts(load: Load, site: Array, unit: str) -> list[Chart]:
    """The solver's lines and the fit through them, at this site."""
    if load.own is None or load.fitted is None:
        return []
    response, shapes = load.fitted.fit.response, np.nan_to_num(load.own.stress.cases(site)[0]).T
    lines, (low, high) = response.lines.frequencies, response.band
    if response.starts_at_zero:
        lines, low = lines[1:], lines[1]
    natural, damping = response.resonances
    peaks = (natural[:, None] * (1 + damping[:, None] * np.linspace(-3, 3, 13))).ravel()
    axis = np.union1d(np.geomspace(low, high, 600), peaks[(peaks > low) & (peaks < high)])
    fit, solved = (von_mises(response.transfer(own) @ shapes) for own in (axis, lines))
    drawn = (Line("Fit", axis, fit), Line("The solver's lines", lines, solved, marker="o" if len(lines) < 200 else ","))
    return [Chart(load.label, "Frequency [Hz]", f"Von Mises amplitude [{unit} per {load.section.unit}]", drawn, "xy")]


def _load_charts(load: Load) -> list[Chart]:
    signal, amplitude = load.signal, f"Amplitude [{load.section.unit}]"
    if isinstance(signal, Tones):
        tones = zip(signal.frequencies[:, None], signal.amplitudes[:, None])
        stems = tuple(_with_stem(Line(f"{frequency[0]:g} Hz", frequency, size)) for frequency, size in tones)
        return [Chart(load.label, "Frequency [Hz]", amplitude, stems)]
    if isinstance(signal, Sweep):
        level = f"PSD of the band [({load.section.unit})²/Hz]" if signal.bandwidth else amplitude
        return [
            Chart(
                load.label, "Frequency [Hz]", level, (Line("", signal.levels.frequencies, signal.levels.values),), "xy"
            )
        ]
    psd, unit, charts = load.psd, load.section.unit, []
    if isinstance(load.signal, Record):
        charts.append(Chart(load.label, "Time [s]", f"Load [{unit}]", (trace(load.signal),)))
        if load.section.shock:
            return charts
        line = Line("", psd.frequencies[1:], psd.values[1:])
    else:
        axis = np.union1d(psd.frequencies, np.linspace(psd.frequencies[0], psd.frequencies[-1], 200))
        line = Line("", axis, psd.at(axis))
    return [*charts, Chart(load.label, "Frequency [Hz]", f"PSD [({unit})²/Hz]", (line,), "xy")]


def _histograms(arrays: Mapping[str, Array]) -> list[Chart]:
    """How kurtosis and skewness are distributed over the stressed places."""
    stressed, charts = arrays["stress_rms"] > 0, []
    if not stressed.any():
        return []
    for name in ("kurtosis", "skewness"):
        values = arrays[name][stressed]
        line = histogram_line("", values, np.linspace(values.min() - 1e-3, values.max() + 1e-3, 51))
        charts.append(Chart(f"{name.title()} over the model", name.title(), "Places", (line,)))
    return charts
