"""Reading a job from its file or dictionary, with the command line's values in place of its own."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from fepost.job.spec.schema import Job
from fepost.model.common.errors import InputError, located
from fepost.readers.files import read_text, reading

JobSource = str | os.PathLike[str] | Mapping[str, object]


@dataclass(frozen=True)
class Overrides:
    """`duration` is that of the whole duty cycle. The setup applies it, once the records' lengths are known."""

    criterion: str | None = None
    method: str | None = None
    correction: str | None = None
    slope: float | None = None
    duration: float | None = None


def load_job(source: JobSource, overrides: Overrides | None = None) -> Job:
    if isinstance(source, Mapping):
        folder = Path()
        job = Job.checked(source, folder)
    else:
        path = Path(source)
        folder = path.parent
        with reading(path):
            job = Job.checked(_parsed(path), folder)
    if overrides is None or overrides == Overrides():
        return job
    with located("command line"):
        return Job.checked(_overridden(job, overrides), folder)


def _parsed(path: Path) -> Mapping[str, object]:
    try:
        return tomllib.loads(read_text(path, "bytes of job file"))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"is not valid TOML: {error}. Use straight quotes, plain blanks and a decimal point, "
            "and write paths with /."
        ) from None


def _overridden(job: Job, overrides: Overrides) -> dict[str, object]:
    data = job.as_typed()
    names = {"criterion": overrides.criterion, "method": overrides.method, "correction": overrides.correction}
    data["analysis"] = job.analysis.as_typed() | {key: name for key, name in names.items() if name is not None}
    if overrides.slope is not None:
        data["material"] = job.material.as_typed() | {"slope": overrides.slope}
    return data
