"""`asr value`."""

from dataclasses import replace
from functools import partial
from typing import Annotated

import typer

from asr_cli.cli import options
from asr_cli.cli.options import Format, MarketPaths, OutputFormat, ScenarioPaths, Scheduler, Settings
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
from asr_cli.errors import parse
from asr_cli.market_data.hints import PRICE_HINTS, TRADE_HINTS, Hints
from asr_cli.results import row_of


@with_hints(PRICE_HINTS, TRADE_HINTS)
def value(
    hints: Hints,
    scenario_paths: ScenarioPaths = None,
    prices: LivePricesPath = None,
    trades: TradesPath = None,
    held: Held = None,
    spent: Spent = None,
    start: Start = None,
    date: Annotated[
        str | None, typer.Option("--date", metavar="DATE", help="The evening. Default: the price file's last.")
    ] = None,
    ladder: Annotated[
        str | None,
        typer.Option(metavar="MOVES", help="Value it at these moves of tonight's price: --ladder=-10%,0,10%."),
    ] = None,
    scheduler: Scheduler = None,
    settings: Settings = None,
    market: MarketPaths = None,
    output_format: OutputFormat = Format.table,
    allow_jumps: AllowJumps = False,
) -> None:
    """Value a deal under way, or a book of them, with the Greeks."""
    from asr_cli.batch.local import attempt
    from asr_cli.cli.batches import finished
    from asr_cli.cli.books import warn_of_totals
    from asr_cli.desk import book
    from asr_cli.report.valuations import print_book, print_ladder, print_valuation

    with terminal(output_format) as out:
        records = live_records(
            out, hints, prices, held=held, spent=spent, trades=trades, start=start, date=date, allow_jumps=allow_jumps
        )
        shifts = None if ladder is None else parse("--ladder", book.parse_shifts, ladder)
        changes = replace(options.changes(settings, market, is_under_way=prices is not None), reads_live=True)
        deals = options.read_jobs(scenario_paths, changes)
        out.warn(book.about_shared_records(deals, records))
        jobs = [attempt(partial(book.on_its_evening, records=records), deal) for deal in deals]
        is_book, marks, work = len(jobs) > 1, [], partial(book.valued, shifts=shifts)
        labels = [book.label(deals, *each) for each in zip(deals, jobs, strict=True)]
        for number, scenario, results in finished(out, work, jobs, scheduler, labels):
            if not out.shows_tables:
                for result in results:
                    out.row(row_of(result))
            elif shifts:
                print_ladder(out.console, scenario, shifts, results)
            elif not is_book:
                print_valuation(out.console, scenario, results[0])
            out.warn(book.warnings_of(results), scenario.name * is_book)
            marks.append(book.Mark(results[0], records.share(deals[number])))
        if out.shows_tables and is_book and marks and not shifts:
            print_book(out.console, marks)
        warn_of_totals(out, deals, marks)
