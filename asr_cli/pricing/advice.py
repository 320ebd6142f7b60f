"""The solver's failures, as refusals that name the file, the line, the key and the fix."""

from collections.abc import Iterator
from contextlib import contextmanager

from asr_cli import machine, progress
from asr_cli.model.failures import Failure, LimitRoundedAway, NoBreakEven, NothingSettles, TooLarge, Unsettled
from asr_cli.scenario.scenario import Scenario


@contextmanager
def advised(scenario: Scenario) -> Iterator[None]:
    """Work on a scenario's problems: report progress under its name, and raise InputError for a Failure."""
    try:
        with progress.about(scenario.name):
            yield
    except Failure as failure:
        raise scenario.origin.refusal(*_advice(scenario, failure)) from None


def _advice(scenario: Scenario, failure: Failure) -> tuple[str, str]:
    """The key at fault, and what to say of it."""
    match failure:
        case TooLarge():
            return _too_large(scenario, failure)
        case Unsettled():
            return _unsettled(scenario, failure)
        case LimitRoundedAway():
            return "solver.inventory_steps", (
                f"on {scenario.terms.solver.inventory_steps} steps the tree rounds the participation limit down too "
                "far to complete the contract. Leave `inventory_steps` out, or use `method: grid`."
            )
        case NoBreakEven():
            return "", (
                f"no discount breaks even, and no premium up to {failure.widest:.0%} does. "
                "Check `gamma`, the execution costs and the margin."
            )
        case NothingSettles():
            return "contract.notional", (
                "on some path the settlement price falls to zero, so no number of shares settles the contract. "
                "Add a `floor`, or use `dynamics: lognormal`."
            )
    return "", "the price overflows. Check the scale of `gamma`, `eta`, `sigma` and `volume`."


def _too_large(scenario: Scenario, failure: TooLarge) -> tuple[str, str]:
    problem = scenario.problem
    if problem.method.tree:
        key, fix = "solver.method", "Use `method: grid`, or fewer `inventory_steps` or `days`."
    elif problem.impact_of(problem.shares) > problem.days * problem.dynamics.sigma:
        key, fix = "execution.permanent_impact", "The impact is out of scale with `sigma`: check `k`."
    elif problem.order_limits.sum() < problem.shares / 10:
        key, fix = "execution.max_participation", "The limit buys a tiny part of the contract: check it and `volume`."
    elif problem.method.inventory_steps:
        key, fix = "solver.inventory_steps", "Use fewer steps, or leave the key out."
    else:
        key, fix = "contract.days", "Raise `tolerance_bp`, pin `inventory_steps` or shorten the contract."
    if failure.memory > machine.memory_allowed():
        need = f"about {failure.memory / 1e9:,.1f} GB, over half of this machine's {machine.memory() / 1e9:,.1f} GB"
    else:
        need = f"{failure.holdings:,} holdings a day, over the limit of {failure.most_holdings:,}"
    return key, f"this solve needs {need}. {fix}"


def _unsettled(scenario: Scenario, failure: Unsettled) -> tuple[str, str]:
    lognormal = "" if scenario.problem.dynamics.lognormal else "use `dynamics: lognormal`, "
    return "contract.notional", (
        f"the price does not settle: it depends on paths where the average falls towards {failure.lowest:.0%} of the "
        f"spot and the shares due grow without bound. Add a `floor`, {lognormal}or lower `gamma`."
    )
