"""The one error and the one warning that users see."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input. The message names the file, the place, the cause and the fix."""


class FepostWarning(UserWarning):
    """A result that needs a second look, such as a method used outside its range."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place`, a file or a key, in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(f"{place}: "):
            raise
        raise InputError(f"{place}: {error}") from None


def suggestion(word: object, known: Iterable[str]) -> str:
    """A sentence with the known name nearest to `word`, or with all of them."""
    names = list(known)
    near = difflib.get_close_matches(str(word).lower(), names, n=1)
    if near:
        return f"Did you mean '{near[0]}'?"
    return f"Choose from: {', '.join(names[:30]) or 'none are defined'}."


def require_choice(what: str, word: str, known: Iterable[str]) -> None:
    """Refuse a name that is not among the known ones."""
    names = list(known)
    if word not in names:
        raise InputError(f"unknown {what} '{word}'. {suggestion(word, names)}")
