"""What a user can tell the reader of a file, and how the reader asks for it."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass

from asr_cli.errors import InputError, some_of


@dataclass(frozen=True)
class Hints:
    """Each but the last two settles something that a file may leave open, and has a flag of the same name."""

    date_order: str | None = None  # dmy, mdy or ymd
    time_zone: str | None = None  # the exchange's, for times in UTC
    decimal: str | None = None  # point or comma
    symbol: str | None = None
    sheet: str | None = None  # of a workbook, or a file in an archive
    encoding: str | None = None

    columns: str | None = None  # names for all the columns, in place of a header
    date_column: str | None = None  # a name, or a number from 1
    price_column: str | None = None
    volume_column: str | None = None  # or "none"
    duplicates: str | None = None  # first or last
    volume_unit: str | None = None  # the shares in one unit of the volume column
    bar_volume: str | None = None  # of intraday bars: own, or running for the total since the open

    trade_column: tuple[str, ...] = ()  # each FIELD=NAME

    chain_column: tuple[str, ...] = ()
    expiry: str | None = None
    strike_unit: str | None = None
    exercise: str | None = None  # american or european
    dividend: tuple[str, ...] = ()  # each DATE=AMOUNT

    ticker: str | None = None  # the scenario's, which stands in for `symbol` in a file of several shares
    are_shared: bool = False  # with a second file, for which a flag that this one contradicts is then meant


_TABLE_HINTS = ("date_order", "time_zone", "decimal", "symbol", "sheet", "encoding")
_OF_PRICES = ("columns", "date_column", "price_column", "volume_column", "duplicates", "volume_unit", "bar_volume")
PRICE_HINTS, TRADE_HINTS = (*_OF_PRICES, *_TABLE_HINTS), ("trade_column", *_TABLE_HINTS)
CHAIN_HINTS = ("chain_column", "expiry", "strike_unit", "exercise", "dividend", *_TABLE_HINTS)


def flag_for(hint: str) -> str:
    return f"--{hint.replace('_', '-')}"


def offer(hint: str, value: str) -> str:
    """A flag and its value, as they can be typed in a shell."""
    return f"{flag_for(hint)} {shlex.quote(value)}"


def check_choice(hints: Hints, hint: str, choices: Sequence[str]) -> None:
    if getattr(hints, hint) not in (None, *choices):
        raise InputError(f"{flag_for(hint)} {getattr(hints, hint)}: write {' or '.join(choices)}.")


class TableError(Exception):
    """A fault in a file. The reader adds the file's name.

    `trial` has hints that would get past it, with which the reader looks for what else is needed.
    """

    def __init__(self, problem: str, line: int | None = None, **trial: object) -> None:
        super().__init__(problem)
        self.line, self.trial = line, trial


class Contradicted(TableError):
    """The file does not fit a hint. If that hint is for another file, this one is read without it, and gets `doubt`."""

    def __init__(self, hint: str, problem: str, line: int | None = None, doubt: str | None = None) -> None:
        super().__init__(problem, line)
        self.hint, self.doubt = hint, doubt


def several_shares(fault: str, found: Sequence[str]) -> TableError:
    return TableError(
        f"{fault} {some_of(found)}. Give {offer('symbol', found[0])} or another of them.", symbol=found[0]
    )


def other_share(wanted: str, found: Sequence[str]) -> Contradicted:
    """`found` are the shares that the file names, if it names any."""
    others = f", only for {some_of(found)}" if found else ""
    doubt = f"does not name {wanted}{f', but {some_of(found)}' if found else ''}. Check that it is of that share."
    return Contradicted("symbol", f"has no rows for --symbol {wanted}{others}.", doubt=doubt)
