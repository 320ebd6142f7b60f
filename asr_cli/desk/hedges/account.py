"""The hedges' own cash account, evening by evening, from their blotter.

An option that is open and in the money at its expiry's close becomes shares at the strike. The blotter may record that
itself, up to the next exchange day, and it then counts once.
"""

import datetime
import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from asr_cli.desk.account import carry_between
from asr_cli.desk.deal import Deal
from asr_cli.desk.hedges.position import Position
from asr_cli.errors import InputError
from asr_cli.market_data.fills.hedges import HedgeBlotter
from asr_cli.model.problem import ROUNDING
from asr_cli.pricing.options import Option
from asr_cli.scenario.schedule import Dates, reaching

_FAR_FROM_CLOSE = 0.25  # a share's fill that is further is more likely an option's premium
_CENT, _WEEK = 0.005, 7


class _Trade(NamedTuple):
    """A purchase of shares, or of an option on that many, in the shares of the latest evening."""

    date: datetime.date
    option: Option | None
    shares: float
    price: float
    fee: float = 0.0
    place: str = ""


def _trades(deal: Deal, blotter: HedgeBlotter, tonight: datetime.date) -> tuple[list[_Trade], Dates]:
    """The blotter's trades up to an evening, and the exchange days that they and their options span.

    A split changes an option's strike and size as the exchange does. An expiry on a closed day is the day before's.
    """
    fills, scenario, trades = blotter.fills.up_to(tonight), deal.scenario, []
    last = max([tonight, *(blotter.listed[line].expiry for line in fills.lines if line in blotter.listed)])
    ahead = reaching(scenario.schedule, scenario.terms, scenario.origin, last + datetime.timedelta(7)).sessions
    sessions = (*(day for day in deal.history.dates if day < ahead[0]), *ahead)
    for date, shares, price, fee, line in zip(
        fills.dates, fills.shares, fills.prices, fills.fees, fills.lines, strict=True
    ):
        split, option, size, place = deal.splits.since(date), None, 1.0, f"{fills.file}, line {line}"
        if date not in sessions or date < deal.history.dates[0]:
            raise InputError(
                f"{place}: {date} is not a trading day in {deal.history.file}. Correct the date, or add its price."
            )
        if listed := blotter.listed.get(line):
            expiry = sessions[max(bisect_right(sessions, listed.expiry) - 1, 0)]
            later = deal.splits.since(expiry)  # which only restate what the option has become
            strike = (
                listed.strike if split == later else math.floor(listed.strike * later / split * 100 + 0.5 + 1e-9) / 100
            )
            strike /= later
            option, size = Option(expiry, strike, listed.is_call, listed.is_american), listed.multiplier
        trades.append(_Trade(date, option, float(shares * size * split), float(price / split), float(fee), place))
    return trades, sessions


def _close(deal: Deal, date: datetime.date) -> float:
    """The close of a date, or the last one before it."""
    closes = deal.history.closes[: deal.history.row_up_to(date) + 1]
    return next(float(each) for each in closes[::-1] if not math.isnan(each))


def _require_prices(deal: Deal, trades: Sequence[_Trade]) -> None:
    """Refuse a price that cannot be for one share of what the row trades."""
    strikes = {round(each.option.strike, 9) for each in trades if each.option}
    for date, option, shares, price, _, place in trades:
        close = _close(deal, date)
        if option and price > (close if option.is_call else option.strike):
            raise InputError(f"{place}: {price:g} is more than {option} can be worth. Give the price for one share.")
        if shares and not option and abs(price / close - 1) > _FAR_FROM_CLOSE and round(price, 9) not in strikes:
            raise InputError(
                f"{place}: buys or sells shares at {price:g}, and they closed at {close:g}. If it trades an option, "
                "give its OCC symbol, or its `type`, `strike` and `expiry`."
            )


def _expired(
    option: Option, close: float, trades: list[_Trade], next_day: datetime.date, said: list[str]
) -> list[_Trade]:
    """The trades with an option's expiry among them, on its own day, whether the blotter records it or not."""
    expiry, sign = option.expiry, 1 if option.is_call else -1
    assert isinstance(expiry, datetime.date)
    own, window = [each for each in trades if each.option == option], (expiry, next_day)
    for late in (each for each in own if each.date > expiry and (each.price or each.date > next_day)):
        raise InputError(f"{late.place}: trades {option} after it has expired. Correct the date or the option.")
    closings = [each for each in own if each.date in window and not each.price]
    at_strike = [
        each for each in trades if not each.option and each.date in window and abs(each.price - option.strike) < _CENT
    ]
    left, is_in_money = sum(each.shares for each in own), bool(option.payoff(close) > ROUNDING * close)
    delivered = sign * left * is_in_money
    closed = -sum(each.shares for each in closings)
    if closed * left < 0:
        raise InputError(
            f"{closings[0].place}: does not close {option}, which was not held that way. Check its quantity."
        )
    if is_in_money and closings and not at_strike:
        said.append(
            f"{closings[0].place} closes {option} at zero, in the money, and no row has the shares at the strike. "
            "It is taken to have lapsed: if it was exercised, add that row."
        )
    is_half_recorded = bool(delivered and not closings and sum(each.shares for each in at_strike) == delivered)
    if is_half_recorded:
        said.append(f"{at_strike[0].place} is taken for the exercise of {option}. Add a row that closes it at zero.")
    soon = [each for each in trades if not each.option and 0 <= (each.date - expiry).days <= _WEEK and each.place]
    doubtful = [each for each in soon if abs(each.price - option.strike) < _CENT]
    if delivered and doubtful and not is_half_recorded and sum(each.shares for each in doubtful) != sign * closed:
        said.append(
            f"{doubtful[0].place} trades shares at the strike of {option}, whose open contracts are exercised as well. "
            f"If that counts them twice, close them all at zero by {next_day}, and date the shares likewise."
        )
    recorded = [*closings, *at_strike] if closings or is_half_recorded else []
    return [
        *(each._replace(date=expiry) if each in recorded else each for each in trades),
        _Trade(expiry, option, -left, 0.0),
        _Trade(expiry, None, delivered * (not is_half_recorded), option.strike * (not is_half_recorded)),
    ]


def _evenings(deal: Deal, trades: Sequence[_Trade], dates: Sequence[datetime.date]) -> Iterator[Position]:
    by_date: dict[datetime.date, list[_Trade]] = defaultdict(list)
    for trade in trades:
        by_date[trade.date].append(trade)
    held: dict[Option | None, float] = defaultdict(float)
    cash, before = 0.0, None
    for date in dates:
        scenario = deal.in_market_of(date)
        if before:
            carry = carry_between(before.scenario.terms.market, scenario.schedule, before.date, date, before.price)
            cash = cash * carry.growth + before.shares * (carry.dividend + carry.borrow)
        for trade in by_date[date]:
            held[trade.option] += trade.shares
            cash -= trade.shares * trade.price + trade.fee
        options = {option: shares for option, shares in held.items() if option and round(shares, 6)}
        yield (before := Position(scenario, date, _close(deal, date), options, held[None], cash))


def positions(deal: Deal, blotter: HedgeBlotter, tonight: datetime.date) -> tuple[list[Position], list[str]]:
    """The hedges on each exchange day from the eve, or from an earlier first trade, to tonight; and their warnings."""
    if not deal.scenario.schedule.dates:
        raise deal.scenario.origin.refusal(
            "contract.days", "cannot go with hedges, which expire on dates. Give `start`, `end` and a `calendar`."
        )
    (trades, sessions), said = _trades(deal, blotter, tonight), [*blotter.fills.up_to(tonight).warnings]
    _require_prices(deal, trades)
    tonight = sessions[bisect_right(sessions, tonight) - 1]
    for option in dict.fromkeys(each.option for each in trades):
        if option and isinstance(option.expiry, datetime.date) and option.expiry <= tonight:
            next_day = sessions[bisect_right(sessions, option.expiry)]
            trades = _expired(option, _close(deal, max(option.expiry, deal.history.dates[0])), trades, next_day, said)
    first = min([deal.days[0], *(each.date for each in trades)])
    found = list(_evenings(deal, trades, sessions[bisect_left(sessions, first) : bisect_right(sessions, tonight)]))
    return found, said
