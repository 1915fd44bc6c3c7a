"""Say what a model file or a file of loads holds."""

import argparse
import json
from pathlib import Path
from typing import Any

from fepost.model.common.findings import finding_line


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--json", action="store_true", help="print JSON")
    add_reading_options(parser)
    parser.add_argument("--sample-rate", type=float, metavar="HZ", help="for a record without a time column")


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--step", type=int, metavar="N", help="of a file with several steps")
    parser.add_argument("--mesh", type=Path, metavar="FILE", help="for a file without a mesh")


def execute(options: argparse.Namespace) -> None:
    from fepost.tools.load_listing import describe_loads, holds_loads

    if holds_loads(options.file):
        found, lines = describe_loads(options.file, options.sample_rate), _channel_lines
    else:
        from fepost.tools.inspection import describe

        found, lines = describe(options.file, options.step, options.mesh), _model_lines
    if options.json:
        print(json.dumps(found, indent=2, allow_nan=False))
    else:
        print("\n".join([str(options.file), *lines(found), *map(finding_line, found["findings"])]))


def _model_lines(found: dict[str, Any]) -> list[str]:
    lines = []
    for key, value in found.items():
        if value is not None and not isinstance(value, list):
            text = ("no", "yes")[value] if isinstance(value, bool) else value
            lines.append(f"  {key.replace('_', ' '):<24}{text}")
    if found["modes"]:
        lines.append("\n  mode  frequency [Hz]    modal mass  largest von Mises")
    for at, mass in enumerate(found["modal_masses"]):
        stress = f"{found['largest_von_mises'][at]:.7g}" if found["largest_von_mises"] else "unknown"
        frequency = f"{found['frequencies'][at]:.7g}" if found["frequencies"] else "unknown"
        lines.append(f"  {at + 1:>4}  {frequency:>14}  {mass:>12.6g}  {stress:>17}")
    return lines + [line for case in (*found["frfs"], *found["static_cases"]) for line in _case_lines(case)]


def _case_lines(case: dict[str, Any]) -> list[str]:
    loads = "".join(f", {quantity} {size:.6g}" for quantity, size in case["load"].items())
    stress = case["largest_von_mises"]
    if "frequencies" not in case:
        return [f"  static step {case['step']}{loads}: largest von Mises {stress:.7g}"]
    lines = case["frequencies"]
    return [
        f"\n  frequency response, step {case['step']}{loads}",
        f"    {len(lines)} line{'s' * (len(lines) > 1)} from {min(lines):.7g} to {max(lines):.7g} Hz",
        f"    largest von Mises amplitude {max(stress):.7g} at {lines[stress.index(max(stress))]:.7g} Hz",
    ]


def _channel_lines(found: dict[str, Any]) -> list[str]:
    rows = [["channel", "name", "unit", "rate or band", "length", "mean", "RMS"], *map(_cells, found["channels"])]
    widths = [max(map(len, column)) for column in zip(*rows)]
    lines = ["  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths)).rstrip() for row in rows]
    by_fault: dict[str, list[str]] = {}
    for channel in found["channels"]:
        if channel["fault"]:
            by_fault.setdefault(channel["fault"], []).append(str(channel["number"]))
    return lines + [f"Channel {', '.join(numbers)}: {fault}" for fault, numbers in by_fault.items()]


def _cells(channel: dict[str, Any]) -> list[str]:
    from fepost.model.loads.units import readable_time

    rate, length = "unknown", ""
    if channel["highest_frequency"] is not None:
        rate = f"{channel['lowest_frequency']:.6g} to {channel['highest_frequency']:.6g} Hz"
        length = f"{channel['samples']:,} {'lines' if channel['kind'] == 'psd' else 'amplitudes'}"
    elif channel["sample_rate"]:
        rate = f"{channel['sample_rate']:.6g} Hz"
        length = f"{channel['samples']:,} samples, {readable_time(channel['duration'])}"
    elif channel["samples"]:
        length = f"{channel['samples']:,} samples"
    mean, rms = channel["mean"], channel["rms"]
    if mean and abs(mean) < 1e-5 * rms:
        mean = 0
    levels = ["" if level is None else f"{level:.4g}" for level in (mean, rms)]
    name, unit = (" ".join(text.split()) for text in (channel["name"], channel["unit"] or "not stated"))
    return [str(channel["number"]), name, unit, rate, length, *levels]
