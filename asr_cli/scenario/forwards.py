"""The forwards that a market's carry gives, held against those of an option chain."""

import math
from collections.abc import Iterator

from asr_cli.scenario.curves import Curves
from asr_cli.scenario.values import Day

_NOTABLE = 0.001  # of a forward; on a six-month deal, about 5 bp of discount
_STEPS = 6  # towards a borrow: each gains two digits


def _forward(curves: Curves, expiry: Day, borrow: float) -> float:
    """The forward from the market's date and price, at some borrow fee."""
    years, dividends = curves.schedule.years, curves.market.dividends

    def grown(amount: float, day: Day) -> float:
        return amount * math.exp(curves.interest(day, expiry) - borrow * (years(expiry) - years(day)))

    entries = dividends.entries if dividends else ()
    paid = [grown(amount, day) for day, amount in entries if years(curves.as_of) < years(day) <= years(expiry)]
    return grown(curves.market_price, curves.as_of) - sum(paid)


def about_forwards(curves: Curves) -> Iterator[str]:
    """Warn if the carry misses a forward, among those still to come up to the first at or after maturity."""
    market, schedule = curves.market, curves.schedule
    if not (market.forwards and curves.known_price):
        return
    years, borrow = schedule.years, market.borrow or 0.0
    coming = sorted(
        (each for each in market.forwards.entries if years(each[0]) > years(curves.evening)),
        key=lambda each: years(each[0]),
    )
    counted = coming[: 1 + sum(years(day) < years(schedule.days) for day, _ in coming)]
    if not (missed := [each for each in counted if abs(_forward(curves, each[0], borrow) / each[1] - 1) > _NOTABLE]):
        return
    expiry, given = missed[-1]  # the nearest to maturity, which moves the price most
    own = _forward(curves, expiry, borrow)
    for _ in range(_STEPS):
        borrow += (_forward(curves, expiry, borrow) / given - 1) / (years(expiry) - years(curves.as_of))
    yield (
        f"The rate, dividends and borrow give a forward of {own:.6g} at {expiry}, which is {abs(own / given - 1):.2%} "
        f"{'above' if own > given else 'under'} the {given:g} in `forwards`. Check the `dividends` and the `rate`; or "
        f"match it with `borrow: {borrow:.3%}`."
    )
