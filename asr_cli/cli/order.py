"""`asr order`."""

from typing import Annotated

import typer

from asr_cli.cli import options
from asr_cli.cli.options import Format, MarketPath, OutputFormat, PolicyPath, ScenarioPath, Settings
from asr_cli.cli.price_file_options import AllowJumps, PricesPath, Start, read_prices, with_hints
from asr_cli.cli.terminal import terminal
from asr_cli.dates import optional_date
from asr_cli.errors import parse
from asr_cli.market_data.hints import Hints


@with_hints
def order(
    hints: Hints,
    prices: PricesPath,
    held: Annotated[str, typer.Option(metavar="N", help="The shares bought so far.")],
    scenario_path: ScenarioPath = None,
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
    from asr_cli.desk import order as ordering
    from asr_cli.report.market import print_order
    from asr_cli.scenario.values import quantity

    with terminal(output_format) as out:
        shares, first, evening = (
            parse("--held", quantity, held),
            optional_date("--start", start),
            optional_date("--date", date),
        )
        scenario, saved = options.read_terms(
            scenario_path, options.changes(settings, market, is_under_way=True), policy_path
        )
        history = read_prices(out, prices, hints, for_fixings=True)
        result = ordering.order(saved or scenario, history, shares, first, evening, allow_jumps)
        out.result(result, lambda console: print_order(console, scenario, result))
