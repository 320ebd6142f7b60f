"""`asr settle`."""

from dataclasses import astuple, fields
from pathlib import Path
from typing import Annotated

import typer

from asr_cli import files
from asr_cli.cli import options
from asr_cli.cli.options import Format, MarketPaths, OutputFormat, Settings, SignedBid, SignedPath
from asr_cli.cli.price_file_options import (
    AllowJumps,
    LivePricesPath,
    Start,
    TradesPath,
    live_records,
    with_hints,
)
from asr_cli.cli.terminal import terminal
from asr_cli.dates import Month, parse_date_or_month
from asr_cli.errors import parse
from asr_cli.market_data.hints import PRICE_HINTS, TRADE_HINTS, Hints
from asr_cli.results import Results, row_of


@with_hints(PRICE_HINTS, TRADE_HINTS)
def settle(
    hints: Hints,
    scenario_path: SignedPath,
    prices: LivePricesPath = None,
    date: Annotated[
        str | None,
        typer.Option(
            "--date",
            metavar="DATE",
            help="The last day of the average, or its month, such as 2027-03. Default: as `live` gives the end.",
        ),
    ] = None,
    shares: Annotated[
        str | None, typer.Option(metavar="N", help="The bank's total, initial shares included, to check.")
    ] = None,
    average_price: Annotated[
        str | None, typer.Option(metavar="PRICE", help="The average price a share in a filing or a notice, to check.")
    ] = None,
    notional: Annotated[
        str | None, typer.Option(metavar="AMOUNT", help="The one that the bank chose, if it is flexible.")
    ] = None,
    trades: TradesPath = None,
    bid: SignedBid = None,
    start: Start = None,
    fixings_path: Annotated[
        Path | None, typer.Option("--out", metavar="FIXINGS.csv", help="List the fixings and the running average.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option("--report", metavar="FILE.html", help="Write the check as one page, to forward.")
    ] = None,
    settings: Settings = None,
    market: MarketPaths = None,
    output_format: OutputFormat = Format.table,
    allow_jumps: AllowJumps = False,
) -> None:
    """Recompute the final settlement from real prices, and check the bank's figures."""
    from asr_cli.desk import settle as settling
    from asr_cli.desk.closings.closing import Notice
    from asr_cli.desk.matching import stated_price
    from asr_cli.desk.months import MonthOfSettlements, settle_month
    from asr_cli.report.ledger import write_rows
    from asr_cli.report.settlements import print_settlement
    from asr_cli.scenario.loading import moved, with_bid
    from asr_cli.scenario.values import amount_or_zero, share_count

    with terminal(output_format, report if files.is_stream(report) else fixings_path) as out:
        files.check_outputs([fixings_path, report], [scenario_path, prices, trades, *(market or ())])
        last = None if date is None else parse("--date", parse_date_or_month, date)
        total = None if shares is None else parse("--shares", share_count, shares)
        chosen = None if notional is None else parse("--notional", amount_or_zero, notional)
        price = None if average_price is None else parse("--average-price", stated_price, average_price)
        records = live_records(out, hints, prices, trades=trades, start=start, date=None, allow_jumps=allow_jumps)
        scenario = with_bid(
            records.contract(scenario_path, options.changes(settings, market), settling.assumptions), bid
        )
        history, first = records.history(scenario), records.start
        last = last or settling.recorded_date(scenario, records)
        files.check_outputs([fixings_path, report], records.files(scenario))
        notice = Notice(total, chosen, records, price)
        result: settling.FinalSettlement | MonthOfSettlements
        if isinstance(last, Month):
            result = settle_month(scenario, history, last, notice)
            days, listed = result.days, (result.found or result.days[-1]).fixings
        else:
            result = settling.settle(scenario, history, last, notice)
            days, listed = Results([result]), result.fixings
        shown = moved(scenario, first) if first and scenario.schedule.dates else scenario
        if out.shows_tables:
            print_settlement(out.console, shown, result, notice)
        else:
            for day in days:
                out.row(row_of(day))
        out.warn(result.warnings)
        if fixings_path:
            with files.atomic_write(fixings_path) as file:
                write_rows(file, [[field.name for field in fields(settling.Fixing)], *map(astuple, listed)])
            out.wrote(fixings_path)
        if report:
            from asr_cli.report.pages.settlement import write_settlement

            write_settlement(report, shown, result, notice)
            out.wrote(report)
