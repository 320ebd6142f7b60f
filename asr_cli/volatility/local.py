"""An ordinary day's volatility, without events."""

from dataclasses import dataclass

import numpy as np

from asr_cli.arrays import Floats

_MOST_MULTIPLIER = 2.0  # under `skew`; the least is its inverse
_SLOPE_PER_SKEW = -10  # a local volatility is twice as steep as the implied one, and 90% is 0.2 from 110%
_SKEW_KNOTS = 129
_FARTHEST_KNOT = 4.0  # in the logarithm of the price; a weak skew would reach its bounds only at absurd prices


@dataclass(frozen=True, eq=False)
class LocalVolatility:
    """A volatility by day and price: a level for each stretch of days, times a multiplier m that depends on the price.

    The level is constant through each stretch, and after the last. Time is in exchange days from the market's date, and
    a price is a part of the market's.
    """

    times: Floats  # [stretch]: its end
    totals: Floats  # [stretch]: the variance up to then, at the market's price
    log_prices: Floats  # [knot], evenly spaced; none without skew
    squares: Floats  # [stretch, knot]: m²

    @classmethod
    def without_skew(cls, times: Floats, totals: Floats) -> "LocalVolatility":
        return cls(times, totals, np.empty(0), np.empty((times.size, 0)))

    @property
    def daily_variances(self) -> Floats:
        """A day's variance in each stretch, at the market's price."""
        return (np.diff(self.totals, prepend=0) / np.diff(self.times, prepend=0)).clip(0)

    def variances(self, times: Floats) -> Floats:
        """The variance that each stretch adds between one of these times and the next, as [interval, stretch]."""
        starts, ends = np.append(0, self.times[:-1]), np.append(self.times[:-1], np.inf)
        return np.diff(times[:, None].clip(starts, ends), axis=0) * self.daily_variances


def power_law(skew: float, volatility: float) -> tuple[Floats, Floats]:
    """The knots, and the square of the multiplier m at each, that `skew` stands for at an annual volatility.

    The knots end where m reaches its bounds.
    """
    slope = _SLOPE_PER_SKEW * skew / volatility
    reach = np.log(_MOST_MULTIPLIER) / abs(slope)
    log_prices = np.linspace(-1, 1, _SKEW_KNOTS) * min(reach, _FARTHEST_KNOT)
    return log_prices, np.exp(2 * slope * log_prices)
