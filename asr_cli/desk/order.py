"""The evening's decision on a live deal."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from asr_cli.arrays import Flags, Floats
from asr_cli.desk.decisions import Decision, decide
from asr_cli.desk.evenings import Evening, evening
from asr_cli.desk.kinds.choosing import kind_of
from asr_cli.desk.kinds.kind import WIDEST_MOVE
from asr_cli.market_data.history import History
from asr_cli.model.market import State
from asr_cli.model.problem import Problem
from asr_cli.model.settlement import next_average, previous_average
from asr_cli.policy.decisions import States
from asr_cli.policy.policy import Policy, scenario_of
from asr_cli.policy.tabulation import AnyStrategy
from asr_cli.results import Result
from asr_cli.scenario.scenario import Scenario

_SCAN_POINTS = 2001


@dataclass(frozen=True)
class Order(Result):
    """The decision on the evening of `date`, after `day` fixings. Day 0 is the eve of the start.

    Attributes:
        fixing: The latest; on day 0, the close.
        spot: Tonight's close, from which the decision starts.
        as_of: The date of the market that it was made in. A saved policy keeps its own.
        average: Of the fixings so far; None on day 0.
        shares_due: What a delivery takes: on the average to settle on, else on tonight's. Under a programme, those
            held.
        order: Shares to buy on the next day, or to sell if negative; 0 on delivery, when `to_settle` is the trade.
            A programme's is `spend` at tonight's price.
        participation: The order's size as a fraction of that day's volume in the scenario.
        next_date: That day's date, where it is known.
        delivery_side, delivery_fixing: Once the order is filled, the next decision is to deliver if that day's fixing
            is "below", or "above", `delivery_fixing`; or at "any" fixing; or, if None, at none within reach.
        to_settle: On delivery, the shares still to buy, or to sell if negative; else 0.
        days_to_settle: How many days that takes at the participation limit; without one, at the rate of `unwind_at`,
            or else at the whole volume.
        settle_on_day, settle_on_date: On delivery, the last day of the average to name: tonight, or under a lookback
            the day before.
        delivery_gain: What delivering tonight is worth against waiting, in currency, if the missing shares could be
            had at the day's price. None on a day without that choice.
        spend, spent: A programme's order in cash, and the cash spent so far. To `deliver` is then to end tonight.
        notional: On delivery of a flexible notional, the one to choose.
    """

    scenario: str
    date: datetime.date
    day: int
    fixing_column: str
    fixing: float
    average: float | None
    held: float
    shares_due: float
    deliver: bool
    order: float
    participation: float
    next_date: datetime.date | None
    delivery_side: str | None
    delivery_fixing: float | None
    warnings: tuple[str, ...]
    to_settle: float = 0.0
    days_to_settle: float = 0.0
    settle_on_day: int | None = None
    delivery_gain: float | None = None
    settle_on_date: datetime.date | None = None
    spot: float = 0.0
    as_of: datetime.date | None = None
    spend: float | None = None
    spent: float | None = None
    notional: float | None = None


def _turn(strategy: AnyStrategy, state: State, target: float) -> tuple[str | None, float | None]:
    """Tomorrow's turn to delivery that is nearest to today's price."""
    problem, (day, price, average, *_) = strategy.problem, state
    if day + 1 == problem.days:
        return "any", None

    def delivers(prices: Floats) -> tuple[Flags, Flags]:
        averages = next_average(day, np.full(prices.size, average), prices)
        held, spent = kind_of(problem).filled(problem, strategy, state, target, prices)
        previous = previous_average(day + 1, averages, prices)
        decisions = strategy.decide(States(day + 1, prices, averages, previous, held, spent))
        return decisions.deliver, ~decisions.outside

    prices = problem.dynamics.shifted(price, np.linspace(-WIDEST_MOVE, WIDEST_MOVE, _SCAN_POINTS))
    prices = prices[prices > 0]
    deliver, solved = delivers(prices)
    turns = np.flatnonzero((deliver[1:] != deliver[:-1]) & solved[1:] & solved[:-1])
    if not turns.size:
        return "any" if deliver.all() else None, None
    at = turns[np.abs(prices[turns] - price).argmin()]
    closer = np.linspace(prices[at], prices[at + 1], _SCAN_POINTS)
    delivering = closer[delivers(closer)[0]]
    return ("below", float(delivering.max())) if deliver[at] else ("above", float(delivering.min()))


def _days_to_settle(problem: Problem, day: int, shares: float) -> float:
    limit = problem.max_participation if problem.max_participation < np.inf else problem.unwind_rate or 1
    return abs(shares) / (limit * float(problem.volumes[min(day, problem.days - 1)]))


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


def _market_date(terms: Scenario | Policy, tonight: Evening) -> datetime.date:
    as_of, real = scenario_of(terms).terms.market.as_of, tonight.fixings
    if as_of is None and not isinstance(terms, Policy):
        return tonight.date
    if isinstance(as_of, datetime.date):
        return as_of
    own = scenario_of(terms).schedule
    return own.date_of(as_of or 0) if own.dates else (real.spot_date, *real.dates)[as_of or 0]


def order(
    terms: Scenario | Policy,
    history: History,
    held: float,
    start: datetime.date | None,
    date: datetime.date | None,
    allow_jumps: bool,
    spent: float = 0.0,
) -> Order:
    tonight = evening(scenario_of(terms), history, held, start, date, allow_jumps, spent)
    real, state, decision = tonight.fixings, tonight.state, decide(terms, tonight, history.file)
    (day, price, average, _, held, _), problem, deliver = state, decision.problem, decision.deliver
    side, turn = None, None
    if decision.strategy and not deliver:
        side, turn = _turn(decision.strategy, state, decision.target)
    trade = kind_of(problem).trade(problem, state, None if deliver else decision.target)
    to_settle, looks_back = trade.to_settle, trade.looks_back
    days_to_settle = _days_to_settle(problem, day, to_settle)
    knows_next = not deliver and day < len(real.dates) and (real.scenario.schedule.dates or not day)
    return Order(
        scenario=real.scenario.name,
        date=tonight.date,
        day=day,
        fixing_column=history.fixing_column,
        fixing=tonight.fixing,
        average=average if day else None,
        held=held,
        shares_due=trade.shares_due,
        deliver=deliver,
        order=trade.order,
        participation=0.0 if deliver else abs(trade.order) / float(problem.volumes[day]),
        next_date=real.dates[day] if knows_next else None,
        delivery_side=side,
        delivery_fixing=turn,
        warnings=(*_cautions(decision, state, to_settle, days_to_settle), *trade.warnings),
        to_settle=to_settle,
        days_to_settle=days_to_settle,
        settle_on_day=day - looks_back if deliver else None,
        delivery_gain=decision.gain,
        settle_on_date=real.dates[day - looks_back - 1] if deliver else None,
        spot=price,
        as_of=_market_date(terms, tonight),
        spend=trade.spend,
        spent=trade.spent,
        notional=trade.notional,
    )
