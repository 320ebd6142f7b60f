"""The law of the price under the model itself, carried forward a day at a time, and the options' prices under it.

The law is kept as probabilities on evenly spaced logarithms of the price. Those are close enough that summing a day's
gaussian density over them is exact, so cash dividends and events need no approximation.
"""

from functools import cache

import numpy as np
from scipy.sparse import csr_array

from asr_cli.arrays import Flags, Floats
from asr_cli.volatility.black import black_price
from asr_cli.volatility.quotes import Expiry

_WIDTH = 5.5  # standard deviations of a day's move


def _transition(log_prices: Floats, variances: Floats, growth: float, dividend: float) -> csr_array:
    """One day's transition probabilities, as [tomorrow's price, today's]. `variances` are by today's price."""
    count, spacing, prices = log_prices.size, log_prices[1] - log_prices[0], np.exp(log_prices)
    before_dividend = prices + np.minimum(dividend, prices)
    moved = np.log(before_dividend / growth)
    half = int(np.ceil(_WIDTH * np.sqrt(variances.max()) / spacing))
    sources = np.rint((moved - log_prices[0]) / spacing).astype(np.int32)[:, None] + np.arange(-half, half + 1)
    inside = sources.clip(0, count - 1)
    distances = moved[:, None] - (log_prices - variances / 2)[inside]
    weights = np.exp(distances * distances * (-0.5 / variances)[inside]) * (variances**-0.5)[inside]
    jacobian = np.where(dividend < prices, prices / before_dividend, 1) * spacing / np.sqrt(2 * np.pi)
    weights *= (sources == inside) * jacobian[:, None]
    return csr_array((weights.ravel(), inside.ravel(), np.arange(count + 1) * (2 * half + 1)), shape=(count, count))


def carried(log_prices: Floats, law: Floats, variances: Floats, expiry: Expiry, days: slice) -> Floats:
    """The law after some of the days that lead to an expiry, on which the ordinary variance is `variances`."""

    @cache
    def transition(dividend: float, event: float) -> csr_array:
        return _transition(log_prices, variances + event, expiry.growth, dividend)

    for dividend, event in zip(expiry.dividends[days], expiry.event_variances[days], strict=True):
        law = transition(dividend, event) @ law
    return law


def option_prices(log_prices: Floats, law: Floats, variances: Floats, expiry: Expiry, is_call: Flags) -> Floats:
    """The undiscounted prices of an expiry's options, from the law at the expiry before.

    Black's formula takes the last day, and so the payoff's kink.
    """
    law = carried(log_prices, law, variances, expiry, slice(-1))
    strikes = np.array(expiry.strikes) + expiry.dividends[-1]
    deviations = np.sqrt(variances + expiry.event_variances[-1])[:, None]
    return law @ black_price(is_call, np.exp(log_prices)[:, None] * expiry.growth, strikes, deviations)
