"""`asr simulate`."""

from contextlib import nullcontext
from typing import Annotated

import typer

from asr_cli import files
from asr_cli.cli import options
from asr_cli.cli.options import (
    Format,
    LedgerPath,
    MarketPaths,
    OutputFormat,
    PlotPath,
    PolicyPath,
    ScenarioPath,
    Seed,
    Settings,
)
from asr_cli.cli.terminal import terminal
from asr_cli.errors import parse


def simulate(
    scenario_path: ScenarioPath = None,
    paths: Annotated[str, typer.Option(metavar="N", help="How many to draw. Up to 10 are shown one by one.")] = "10000",
    seed: Seed = 0,
    typical: Annotated[
        bool, typer.Option("--typical", help="In their place, pick a rising, a falling and an oscillating path.")
    ] = False,
    policy_path: PolicyPath = None,
    ledger_path: LedgerPath = None,
    plot: PlotPath = None,
    settings: Settings = None,
    market: MarketPaths = None,
    output_format: OutputFormat = Format.table,
) -> None:
    """Follow the policy along drawn paths."""
    from asr_cli.policy.policy import solve
    from asr_cli.report import simulations
    from asr_cli.report.ledger import LedgerWriter
    from asr_cli.scenario.values import whole_number
    from asr_cli.simulator.paths import TYPICAL
    from asr_cli.studies import simulate as simulation

    with terminal(output_format, ledger_path) as out:
        count = parse("--paths", whole_number(simulation.MAX_PATHS), paths)
        files.check_outputs([ledger_path, plot], [scenario_path, policy_path, *(market or ())])
        scenario, saved = options.read_terms(scenario_path, options.changes(settings, market), policy_path)
        policy = saved or solve(scenario)
        with files.atomic_write(ledger_path) if ledger_path else nullcontext() as file:
            result = simulation.simulate(policy, count, seed, typical, LedgerWriter(file).write if file else None)
        out.wrote(ledger_path)
        few = result.paths <= simulation.FEW_PATHS
        names = TYPICAL if typical else [f"path {number + 1}" for number in range(count * few)]
        if few:
            out.result(result, lambda console: simulations.print_paths(console, scenario, result, result.ledger, names))
        else:
            out.result(result, lambda console: simulations.print_summary(console, scenario, result))
        if plot:
            from asr_cli.report.plots.results import simulation_figure

            out.plot(simulation_figure(result, names), plot)
