"""The command `asr simulate`."""

from typing import TYPE_CHECKING, Annotated

from asr_cli import files
from asr_cli.commands.options import (
    Ledger,
    OneScenario,
    Plot,
    SavedPolicy,
    Seed,
)
from asr_cli.commands.runner import Run
from asr_cli.option import Option
from asr_cli.scenario import values

if TYPE_CHECKING:
    from asr_cli.policy.policy import Policy
    from asr_cli.scenario.scenario import Scenario
    from asr_cli.studies.simulate import Simulation


_MOST_PATHS = 10_000_000


def simulate(
    run: Run,
    scenario: OneScenario = None,
    paths: Annotated[
        int, Option("N", "How many to draw. Up to 10 are shown one by one.", values.whole_number(_MOST_PATHS))
    ] = 10_000,
    seed: Seed = 0,
    typical: Annotated[bool, Option("", "In their place, pick a rising, a falling and an oscillating path.")] = False,
    policy: SavedPolicy = None,
    out: Ledger = None,
    plot: Plot = None,
) -> "Simulation":
    """Follow the policy along drawn paths."""
    from asr_cli.policy.policy import solve
    from asr_cli.report.ledger import LedgerWriter
    from asr_cli.report.simulations import print_simulation
    from asr_cli.studies import simulate as simulation

    def work(terms: "tuple[Scenario, Policy | None]") -> "Simulation":
        followed = terms[1] or solve(terms[0])
        if not out:
            return simulation.simulate(followed, paths, seed, typical)
        with run.writing(out), files.atomic_write(out) as file:
            return simulation.simulate(followed, paths, seed, typical, LedgerWriter(file).write)

    _, result = run.one(lambda: run.terms(scenario, policy), work, lambda to, _, found: print_simulation(to, found))
    if plot:
        from asr_cli.report.plots.results import simulation_figure

        run.plot(plot, simulation_figure(result))
    return result
