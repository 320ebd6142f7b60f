"""`asr explain`."""

from typing import Annotated

import typer

from asr_cli import files
from asr_cli.cli import options
from asr_cli.cli.options import Format, MarketPath, OutputFormat, PlotPath, Settings, SignedPath
from asr_cli.cli.price_file_options import AllowJumps, LivePricesPath, Start, TradesPath, live_records, with_hints
from asr_cli.cli.terminal import terminal
from asr_cli.dates import optional_date
from asr_cli.market_data.hints import Hints
from asr_cli.results import row_of


@with_hints
def explain(
    hints: Hints,
    scenario_path: SignedPath,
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
    market: MarketPath = None,
    output_format: OutputFormat = Format.table,
    allow_jumps: AllowJumps = False,
) -> None:
    """Give the bank's profit since the start, and each day's change by cause."""
    from asr_cli.desk import explain as explaining
    from asr_cli.report.explanations import print_explanations

    with terminal(output_format) as out:
        records = live_records(out, hints, prices, trades=trades, start=start, date=date, allow_jumps=allow_jumps)
        first = optional_date("--since", since)
        scenario = options.read_scenario(scenario_path, options.changes(settings, market, is_under_way=True))
        files.check_outputs([plot], [scenario_path, market, *records.files(scenario)])
        history, blotter = records.history(scenario), records.blotter(scenario)
        rows = explaining.explain(scenario, history, blotter, records.start, first, records.date, allow_jumps)
        if out.shows_tables:
            print_explanations(out.console, scenario, rows)
        else:
            for row in rows:
                out.row(row_of(row))
        out.warn(rows[-1].warnings)
        if plot:
            from asr_cli.report.plots.explanations import explanations_figure

            out.plot(explanations_figure(rows, scenario.terms.currency), plot)
