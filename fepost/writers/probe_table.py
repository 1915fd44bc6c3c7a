"""probes.csv: a row for each probe, event and frequency."""

import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fepost.model.probe import Probe
from fepost.writers.hotspot_table import as_text


def write_probes(path: Path, probes: Sequence[Probe]) -> None:
    loads = max(probe.transmissibility.shape[2] for probe in probes)
    names = ["acceleration_psd", "displacement_psd", "transmissibility"]
    names += [f"transmissibility{number}" for number in range(2, loads + 1)]
    with path.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.writer(stream)
        writer.writerow(["probe", "node", "event", "frequency", *(f"{n}_{axis}" for n in names for axis in "xyz")])
        for probe in probes:
            by_load = probe.transmissibility.transpose(2, 0, 1)
            table = np.column_stack([probe.frequencies, probe.acceleration_psd, probe.displacement_psd, *by_load])
            start, missing = [as_text(probe.name), probe.node, as_text(probe.event)], [""] * 3 * (loads - len(by_load))
            writer.writerows([*start, *(f"{value:.7g}" for value in row), *missing] for row in table)
