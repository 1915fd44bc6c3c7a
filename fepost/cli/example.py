"""Copy a ready example; DIR/job.toml runs."""

import argparse
from pathlib import Path


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("--name", default="bracket", help="bracket (default), y_shell or offshore")


def execute(options: argparse.Namespace) -> None:
    from fepost.tools.shipped import copy_example

    copy_example(options.name, options.folder)
    print(f"The example is in {options.folder}. Next: fepost run {options.folder / 'job.toml'}")
