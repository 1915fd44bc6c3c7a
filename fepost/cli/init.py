"""Write a commented job file for a model."""

import argparse
from pathlib import Path

from fepost.cli.info import add_reading_options


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="MODEL")
    parser.add_argument("--out", type=Path, default=Path("job.toml"), metavar="JOB.toml", help="default: job.toml")
    add_reading_options(parser)


def execute(options: argparse.Namespace) -> None:
    from fepost.tools.first_job import write_first_job

    steps = write_first_job(options.file, options.out, options.step, options.mesh)
    print(f"Wrote {options.out}. Complete its lines marked FILL IN, and then: fepost run {options.out}")
    if steps:
        print(f"Wrote static steps under gravity to {', '.join(map(str, steps))}. The job says how to use them.")
