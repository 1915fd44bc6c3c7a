"""Say what a model file holds."""

import argparse
import json
from pathlib import Path

from fepost.model.common.findings import finding_line


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--json", action="store_true", help="print JSON")
    add_reading_options(parser)


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--step", type=int, metavar="N", help="of a file with several modal steps")
    parser.add_argument("--mesh", type=Path, metavar="FILE", help="for a file without a mesh")


def execute(options: argparse.Namespace) -> None:
    from fepost.tools.inspection import describe

    found = describe(options.file, options.step, options.mesh)
    if options.json:
        print(json.dumps(found, indent=2, allow_nan=False))
        return
    tables = ("frequencies", "modal_masses", "largest_von_mises", "findings", "notices", "warnings")
    print(options.file)
    for key, value in found.items():
        if key not in tables and value is not None:
            text = ("no", "yes")[value] if isinstance(value, bool) else value
            print(f"  {key.replace('_', ' '):<24}{text}")
    if found["modes"]:
        print("\n  mode  frequency [Hz]    modal mass  largest von Mises")
    for at, mass in enumerate(found["modal_masses"]):
        stress = f"{found['largest_von_mises'][at]:.7g}" if found["largest_von_mises"] else "unknown"
        frequency = f"{found['frequencies'][at]:.7g}" if found["frequencies"] else "unknown"
        print(f"  {at + 1:>4}  {frequency:>14}  {mass:>12.6g}  {stress:>17}")
    for finding in found["findings"]:
        print(finding_line(finding))
