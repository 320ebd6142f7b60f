"""`asr order`."""

from typing import Annotated

import typer

from asr_cli.cli import options
from asr_cli.cli.options import Format, MarketPath, OutputFormat, PolicyPath, ScenarioPath, Settings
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
from asr_cli.market_data.hints import Hints


@with_hints
def order(
    hints: Hints,
    scenario_path: ScenarioPath = None,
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
    market: MarketPath = None,
    output_format: OutputFormat = Format.table,
    allow_jumps: AllowJumps = False,
) -> None:
    """Decide on a live deal: deliver now, or the next order."""
    from asr_cli.desk.records import order_from
    from asr_cli.report.orders import print_order

    with terminal(output_format) as out:
        records = live_records(
            out, hints, prices, held=held, spent=spent, trades=trades, start=start, date=date, allow_jumps=allow_jumps
        )
        changes = options.changes(settings, market, is_under_way=True)
        scenario, saved = options.read_terms(scenario_path, changes, policy_path)
        result = order_from(saved or scenario, scenario, records)
        out.result(result, lambda console: print_order(console, scenario, result))
