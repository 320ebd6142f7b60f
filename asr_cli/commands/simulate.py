"""The command `asr simulate`."""

from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from asr_cli import inputs
from asr_cli.commands.options import (
    CORRELATION,
    REVERSION,
    Correlation,
    Ledger,
    OneScenario,
    Plot,
    Reversion,
    SavedPolicy,
    Seed,
    VolOfVol,
)
from asr_cli.commands.runner import Run
from asr_cli.commands.strategies import Strategy, rule_of
from asr_cli.errors import InputError, parse
from asr_cli.option import Option
from asr_cli.scenario import values

if TYPE_CHECKING:
    from asr_cli.policy.policy import Policy
    from asr_cli.scenario.scenario import Scenario
    from asr_cli.studies.simulate import Simulation


path_count = values.whole_number(10_000_000)


def _paths(given: Any) -> Any:
    """A count of paths to draw, or in Python an array of the user's own."""
    if not (isinstance(given, list | tuple) or getattr(given, "shape", None)):
        return path_count(given)
    import numpy as np

    try:
        return np.asarray(given, float)
    except (TypeError, ValueError):
        raise ValueError("is not a count, or an array of prices. Give one, as [path, day].") from None


def simulate(
    run: Run,
    scenario: OneScenario = None,
    paths: Annotated[Any, Option("N", "How many to draw. Up to 10 are shown one by one.", _paths)] = 10_000,
    seed: Seed = 0,
    typical: Annotated[bool, Option("", "In their place, pick a rising, a falling and an oscillating path.")] = False,
    policy: SavedPolicy = None,
    strategy: Strategy = None,
    out: Ledger = None,
    plot: Plot = None,
    vol_of_vol: VolOfVol = 0.0,
    reversion: Reversion = REVERSION,
    correlation: Correlation = CORRELATION,
) -> "Simulation":
    """Follow the policy along drawn paths, and score a strategy of your own against it."""
    from asr_cli.model.volatility_process import VolatilityProcess
    from asr_cli.policy.policy import solve
    from asr_cli.report.ledger import LedgerWriter
    from asr_cli.report.simulations import print_simulation
    from asr_cli.simulator.paths import check_prices
    from asr_cli.studies import simulate as simulation

    called = inputs.current().called
    if vol_of_vol and (typical or not isinstance(paths, int)):
        raise InputError(f"{called('vol_of_vol')}: is for paths that are drawn at random. Give only a count of paths.")
    if not vol_of_vol and (reversion, correlation) != (REVERSION, CORRELATION):
        raise InputError(f"{called('reversion')} and {called('correlation')} go with {called('vol_of_vol')}. Add it.")
    process = VolatilityProcess(vol_of_vol, reversion, correlation) if vol_of_vol else None
    rule, draw = rule_of(strategy), simulation.Draw(paths, seed, typical, process)

    def work(terms: "tuple[Scenario, Policy | None]") -> "Simulation":
        if not isinstance(paths, int):
            parse("paths", partial(check_prices, terms[0].rough_problem), paths)
        followed = terms[1] or solve(terms[0])
        if not out:
            return simulation.simulate(followed, draw, rule)
        with run.ledger_file(out) as file:
            return simulation.simulate(followed, draw, rule, LedgerWriter(file).write)

    _, result = run.one(lambda: run.terms(scenario, policy), work, lambda to, _, found: print_simulation(to, found))
    if plot:
        from asr_cli.report.plots.results import simulation_figure

        run.plot(plot, simulation_figure(result))
    return result
