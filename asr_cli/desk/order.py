"""The evening's decision on a live deal."""

import datetime
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, NamedTuple

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.columns import Added, Fraction, Money, PerShare, Shares
from asr_cli.desk.deal import Deal
from asr_cli.desk.decisions import Decision, decide
from asr_cli.desk.evening import Evening, totals
from asr_cli.desk.fixing_checks import about_spot
from asr_cli.desk.kinds.choice import kind_of
from asr_cli.desk.kinds.kind import WIDEST_MOVE
from asr_cli.model.market import State
from asr_cli.model.problem import Problem
from asr_cli.model.settlement import End, next_average, previous_average, whole
from asr_cli.policy.decisions import AnyStrategy, Decisions, States
from asr_cli.policy.policy import Policy
from asr_cli.pricing.advice import advised
from asr_cli.results import Result
from asr_cli.scenario.cautions import about_contract

_SCAN_POINTS = 2001
_FIXING_GAP = 0.5  # daily deviations: about how far a VWAP lies from its close


@dataclass(frozen=True)
class Order(Result):
    """The decision on the evening of `date`, after `day` fixings. Day 0 is the eve of the start.

    Attributes:
        fixing: The latest; on day 0, the close.
        spot: Tonight's close, from which the decision starts.
        as_of: The date of the market that it was made in. A saved policy keeps its own.
        average: Of the fixings so far; None on day 0, and within a hedge period.
        shares_due: What a delivery takes: on the average to settle on, else on tonight's. Under a programme, those
            held.
        order: Shares to buy on the next day, or to sell if negative; 0 on delivery, when `to_settle` is the trade.
            A programme's is `spend` at tonight's price.
        participation: The order's size as a fraction of that day's volume in the scenario.
        next_date: That day's date, where it is known.
        delivery_side, delivery_fixing, delivery_slope: Once the order is filled, the next decision is to deliver if
            that day's close is "below", or "above", `delivery_fixing`; or at "any" close; or, if None, at none within
            reach. That level moves by `delivery_slope` for each unit by which the day's fixing is above it.
        to_settle: On delivery, the shares still to buy, or to sell if negative. Else 0, or those that an accelerated
            part has left the bank short, which `order` includes as far as the limit allows.
        days_to_settle: How many days that takes at the participation limit; without one, at the rate of `unwind_at`,
            or else at the whole volume.
        settle_on_day, settle_on_date: On delivery, the last day of the average to name: tonight, or under a lookback
            the day before.
        delivery_gain: What delivering tonight is worth against waiting, in currency, if the missing shares could be
            had at the day's price. None on a day without that choice.
        spend, spent: A programme's order in cash, and the cash spent so far. To `deliver` is then to end tonight.
        notional: On delivery of a flexible notional, the one to choose.
        most_shares: The participation limit for the next day, at which a programme's order in cash must stop too.
        ended: The evening on which the deal ended, once it has. `to_settle` is then the shares still to trade, and
            `order` as many of them as the limit allows.
        reference: The mean of the hedge period's fixings so far; None without one.
        closed_out: Whether the termination price ended the deal.
        hedges_order: The shares to buy that bring the delta of the desk's hedges to zero; None without hedges.
    """

    scenario: str
    date: datetime.date
    day: int
    fixing_column: str
    fixing: PerShare
    average: PerShare | None
    held: Shares
    shares_due: Shares
    deliver: bool
    order: Shares
    participation: Fraction
    next_date: datetime.date | None
    delivery_side: str | None
    delivery_fixing: PerShare | None
    warnings: tuple[str, ...]
    to_settle: Shares = 0.0
    days_to_settle: float = 0.0
    settle_on_day: int | None = None
    delivery_gain: Money | None = None
    settle_on_date: datetime.date | None = None
    spot: PerShare = 0.0
    as_of: datetime.date | None = None
    spend: Money | None = None
    spent: Money | None = None
    notional: Money | None = None
    most_shares: Shares | None = None
    delivery_slope: float | None = None
    currency: str | None = None
    ended: datetime.date | None = None
    reference: PerShare | None = None
    closed_out: bool = False
    hedges_order: Annotated[Shares | None, Added()] = None

    @property
    def is_closed(self) -> bool:
        """Whether the deal has ended, and no whole share is left to trade."""
        return self.ended is not None and not self.to_settle


class _Turn(NamedTuple):
    """Where tomorrow's decision turns: an Order's `delivery_side`, `delivery_fixing` and `delivery_slope`."""

    side: str | None = None
    level: float | None = None
    slope: float | None = None


def _nearest_turn(delivers: Callable[[Floats], Decisions], prices: Floats, near: float) -> _Turn:
    deliver, _, outside = delivers(prices)
    turns = np.flatnonzero((deliver[1:] != deliver[:-1]) & ~outside[1:] & ~outside[:-1])
    if not turns.size:
        return _Turn("any" if deliver.all() else None)
    at = turns[np.abs(prices[turns] - near).argmin()]
    closer = np.linspace(prices[at], prices[at + 1], _SCAN_POINTS)
    delivering = closer[delivers(closer).deliver]
    return _Turn("below", float(delivering.max())) if deliver[at] else _Turn("above", float(delivering.min()))


def _turn(strategy: AnyStrategy, state: State, target: float, has_own_fixing: bool) -> _Turn:
    """Tomorrow's turn to delivery that is nearest to today's price. It is decided on the close, with the fixing in."""
    problem, (day, price, average, *_) = strategy.problem, state
    if day + 1 == problem.days:
        return _Turn("any")
    if day < problem.settlement.hedge_days:
        return _Turn()

    def delivers(closes: Floats, fixing: float | None = None) -> Decisions:
        fixings = closes if fixing is None else np.full(closes.size, fixing)
        count = problem.settlement.averaged(day)
        averages = next_average(count, np.full(closes.size, average), fixings)
        held, spent = kind_of(problem).filled(strategy, state, target, fixings)
        previous = previous_average(count, averages, fixings)
        return strategy.decide(States(day + 1, closes, averages, previous, held, spent))

    closes = problem.dynamics.shifted(price, np.linspace(-WIDEST_MOVE, WIDEST_MOVE, _SCAN_POINTS))
    closes = closes[closes > 0]
    turn = _nearest_turn(delivers, closes, price)
    if turn.level is None or not has_own_fixing:
        return turn
    fixings = problem.dynamics.shifted(turn.level, np.array([-_FIXING_GAP, _FIXING_GAP])).tolist()
    low, high = (_nearest_turn(partial(delivers, fixing=each), closes, turn.level) for each in fixings)
    if low.level is None or high.level is None or not low.side == turn.side == high.side:
        return turn
    return turn._replace(slope=(high.level - low.level) / (fixings[1] - fixings[0]))


def _most_shares(problem: Problem, day: int) -> float | None:
    limit = float(problem.order_limits[min(day, problem.days - 1)])
    return float(whole(limit)) or limit if limit < np.inf else None


def _days_to_settle(problem: Problem, day: int, shares: float) -> float:
    step = min(day, problem.days - 1)
    limit = problem.order_limits[step]
    return abs(shares) / float(limit if limit < np.inf else (problem.unwind_rate or 1) * problem.volumes[step])


def _cautions(decision: Decision, state: State, to_settle: float, days_to_settle: float) -> Iterator[str]:
    problem = decision.problem
    yield from decision.warnings
    if decision.is_blocked:
        yield (
            f"Only the missing shares stand in the way of delivering tonight, which is worth about "
            f"{decision.gain:,.0f} "
            f"more than waiting. If the other {problem.shares - state.held:,.0f} can be had near the day's price, "
            "deliver."
        )
    if problem.penalty.forbidden and to_settle >= 1:
        yield f"The contract matures today, and {to_settle:,.0f} shares are missing."
    if days_to_settle > 1:
        yield (
            f"Delivering leaves {abs(to_settle):,.0f} shares to {'buy' if to_settle > 0 else 'sell'}, which passes a "
            f"day's limit: it takes {days_to_settle:.1f} days, at prices still unknown."
        )


def _market_date(deal: Deal, tonight: Evening, policy: Policy | None) -> datetime.date | None:
    scenario = policy.scenario if policy else tonight.scenario
    as_of, own = scenario.terms.market.as_of, scenario.schedule
    if as_of is None and not policy:
        return tonight.date
    if isinstance(as_of, datetime.date):
        return as_of
    return own.date_of(as_of or 0) if own.dates else deal.days[as_of or 0]


def _standing(deal: Deal, tonight: Evening, policy: Policy | None) -> Order:
    """An order with the evening's state, and no decision yet."""
    scenario, state = tonight.scenario, tonight.state
    assert tonight.date
    return Order(
        *(scenario.name, tonight.date, state.day, deal.history.fixing_column, tonight.fixing),
        average=tonight.average,
        reference=tonight.reference,
        held=tonight.bought,
        shares_due=0.0,
        deliver=False,
        order=0.0,
        participation=0.0,
        next_date=None,
        delivery_side=None,
        delivery_fixing=None,
        warnings=tonight.warnings,
        spot=state.price,
        as_of=_market_date(deal, tonight, policy),
        most_shares=_most_shares(tonight.contract, state.day),
        currency=scenario.terms.currency,
    )


def _after_end(order: Order, tonight: Evening, end: End) -> Order:
    problem, state, most = tonight.contract, tonight.state, order.most_shares or np.inf
    left = 0.0 if tonight.is_closed else -tonight.position
    trade, spend = float(np.clip(left, -most, most)), problem.order_in_cash(0.0)
    return replace(
        order,
        closed_out=end.close_out is not None,
        shares_due=problem.owed(end, state).shares + totals(tonight.parts).shares,
        order=trade,
        participation=abs(trade) / float(problem.volumes[min(state.day, problem.days - 1)]),
        warnings=(*order.warnings, *about_contract(tonight.scenario)),
        to_settle=left,
        days_to_settle=_days_to_settle(problem, state.day, left),
        settle_on_day=end.settle_on,
        settle_on_date=end.settle_on_date,
        spend=spend,
        spent=None if spend is None else state.spent,
        notional=end.notional,
        ended=end.date,
    )


def order(deal: Deal, tonight: Evening, policy: Policy | None = None) -> Order:
    """The evening's order, from a saved policy or else from a solve that starts tonight."""
    standing = _standing(deal, tonight, policy)
    for hedges in tonight.hedges[-1:]:
        with advised(hedges.scenario):
            standing = replace(standing, hedges_order=0.0 - hedges.delta)
    if tonight.end and not tonight.is_delivering:
        return _after_end(standing, tonight, tonight.end)
    if policy:  # which keeps its own spot, and says so itself
        of_spot = set(about_spot(deal.fixings(min(standing.date, deal.last_evening))))
        tonight = replace(tonight, warnings=tuple(text for text in tonight.warnings if text not in of_spot))
    dates, state, decision = deal.days[1:], tonight.covered.state, decide(deal, tonight, policy)
    day, problem, deliver, turn = state.day, decision.problem, decision.deliver, _Turn()
    if decision.strategy and not deliver:
        history = deal.history
        turn = _turn(decision.strategy, state, decision.target, history.fixing_column != history.price_column)
    trade = kind_of(problem).trade(state, None if deliver else decision.target)
    to_settle, looks_back = trade.to_settle + tonight.short, trade.looks_back
    if tonight.short and not deliver:
        trade = trade._replace(order=min(trade.order + tonight.short, standing.most_shares or np.inf))
    days_to_settle = _days_to_settle(problem, day, to_settle)
    knows_next = not deliver and day < len(dates) and (deal.scenario.schedule.dates or not day)
    return replace(
        standing,
        shares_due=trade.shares_due + totals(tonight.parts).shares,
        deliver=deliver,
        order=trade.order,
        participation=0.0 if deliver else abs(trade.order) / float(problem.volumes[day]),
        next_date=dates[day] if knows_next else None,
        delivery_side=turn.side,
        delivery_fixing=turn.level,
        delivery_slope=turn.slope,
        warnings=(*_cautions(decision, state, to_settle, days_to_settle), *trade.warnings),
        to_settle=to_settle,
        days_to_settle=days_to_settle,
        settle_on_day=day - looks_back if deliver else None,
        delivery_gain=decision.gain,
        settle_on_date=dates[day - looks_back - 1] if deliver else None,
        spend=trade.spend,
        spent=trade.spent,
        notional=trade.notional,
    )
