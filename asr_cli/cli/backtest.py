"""`asr backtest`."""

import datetime
from typing import TYPE_CHECKING, Annotated

import typer

from asr_cli import files, progress
from asr_cli.cli import options
from asr_cli.cli.options import (
    Format,
    LedgerPath,
    MarketPaths,
    OutputFormat,
    PlotPath,
    PolicyPath,
    ScenarioPath,
    Settings,
)
from asr_cli.cli.price_file_options import AllowJumps, PricesPath, Start, read_prices, with_hints
from asr_cli.cli.terminal import Terminal, terminal
from asr_cli.dates import optional_date
from asr_cli.errors import InputError
from asr_cli.market_data.hints import PRICE_HINTS, Hints
from asr_cli.results import row_of

if TYPE_CHECKING:
    from asr_cli.desk.backtest import Backtest
    from asr_cli.market_data.price_history import PriceHistory
    from asr_cli.policy.policy import Policy
    from asr_cli.scenario.scenario import Scenario


def _roll(
    out: Terminal, terms: "Scenario | Policy", history: "PriceHistory", starts: list[datetime.date], allow_jumps: bool
) -> "list[Backtest]":
    from asr_cli.desk import backtest as backtesting
    from asr_cli.policy.policy import scenario_of
    from asr_cli.report.market import rolling_cells, rolling_table

    table, results = rolling_table(out.console, scenario_of(terms)), []
    for start in progress.counted("Backtesting", starts, len(starts)):
        try:
            result = backtesting.backtest(terms, history, start, allow_jumps)
        except InputError as error:
            out.fail(error, f"start {start}")
            continue
        if out.shows_tables:
            out.hide_progress()
            table.add(rolling_cells(result))
        else:
            out.row(row_of(result))
        out.warn(result.warnings, f"start {start}")
        results.append(result)
    return results


@with_hints(PRICE_HINTS)
def backtest(
    hints: Hints,
    prices: PricesPath,
    scenario_path: ScenarioPath = None,
    start: Start = None,
    rolling: Annotated[
        int | None, typer.Option(metavar="STEP", min=1, help="Start again every STEP trading days, and summarise.")
    ] = None,
    policy_path: PolicyPath = None,
    ledger_path: LedgerPath = None,
    plot: PlotPath = None,
    settings: Settings = None,
    market: MarketPaths = None,
    output_format: OutputFormat = Format.table,
    allow_jumps: AllowJumps = False,
) -> None:
    """Follow the policy along real prices, beside buying in a straight line."""
    from asr_cli.desk import backtest as backtesting
    from asr_cli.report.ledger import LedgerWriter
    from asr_cli.report.market import print_backtest, print_rolling_summary

    with terminal(output_format, ledger_path) as out:
        files.check_outputs([ledger_path, plot], [scenario_path, policy_path, prices, *(market or ())])
        scenario, saved = options.read_terms(scenario_path, options.changes(settings, market), policy_path)
        history, first = read_prices(out, prices, hints, for_fixings=True), optional_date("--start", start)
        if rolling:
            starts = backtesting.rolling_starts(scenario, history, first, rolling)
            results = _roll(out, saved or scenario, history, starts, allow_jumps)
            if not results:
                return
            print_rolling_summary(out.console if out.shows_tables else out.aside, scenario, results)
        else:
            results = [backtesting.backtest(saved or scenario, history, first, allow_jumps)]
            out.result(results[0], lambda console: print_backtest(console, results[0]))
        if ledger_path:
            with files.atomic_write(ledger_path) as file:
                writer = LedgerWriter(file)
                for result in results:
                    writer.write(result.ledger)
            out.wrote(ledger_path)
        if plot:
            from asr_cli.report.plots.backtests import backtest_figure, rolling_figure

            out.plot(rolling_figure(scenario, results) if rolling else backtest_figure(results[0]), plot)
