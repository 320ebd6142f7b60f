"""Rules that bind several keys together."""

import math

from asr_cli.model.problem import ROUNDING
from asr_cli.scenario.scenario import Scenario

_MAX_LOGNORMAL_DEVIATION = 2.0


def check(scenario: Scenario) -> None:
    """Raise InputError unless the terms, each valid alone, make a contract that can be priced."""
    _check_market(scenario)
    _check_settlement(scenario)
    _check_method(scenario)
    _check_completion(scenario)


def _check_market(scenario: Scenario) -> None:
    market, refusal = scenario.terms.market, scenario.origin.refusal
    if market.sigma is None and market.volatility is None:
        raise refusal("market.sigma", "is missing. Add `sigma` (currency per √day) or `volatility` (annual, as 21%).")
    if isinstance(market.volume, tuple) and len(market.volume) != scenario.days:
        raise refusal(
            "market.volume",
            f"has {len(market.volume)} numbers for {scenario.days} days. Give one per day, or a single number.",
        )
    deviation = scenario.problem.dynamics.sigma / market.spot * math.sqrt(scenario.days)
    if scenario.problem.dynamics.lognormal and deviation > _MAX_LOGNORMAL_DEVIATION:
        raise refusal(
            "market.sigma" if market.sigma else "market.volatility",
            f"gives a deviation of {deviation:.0%} over the contract, and lognormal dynamics allow "
            f"{_MAX_LOGNORMAL_DEVIATION:.0%}. Lower it, or shorten the contract.",
        )


def _check_settlement(scenario: Scenario) -> None:
    settlement, refusal = scenario.problem.settlement, scenario.origin.refusal
    if not settlement.size:
        raise refusal("contract.shares", "is missing. Add `shares` (a share count) or `notional` (an amount of money).")
    if settlement.floor > settlement.cap:
        raise refusal("contract.floor", f"{settlement.floor:g} is above the cap, {settlement.cap:g}. Swap them.")
    if settlement.price(scenario.problem.dynamics.spot) <= 0:
        raise refusal("contract.discount_per_share", "leaves no positive settlement price at the spot. Lower it.")
    if settlement.fixed_notional and scenario.problem.penalty.forbidden:
        raise refusal(
            "execution.terminal_penalty",
            "cannot be forbidden with a fixed notional, whose share count is not known in advance. "
            "Remove it, or write {unwind_at: 25%}.",
        )


def _check_method(scenario: Scenario) -> None:
    solver, refusal = scenario.terms.solver, scenario.origin.refusal
    contract = scenario.terms.contract
    follow_the_average = {
        "contract.notional": contract.notional,
        "contract.floor": contract.floor,
        "contract.cap": contract.cap,
        "market.dynamics": scenario.problem.dynamics.lognormal,
    }
    needs_grid = [key for key, value in follow_the_average.items() if value]
    if scenario.problem.impact:
        if needs_grid:
            raise refusal(
                "execution.permanent_impact",
                f"does not combine with {needs_grid[0]}: it needs fixed shares, normal dynamics and no floor or cap. "
                "Remove one of the two.",
            )
        needs_grid.append("execution.permanent_impact")
    if solver.shocks == "gaussian":
        needs_grid.append("gaussian solver.shocks")
    if solver.method == "tree" and needs_grid:
        raise refusal(
            "solver.method",
            f"the exact tree does not support {needs_grid[0]}. Use `method: grid` and leave `inventory_steps` out "
            "(--set method=grid --set inventory_steps=null).",
        )


def _check_completion(scenario: Scenario) -> None:
    problem = scenario.problem
    if problem.least_held[0] > ROUNDING * problem.shares:
        needed = math.ceil(problem.shares / problem.volumes.sum() * 1e6 * (1 - ROUNDING / 2)) / 1e4
        raise scenario.origin.refusal(
            "execution.max_participation",
            f"the contract cannot be completed: this limit buys {problem.order_limits.sum():,.0f} of the "
            f"{problem.shares:,.0f} shares in {problem.days} days. The smallest limit that would do is {needed:.10g}%.",
        )
