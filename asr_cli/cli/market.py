"""`asr calibrate`, `asr backtest` and `asr order`."""

import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from asr_cli import files
from asr_cli.cli import options
from asr_cli.cli.options import Format, LedgerPath, OutputFormat, PlotPath, PolicyPath, ScenarioPath, Settings
from asr_cli.cli.price_file_options import AllowJumps, with_hints
from asr_cli.cli.terminal import Terminal, terminal
from asr_cli.dates import optional_date
from asr_cli.errors import InputError, parse
from asr_cli.market_data.hints import Hints
from asr_cli.report.rows import row_of
from asr_cli.solver import progress

if TYPE_CHECKING:
    from asr_cli.analysis.backtesting import Backtest
    from asr_cli.market_data.history import History
    from asr_cli.scenario.scenario import Scenario
    from asr_cli.solver.policy import Policy

_FILE_HELP = "A daily price history, as CSV, TSV or xlsx."
PricesPath = Annotated[Path, typer.Option("--prices", metavar="FILE", help=_FILE_HELP, readable=False)]
Start = Annotated[
    str | None, typer.Option(metavar="DATE", help="The first averaging day. Default: the contract's `start`.")
]


def _read(out: Terminal, path: Path, hints: Hints, for_fixings: bool) -> "History":
    from asr_cli.market_data.reader import read_history

    history = read_history(path, hints, with_volume=not for_fixings, with_vwap=for_fixings)
    if history.skipped:
        out.tell(history.skipped_note())
    return history


@with_hints
def calibrate(
    hints: Hints,
    prices: Annotated[Path, typer.Argument(metavar="PRICES", help=_FILE_HELP, readable=False, show_default=False)],
    date: Annotated[
        str | None, typer.Option("--date", metavar="DATE", help="As of this day. Default: the file's last.")
    ] = None,
    window: Annotated[int, typer.Option(min=2, help="How many daily returns to use.")] = 63,
    scenario_path: Annotated[
        Path | None, typer.Option("--out", metavar="SCENARIO.yaml", help="Write a scenario with this market.")
    ] = None,
    force: options.Force = False,
    output_format: OutputFormat = Format.table,
    allow_jumps: AllowJumps = False,
) -> None:
    """Estimate spot, volatility and volume from a price history."""
    from asr_cli.market_data import calibration
    from asr_cli.report.market import print_calibration

    with terminal(output_format) as out:
        files.check_outputs([scenario_path], [prices])
        history = _read(out, prices, hints, for_fixings=False)
        result = calibration.calibrate(history, optional_date("--date", date), window, allow_jumps)
        if scenario_path:
            files.write_new(scenario_path, calibration.scenario_text(history, result), force)
        out.result(result, lambda console: print_calibration(console, result))
        if not out.shows_tables:
            out.tell(calibration.NOT_ESTIMATED)
        out.wrote(scenario_path)


def _roll(
    out: Terminal, terms: "Scenario | Policy", history: "History", starts: list[datetime.date], allow_jumps: bool
) -> "list[Backtest]":
    from asr_cli.analysis import backtesting
    from asr_cli.report.market import rolling_cells, rolling_table

    table, results = rolling_table(out.console), []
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


@with_hints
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
    output_format: OutputFormat = Format.table,
    allow_jumps: AllowJumps = False,
) -> None:
    """Follow the policy along real prices, beside buying in a straight line."""
    from asr_cli.analysis import backtesting
    from asr_cli.report.ledger import LedgerWriter
    from asr_cli.report.market import print_backtest, print_rolling_summary

    with terminal(output_format) as out:
        files.check_outputs([ledger_path, plot], [scenario_path, policy_path, prices])
        scenario, saved = options.read_terms(scenario_path, settings, policy_path)
        history, first = _read(out, prices, hints, for_fixings=True), optional_date("--start", start)
        if rolling:
            starts = backtesting.rolling_starts(scenario, history, first, rolling)
            results = _roll(out, saved or scenario, history, starts, allow_jumps)
            if not results:
                return
            print_rolling_summary(out.console if out.shows_tables else out.aside, scenario, results)
        else:
            results = [backtesting.backtest(saved or scenario, history, first, allow_jumps)]
            out.result(results[0], lambda console: print_backtest(console, results[0]))
        traces = [backtesting.trace_of(result) for result in results]
        if ledger_path:
            with files.atomic_write(ledger_path) as file:
                writer = LedgerWriter(file, dated=True)
                for trace in traces:
                    writer.write(trace.ledger, trace.dates)
            out.wrote(ledger_path)
        if plot:
            from asr_cli.report.plots.backtests import backtest_figure, rolling_figure

            out.plot(rolling_figure(scenario, results) if rolling else backtest_figure(results[0]), plot)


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
    output_format: OutputFormat = Format.table,
    allow_jumps: AllowJumps = False,
) -> None:
    """Decide on a live deal: deliver now, or the next order."""
    from asr_cli.analysis import ordering
    from asr_cli.report.market import print_order
    from asr_cli.scenario.values import quantity

    with terminal(output_format) as out:
        shares, first, evening = (
            parse("--held", quantity, held),
            optional_date("--start", start),
            optional_date("--date", date),
        )
        scenario, saved = options.read_terms(scenario_path, settings, policy_path)
        history = _read(out, prices, hints, for_fixings=True)
        result = ordering.order(saved or scenario, history, shares, first, evening, allow_jumps)
        out.result(result, lambda console: print_order(console, scenario, result))
