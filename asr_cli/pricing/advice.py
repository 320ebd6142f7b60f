"""The solver's failures, as refusals that name the file, the line, the key and the fix."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from asr_cli import machine, progress
from asr_cli.model.failures import Failure, LimitRoundedAway, NoBreakEven, NothingSettles, TooLarge, Unsettled
from asr_cli.model.problem import Problem
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver.rare_paths import is_set_by_rare_paths
from asr_cli.solver.refinement import refine

_RELATIVE_GAMMAS = (1, 0.3, 0.1, 0.03, 0.01, 0.001, 0)
_USUAL_TERMINATION = 0.5  # of the spot


@contextmanager
def advised(scenario: Scenario) -> Iterator[None]:
    """Work on a scenario's problems: report progress under its name, and raise InputError for a Failure."""
    with progress.about(scenario.name):
        try:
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
            contract = scenario.terms.contract
            bounds = "`min_shares` and `max_shares`, which limit what a discount can change; then " * bool(
                contract.min_shares or contract.max_shares
            )
            fee = "the `fee`, whose parts limit what a discount can change; then " * bool(contract.fee)
            return "", (
                f"no discount breaks even, and no premium up to {failure.widest:.0%} does. "
                f"Check {bounds}{fee}`gamma`, the execution costs and the margin."
            )
        case NothingSettles():
            return "contract.notional", (
                "on some path the settlement price falls to zero, so no number of shares settles the contract. "
                "Add a `floor`, or use `dynamics: lognormal`."
            )
    return "", "the price overflows. Check the scale of `gamma`, `eta`, `sigma` and `volume`."


def _too_large(scenario: Scenario, failure: TooLarge) -> tuple[str, str]:
    problem = scenario.problem
    if not failure.most_holdings:  # an engine without an axis of holdings
        key, fix = "contract.days", "Raise `tolerance_bp`, narrow the budget's range or shorten the contract."
    elif problem.method.tree:
        key, fix = "solver.method", "Use `method: grid`, or fewer `inventory_steps` or `days`."
    elif problem.impact_of(problem.shares) > problem.days * problem.dynamics.sigma:
        key, fix = "execution.permanent_impact", "The impact is out of scale with `sigma`: check `k`."
    elif problem.order_limits.sum() < problem.shares / 10:
        key, fix = "execution.max_participation", "The limit buys a tiny part of the contract: check it and `volume`."
    elif problem.method.inventory_steps:
        key, fix = "solver.inventory_steps", "Use fewer steps, or leave the key out."
    else:
        key, fix = "contract.days", "Raise `tolerance_bp`, pin `inventory_steps` or shorten the contract."
    if failure.memory > machine.memory_allowed() or not failure.most_holdings:
        need = (
            f"about {failure.memory / 1e9:,.1f} GB, over half of the {machine.memory() / 1e9:,.1f} GB that may be used"
        )
    else:
        need = f"{failure.holdings:,} holdings a day, over the limit of {failure.most_holdings:,}"
    return key, f"this solve needs {need}. {fix}"


def _unsettled(scenario: Scenario, failure: Unsettled) -> tuple[str, str]:
    problem = failure.problem
    start, lower_gamma, can_hold = problem.start, _gamma_that_settles(scenario, problem), problem.most_held
    fall = 1 - float(problem.settlement.shares_due(start.average)) / can_hold
    fixes = []
    if _settles_with_termination(problem):
        fixes.append(
            "add the confirmation's termination price, below which the bank may close the deal out: "
            f"`termination_price: {_USUAL_TERMINATION:.0%}` has been tried, and settles"
        )
    fixes += [f"lower the risk aversion: {lower_gamma} has been tried, and settles"] * bool(lower_gamma)
    if lower_gamma and fall < 1 - failure.lowest:
        outrun = f"once the average falls by {fall:.0%}, more are due" if fall > 0 else "more are due already"
        return "execution.max_participation", (
            f"the price does not settle, because of this limit. The bank can buy {can_hold:,.0f} shares in all, and "
            f"{outrun}. At this risk aversion, ever rarer falls that it cannot hedge set the price. "
            + _in_turn([*fixes, "lengthen the contract, or raise the limit"])
        )
    lognormal = "" if problem.dynamics.lognormal else ", or use `dynamics: lognormal`"
    bound = f"add a `floor` or `max_shares` if the contract has one, since it changes the price{lognormal}"
    return "contract.notional", (
        f"the price does not settle: it depends on paths where the average falls towards {failure.lowest:.0%} of the "
        f"spot and the shares due grow without bound. {_in_turn(fixes if lower_gamma else [*fixes, bound])}"
    )


def _in_turn(fixes: list[str]) -> str:
    text = ". Or ".join(fixes)
    return f"{text[0].upper()}{text[1:]}."


def _settles_with_termination(problem: Problem) -> bool:
    level = _USUAL_TERMINATION * problem.dynamics.spot
    with suppress(Failure):
        if problem.termination_price < level < problem.start.price and not problem.method.keeps_holding:
            return bool(refine(replace(problem, termination_price=level)))
    return False


def _gamma_that_settles(scenario: Scenario, problem: Problem) -> str | None:
    """A lower risk aversion, written as the scenario writes its own, whose price settles and is not set by a tail."""
    scale = problem.shares * problem.dynamics.sigma
    key, unit = ("gamma", 1) if scenario.terms.bank.relative_gamma is None else ("relative_gamma", scale)
    for relative in (each for each in _RELATIVE_GAMMAS if each < 0.7 * problem.gamma * scale):
        written = f"{relative / scale * unit:.2g}"
        less_averse = replace(problem, gamma=float(written) / unit)
        with suppress(Failure):
            if not is_set_by_rare_paths(less_averse, refine(less_averse)):
                return f"`{key}: {written}`"
    return None
