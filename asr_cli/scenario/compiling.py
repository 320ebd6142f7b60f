"""From valid terms to the Problem that the solver sees."""

import math

import numpy as np

from asr_cli.model.costs import ExecutionCost, Penalty
from asr_cli.model.dynamics import TRADING_DAYS_A_YEAR, Dynamics
from asr_cli.model.impact import Impact
from asr_cli.model.problem import Method, Problem, State
from asr_cli.model.settlement import Settlement
from asr_cli.scenario.schedule import Schedule
from asr_cli.scenario.sections import Terms

_DEFAULT_UNWIND_RATE = 0.25


def _settlement(terms: Terms) -> Settlement:
    contract = terms.contract
    return Settlement(
        size=contract.shares or contract.notional or 0,
        fixed_notional=contract.notional is not None,
        discount=contract.discount,
        discount_per_share=contract.discount_per_share,
        floor=contract.floor or -math.inf,
        cap=contract.cap or math.inf,
    )


def _dynamics(terms: Terms) -> Dynamics:
    market = terms.market
    sigma = market.sigma or (market.volatility or 0) * market.spot / math.sqrt(TRADING_DAYS_A_YEAR)
    return Dynamics(market.spot, sigma, market.dynamics == "lognormal", terms.solver.shocks)


def _penalty(terms: Terms) -> tuple[Penalty, float | None]:
    """The penalty as given, and the participation of an `unwind_at` one, given or by default."""
    given = terms.execution.terminal_penalty
    if given is None and terms.contract.notional:
        return Penalty(), terms.execution.max_participation or _DEFAULT_UNWIND_RATE
    if given is None or given.value:
        return Penalty(forbidden=True), None
    return Penalty(given.linear or 0.0, given.quadratic or 0.0), given.unwind_at


def compile_problem(terms: Terms, schedule: Schedule) -> Problem:
    execution, solver, spot, days = terms.execution, terms.solver, terms.market.spot, schedule.days
    (penalty, unwind_rate), impact = _penalty(terms), execution.permanent_impact
    return Problem(
        settlement=_settlement(terms),
        early=np.array([day in schedule.early_days for day in range(days + 1)]),
        lookback=False,
        dynamics=_dynamics(terms),
        variances=np.ones(days),
        growths=np.ones(days),
        dividends=np.zeros(days),
        discounts=np.ones(days + 1),
        volumes=np.full(days, terms.market.volume),
        cost=ExecutionCost(execution.eta, execution.phi, execution.psi),
        max_participation=execution.max_participation or math.inf,
        buy_only=execution.buy_only,
        given_penalty=penalty,
        unwind_rate=unwind_rate,
        impact=Impact(impact.k, impact.alpha) if impact else None,
        gamma=terms.bank.gamma,
        start=State(0, spot, spot, spot, 0.0),
        method=Method(solver.method == "tree", solver.inventory_steps, solver.tolerance_bp),
    )
