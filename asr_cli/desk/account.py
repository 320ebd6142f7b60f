"""The bank's cash account, evening by evening, from a blotter.

Cash is history: a step's interest, borrow and dividend are those of the market in force on the evening before it.
"""

import math
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from asr_cli.desk.evenings import Evening
from asr_cli.market_data.checks.window import check_jumps
from asr_cli.market_data.fills.reader import Blotter
from asr_cli.model.dynamics import after_dividend
from asr_cli.scenario.curves import Curves
from asr_cli.scenario.market_file import CARRY_KEYS
from asr_cli.scenario.market_history import markets_on
from asr_cli.scenario.markets import with_dates
from asr_cli.scenario.sections import MarketTerms


class Entry(NamedTuple):
    """An evening with its holding, and the flows since the one before."""

    evening: Evening
    cash: float
    dividend: float = 0.0  # a share
    carry: float = 0.0  # the dividend and the borrow, on the position
    interest: float = 0.0
    trading: float = 0.0  # the fills against tonight's price, less their fees


def with_fills(evening: Evening, blotter: Blotter) -> Evening:
    """With the holding that a blotter gives. Under a programme, it stays that of the end."""
    is_own = evening.scenario.rough_problem.has_own_position
    day = evening.date if is_own or not evening.end else evening.end.date
    source = f"{blotter.file}, the sum of its fills up to {day}"
    return evening.holding(blotter.held_on(day), 0.0 if is_own else blotter.spent_on(day), source, source)


def last_entry(tonight: Evening, blotter: Blotter) -> date:
    """Tonight, or once the deal has ended the later of its end and its last fill."""
    if tonight.end is None:
        return tonight.date
    fills = blotter.dates if tonight.scenario.rough_problem.has_own_position else ()
    latest = max([tonight.end.date, *(day for day in fills if day <= tonight.date)])
    return next(day for day in tonight.history.dates if day >= latest)


def _evenings(last: Evening, blotter: Blotter) -> Iterator[Evening]:
    """From the eve: every fixing, and every other exchange day that the file has."""
    real, known = last.fixings, last.history.dates
    dates = {real.spot_date, *real.dates, *set(real.scenario.schedule.sessions).intersection(known)}
    if last.end:
        dates = {day for day in dates if day < last.end.date} | {day for day in known if day >= last.end.date}
    return (with_fills(last.earlier(day), blotter) for day in sorted(dates) if day <= last.date)


def _next_entry(last: Entry, tonight: Evening, market: MarketTerms, paid: float) -> Entry:
    before, schedule, problem = last.evening, tonight.scenario.schedule, tonight.scenario.rough_problem
    first, second, price = schedule.years(before.day), schedule.years(tonight.day), before.state.price
    dividends = market.dividends.entries if market.dividends else ()
    due = sum(each for day, each in dividends if first < schedule.years(day) <= second)
    dividend = price - float(after_dividend(np.array(price), due))
    if not problem.has_own_position:
        return Entry(tonight, 0.0, dividend)
    growth = math.exp(Curves(with_dates(market), schedule, before.day).interest(before.day, tonight.day))
    borrow = price * growth * -math.expm1(-(market.borrow or 0) * (second - first))
    position = before.position if before.end else before.state.held - problem.settlement.initial_shares
    carry, interest = position * (dividend + borrow), last.cash * (growth - 1)
    trading = (tonight.state.held - before.state.held) * tonight.state.price - paid
    return Entry(tonight, last.cash + carry + interest - paid, dividend, carry, interest, trading)


def entries(last: Evening, blotter: Blotter) -> list[Entry]:
    """From the eve to an evening. The first has the prepayment. A programme's cash is the company's, so it has none."""
    evenings, problem = list(_evenings(last, blotter)), last.scenario.rough_problem
    opening = problem.settlement.prepayment - blotter.spent_on(evenings[0].date)
    found = [Entry(evenings[0], opening * problem.has_own_position)]
    markets = markets_on(last.scenario, [each.day for each in evenings[:-1]])
    for (before, tonight), market in zip(pairwise(evenings), markets, strict=True):
        paid = blotter.spent_on(tonight.date) - blotter.spent_on(before.date)
        found.append(_next_entry(found[-1], tonight, market, paid))
    return found


def about_cash(found: Sequence[Entry], allow_jumps: bool) -> Iterator[str]:
    """Where the markets given may not say what the past days' carry was."""
    last = found[-1].evening
    scenario, markets, history = last.scenario, last.scenario.markets, last.history
    if last.end:
        yield from check_jumps(history, history.row_up_to(last.end.date), history.row_up_to(last.date), allow_jumps)
    if len(found) < 2 or not scenario.rough_problem.has_own_position:
        return
    is_late = scenario.schedule.years(markets.own.as_of or 0) > 0
    for file in (*[markets.own] * is_late, *(each for each in markets.fixed if each.origin.file)):
        if keys := [f"`{key}`" for key in CARRY_KEYS if file.values.get(key)]:
            yield (
                f"The cash account uses the {' and '.join(keys)} in {file.origin.file} from the eve on. To keep past "
                "days as they were, give each evening's market a file with its `as_of`."
            )
    first, latest = markets_on(scenario, [0, found[-2].evening.day])
    if first.rate is None and latest.rate:
        yield "No `rate` is in force on the eve, so the cash earns nothing until a market gives one. Add the eve's."
