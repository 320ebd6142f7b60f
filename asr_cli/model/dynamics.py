"""How the price moves in a day, and how far it stands from its average."""

from dataclasses import dataclass

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.model.shocks import log_mean_growth

TRADING_DAYS_A_YEAR = 252


@dataclass(frozen=True)
class Dynamics:
    """`sigma` is the daily standard deviation at the initial `spot`, in currency; `law` names the shocks."""

    spot: float
    sigma: float
    lognormal: bool
    law: str

    def shifted(self, price: Floats | float, deviations: Floats) -> Floats:
        """The price that many daily standard deviations away."""
        if self.lognormal:
            return price * np.exp(self.sigma / self.spot * deviations)
        return price + self.sigma * deviations

    def spread(self, price: Floats | float, average: Floats | float) -> Floats:
        """The paper's Z: how many daily standard deviations the price is above the average. Inverts `shifted`."""
        if self.lognormal:
            return np.log(np.divide(price, average)) * (self.spot / self.sigma)
        return np.subtract(price, average) / self.sigma

    def step(self, price: Floats | float, shock: Floats) -> Floats:
        """Tomorrow's price, whose mean is today's."""
        if self.lognormal:
            scale = self.sigma / self.spot
            shock = shock - log_mean_growth(self.law, scale) / scale
        return self.shifted(price, shock)
