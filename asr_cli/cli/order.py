"""`asr order`."""

from typing import Annotated

import typer

from asr_cli.cli import options
from asr_cli.cli.options import Format, MarketPaths, OutputFormat, PolicyPath, ScenarioPaths, Settings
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
from asr_cli.errors import InputError
from asr_cli.market_data.hints import PRICE_HINTS, TRADE_HINTS, Hints
from asr_cli.results import row_of


@with_hints(PRICE_HINTS, TRADE_HINTS)
def order(
    hints: Hints,
    scenario_paths: ScenarioPaths = None,
    prices: LivePricesPath = None,
    trades: TradesPath = None,
    held: Held = None,
    spent: Spent = None,
    start: Start = None,
    date: Annotated[
        str | None,
        typer.Option("--date", metavar="DATE", help="Decide on this day's evening. Default: the file's last."),
    ] = None,
    policy_path: PolicyPath = None,
    settings: Settings = None,
    market: MarketPaths = None,
    output_format: OutputFormat = Format.table,
    allow_jumps: AllowJumps = False,
) -> None:
    """Decide on a live deal, or on a book of them: deliver now, or the next order."""
    from asr_cli.cli.books import in_turn, warn_of_totals
    from asr_cli.desk import book
    from asr_cli.desk.records import order_from
    from asr_cli.report.orders import print_order, print_order_sheet

    with terminal(output_format) as out:
        records = live_records(
            out, hints, prices, held=held, spent=spent, trades=trades, start=start, date=date, allow_jumps=allow_jumps
        )
        changes = options.changes(settings, market, is_under_way=True)
        if len(scenario_paths or ()) < 2:
            scenario, saved = options.read_terms(scenario_paths[0] if scenario_paths else None, changes, policy_path)
            result = order_from(saved or scenario, scenario, records)
            out.result(result, lambda console: print_order(console, scenario, result))
            return
        if policy_path:
            raise InputError(f"--policy {policy_path}: is one deal's. Give that deal alone, or leave --policy out.")
        deals, decided, marks = options.read_jobs(scenario_paths, changes), [], []
        out.warn(book.about_shared_records(deals, records))
        for deal, each in in_turn(out, lambda deal: order_from(deal, deal, records), deals):
            if not out.shows_tables:
                out.row(row_of(each))
            out.warn(each.warnings, deal.name)
            decided.append(deal)
            marks.append(book.Mark(each, records.share(deal)))
        if out.shows_tables and marks:
            print_order_sheet(out.console, decided, marks)
        out.warn(book.about_limits(marks))
        warn_of_totals(out, deals, marks)
