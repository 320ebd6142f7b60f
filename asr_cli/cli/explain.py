"""`asr explain`."""

from typing import Annotated

import typer

from asr_cli import files
from asr_cli.cli import options
from asr_cli.cli.options import Format, MarketPaths, OutputFormat, PlotPath, Settings, SignedPaths
from asr_cli.cli.price_file_options import AllowJumps, LivePricesPath, Start, TradesPath, live_records, with_hints
from asr_cli.cli.terminal import terminal
from asr_cli.dates import optional_date
from asr_cli.market_data.hints import PRICE_HINTS, TRADE_HINTS, Hints
from asr_cli.results import row_of


@with_hints(PRICE_HINTS, TRADE_HINTS)
def explain(
    hints: Hints,
    scenario_paths: SignedPaths,
    prices: LivePricesPath = None,
    trades: TradesPath = None,
    since: Annotated[
        str | None, typer.Option(metavar="DATE", help="The first evening to show. Default: the one after the eve.")
    ] = None,
    date: Annotated[
        str | None, typer.Option("--date", metavar="DATE", help="The last evening. Default: the price file's last.")
    ] = None,
    start: Start = None,
    plot: PlotPath = None,
    settings: Settings = None,
    market: MarketPaths = None,
    output_format: OutputFormat = Format.table,
    allow_jumps: AllowJumps = False,
) -> None:
    """Give the bank's profit since the start, and each day's change by cause, for a deal or a book."""
    from asr_cli.cli.books import in_turn, warn_of_totals
    from asr_cli.desk import book
    from asr_cli.desk.records import explanations_from
    from asr_cli.report.explanations import print_book_by_cause, print_explanations
    from asr_cli.scenario.scenario import Scenario

    with terminal(output_format) as out:
        records = live_records(out, hints, prices, trades=trades, start=start, date=date, allow_jumps=allow_jumps)
        first = optional_date("--since", since)
        deals = options.read_jobs(scenario_paths, options.changes(settings, market, is_under_way=True))
        read = [path for deal in deals if isinstance(deal, Scenario) for path in records.files(deal)]
        files.check_outputs([plot], [*scenario_paths, *read])
        out.warn(book.about_shared_records(deals, records))
        is_book, explained, marks = len(deals) > 1, [], []
        for deal, rows in in_turn(out, lambda deal: explanations_from(deal, records, first), deals):
            if out.shows_tables:
                print_explanations(out.console, deal, rows, with_totals=not is_book)
            for row in () if out.shows_tables else rows:
                out.row(row_of(row))
            out.warn(rows[-1].warnings, deal.name * is_book)
            explained.append(rows)
            marks.append(book.Mark(rows[-1], records.share(deal)))
        if out.shows_tables and is_book and marks:
            print_book_by_cause(out.console, explained, marks)
        warn_of_totals(out, deals, marks)
        if plot and explained:
            from asr_cli.report.plots.explanations import explanations_figure

            out.plot(explanations_figure([row for rows in explained for row in rows]), plot)
