"""`asr status`."""

from dataclasses import replace
from typing import Annotated

import typer

from asr_cli import files
from asr_cli.cli import options
from asr_cli.cli.options import Format, MarketPath, OutputFormat, ReportPath, Settings, SignedBid, SignedPath
from asr_cli.cli.price_file_options import AllowJumps, PricesPath, Start, read_prices, with_hints
from asr_cli.cli.terminal import terminal
from asr_cli.dates import optional_date
from asr_cli.market_data.hints import Hints


@with_hints
def status(
    hints: Hints,
    scenario_path: SignedPath,
    prices: PricesPath,
    date: Annotated[
        str | None, typer.Option("--date", metavar="DATE", help="The evening. Default: the file's last.")
    ] = None,
    bid: SignedBid = None,
    start: Start = None,
    report: ReportPath = None,
    settings: Settings = None,
    market: MarketPath = None,
    output_format: OutputFormat = Format.table,
    allow_jumps: AllowJumps = False,
) -> None:
    """Say where a deal stands and what to expect, as the company sees it."""
    from asr_cli.desk import status as following
    from asr_cli.report.statuses import print_status
    from asr_cli.scenario.loading import load_contract, with_bid

    with terminal(output_format, report) as out:
        files.check_outputs([report], [scenario_path, prices, market])
        evening, first = optional_date("--date", date), optional_date("--start", start)
        history = read_prices(out, prices, hints, for_fixings=True)
        changes = replace(options.changes(settings, market, True), assumptions=following.assumptions(history, first))
        scenario = with_bid(load_contract(scenario_path, changes), bid)
        result = following.status(scenario, history, evening, first, allow_jumps)
        out.result(result, lambda console: print_status(console, result))
        if report:
            from asr_cli.report.pages.status import write_status

            write_status(report, result)
            out.wrote(report)
