"""The bank's cash account in an ASR, evening by evening, from its fills.

Cash is history: a step's interest, borrow and dividend are those of the market in force on the evening before it. So
each function here takes a deal's evenings from its eve on, with the market in force on each.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from asr_cli.desk.evening import Evening, Flows, totals
from asr_cli.model.dynamics import after_dividend
from asr_cli.scenario.curves import Curves
from asr_cli.scenario.market_file import CARRY_KEYS
from asr_cli.scenario.markets import with_dates
from asr_cli.scenario.schedule import Schedule
from asr_cli.scenario.sections import MarketTerms
from asr_cli.scenario.values import Day


class Carry(NamedTuple):
    """What the time between two evenings brings: the `growth` of cash, and a share's `dividend` and `borrow` fee."""

    growth: float
    dividend: float
    borrow: float


def carry_between(market: MarketTerms, schedule: Schedule, first: Day, last: Day, price: float) -> Carry:
    """The carry from one evening, with its market and its price, to the next."""
    years, dividends = schedule.years, market.dividends.entries if market.dividends else ()
    growth = math.exp(Curves(with_dates(market), schedule, first if years(first) > 0 else 0).interest(first, last))
    due = sum(each for day, each in dividends if years(first) < years(day) <= years(last))
    borrow = price * growth * -math.expm1(-(market.borrow or 0) * (years(last) - years(first)))
    return Carry(growth, price - float(after_dividend(np.array(price), due)), borrow)


def with_cash(evenings: Sequence[Evening], markets: Sequence[MarketTerms], spent: Sequence[float]) -> list[Evening]:
    """The evenings with their cash and flows. `spent` has what the fills had cost by each, fees included."""
    terms, schedule = evenings[0].contract.settlement, evenings[-1].scenario.schedule

    def awaited(at: int) -> float:
        """What the prepayment is worth on an evening before it arrives; 0 from then on."""
        day, due = evenings[at].day, schedule.prepaid_on
        if schedule.years(day) >= schedule.years(due):
            return 0.0
        return terms.prepayment / carry_between(markets[at], schedule, day, due, 1.0).growth

    cash = (awaited(0) or terms.prepayment) - spent[0]
    found = [replace(evenings[0], cash=cash)]
    for at, tonight in enumerate(evenings[1:]):
        before, market, paid = evenings[at], markets[at], spent[at + 1] - spent[at]
        growth, _, borrow = carry_between(market, schedule, before.day, tonight.day, before.state.price)
        position = before.position if before.end else before.state.held - before.contract.settlement.initial_shares
        coming = awaited(at)
        flows = Flows(
            carry=position * (tonight.dividend + borrow),
            interest=(cash - coming) * (growth - 1) + ((awaited(at + 1) or terms.prepayment) - coming if coming else 0),
            trading=(tonight.bought - before.bought) * tonight.state.price - paid,
            settled=totals(tonight.parts).cash - totals(before.parts).cash,
        )
        cash = cash + flows.carry + flows.interest + flows.settled - paid
        found.append(replace(tonight, cash=cash, flows=flows))
    *earlier, last = found
    return [*earlier, replace(last, cash_warnings=tuple(_about_carry(last, markets[:-1])))]


def _about_carry(last: Evening, past: Sequence[MarketTerms]) -> Iterator[str]:
    """Warn where the markets given may not say what the past days' carry was."""
    if not past:
        return
    markets = last.scenario.markets
    is_late = last.scenario.schedule.years(markets.own.as_of or 0) > 0
    for file in (*[markets.own] * is_late, *(each for each in markets.fixed if each.origin.file)):
        if keys := [f"`{key}`" for key in CARRY_KEYS if file.values.get(key)]:
            yield (
                f"The cash account uses the {' and '.join(keys)} in {file.origin.file} from the eve on. To keep past "
                "days as they were, give each evening's market a file with its `as_of`."
            )
    if past[0].rate is None and past[-1].rate:
        yield "No `rate` is in force on the eve, so the cash earns nothing until a market gives one. Add the eve's."
