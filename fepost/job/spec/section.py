"""What all tables of a job share: unknown keys are refused, and a fault becomes one plain line."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Self

from pydantic import (
    BaseModel,
    ConfigDict,
    PlainValidator,
    PrivateAttr,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails

from fepost.model.common.errors import InputError, suggestion

# What a value must be, by the start of pydantic's name for the fault.
_EXPECTED = {
    "greater_than_equal": "{ge:g} or more",
    "greater_than": "above {gt:g}",
    "less_than_equal": "{le:g} or less",
    "less_than": "below {lt:g}",
    "finite_number": "a finite number",
    "float": "a number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text in quotes",
    "list": "a list in square brackets",
    "tuple": "a list in square brackets",
    "too_short": "a list of {min_length} or more",
    "too_long": "a list of at most {max_length}",
    "model": "a table of keys",
}


class Section(BaseModel):
    """One table of a job."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, arbitrary_types_allowed=True)
    _as_typed: Mapping[str, object] = PrivateAttr(default_factory=dict)

    @model_validator(mode="wrap")
    @classmethod
    def _known_keys(cls, data: object, validate: Callable[[object], Self]) -> Self:
        if not isinstance(data, Mapping):
            return validate(data)
        for key in data:
            if key not in cls.model_fields:
                raise InputError(f"unknown key '{key}'. {suggestion(key, cls.model_fields)}")
        section = validate(dict(data))
        section._as_typed = data
        return section

    @classmethod
    def checked(cls, data: object, folder: Path) -> Self:
        """Validate, with paths relative to `folder`. A misspelt key is reported before the one that it misses."""
        try:
            return cls.model_validate(data, context=folder)
        except ValidationError as error:
            fault = min(error.errors(), key=lambda fault: fault["type"] == "missing")
        place, cause = _place(fault), _cause(fault)
        raise InputError(f"{place}: {cause}" if place else cause)

    def given(self, *keys: str) -> list[str]:
        """Those of the keys that have a value."""
        return [key for key in keys if getattr(self, key) is not None]

    def one_of(self, *keys: str) -> str:
        """The only one of the keys that has a value."""
        found = self.given(*keys)
        if len(found) != 1:
            instead = f", not {' and '.join(found)}" if found else ""
            raise InputError(f"give one of {', '.join(keys)}{instead}.")
        return found[0]

    def as_typed(self) -> dict[str, object]:
        """The keys that the user wrote, with their values as written."""
        return dict(self._as_typed)

    def with_keys(self, values: Mapping[str, object], typed: Mapping[str, object] | None = None) -> Self:
        """A copy with these checked values. `typed` holds those that a job would write in another form."""
        section = self.model_copy(update=values)
        section._as_typed = {**self._as_typed, **values, **(typed or {})}
        return section

    def echo(self) -> dict[str, object]:
        """Every key with a value, for the summary. Files, arrays and inline tables stand as they were written."""
        echoed: dict[str, object] = {}
        for key, field in type(self).model_fields.items():
            value = getattr(self, key)
            if any(isinstance(step, PlainValidator) for step in field.metadata):
                value = self._as_typed.get(key, field.default)
            elif isinstance(value, list):
                value = [item.echo() if isinstance(item, Section) else item for item in value]
            if value is not None:
                echoed[key] = value.echo() if isinstance(value, Section) else value
        return echoed


def _place(fault: ErrorDetails) -> str:
    """Such as "event 1.load 2.unit", with list entries counted from 1."""
    steps = [f" {step + 1}" if isinstance(step, int) else f".{step}" for step in fault["loc"]]
    return "".join(steps).lstrip(".")


def _cause(fault: ErrorDetails) -> str:
    kind, value, details = fault["type"], fault["input"], fault.get("ctx", {})
    if kind == "missing":
        return "is missing. Add it."
    if kind == "value_error":
        return str(details["error"])
    if kind == "list_type" and isinstance(value, dict):
        heading = ".".join(step for step in fault["loc"] if isinstance(step, str))
        return f"must be a list. Head it with double brackets: [[{heading}]]."
    expected = next((text for start, text in _EXPECTED.items() if kind.startswith(start)), "of another kind")
    return f"must be {expected.format(**details)}, not {str(value)[:40]!r}. Correct it."
