"""Line plots, with matplotlib and without a display."""

import io

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from fepost.model.chart import Chart
from fepost.model.signals import Record

_DECADES = 8
_LONGEST_LEGEND = 12


def chart_image(chart: Chart, kind: str = "png") -> bytes:
    """Names are drawn as they are typed: a $ starts no formula."""
    with matplotlib.rc_context({"text.parse_math": False, "font.size": 9, "svg.hashsalt": "fepost"}):
        figure = Figure((5.4, 3.3), layout="constrained")
        axes = figure.subplots()
        axes.set(title=chart.title, xlabel=chart.x_label, ylabel=chart.y_label)
    handles, top = [], 0.0
    for line in chart.lines:
        shown = np.isfinite(line.y) & ((line.x > 0) | ("x" not in chart.log)) & ((line.y > 0) | ("y" not in chart.log))
        if shown.any():
            style = {"linewidth": 1.2, "linestyle": "--" if line.dashed else "-"}
            handles += [(axes.plot(line.x, np.where(shown, line.y, np.nan), **style)[0], line.label)]  # type: ignore[arg-type]
            top = max(top, line.y[shown].max())
    if handles and chart.log:
        axes.set(**{f"{axis}scale": "log" for axis in chart.log})
    if handles and "y" in chart.log:
        axes.set_ylim(max(axes.get_ylim()[0], top / 10**_DECADES), 2 * top)
    if 1 < len(handles) <= _LONGEST_LEGEND:
        for text in axes.legend(*zip(*handles), fontsize=8).get_texts():
            text.set_parse_math(False)
    axes.grid(alpha=0.3)
    return _saved(figure, kind)


def spectrogram_image(record: Record, title: str) -> bytes:
    """At most 400 Hann-windowed segments, over six decades of power."""
    count = len(record.values)
    length = min(count, int(np.clip(2 ** np.round(np.log2(count**0.5) + 1), 16, 2048)))
    starts = np.unique(np.linspace(0, count - length, 400).astype(int))
    window = np.hanning(length + 2)[1:-1]
    segments = (record.values[starts[:, None] + np.arange(length)] - record.values.mean()) * window
    power = 2 * np.abs(np.fft.rfft(segments)) ** 2 / (record.sample_rate * (window**2).sum())
    level = np.log10(np.maximum(power, max(1e-6 * power.max(), 1e-300)))
    figure = Figure((5.4, 3.3), layout="constrained")
    axes = figure.subplots()
    extent = (0, record.duration, 0, record.sample_rate / 2)
    figure.colorbar(axes.imshow(level.T, origin="lower", aspect="auto", extent=extent), label="log10 of the PSD")
    axes.set(xlabel="Time [s]", ylabel="Frequency [Hz]")
    axes.set_title(title, parse_math=False)
    return _saved(figure, "png")


def _saved(figure: Figure, kind: str) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format=kind, dpi=130, metadata={"Software": None} if kind == "png" else {"Date": None})
    return stream.getvalue()
