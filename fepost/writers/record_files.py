"""The plots and the summary of measured records."""

from collections.abc import Mapping
from pathlib import Path

from fepost.model.chart import Chart
from fepost.model.loads.signals import Record
from fepost.writers.atomic import new_folder
from fepost.writers.plots import chart_image, spectrogram_image
from fepost.writers.results import write_json


def write_record_files(folder: Path, summary: object, charts: Mapping[str, Chart], first: Record) -> None:
    images = {f"{name}.png": chart_image(chart) for name, chart in charts.items()}
    images["spectrogram.png"] = spectrogram_image(first, f"Spectrogram of {first.name}")
    with new_folder(folder, [*images, "record.json"]) as fresh:
        write_json(fresh / "record.json", summary)
        for name, image in images.items():
            (fresh / name).write_bytes(image)
