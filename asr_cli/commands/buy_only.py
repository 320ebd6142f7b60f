"""The command `asr buy-only`."""

from functools import partial
from typing import TYPE_CHECKING

from asr_cli.commands.options import (
    OneScenario,
    Plot,
    Seed,
)
from asr_cli.commands.runner import Run
from asr_cli.results import Results

if TYPE_CHECKING:
    from asr_cli.studies.variants import Constrained


def buy_only(run: Run, scenario: OneScenario = None, seed: Seed = 0, plot: Plot = None) -> "Results[Constrained]":
    """Show what it costs never to sell: both prices, and both strategies on the same paths."""
    from asr_cli.report.simulations import print_buy_only
    from asr_cli.simulator.paths import TYPICAL
    from asr_cli.studies.variants import cost_of_never_selling

    work = partial(cost_of_never_selling, seed=seed if plot or run.audience.console else None)
    ((given, prices),) = run.each(
        [run.job(lambda: run.scenario(scenario))],
        work,
        lambda console, _, prices: print_buy_only(console, prices.variants),
        warnings=lambda prices: ((text, each.label) for each in prices for text in each.warnings),
    )
    if plot:
        from asr_cli.report.plots.paths import paths_figure

        ledgers, title = (
            {each.label: each.ledger for each in prices.variants},
            f"{given.name}: buy only against unconstrained",
        )
        run.plot(plot, paths_figure(title, given, ledgers, TYPICAL, given.schedule.dates))
    return prices
