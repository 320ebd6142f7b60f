"""The evening's decision on a live deal."""

import datetime
from dataclasses import dataclass

import numpy as np

from asr_cli.arrays import Flags, Floats
from asr_cli.dates import nearest
from asr_cli.desk.fixings import Fixings, fixings
from asr_cli.desk.live_policy import LivePolicy
from asr_cli.errors import InputError
from asr_cli.market_data.history import History
from asr_cli.model.settlement import next_average
from asr_cli.policy.policy import Policy, scenario_of
from asr_cli.policy.strategy import Strategy
from asr_cli.pricing.advice import advised
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.values import LARGEST

WIDEST_MOVE = 10  # daily deviations of tomorrow's fixing that are searched for a turn
_HALF_A_SHARE = 0.5  # orders are not rounded, and fills are
_SCAN_POINTS = 2001


@dataclass(frozen=True)
class Order:
    """The decision on the evening of `date`, after the fixing of day `day`. Day 0 is the eve of the start.

    Attributes:
        fixing: The day's; on day 0, the close.
        average: Of the fixings so far; None on day 0.
        shares_due: What a delivery at this average takes.
        order: Shares to buy on the next day, or to sell if negative; 0 on delivery.
        participation: The order's size as a fraction of that day's volume in the scenario.
        next_date: That day's date, where it is known.
        delivery_side, delivery_fixing: Once the order is filled, the next decision is to deliver if that day's fixing
            is "below", or "above", `delivery_fixing`; or at "any" fixing; or, if None, at none within reach.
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


def _turn(strategy: Strategy, day: int, price: float, average: float, held: float) -> tuple[str | None, float | None]:
    """Tomorrow's turn to delivery that is nearest to today's price."""
    problem = strategy.problem
    if day + 1 == problem.days:
        return "any", None

    def delivers(prices: Floats) -> tuple[Flags, Flags]:
        averages = next_average(day, np.full(prices.size, average), prices)
        decisions = strategy.decide(day + 1, prices, averages, np.full(prices.size, held))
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


def _check_evening(scenario: Scenario, history: History, real: Fixings, date: datetime.date) -> None:
    if date < real.spot_date:
        raise history.refusal(f"{date} is before {real.spot_date}, the eve of the start. Give a later --date.")
    if len(real.dates) == scenario.days and date > real.dates[-1]:
        raise history.refusal(f"{date} is after the contract's last day, {real.dates[-1]}. Give an earlier --date.")


def order(
    terms: Scenario | Policy,
    history: History,
    held: float,
    start: datetime.date | None,
    date: datetime.date | None,
    allow_jumps: bool,
) -> Order:
    scenario, date = scenario_of(terms), date or history.dates[-1]
    most = np.inf if scenario.problem.settlement.fixed_notional else scenario.problem.shares
    if not 0 <= held <= min(most + _HALF_A_SHARE, LARGEST):
        bound = "0 or more" if most == np.inf else f"from 0 to the contract's {most:,.0f}"
        raise InputError(f"--held: {held:,.0f} shares is outside the model. Give {bound}.")
    if date not in history.dates:
        raise history.refusal(f"has no price for --date {date}: {nearest(history.dates, date)}.")
    real = fixings(scenario, history, start, date, allow_jumps)
    _check_evening(scenario, history, real, date)
    live, day = LivePolicy(terms, real), real.prices.size - 1
    evening = real.dates[day - 1] if day else real.spot_date
    if evening != date:
        live.warnings.append(
            f"{date} is not a day of the contract. This is the decision of {evening}, its last fixing."
        )
    if abs(most - held) <= _HALF_A_SHARE:
        held = most
    average = real.prices[:1]
    for earlier in range(day):
        average = next_average(earlier, average, real.prices[earlier + 1 : earlier + 2])
    due = float(scenario.problem.settlement.shares_due(average)[0])

    deliver, size, side, turn = True, 0.0, None, None
    if day < scenario.days:
        with advised(scenario):
            decisions = live.decide(day, real.prices[-1:], average, np.array([held]))
        deliver = bool(decisions.deliver[0])
        if not deliver:
            size = float(decisions.targets[0] - held)
            side, turn = _turn(live.answering, day, real.prices[-1], average[0], decisions.targets[0])
    elif scenario.problem.penalty.forbidden and due - held >= 1:
        live.warnings.append(f"The contract matures today, and {due - held:,.0f} shares are missing.")
    return Order(
        scenario=scenario.name,
        date=evening,
        day=day,
        fixing_column=history.fixing_column,
        fixing=float(real.prices[-1]),
        average=float(average[0]) if day else None,
        held=held,
        shares_due=due,
        deliver=deliver,
        order=size,
        participation=0.0 if deliver else abs(size) / float(scenario.problem.volumes[day]),
        next_date=real.dates[day]
        if not deliver and day < len(real.dates) and (scenario.schedule.dates or not day)
        else None,
        delivery_side=side,
        delivery_fixing=turn,
        warnings=tuple(live.warnings),
    )
