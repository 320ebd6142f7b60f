"""Turning valid terms into the Problem that the solver sees."""

import math
from dataclasses import astuple, fields, replace

import numpy as np

from asr_cli.model.broken_line import BrokenLine
from asr_cli.model.costs import ExecutionCost, Penalty
from asr_cli.model.dynamics import Dynamics
from asr_cli.model.impact import Impact
from asr_cli.model.market import State
from asr_cli.model.problem import Method, Problem
from asr_cli.model.programme import Programme
from asr_cli.model.settlement import BOUNDS, Settlement
from asr_cli.model.shocks import Law, Tabulated
from asr_cli.scenario.curves import Curves
from asr_cli.scenario.points import Points
from asr_cli.scenario.sections import Fee, Terms
from asr_cli.scenario.values import Relative, absolute

SAFE_HARBOUR = 0.25  # of a day's volume: a programme's limit, and the rate of an unwind, unless given


def _shares(terms: Terms) -> float:
    amount = terms.contract.amount
    return amount.least / terms.market.spot if amount else terms.contract.shares or 0


def settlement_of(terms: Terms, hedge_days: int = 0) -> Settlement:
    """The settlement that the terms give, with every percentage taken at the spot."""
    contract, spot, shares = terms.contract, terms.market.spot, _shares(terms)
    amount = contract.amount
    notional = amount.least if amount else shares * spot
    return Settlement(
        size=notional if amount else shares,
        fixed_notional=amount is not None,
        discount=contract.discount,
        discount_per_share=contract.discount_per_share,
        floor=absolute(contract.floor, spot, -math.inf),
        cap=absolute(contract.cap, spot, math.inf),
        min_shares=absolute(contract.min_shares, shares),
        max_shares=absolute(contract.max_shares, shares, math.inf),
        prepayment=absolute(contract.prepayment, notional, notional),
        initial_shares=absolute(contract.initial_delivery, shares),
        flexibility=amount.most / amount.least if amount else 1.0,
        hedge_days=hedge_days,
        reference=spot,
        following={
            key: each.fraction for key in BOUNDS if hedge_days and isinstance(each := getattr(contract, key), Relative)
        },
    )


def _line(table: Points | None) -> BrokenLine | None:
    return table.line() if table else None


def _penalty(terms: Terms) -> tuple[Penalty, float | None]:
    """The penalty as given, and the participation of an `unwind_at` one, given or by default."""
    given = terms.execution.terminal_penalty
    if given is None and terms.contract.notional:
        return Penalty(), terms.execution.max_participation or SAFE_HARBOUR
    if given is None or given.value:
        return Penalty(forbidden=True), None
    return Penalty(given.linear or 0.0, given.quadratic or 0.0, table=_line(given.table)), given.unwind_at


def _law(terms: Terms) -> tuple[Law, bool]:
    """The shocks, and whether a few points may stand for them. Skew needs gaussian ones."""
    given, market = terms.solver.shocks, terms.market
    if given == "auto" or (market.has_skew and given != "gaussian"):
        return ("gaussian", True) if market.dynamics == "lognormal" else ("pentanomial", False)
    return (given if isinstance(given, str) else Tabulated(*astuple(given.line()))), False


def _as_programme(terms: Terms, problem: Problem) -> Programme:
    """The problem of a contract with a `budget`.

    Without a `fee` the bank keeps every gain and bears every loss, which guarantees the company its price.
    """
    fee, limit = terms.contract.fee or Fee(gain=1.0, loss=1.0), terms.execution.max_participation or SAFE_HARBOUR
    bare = replace(
        problem.with_settlement(prepayment=0.0), max_participation=limit, given_penalty=Penalty(), unwind_rate=None
    )
    return Programme(
        **{field.name: getattr(bare, field.name) for field in fields(bare)},
        fee_on_gain=fee.gain or 0.0,
        fee_on_loss=fee.loss or 0.0,
        same_day=terms.execution.timing == "same_day",
    )


def compile_problem(terms: Terms, curves: Curves, start: State | None = None) -> Problem:
    """The terms' problem from the eve, or from the later evening that the curves are seen from.

    The tree has no other start than the eve.
    """
    execution, solver, bank, spot = terms.execution, terms.solver, terms.bank, terms.market.spot
    on_tree, start = solver.method == "tree" and start is None, start or State(0, spot, spot, spot, 0.0)
    schedule, impact, days = curves.schedule, execution.permanent_impact, curves.schedule.days
    (penalty, unwind_rate), (law, few_points) = _penalty(terms), _law(terms)
    sigma_on_eve = terms.market.sigma or curves.sigma * (spot / curves.unit_price)
    table = execution.cost.line(spot, is_cost=True) if execution.cost else None
    pinned = solver.inventory_steps if on_tree or solver.method == "grid" else None
    prepayment_day = 0.0
    if schedule.prepayment_delay:
        years = [schedule.years(day) for day in range(days + 1)]
        prepayment_day = float(np.interp(schedule.years(schedule.prepaid_on), years, range(days + 1)))
    problem = Problem(
        settlement=replace(
            settlement_of(terms, schedule.hedge_days), weights=schedule.weights, prepayment_day=prepayment_day
        ),
        early=np.array([day in schedule.early_days for day in range(days + 1)]),
        lookback=bool(terms.contract.lookback),
        termination_price=absolute(terms.contract.termination_price, spot),
        dynamics=Dynamics(spot, curves.sigma, terms.market.dynamics == "lognormal", law),
        variances=np.ones(days) if on_tree else curves.variances(curves.sigma),
        growths=curves.growths,
        dividends=curves.dividends,
        discounts=curves.discounts,
        volumes=np.full(days, terms.market.volume),
        cost=ExecutionCost(absolute(execution.eta, spot), execution.phi, absolute(execution.psi, spot), table),
        max_participation=execution.max_participation or math.inf,
        buy_only=execution.buy_only,
        given_penalty=penalty,
        unwind_rate=unwind_rate,
        impact=Impact(impact.k or 0.0, impact.alpha, _line(impact.table)) if impact else None,
        gamma=bank.gamma or (bank.relative_gamma or 0) / (_shares(terms) * sigma_on_eve),
        start=start,
        method=Method(on_tree, pinned, solver.tolerance_bp, few_points=few_points),
        skew=curves.skew,
        between_fixings=schedule.exchange_days(curves.evening) > schedule.exchange_days(start.day),
    )
    return _as_programme(terms, problem) if terms.contract.budget else problem
