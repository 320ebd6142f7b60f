"""The options that settle what a file leaves open, shared by the commands that read one."""

import inspect
from collections.abc import Callable, Sequence
from functools import partial, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from asr_cli.cli.terminal import Terminal
from asr_cli.dates import optional_date
from asr_cli.errors import parse
from asr_cli.market_data.hints import Hints, flag_for

if TYPE_CHECKING:
    from asr_cli.desk.records import Records
    from asr_cli.market_data.price_history import PriceHistory

PANEL = "Reading the files"
_HELP = {
    "columns": ("A,B,C", "Names for the columns of a file without a header: date, close, volume, vwap, skip."),
    "date_column": ("NAME", "The column of dates, by name or number."),
    "price_column": ("NAME", "The column of prices, by name or number. It also gives the fixings."),
    "volume_column": ("NAME", "The column of share volumes, by name or number; or none."),
    "date_order": ("dmy|mdy|ymd", "The order of day, month and year."),
    "time_zone": ("Area/City", "The exchange's zone, for times in UTC or Unix times."),
    "decimal": ("point|comma", "The decimal mark."),
    "duplicates": ("first|last", "Which to keep of two prices for one date."),
    "symbol": ("TICKER", "The share to keep, in a file of several."),
    "sheet": ("NAME", "The sheet of a workbook, or the file in a zip archive."),
    "volume_unit": ("N", "The shares in one unit of the volume column, such as 100 for lots."),
    "encoding": ("NAME", "The code page of text that is not Unicode, such as shift_jis or gbk."),
    "bar_volume": ("own|running", "Whether an intraday bar has its own volume, or the day's total so far."),
    "trade_column": ("FIELD=NAME", "A column of the fills, by name or number: date, shares, price... Repeatable."),
    "chain_column": ("FIELD=NAME", "A column of the chain, by name or number: expiry, strike, bid... Repeatable."),
    "expiry": ("DATE", "That of a chain with one expiry, which it does not name."),
    "strike_unit": ("N", "What one unit of the chain's strikes is worth, such as 0.001."),
    "exercise": ("american|european", "The options' style. Default: the chain's own column, else american."),
    "dividend": ("DATE=AMOUNT", "A known dividend, by its ex-date, for the chain's fit. Repeatable."),
}

AllowJumps = Annotated[
    bool, typer.Option("--allow-jumps", help="Take a jump that looks like a split as real.", rich_help_panel=PANEL)
]
FILE_HELP = "A daily price history, as CSV, TSV, JSON, Parquet or a workbook, perhaps in gzip or zip."
CHAIN_HELP = "Bids and asks of the share's calls and puts, in any format that a price file may have."
Rate = Annotated[
    str | None, typer.Option("--rate", metavar="RATE", help="The interest rate, continuously compounded, such as 4%.")
]
PricesPath = Annotated[Path, typer.Option("--prices", metavar="FILE", help=FILE_HELP, readable=False)]
LivePricesPath = Annotated[
    Path | None, typer.Option("--prices", metavar="FILE", help=f"{FILE_HELP} Default: `live.prices`.", readable=False)
]
TradesPath = Annotated[
    Path | None,
    typer.Option(
        "--trades", metavar="FILE", help="The bank's fills, a row each. Default: `live.trades`.", readable=False
    ),
]
Held = Annotated[str | None, typer.Option(metavar="N", help="The shares bought so far, in place of --trades.")]
Spent = Annotated[
    str | None, typer.Option(metavar="AMOUNT", help="With --held, the cash that a programme has spent, costs included.")
]
Start = Annotated[
    str | None, typer.Option(metavar="DATE", help="The first averaging day. Default: the contract's `start`.")
]


def read_prices(out: Terminal, path: Path, hints: Hints, for_fixings: bool) -> "PriceHistory":
    from asr_cli.market_data.reader import read_history

    history = read_history(path, hints, with_volume=not for_fixings, with_vwap=for_fixings)
    if history.skipped:
        out.tell(history.skipped_note())
    return history


def live_records(
    out: Terminal,
    hints: Hints,
    prices: Path | None,
    *,
    held: str | None = None,
    spent: str | None = None,
    trades: Path | None = None,
    start: str | None,
    date: str | None,
    allow_jumps: bool,
) -> "Records":
    from asr_cli.desk.records import Records
    from asr_cli.scenario.values import amount_or_zero, quantity

    shares = None if held is None else parse("--held", quantity, held)
    cash = None if spent is None else parse("--spent", amount_or_zero, spent)
    first, evening = optional_date("--start", start), optional_date("--date", date)
    return Records(prices, shares, trades, first, evening, allow_jumps, hints, out.tell, spent=cash)


def with_hints(*groups: Sequence[str]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command an option for each of these fields of its `hints` parameter."""
    return partial(_with_options, list(dict.fromkeys(name for group in groups for name in group)))


def _with_options(names: Sequence[str], command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def run(**arguments: Any) -> None:
        given = {name: arguments.pop(name) for name in names}
        hints: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in given.items() if v is not None}
        command(hints=Hints(**hints, are_shared=bool(arguments.get("chain") and arguments.get("prices"))), **arguments)

    parameters = [each for each in inspect.signature(command).parameters.values() if each.name != "hints"]
    for name in names:
        option = typer.Option(flag_for(name), metavar=_HELP[name][0], help=_HELP[name][1], rich_help_panel=PANEL)
        kind = Annotated[list[str] | None, option] if getattr(Hints, name) == () else Annotated[str | None, option]
        parameters.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind))
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run
