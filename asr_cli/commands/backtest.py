"""The command `asr backtest`."""

from functools import partial
from typing import TYPE_CHECKING, Annotated

from asr_cli.commands.options import (
    PRICES_HELP,
    AllowJumps,
    Ledger,
    OneScenario,
    Plot,
    SavedPolicy,
    Start,
    to_read,
)
from asr_cli.commands.runner import Job, Run
from asr_cli.commands.strategies import Strategy, rule_of
from asr_cli.errors import AsrError
from asr_cli.market_data.hints import PRICE_HINTS, Hints
from asr_cli.option import Option
from asr_cli.results import Results
from asr_cli.scenario import values

if TYPE_CHECKING:
    from asr_cli.desk.backtest import Backtest


def backtest(
    run: Run,
    prices: Annotated[object, to_read("FILE", PRICES_HELP)],
    hints: Annotated[Hints, PRICE_HINTS],
    scenario: OneScenario = None,
    start: Start = None,
    rolling: Annotated[
        int | None, Option("STEP", "Start again every STEP trading days, and summarise.", values.whole_number(10**6))
    ] = None,
    policy: SavedPolicy = None,
    strategy: Strategy = None,
    out: Ledger = None,
    plot: Plot = None,
    allow_jumps: AllowJumps = False,
) -> "Results[Backtest]":
    """Follow the policy along real prices, beside buying in a straight line."""
    from asr_cli.desk import backtest as backtesting
    from asr_cli.market_data.reader import read_history
    from asr_cli.report.backtests import RollingList, print_backtest, print_rolling_summary
    from asr_cli.report.ledger import LedgerWriter

    read = run.job(lambda: (*run.terms(scenario, policy), read_history(prices, hints, with_vwap=True)))
    if isinstance(read.subject, AsrError):
        raise read.subject
    given, saved, history = read.subject
    starts = backtesting.rolling_starts(given, history, start, rolling) if rolling else [start]
    jobs = [Job(each, f"start {each}", f"start {each}", read.sources) for each in starts]
    work = partial(backtesting.backtest, saved or given, history, allow_jumps=allow_jumps, rule=rule_of(strategy))
    show = RollingList(given, strategy is not None).add if rolling else print_backtest
    results = Results(found for _, found in run.each(jobs, work, lambda console, _, found: show(console, found)))
    if rolling and results and (console := run.audience.console or run.audience.aside):
        print_rolling_summary(console, given, results)
    if out and results:
        with run.ledger_file(out) as file:
            writer = LedgerWriter(file)
            for result in results:
                writer.write(result.ledger)
    if plot and results:
        from asr_cli.report.plots.backtests import backtest_figure, rolling_figure

        run.plot(plot, rolling_figure(given, results) if rolling else backtest_figure(results[0]))
    return results
