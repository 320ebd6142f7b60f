"""The mid of a deal under way, and how it moves.

Every bump is solved on the lattice of the deal itself, so that the lattice's error cancels and does not jump from one
day to the next.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from asr_cli.desk.kinds.choice import kind_of
from asr_cli.desk.kinds.kind import PRICE_BUMP
from asr_cli.model.dynamics import after_dividend
from asr_cli.model.market import State
from asr_cli.model.problem import BASIS_POINT, Problem
from asr_cli.model.settlement import next_average
from asr_cli.pricing.mid import in_other_market, mid_of, with_rate_shift
from asr_cli.scenario.curves import Curves
from asr_cli.scenario.values import ByDay
from asr_cli.solver import threads
from asr_cli.solver.engines import engine
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.refinement import refine

_VOLATILITY_BUMP, _RATE_BUMP, _DIVIDEND_BUMP, _EVENT_BUMP = 0.01, 10 * BASIS_POINT, 0.1, 0.01
_WIDEST_SHARED_BUMP = 20  # daily deviations


@dataclass(frozen=True)
class Greeks:
    """A mid and its risks, as a Valuation defines them. `error` is the mid's, in currency."""

    mid: float
    error: float
    delta_shares: float
    gamma_shares: float
    vega: float
    rho: float
    theta: float
    dividend_risk: float
    borrow_risk: float
    event_risk: float
    warnings: tuple[str, ...]


def delta_and_gamma(price: float, down: float, here: float, up: float) -> tuple[float, float]:
    """Delta and gamma in shares, from the mids at a price and at PRICE_BUMP on each side."""
    return (up - down) / (2 * PRICE_BUMP * price), (up + down - 2 * here) / (PRICE_BUMP * price)


def _next_fixing(problem: Problem, order: float) -> tuple[Problem, float]:
    """Tomorrow's problem at tonight's price less the dividend, and the step's cash. `order` is the mid's own."""
    today, day = problem.start, problem.start.day
    price = float(after_dividend(np.array(today.price), problem.dividends[day]))
    average = float(next_average(problem.settlement.averaged(day), today.average, price))
    start = State(day + 1, price, average, today.average, today.held)
    start, cash = kind_of(problem).after_quiet_step(start, order)
    return problem.from_later(start), cash


def _changed(curves: Curves, key: str, change: Callable[[float], float]) -> Curves | None:
    """The market with each coming dividend or event changed, or None if none is to come."""
    amounts: ByDay | None = getattr(curves.market, key)
    if not (amounts and any(curves.is_to_come(day) for day, _ in amounts.entries)):
        return None
    changed = ByDay(
        tuple((day, change(amount) if curves.is_to_come(day) else amount) for day, amount in amounts.entries)
    )
    return replace(curves, market=curves.market.model_copy(update={key: changed}))


def _mid_on(resolution: Resolution, problem: Problem, reference: Problem | None) -> float:
    if not problem.steps:
        return -problem.tonight().loss
    induction = engine(problem, resolution, reference)
    induction.check_size()
    return -min(induction.run("Bumping {}").price, problem.tonight().loss)


def _about_sides(markets: dict[str, Problem | None]) -> Iterator[str]:
    if not (markets["higher_volatility"] and markets["lower_volatility"]):
        yield (
            f"`vega` is the change from one point {'more' if markets['higher_volatility'] else 'less'} volatility "
            "alone: "
            "the other side would make total variance fall."
        )
    for name, key in (("higher_dividends", "dividend_risk"), ("larger_events", "event_risk")):
        if name in markets and not markets[name]:
            yield f"`{key}` is shown as 0, since no market has that change together with these implied volatilities."


def greeks(deal: Problem, curves: Curves, is_finer: bool = False) -> Greeks:
    """A deal's mid and Greeks.

    As a check, `is_finer` takes a wider lattice with one more level of the market's axes.
    """
    problem, start = mid_of(deal, curves), deal.start
    mid, error, resolution, tomorrow, cash = -problem.tonight().loss, 0.0, Resolution(), problem, 0.0
    if problem.steps:
        refined = refine(problem)
        mid, error = max(mid, -refined.price), refined.error
        resolution = kind_of(problem).for_bumps(refined.resolution)
        tomorrow, cash = _next_fixing(problem, refined.first_order)
    if is_finer:
        more = {name: getattr(resolution, name) + 1 for name in ("spread", "average", "reference", "gain")}
        resolution = replace(resolution, **more, reach=resolution.reach + 1, depth=resolution.depth + 1)
    reach = abs(float(problem.dynamics.spread(start.price * (1 - PRICE_BUMP), start.price)))
    is_near = reach <= _WIDEST_SHARED_BUMP
    resolution = replace(resolution, margin=1 + reach * is_near)
    others = {
        "higher_volatility": replace(curves, shift=_VOLATILITY_BUMP),
        "lower_volatility": replace(curves, shift=-_VOLATILITY_BUMP),
        "higher_dividends": _changed(curves, "dividends", lambda amount: amount * (1 + _DIVIDEND_BUMP)),
        "larger_events": _changed(curves, "events", lambda move: move + _EVENT_BUMP),
    }
    markets = {name: in_other_market(problem, other) for name, other in others.items() if other}
    higher_rate, lower_rate = (with_rate_shift(problem, curves, shift) for shift in (_RATE_BUMP, -_RATE_BUMP))
    higher_borrow = with_rate_shift(problem, curves, 0.0, borrow=_RATE_BUMP)
    bumps: dict[str, tuple[Problem, Problem | None]] = {"here": (problem, problem)}
    bumps["tomorrow"] = tomorrow, problem if tomorrow.is_hedging == problem.is_hedging else None
    for name, bump in (("up", PRICE_BUMP), ("down", -PRICE_BUMP)):
        bumps[name] = (
            replace(problem, start=start._replace(price=start.price * (1 + bump))),
            problem if is_near else None,
        )
    for name, each in (("higher_rate", higher_rate), ("lower_rate", lower_rate), ("higher_borrow", higher_borrow)):
        bumps[name] = each, higher_rate
    bumps |= {name: (each, problem) for name, each in markets.items() if each}
    jobs = [partial(_mid_on, resolution, *bump) for bump in bumps.values()]
    mids = dict(zip(bumps, threads.side_by_side(jobs, hear_first=True), strict=True))

    def change(name: str) -> float:
        return mids.get(name, mids["here"]) - mids["here"]

    sides, per_basis_point = len({"higher_volatility", "lower_volatility"} & set(mids)), BASIS_POINT / _RATE_BUMP
    return Greeks(
        mid,
        error,
        *delta_and_gamma(start.price, mids["down"], mids["here"], mids["up"]),
        vega=(change("higher_volatility") - change("lower_volatility")) / max(sides, 1),
        rho=(mids["higher_rate"] - mids["lower_rate"]) / 2 * per_basis_point,
        theta=change("tomorrow") + cash,
        dividend_risk=change("higher_dividends"),
        borrow_risk=(mids["higher_borrow"] - (mids["higher_rate"] + mids["lower_rate"]) / 2) * per_basis_point,
        event_risk=change("larger_events"),
        warnings=tuple(_about_sides(markets)) if problem.steps else (),
    )
