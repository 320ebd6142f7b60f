"""The command `asr calibrate`."""

import datetime
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from asr_cli import files
from asr_cli.commands.options import (
    PRICES_HELP,
    AllowJumps,
    Force,
    Rate,
    a_date,
    to_read,
    to_write,
)
from asr_cli.commands.runner import Run
from asr_cli.dates import parse_date
from asr_cli.errors import InputError
from asr_cli.market_data.hints import CHAIN_HINTS, PRICE_HINTS, Hints
from asr_cli.option import Option
from asr_cli.scenario import values

if TYPE_CHECKING:
    from asr_cli.market_data.calibration import Calibration
    from asr_cli.market_data.price_history import PriceHistory


WINDOW = 63  # daily returns


def _dates(value: object) -> list[datetime.date]:
    """Some dates, from one or from a list. Text may have several, between commas."""
    given = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    parts = [part for each in given for part in (each.split(",") if isinstance(each, str) else [each])]
    return sorted({parse_date(part) for part in parts if str(part).strip()})


def calibrate(
    run: Run,
    prices: Annotated[object, to_read("PRICES", PRICES_HELP, is_argument=True)],
    hints: Annotated[Hints, (*PRICE_HINTS, *CHAIN_HINTS)],
    date: Annotated[datetime.date | None, a_date("As of this day. Default: the chain's, or the file's last.")] = None,
    window: Annotated[
        int, Option("N", "How many daily returns to use.", values.whole_number(10**6, lowest=2))
    ] = WINDOW,
    out: Annotated[Path | None, to_write("SCENARIO.yaml", "Write a scenario with this market; - prints it.")] = None,
    force: Force = False,
    calendar: Annotated[
        str | None, Option("NAME", "The exchange, such as XNYS, whose sessions are the days.", values.code)
    ] = None,
    options: Annotated[object, to_read("CHAIN", "Take the volatility from this option chain.")] = None,
    rate: Rate = None,
    exclude: Annotated[
        list[datetime.date] | None,
        Option("D,D", "Leave out these days' returns, such as results days.", _dates, kind=list[str]),
    ] = None,
    allow_jumps: AllowJumps = False,
) -> "Calibration":
    """Estimate spot, volatility and volume from a price history, and perhaps an option chain."""
    from asr_cli.market_data.calibration import NOT_ESTIMATED
    from asr_cli.market_data.estimation import estimate_market
    from asr_cli.report.calibrations import print_calibration
    from asr_cli.report.scenario_text import scenario_text

    if options is None and rate is not None:
        raise InputError("--rate goes with --options. Give a chain too, or write `rate` in the scenario.")
    if options is not None and rate is None:
        raise InputError(
            "--options needs --rate, since a chain does not tell interest from dividends. Give one, as in --rate 4%."
        )
    estimate = partial(estimate_market, allow_jumps=allow_jumps, calendar=calendar, rate=rate, excluded=exclude or ())

    def written(estimated: "tuple[PriceHistory, Calibration]") -> "Calibration":
        if out:
            with run.writing(out):
                files.write_new(out, scenario_text(*estimated), force)
        return estimated[1]

    read = partial(estimate, prices, options, hints, date, window)
    _, market = run.one(read, written, lambda console, _, found: print_calibration(console, found))
    if not run.audience.console:
        run.audience.tell(NOT_ESTIMATED)
    return market
