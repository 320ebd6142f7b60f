"""Option chains made from a known smile, on a plain binomial tree that shares no code with the package."""

import datetime
import itertools
import math
from statistics import NormalDist

import numpy as np

TODAY = datetime.date(2025, 5, 30)
EXPIRIES = (datetime.date(2025, 8, 15), datetime.date(2025, 12, 19), datetime.date(2026, 6, 18))


def known_volatility(moneyness):
    """At a strike over the spot."""
    return 0.3 - 0.2 * math.log(moneyness) + 0.25 * math.log(moneyness) ** 2


def american_price(side, spot, strike, years, volatility, rate, dividends=(), cash=(0, 0), steps=200):
    """Cox, Ross and Rubinstein, averaged over an even and an odd tree. `dividends` are (years, part of the price).

    `cash` is one more, as (years, amount). It is set aside from the price, and the rest has the volatility.
    """

    def set_aside(time):
        return cash[1] * math.exp(rate * (time - cash[0])) * (time < cash[0] <= years)

    sign, prices = 1 if side == "call" else -1, []
    for count in (steps, steps + 1):
        up, growth = math.exp(volatility * math.sqrt(years / count)), math.exp(rate * years / count)
        chance, values = (growth - 1 / up) / (up - 1 / up), np.zeros(count + 2)
        for step in range(count, -1, -1):
            left = math.prod(1 - part for when, part in dividends if when <= years * step / count)
            shares = (spot - set_aside(0)) * left * up ** np.arange(-step, step + 1, 2) + set_aside(
                years * step / count
            )
            values = np.maximum((chance * values[1:] + (1 - chance) * values[:-1]) / growth, sign * (shares - strike))
        prices.append(values[0])
    return sum(prices) / 2


def chain_rows(
    spot=100, rate=0.05, dividends=(), expiries=EXPIRIES, strikes=range(70, 135, 5), smile=known_volatility, cash=(0, 0)
):
    """(expiry, side, strike, bid, ask), in cents, with a spread of 2 cents and 1%."""
    rows = []
    for expiry in expiries:
        for side in ("call", "put"):
            for strike in strikes:
                years = (expiry - TODAY).days / 365
                price = american_price(side, spot, strike, years, smile(strike / spot), rate, dividends, cash)
                half = 0.01 + price / 200
                rows.append((expiry, side, strike, max(round(price - half, 2), 0), round(price + half, 2)))
    return rows


def plain_text(rows, spot=100, date=TODAY):
    lines = [",".join(map(str, (date, spot, *row))) for row in rows]
    return "\n".join(["date,spot,expiry,type,strike,bid,ask", *lines, ""])


def european_rows(rate=0.05, smile=known_volatility, strikes=range(70, 135, 5), expiries=EXPIRIES):
    """As chain_rows, by Black and Scholes, with a spread of 4 cents."""
    rows = []
    for expiry, (side, sign), strike in itertools.product(expiries, (("call", 1), ("put", -1)), strikes):
        years = (expiry - TODAY).days / 365
        deviation, owed = smile(strike / 100) * math.sqrt(years), strike * math.exp(-rate * years)
        upper = math.log(100 / owed) / deviation + deviation / 2
        price = sign * (100 * NormalDist().cdf(sign * upper) - owed * NormalDist().cdf(sign * (upper - deviation)))
        rows.append((expiry, side, strike, max(round(price - 0.02, 2), 0), round(price + 0.02, 2)))
    return rows
