"""How the price moves in a step, and how far it stands from its average."""

import math
from dataclasses import dataclass

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.model.shocks import Law, log_mean_growth

TRADING_DAYS_A_YEAR = 252


@dataclass(frozen=True)
class Dynamics:
    """How the share's price moves from day to day.

    `sigma` is an ordinary day's standard deviation at the initial `spot`, in currency, and `law` is that of the shocks.
    """

    spot: float
    sigma: float
    lognormal: bool
    law: Law

    @property
    def annual_volatility(self) -> float:
        """The volatility over a year, without events."""
        return self.sigma / self.spot * math.sqrt(TRADING_DAYS_A_YEAR)

    def shifted(self, price: Floats | float, deviations: Floats | float) -> Floats:
        """The price that lies `deviations` daily standard deviations above `price`."""
        if self.lognormal:
            return price * np.exp(self.sigma / self.spot * deviations)
        return np.add(price, self.sigma * deviations)

    def spread(self, price: Floats | float, average: Floats | float) -> Floats:
        """The paper's Z: how many daily standard deviations the price is above the average. Inverts `shifted`."""
        if self.lognormal:
            return np.log(np.divide(price, average)) * (self.spot / self.sigma)
        return np.subtract(price, average) / self.sigma

    def convexity(self, size: Floats | float) -> Floats:
        """What a shock of `size` daily deviations must be lowered by, to leave the price's mean unchanged."""
        scale = self.sigma / self.spot
        return log_mean_growth(self.law, np.multiply(scale, size)) / scale if self.lognormal else np.zeros_like(size)


def after_dividend(price: Floats, dividend: Floats | float) -> Floats:
    """The price on an ex-date. A dividend takes at most half of it."""
    return np.maximum(price - dividend, price / 2)


def dividend_paid(price_after: Floats, dividend: Floats | float) -> Floats:
    """The dividend that `after_dividend` took, found from the price that it left."""
    return np.minimum(dividend, price_after)
