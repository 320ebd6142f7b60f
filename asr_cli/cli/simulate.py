"""`asr simulate`."""

from contextlib import ExitStack
from typing import Annotated

import typer

from asr_cli import files
from asr_cli.cli import options
from asr_cli.cli.options import Format, LedgerPath, OutputFormat, PlotPath, PolicyPath, ScenarioPath, Seed, Settings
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
    output_format: OutputFormat = Format.table,
) -> None:
    """Follow the policy along drawn paths."""
    from asr_cli.policy.policy import solve
    from asr_cli.report import simulations
    from asr_cli.report.ledger import LedgerWriter
    from asr_cli.scenario.values import whole_number
    from asr_cli.simulator.paths import TYPICAL
    from asr_cli.simulator.walk import Ledger
    from asr_cli.studies import simulate as simulation

    with terminal(output_format) as out:
        count = parse("--paths", whole_number(simulation.MAX_PATHS), paths)
        files.check_outputs([ledger_path, plot], [scenario_path, policy_path])
        scenario, saved = options.read_terms(scenario_path, settings, policy_path)
        policy, dates = saved or solve(scenario), scenario.schedule.dates
        few = typical or count <= simulation.FEW_PATHS
        shown: list[tuple[Ledger, Ledger]] = []
        with ExitStack() as stack:
            writer = ledger_path and LedgerWriter(stack.enter_context(files.atomic_write(ledger_path)), bool(dates))

            def keep(ours: Ledger, line: Ledger) -> None:
                if writer:
                    writer.write(ours, dates)
                if few:
                    shown.append((ours, line))

            result = simulation.simulate(policy, count, seed, typical, keep)
        out.wrote(ledger_path)
        names = TYPICAL if typical else [f"path {number + 1}" for number in range(count * few)]
        if few:
            out.result(result, lambda console: simulations.print_paths(console, scenario, result, shown[0][0], names))
        else:
            out.result(result, lambda console: simulations.print_summary(console, scenario, result))
        if plot:
            from asr_cli.report.plots.distributions import distributions_figure
            from asr_cli.report.plots.paths import STRAIGHT_LINE, paths_figure

            title = f"{scenario.name}: {result.paths:,} paths of seed {seed}"
            if few:
                ledgers = dict(zip(("policy", STRAIGHT_LINE), shown[0], strict=True))
                out.plot(paths_figure(title, scenario, ledgers, names, dates), plot)
            else:
                out.plot(distributions_figure(title, scenario, result.outcomes, result.straight_line_outcomes), plot)
