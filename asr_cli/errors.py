"""The errors and warnings that a user is meant to read."""

from collections.abc import Callable, Sequence
from typing import TypeVar

Given = TypeVar("Given")
Parsed = TypeVar("Parsed")
_MOST_LISTED = 5


class AsrError(Exception):
    """Something could not be done. The message says why, and what to do about it."""


class InputError(AsrError, ValueError):
    """An input was refused. The message names the file, the key and the fix."""


class AsrWarning(UserWarning):
    """A result stands, but needs care. The same text is in the result's `warnings`."""


def parse(name: str, parser: Callable[[Given], Parsed], value: Given) -> Parsed:
    """An option or an argument, read as in a scenario file. The parser's ValueError becomes a refusal by name."""
    try:
        return parser(value)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


def counted(count: int, noun: str) -> str:
    """A count with its noun, in the plural if need be."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def some_of(items: Sequence[object]) -> str:
    """The first few, and a count of the rest."""
    more = len(items) - _MOST_LISTED
    return ", ".join(map(str, items[:_MOST_LISTED])) + f" and {more} more" * (more > 0)
