"""The mid of a deal under way, and how it moves.

Every bump is solved on the lattice of the deal itself, so that the lattice's error cancels and does not jump from one
day to the next.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from asr_cli.model.problem import BASIS_POINT, Problem, State
from asr_cli.model.settlement import next_average
from asr_cli.pricing.mid import in_market, mid_of, with_rate_shift
from asr_cli.scenario.curves import Curves
from asr_cli.solver import threads
from asr_cli.solver.induction import Induction
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.refinement import coarsest, refine
from asr_cli.volatility.quotes import BadQuotes

_PRICE_BUMP, _VOLATILITY_BUMP, _RATE_BUMP = 0.01, 0.01, 10 * BASIS_POINT
_LEAST_SPREAD_LEVEL = 2  # one less for gaussian shocks, whose first steps have closer nodes already
_WIDEST_SHARED_BUMP = 20  # daily deviations


@dataclass(frozen=True)
class Greeks:
    """As in Valuation. `error` is the mid's, in currency."""

    mid: float
    error: float
    delta_shares: float
    gamma_shares: float
    vega: float
    rho: float
    theta: float
    warnings: tuple[str, ...]


def _tomorrow(problem: Problem) -> Problem:
    """At an unchanged price and holding. The curves roll forward."""
    today = problem.start
    average = float(next_average(today.day, today.average, today.price))
    start = State(today.day + 1, today.price, average, today.average, today.held)
    return replace(problem, start=start, discounts=problem.discounts / problem.discounts[start.day])


def _with_volatility_shift(problem: Problem, curves: Curves, shift: float) -> Problem | None:
    """None if the quotes would then allow a sure profit."""
    shifted = replace(curves, shift=shift, known=None)
    try:
        totals = shifted.ordinary.totals
    except BadQuotes:
        return None
    return in_market(problem, shifted) if totals[0] > 0 and (np.diff(totals) >= 0).all() else None


def _mid_on(resolution: Resolution, problem: Problem, reference: Problem | None) -> float:
    if not problem.steps:
        return -problem.tonight().loss
    induction = Induction(problem, resolution, reference)
    induction.check_size()
    return -min(induction.run("Bumping {}").price, problem.tonight().loss)


def greeks(deal: Problem, curves: Curves) -> Greeks:
    problem, start = mid_of(deal, curves), deal.start
    mid, error, resolution = -problem.tonight().loss, 0.0, Resolution()
    if problem.steps:
        refined = refine(problem)
        mid, error, resolution = max(mid, -refined.price), refined.error, refined.resolution
    reach = abs(float(problem.dynamics.spread(start.price * (1 - _PRICE_BUMP), start.price)))
    is_near = reach <= _WIDEST_SHARED_BUMP
    resolution = replace(
        resolution,
        spread=max(resolution.spread, _LEAST_SPREAD_LEVEL - (problem.dynamics.law == "gaussian")),
        average=max(resolution.average, coarsest(problem).average + 1 if problem.steps else 0),
        margin=1 + reach * is_near,
    )
    shifted = [_with_volatility_shift(problem, curves, shift) for shift in (_VOLATILITY_BUMP, -_VOLATILITY_BUMP)]
    sides = sum(each is not None for each in shifted)
    rates = [with_rate_shift(problem, curves, shift) for shift in (_RATE_BUMP, -_RATE_BUMP)]
    prices = [start._replace(price=start.price * (1 + bump)) for bump in (_PRICE_BUMP, -_PRICE_BUMP)]
    bumps = [
        (problem, problem),
        *((replace(problem, start=moved), problem if is_near else None) for moved in prices),
        *((each or problem, problem) for each in shifted),
        *((each, rates[0]) for each in rates),
        (_tomorrow(problem) if problem.steps else problem, problem),
    ]
    jobs = [partial(_mid_on, resolution, *bump) for bump in bumps]
    here, up, down, higher_volatility, lower_volatility, higher_rate, lower_rate, tomorrow = threads.side_by_side(
        jobs, hear_first=True
    )
    one_sided = "`vega` is the change from one point more volatility alone: one less would make total variance fall."
    return Greeks(
        mid=mid,
        error=error,
        delta_shares=(up - down) / (2 * _PRICE_BUMP * start.price),
        gamma_shares=(up + down - 2 * here) / (_PRICE_BUMP * start.price),
        vega=(higher_volatility - lower_volatility) / max(sides, 1),
        rho=(higher_rate - lower_rate) / (2 * _RATE_BUMP / BASIS_POINT),
        theta=tomorrow - here + problem.settlement.prepayment * (start.day == 0),
        warnings=() if sides == 2 or not problem.steps else (one_sided,),
    )
