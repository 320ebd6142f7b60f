"""What a user can tell the reader of a file, and how the reader asks for it."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated

from asr_cli.errors import InputError, some_of
from asr_cli.option import Option

PANEL = "Reading the files"


def _texts(value: object) -> tuple[str, ...]:
    """The texts of a flag that may be repeated. In Python it takes a mapping too."""
    if isinstance(value, Mapping):
        return tuple(f"{key}={each}" for key, each in value.items())
    return tuple(map(str, value if isinstance(value, list | tuple) else [value]))


_flag = partial(Option, parse=str, in_digest=False, panel=PANEL)
_repeated = partial(_flag, parse=_texts, kind=list[str])


@dataclass(frozen=True)
class Hints:
    """The flags that settle what a file leaves open, and what the reader knows of the command."""

    date_order: Annotated[str | None, _flag("dmy|mdy|ymd", "The order of day, month and year.")] = None
    time_zone: Annotated[str | None, _flag("Area/City", "The exchange's zone, for times in UTC or Unix times.")] = None
    decimal: Annotated[str | None, _flag("point|comma", "The decimal mark.")] = None
    symbol: Annotated[str | None, _flag("TICKER", "The share to keep, in a file of several.")] = None
    sheet: Annotated[str | None, _flag("NAME", "The sheet of a workbook, or the file in a zip archive.")] = None
    encoding: Annotated[
        str | None, _flag("NAME", "The code page of text that is not Unicode, such as shift_jis or gbk.")
    ] = None

    columns: Annotated[
        str | None, _flag("A,B,C", "Names for the columns of a file without a header: date, close, volume, vwap, skip.")
    ] = None
    date_column: Annotated[str | None, _flag("NAME", "The column of dates, by name or number.")] = None
    price_column: Annotated[
        str | None, _flag("NAME", "The column of prices, by name or number. It also gives the fixings.")
    ] = None
    volume_column: Annotated[str | None, _flag("NAME", "The column of share volumes, by name or number; or none.")] = (
        None
    )
    duplicates: Annotated[str | None, _flag("first|last", "Which to keep of two prices for one date.")] = None
    volume_unit: Annotated[
        str | None, _flag("N", "The shares in one unit of the volume column, such as 100 for lots.")
    ] = None
    bar_volume: Annotated[
        str | None, _flag("own|running", "Whether an intraday bar has its own volume, or the day's total so far.")
    ] = None

    trade_column: Annotated[
        tuple[str, ...],
        _repeated("FIELD=NAME", "A column of the fills, by name or number: date, shares, price... Repeatable."),
    ] = ()

    chain_column: Annotated[
        tuple[str, ...],
        _repeated("FIELD=NAME", "A column of the chain, by name or number: expiry, strike, bid... Repeatable."),
    ] = ()
    expiry: Annotated[str | None, _flag("DATE", "That of a chain with one expiry, which it does not name.")] = None
    strike_unit: Annotated[str | None, _flag("N", "What one unit of the chain's strikes is worth, such as 0.001.")] = (
        None
    )
    exercise: Annotated[
        str | None, _flag("american|european", "The options' style. Default: the chain's own column, else american.")
    ] = None
    dividend: Annotated[
        tuple[str, ...], _repeated("DATE=AMOUNT", "A known dividend, by its ex-date, for the chain's fit. Repeatable.")
    ] = ()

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
    """The fault of a file that does not fit a hint.

    If that hint is for another file, this one is read without it, and gets `doubt`.
    """

    def __init__(self, hint: str, problem: str, line: int | None = None, doubt: str | None = None) -> None:
        super().__init__(problem, line)
        self.hint, self.doubt = hint, doubt


def several_shares(fault: str, found: Sequence[str]) -> TableError:
    return TableError(
        f"{fault} {some_of(found)}. Give {offer('symbol', found[0])} or another of them.", symbol=found[0]
    )


def other_share(wanted: str, found: Sequence[str]) -> Contradicted:
    """The error for a file that lacks the share wanted. `found` are the shares that the file names, if it names any."""
    others = f", only for {some_of(found)}" if found else ""
    doubt = f"does not name {wanted}{f', but {some_of(found)}' if found else ''}. Check that it is of that share."
    return Contradicted("symbol", f"has no rows for --symbol {wanted}{others}.", doubt=doubt)
