"""Write any model in the fepost HDF5 layout."""

import argparse
from pathlib import Path

from fepost.cli.info import add_reading_options


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("out", type=Path, metavar="OUT.h5")
    add_reading_options(parser)


def execute(options: argparse.Namespace) -> None:
    from fepost.tools.inspection import convert

    for finding in convert(options.file, options.out, options.step, options.mesh):
        print(finding)
    print(f"Wrote {options.out}")
