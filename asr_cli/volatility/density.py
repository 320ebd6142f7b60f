"""The law of the price under the model itself, carried forward a day at a time, and the options' prices under it.

The law is kept as probabilities on evenly spaced logarithms of the price. Those are close enough that summing a day's
gaussian density over them is exact, so cash dividends and events need no approximation.

A fit needs derivatives too. So each array here is a *stack*: its first row is the quantity, and each other row is the
derivative of that in one of the fit's terms.
"""

from functools import cache

import numpy as np

from asr_cli.arrays import Flags, Floats
from asr_cli.volatility import band
from asr_cli.volatility.black import black_price, black_vega
from asr_cli.volatility.quotes import Expiry


def _transition(log_prices: Floats, variances: Floats, growth: float, dividend: float) -> tuple[band.Band, band.Band]:
    """One day's transition probabilities as [tomorrow's price, today's], and their derivatives in today's variance."""
    prices = np.exp(log_prices)
    before_dividend = prices + np.minimum(dividend, prices)
    cells = np.where(dividend < prices, prices / before_dividend, 1) * (log_prices[1] - log_prices[0])
    return band.lognormal(np.log(before_dividend / growth), cells, log_prices, variances)


def carried(log_prices: Floats, law: Floats, variances: Floats, expiry: Expiry, days: slice) -> Floats:
    """The stack of the law after some of the days that lead to an expiry.

    `law` is the law at the expiry before, and `variances` is the stack of an ordinary day's variance at each price.
    """

    @cache
    def transition(dividend: float, event: float) -> tuple[band.Band, band.Band]:
        return _transition(log_prices, variances[0] + event, expiry.growth, dividend)

    laws = np.zeros(variances.shape)
    laws[0] = law
    for dividend, event in zip(expiry.dividends[days], expiry.event_variances[days], strict=True):
        probabilities, slopes = transition(dividend, event)
        from_today = slopes.times(laws[0] * variances[1:])
        laws = probabilities.times(laws)
        laws[1:] += from_today
    return laws


def option_prices(log_prices: Floats, law: Floats, variances: Floats, expiry: Expiry, is_call: Flags) -> Floats:
    """The stack of an expiry's undiscounted option prices. The other arguments are those of `carried`.

    Black's formula takes the last day, and so the payoff's kink.
    """
    laws = carried(log_prices, law, variances, expiry, slice(-1))
    forwards, strikes = np.exp(log_prices)[:, None] * expiry.growth, np.array(expiry.strikes) + expiry.dividends[-1]
    deviations = np.sqrt(variances[0] + expiry.event_variances[-1])[:, None]
    prices = laws @ black_price(is_call, forwards, strikes, deviations)
    prices[1:] += (laws[0] * variances[1:]) @ (black_vega(forwards, strikes, deviations) / (2 * deviations))
    return prices
