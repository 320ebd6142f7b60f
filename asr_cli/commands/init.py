"""The command `asr init`."""

import datetime
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from asr_cli import files
from asr_cli.commands.calibrate import WINDOW
from asr_cli.commands.options import (
    CHAIN_HELP,
    PRICES_HELP,
    AllowJumps,
    Force,
    Rate,
    a_date,
    to_read,
    to_write,
)
from asr_cli.commands.runner import Run
from asr_cli.errors import InputError
from asr_cli.market_data.hints import CHAIN_HINTS, PRICE_HINTS, Hints, flag_for
from asr_cli.option import Option
from asr_cli.scenario import values

if TYPE_CHECKING:
    from asr_cli.market_data.calibration import Calibration


def _notes_on_bids(market: "Calibration | None", has_calendar: bool, has_rate: bool) -> Iterator[str]:
    """What the owner of a new file of bids should know of it."""
    from asr_cli.report.bids_text import DEFAULT_CALENDAR

    if market:
        past = f"a past volatility of {market.volatility:.1%}"
        source = "the options' volatilities" if market.implied_volatility else past
        yield f"Its market is that of {market.date}: a price of {market.spot:g}, and {source}."
    else:
        yield "Its market is made up. Give --prices to take it from a download."
    if not has_calendar:
        yield f"Its dates are New York's ({DEFAULT_CALENDAR}). For another exchange, give --calendar."
    if not has_rate:
        yield "It has no interest rate, which changes what a bid costs. Write one in, or give --rate."
    yield "The amount, the dates and the three bids are examples. Fill in `company` for earnings a share."


def init(
    run: Run,
    hints: Annotated[Hints, (*PRICE_HINTS, *CHAIN_HINTS)],
    file: Annotated[Path, to_write("FILE", "Where to write it, or - for standard output.", is_argument=True)] = Path(
        "scenario.yaml"
    ),
    force: Force = False,
    term_sheet: Annotated[
        bool, Option("", "A fixed notional as banks sign it, in place of the paper's contract.")
    ] = False,
    bids: Annotated[bool, Option("", "A company's file, with bids to edit, for `compare`.")] = False,
    prices: Annotated[Path | None, to_read("FILE", f"With --bids. {PRICES_HELP}")] = None,
    options: Annotated[Path | None, to_read("CHAIN", f"With --prices. {CHAIN_HELP}")] = None,
    rate: Rate = None,
    calendar: Annotated[
        str | None, Option("NAME", "With --bids, the exchange. Default: XNYS, New York.", values.code)
    ] = None,
    date: Annotated[
        datetime.date | None, a_date("The market's day. Default: the chain's, or the prices' last.")
    ] = None,
    allow_jumps: AllowJumps = False,
) -> None:
    """Write a commented scenario to start from."""
    of_prices = {"--options": options, "--date": date, "--allow-jumps": allow_jumps}
    of_prices |= {flag_for(name): getattr(hints, name) for name in (*PRICE_HINTS, *CHAIN_HINTS)}
    of_bids = {"--prices": prices, "--rate": rate is not None, "--calendar": calendar} | of_prices
    if bids and term_sheet:
        raise InputError("--bids and --term-sheet write different files. Give one of them.")
    for needed, is_given, flags in (("--bids", bids, of_bids), ("--prices", prices, of_prices)):
        if not is_given and (stray := [flag for flag, value in flags.items() if value]):
            raise InputError(f"{stray[0]} goes with {needed}. Give that too.")
    if bids:
        from asr_cli.market_data.estimation import estimate_market
        from asr_cli.report.bids_text import DEFAULT_CALENDAR, bids_text

        history = market = None
        if prices:
            history, market = estimate_market(
                prices, options, hints, date, WINDOW, allow_jumps=allow_jumps, calendar=calendar, rate=rate
            )
            run.warn(market.warnings)
        text, command = (
            bids_text(history, market, calendar or DEFAULT_CALENDAR, rate),
            f"compare {file} --report page.html",
        )
        notes = list(_notes_on_bids(market, calendar is not None, rate is not None or options is not None))
    else:
        template, verb = ("term_sheet.yaml", "quote") if term_sheet else ("template.yaml", "price")
        text = (Path(__file__).parents[1] / "scenario" / template).read_text(encoding="utf-8")
        command, notes = f"{verb} {file}", []
    with run.writing(file, f". Edit it, then run: asr {command}"):
        files.write_new(file, text, force)
    for note in notes:
        run.audience.tell(note)
