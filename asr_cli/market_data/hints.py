"""What a user can tell the reader of a file, and how the reader asks for it."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass

from asr_cli.errors import InputError

_MOST_LISTED = 5


@dataclass(frozen=True)
class Hints:
    """Each settles something that a file may leave open, and has a flag of the same name."""

    columns: str | None = None  # names for all the columns, in place of a header
    date_column: str | None = None  # a name, or a number from 1
    price_column: str | None = None
    volume_column: str | None = None  # or "none"
    date_order: str | None = None  # dmy, mdy or ymd
    time_zone: str | None = None  # the exchange's, for times in UTC
    decimal: str | None = None  # point or comma
    duplicates: str | None = None  # first or last
    symbol: str | None = None
    sheet: str | None = None  # of a workbook, or a file in an archive
    volume_unit: str | None = None  # the shares in one unit of the volume column
    encoding: str | None = None
    bar_volume: str | None = None  # of intraday bars: own, or running for the total since the open


TABLE_HINTS = ("date_order", "decimal", "symbol", "sheet", "encoding")  # those that are not about prices alone


def flag_for(hint: str) -> str:
    return f"--{hint.replace('_', '-')}"


def offer(hint: str, value: str) -> str:
    """A flag and its value, as they can be typed in a shell."""
    return f"{flag_for(hint)} {shlex.quote(value)}"


def check_choice(hints: Hints, hint: str, choices: Sequence[str]) -> None:
    if getattr(hints, hint) not in (None, *choices):
        raise InputError(f"{flag_for(hint)} {getattr(hints, hint)}: write {' or '.join(choices)}.")


def some_of(items: Sequence[object]) -> str:
    """The first few, and a count of the rest."""
    more = len(items) - _MOST_LISTED
    return ", ".join(map(str, items[:_MOST_LISTED])) + f" and {more} more" * (more > 0)


class PriceFileError(Exception):
    """A fault in a price file. The reader adds the file's name.

    `trial` has hints that would get past it, with which the reader looks for what else is needed.
    """

    def __init__(self, problem: str, line: int | None = None, **trial: str) -> None:
        super().__init__(problem)
        self.line, self.trial = line, trial
