"""Reading and checking a job, and the context that its parts are built in."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from fepost.job.schema import Job, Section
from fepost.model.errors import InputError, located
from fepost.readers.files import read_text, reading

JobSource = str | os.PathLike[str] | Mapping[str, Any]
Checked = TypeVar("Checked", bound=Section)


@dataclass
class Context:
    """The folder that a job's paths start from, and what the user should be told."""

    folder: Path
    notices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def path(self, value: object) -> Path | None:
        """The file that a key names, or None if the key holds data itself."""
        if not isinstance(value, str | os.PathLike):
            return None
        path = self.folder / value
        return path if os.path.exists(path) else self.folder / str(value).replace("\\", "/")


def load_job(source: JobSource, overrides: Mapping[str, Any] | None = None) -> tuple[Job, Context]:
    """`overrides` may replace criterion, method, correction, slope and the total duration."""
    if isinstance(source, Mapping):
        return _overridden(checked(Job, dict(source)), overrides or {}), Context(Path())
    path = Path(source)
    with reading(path):
        try:
            data = tomllib.loads(read_text(path, "bytes of job file"))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(
                f"is not valid TOML: {error}. Use straight quotes, plain blanks and a decimal point, "
                "and write paths with /."
            ) from None
        job = checked(Job, data)
    return _overridden(job, overrides or {}), Context(path.parent)


def checked(section: type[Checked], data: Any) -> Checked:
    """Validate, and report the first fault as one line."""
    try:
        return section.model_validate(data)
    except ValidationError as error:
        faults = error.errors()
        fault = min(faults, key=lambda f: f["type"] == "missing")
    keys = [str(key + 1) if isinstance(key, int) else f".{key}" for key in fault["loc"]]
    place = "".join(key if key.startswith(".") else f" {key}" for key in keys).lstrip(".")
    if fault["type"] == "missing":
        cause = "is missing. Add it."
    elif fault["type"] == "value_error":
        cause = str(fault["ctx"]["error"])
    elif fault["type"] == "list_type" and isinstance(fault["input"], dict):
        cause = f"must be a list. Head it with double brackets: [[{'.'.join(k[1:] for k in keys if '.' in k)}]]."
    else:
        cause = f"{fault['msg'].replace('Input', 'the value', 1)}, not {str(fault['input'])[:40]!r}. Correct it."
    raise InputError(f"{place}: {cause}" if place else cause)


def _overridden(job: Job, overrides: Mapping[str, Any]) -> Job:
    given = {key: value for key, value in overrides.items() if value is not None}
    if not given:
        return job
    data = _as_given(job)
    data["analysis"] = data.get("analysis", {}) | {
        key: given[key] for key in ("criterion", "method", "correction") if key in given
    }
    if "slope" in given:
        data["material"]["slope"] = given["slope"]
    if "duration" in given:
        total = sum(event.duration for event in job.event)
        for event in data["event"]:
            event["duration"] *= given["duration"] / total
    with located("command line"):
        return checked(Job, data)


def _as_given(value: Any) -> Any:
    if isinstance(value, Section):
        return {key: _as_given(getattr(value, key)) for key in value.model_fields_set}
    return [_as_given(item) for item in value] if isinstance(value, list) else value
