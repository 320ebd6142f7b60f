"""The mid of a deal under way, and how it moves."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from asr_cli.desk.changes import MOVES, Change, delta_and_gamma, slope
from asr_cli.desk.deal_mids import DealMids
from asr_cli.desk.kinds.choice import kind_of
from asr_cli.model.dynamics import after_dividend
from asr_cli.model.market import State
from asr_cli.model.problem import BASIS_POINT, Problem
from asr_cli.model.settlement import next_average
from asr_cli.scenario.cautions import CLOSE_FIT, worst_miss
from asr_cli.scenario.curves import Curves
from asr_cli.scenario.values import ByDay

_RATE_BUMP, _DIVIDEND_BUMP, _EVENT_BUMP = 10 * BASIS_POINT, 0.1, 0.01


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


def _next_fixing(problem: Problem, order: float) -> tuple[Problem, float]:
    """Tomorrow's problem at tonight's price less the dividend, and the step's cash. `order` is the mid's own."""
    today, day = problem.start, problem.start.day
    price = float(after_dividend(np.array(today.price), problem.dividends[day]))
    average = float(next_average(problem.settlement.averaged(day), today.average, price))
    start = State(day + 1, price, average, today.average, today.held)
    start, cash = kind_of(problem).after_quiet_step(start, order)
    return problem.from_later(start), cash


def _changed(key: str, change: Callable[[float], float], curves: Curves) -> Curves:
    """The market with each coming dividend or event changed."""
    entries = getattr(curves.market, key).entries
    changed = ByDay(tuple((day, change(amount) if curves.is_to_come(day) else amount) for day, amount in entries))
    return replace(curves, market=curves.market.model_copy(update={key: changed}))


with_higher_dividends = partial(_changed, "dividends", lambda amount: amount * (1 + _DIVIDEND_BUMP))
_with_larger_events = partial(_changed, "events", lambda move: move + _EVENT_BUMP)


_RATES = {"higher_rate": Change(rates=(_RATE_BUMP, 0.0)), "lower_rate": Change(rates=(-_RATE_BUMP, 0.0))}


def _other_risks(curves: Curves) -> Iterator[tuple[str, Change]]:
    yield "higher_borrow", Change(rates=(0.0, _RATE_BUMP))
    for name, amounts, change in (
        ("dividend_risk", curves.market.dividends, with_higher_dividends),
        ("event_risk", curves.market.events, _with_larger_events),
    ):
        if amounts and any(curves.is_to_come(day) for day, _ in amounts.entries):
            yield name, Change(curves=change)


def about_sides(name: str, mids: Mapping[str, float]) -> Iterator[str]:
    """Warn of a vega for which a point more or a point less volatility has no market."""
    if missing := {"higher", "lower"} - mids.keys():
        yield (
            f"`{name}` is the change from one point {'less' if 'higher' in missing else 'more'} volatility alone: "
            "the other side would make total variance fall."
        )


def _about_refits(curves: Curves, changes: Iterable[Change]) -> Iterator[str]:
    """Warn if a changed market is fitted much better or worse, since a Greek then holds the change in the miss."""
    markets = (replace(each.curves(curves), known=None) for each in changes if each.curves)
    jump = max((abs(worst_miss(each) - worst_miss(curves)) for each in markets), default=0.0)
    if jump > CLOSE_FIT and curves.is_fitted:
        yield (
            f"The model's miss of the quotes in `implied_volatility` moves by {jump * 100:.1f} points when the market "
            "is bumped, so `vega`, `dividend_risk` and `event_risk` are unreliable. Check the farthest strikes."
        )


def greeks(deal: Problem, curves: Curves, is_finer: bool = False, with_others: bool = True) -> Greeks:
    """A deal's mid and Greeks.

    As a check, `is_finer` takes a wider lattice with one more level of the market's axes. Without `with_others`, the
    risks to borrow, dividends and events are not solved, and are NaN.
    """
    solved = DealMids(deal, curves, is_finer)
    changes = {**MOVES, **_RATES, **dict(_other_risks(curves) if with_others else ())}
    tomorrow, cash = _next_fixing(solved.problem, solved.order) if deal.steps else (solved.problem, 0.0)
    mids = solved.after(changes | {"tomorrow": Change(later=tomorrow)})
    here, per_basis_point = mids["here"], BASIS_POINT / _RATE_BUMP
    absent = here if with_others else math.nan
    warnings = [*about_sides("vega", mids), *_about_refits(curves, (changes[name] for name in changes.keys() & mids))]
    warnings += [
        f"`{name}` is shown as 0, since no market has that change together with these implied volatilities."
        for name in ("dividend_risk", "event_risk")
        if name in changes and name not in mids
    ]
    return Greeks(
        solved.mid,
        solved.error,
        *delta_and_gamma(deal.start.price, mids["down"], here, mids["up"]),
        vega=slope(here, mids.get("lower"), mids.get("higher")),
        rho=(mids["higher_rate"] - mids["lower_rate"]) / 2 * per_basis_point,
        theta=mids["tomorrow"] - here + cash,
        dividend_risk=mids.get("dividend_risk", absent) - here,
        borrow_risk=(mids.get("higher_borrow", absent) - (mids["higher_rate"] + mids["lower_rate"]) / 2)
        * per_basis_point,
        event_risk=mids.get("event_risk", absent) - here,
        warnings=tuple(warnings) if deal.steps else (),
    )
