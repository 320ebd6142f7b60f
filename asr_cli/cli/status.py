"""`asr status`."""

from typing import Annotated

import typer

from asr_cli import files
from asr_cli.cli import options
from asr_cli.cli.options import Format, MarketPaths, OutputFormat, ReportPath, Settings, SignedBid, SignedPath
from asr_cli.cli.price_file_options import (
    AllowJumps,
    Held,
    LivePricesPath,
    Spent,
    Start,
    TradesPath,
    live_records,
    with_hints,
)
from asr_cli.cli.terminal import terminal
from asr_cli.market_data.hints import PRICE_HINTS, TRADE_HINTS, Hints


@with_hints(PRICE_HINTS, TRADE_HINTS)
def status(
    hints: Hints,
    scenario_path: SignedPath,
    prices: LivePricesPath = None,
    date: Annotated[
        str | None, typer.Option("--date", metavar="DATE", help="The evening. Default: the file's last.")
    ] = None,
    trades: TradesPath = None,
    held: Held = None,
    spent: Spent = None,
    bid: SignedBid = None,
    start: Start = None,
    report: ReportPath = None,
    settings: Settings = None,
    market: MarketPaths = None,
    output_format: OutputFormat = Format.table,
    allow_jumps: AllowJumps = False,
) -> None:
    """Say where a deal stands and what to expect, as the company sees it."""
    from asr_cli.desk import status as following
    from asr_cli.report.statuses import print_status
    from asr_cli.scenario.loading import with_bid

    with terminal(output_format, report) as out:
        records = live_records(
            out, hints, prices, held=held, spent=spent, trades=trades, start=start, date=date, allow_jumps=allow_jumps
        )
        contract = records.contract(scenario_path, options.changes(settings, market), following.assumptions)
        files.check_outputs([report], [scenario_path, *records.files(contract)])
        result = following.status(with_bid(contract, bid), records)
        out.result(result, lambda console: print_status(console, result))
        if report:
            from asr_cli.report.pages.status import write_status

            write_status(report, result)
            out.wrote(report)
